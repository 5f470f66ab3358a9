//! The driver goes wrong under a protected video that HDMI may not have.

use hwcd_tests::lab::{HdcpLink, PlanesLab};
use hwcd_tests::native::GpuReset;
use hwcd_tests::{App, Buffer, Colour, Command, Hdcp, Hwcd, Likeness, Picture, Rect, Route, SurfaceId, WayIn};
use nix::errno::Errno;

const WINDOW: Rect = Rect::new(480, 300, 320, 200);
const VIDEO: Rect = Rect::new(20, 20, 160, 100);

fn play(hwcd: &Hwcd) -> (App, SurfaceId) {
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(WINDOW.size(), Colour::BLUE));
    app.protected_video(window, VIDEO, WayIn::UsageBit(Route::Dmabuf), Hdcp::Type0);
    hwcd.until_status(|status| status.settled);
    (app, window)
}

/// Commits a new colour, without waiting for it to be shown.
fn paint((app, window): &mut (App, SurfaceId), colour: Colour) {
    let buffer = app.buffer(Buffer::shm(WINDOW.size(), colour));
    app.attach(*window, buffer);
    app.send(Command::Commit { surface: *window });
}

#[track_caller]
fn recovers(lab: &PlanesLab, hwcd: &Hwcd, colour: Colour) {
    hwcd.until_status(|status| status.settled && status.outputs.iter().all(|output| output.mode.is_some()));
    let video = Rect { x: WINDOW.x + VIDEO.x, y: WINDOW.y + VIDEO.y, ..VIDEO };
    let expected = Picture::black(PlanesLab::PANEL).with(WINDOW, colour).with(video, Hdcp::Type0.colour());
    hwcd.shows(&lab.panel(), &expected, Likeness::Exact);
    assert!(lab.hdmi().state().active);
}

#[test]
fn hwcd_recovers_from_each_fault_of_the_driver_and_leaks_nothing() {
    let lab = PlanesLab::enter();
    let link = HdcpLink::tap(&lab, Hdcp::Type1);
    let hwcd = Hwcd::configured(lab.machine(), "--backend kms", "input.cursor = 'never'");
    let mut client = play(&hwcd);

    for (errno, cause, colour) in
        [(Errno::EBUSY, "has not reached the screen", Colour::WHITE), (Errno::EIO, "Input/output error", Colour::BLUE)]
    {
        lab.fault("commit_errno", errno as i32);
        paint(&mut client, colour);
        hwcd.log_with(cause);
        lab.fault("commit_errno", 0);
        recovers(&lab, &hwcd, colour);
    }

    lab.fault("lose_flips", 1);
    paint(&mut client, Colour::WHITE);
    hwcd.log_with("has not reported its last flip");
    recovers(&lab, &hwcd, Colour::WHITE);

    lab.fault("DSI-1/fail_link", 1);
    hwcd.log_with("the link has failed");
    recovers(&lab, &hwcd, Colour::WHITE);

    hwcd.ctl("power off");
    paint(&mut client, Colour::BLUE);
    lab.fault("allocation_errno", Errno::ENOMEM as i32);
    hwcd.ctl("power on");
    hwcd.log_with("cannot allocate its framebuffer target: Cannot allocate memory");
    lab.fault("allocation_errno", 0);
    recovers(&lab, &hwcd, Colour::BLUE);

    hwcd.ctl("power off");
    let limit = |descriptors: u32| lab.machine().run(&format!("prlimit --pid {} --nofile={descriptors}:", hwcd.pid()));
    limit(3);
    lab.click(10, 10);
    hwcd.log_with("cannot allocate its framebuffer target: Too many open files");
    limit(1024);
    recovers(&lab, &hwcd, Colour::BLUE);

    link.set_sink(Hdcp::Type0);
    link.until(&hwcd, |link| link.carries() == Hdcp::Type0);
}

#[test]
fn after_a_gpu_reset_the_renderer_starts_again_on_the_same_card() {
    let lab = PlanesLab::enter();
    let _link = HdcpLink::tap(&lab, Hdcp::Type1);
    let reset = GpuReset::prepare(lab.machine());
    let hwcd = Hwcd::start(&reset.machine, "--backend kms --renderer gles");
    let mut client = play(&hwcd);
    reset.trigger();
    paint(&mut client, Colour::WHITE);
    hwcd.log_with("the GPU has been reset");
    recovers(&lab, &hwcd, Colour::WHITE);
}
