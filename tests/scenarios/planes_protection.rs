//! Protected content and HDCP. The verdict is the module's, which looks at every committed pixel.

use hwcd_tests::lab::{HdcpLink, PlanesLab, Port};
use hwcd_tests::{
    App, Buffer, Colour, Command, Event, Hdcp, Hwcd, Likeness, Memory, Picture, Rect, Renderer, Route, Screen,
    SurfaceId, WayIn, on_both_renderers,
};
use nix::sys::signal::Signal;

const PANEL: Rect = PlanesLab::PANEL;
const VIDEO: Rect = Rect::new(100, 100, 320, 200);
const USAGE_BIT: WayIn = WayIn::UsageBit(Route::Dmabuf);

struct Playback<'a> {
    lab: &'a PlanesLab,
    link: &'a HdcpLink<'a>,
    // The client goes before the compositor does.
    app: App,
    hwcd: Hwcd,
    window: SurfaceId,
    video: SurfaceId,
}

impl<'a> Playback<'a> {
    fn start(lab: &'a PlanesLab, link: &'a HdcpLink<'a>, renderer: Renderer, way: WayIn) -> Self {
        let hwcd = lab.hwcd(renderer);
        let mut app = hwcd.app();
        let window = app.window(Buffer::shm((640, 400), Colour::BLUE));
        let video = app.protected_video(window, VIDEO, way, Hdcp::Type0);
        Self { lab, link, app, hwcd, window, video }
    }

    /// Waits until HDMI asks for `kind`, has nothing, and has had time to do wrong.
    #[track_caller]
    fn is_withheld(&self, kind: Hdcp) {
        self.link
            .until(&self.hwcd, |link| (link.asked, link.encrypted, link.carries()) == (kind, Hdcp::None, Hdcp::None));
        self.lab.hdmi().wait_vblanks(3);
        assert_eq!(self.link.until(&self.hwcd, |_| true).carries(), Hdcp::None);
    }

    #[track_caller]
    fn is_shown(&self, kind: Hdcp) {
        self.link.until(&self.hwcd, |link| link.encrypted == kind && link.carries() == kind);
    }

    /// After `disturb`, the content must wait for a new authentication.
    #[track_caller]
    fn starts_again_after(&self, disturb: impl FnOnce()) {
        self.link.hold_authentication();
        disturb();
        self.is_withheld(Hdcp::Type0);
        self.link.finish_authentication();
        self.is_shown(Hdcp::Type0);
    }

    fn switch_to(&mut self, way: WayIn, kind: Hdcp) {
        self.app.commit_protected(self.video, VIDEO.size(), way, kind);
        self.app.present(self.window);
    }
}

/// Takes one way in through every state of the link, on an overlay or in the target.
pub fn walk_the_link(lab: PlanesLab, renderer: Renderer, way: WayIn, on_a_plane: bool) {
    let link = HdcpLink::tap(&lab, Hdcp::Type1);
    let mut playback = Playback::start(&lab, &link, renderer, way);
    let hwcd = &playback.hwcd;

    playback.is_withheld(Hdcp::Type0);
    let window = PANEL.centre(640, 400);
    let video = Rect { x: window.x + VIDEO.x, y: window.y + VIDEO.y, ..VIDEO };
    let expected = Picture::black(PANEL).with(window, Colour::BLUE).with(video, Hdcp::Type0.colour());
    hwcd.shows(&lab.panel(), &expected, Likeness::Exact);

    playback.starts_again_after(|| link.set_sink(Hdcp::Type0));
    assert_eq!(lab.hdmi().state().areas("overlay").len(), usize::from(on_a_plane));

    link.set_sink(Hdcp::None);
    playback.is_withheld(Hdcp::Type0);
    assert_eq!(link.state().commits_to_hide, 1, "the very next commit must hide it");
    link.set_sink(Hdcp::Type0);
    playback.is_shown(Hdcp::Type0);

    playback.starts_again_after(|| [false, true].into_iter().for_each(|connected| lab.hdmi().plug(connected)));
    playback.starts_again_after(|| drop(hwcd.machine().run("hwcctl power off HDMI-A-1 && hwcctl power on HDMI-A-1")));
    playback.starts_again_after(|| {
        lab.machine().run("chvt 2");
        hwcd.until_status(|status| !status.backend.active);
        link.until(hwcd, |link| link.carries() == Hdcp::None);
        lab.machine().run("chvt 1");
    });

    playback.switch_to(way, Hdcp::Type1);
    playback.is_withheld(Hdcp::Type1);
    link.set_sink(Hdcp::Type1);
    playback.is_shown(Hdcp::Type1);

    // The client still holds the memory, and nobody is left to react to the link.
    playback.hwcd.stop(Signal::SIGKILL);
    link.until(&playback.hwcd, |link| link.carries() == Hdcp::None);
}

on_both_renderers!(
    protected_memory_on_a_plane_never_leaks,
    protected_memory_in_the_target_never_leaks,
    an_enforced_surface_on_a_plane_never_leaks,
    an_enforced_surface_in_the_target_never_leaks,
);

fn protected_memory_on_a_plane_never_leaks(renderer: Renderer) {
    walk_the_link(PlanesLab::enter(), renderer, USAGE_BIT, true);
}

fn protected_memory_in_the_target_never_leaks(renderer: Renderer) {
    walk_the_link(PlanesLab::enter(), renderer, WayIn::UsageBit(Route::Shm), false);
}

fn an_enforced_surface_on_a_plane_never_leaks(renderer: Renderer) {
    walk_the_link(PlanesLab::enter(), renderer, WayIn::Enforced(PlanesLab::DUMB), true);
}

fn an_enforced_surface_in_the_target_never_leaks(renderer: Renderer) {
    walk_the_link(PlanesLab::enter(), renderer, WayIn::Enforced(Memory::Shm), false);
}

#[test]
fn content_leaves_a_lost_link_even_if_the_driver_refuses_the_placeholder() {
    let lab = PlanesLab::enter();
    let link = HdcpLink::tap(&lab, Hdcp::Type1);
    link.set_sink(Hdcp::Type0);
    let playback = Playback::start(&lab, &link, Renderer::Software, USAGE_BIT);
    playback.is_shown(Hdcp::Type0);
    lab.hdmi().refuse_flips(true);
    link.set_sink(Hdcp::None);
    playback.is_withheld(Hdcp::Type0);
    lab.hdmi().refuse_flips(false);
    link.set_sink(Hdcp::Type0);
    playback.is_shown(Hdcp::Type0);
}

#[test]
fn a_playlist_authenticates_once_and_the_link_drops_only_after_its_last_frame() {
    let lab = PlanesLab::enter();
    let link = HdcpLink::tap(&lab, Hdcp::Type1);
    std::fs::write(lab.machine().folder().join("hwcd.toml"), "protection.linger = 600").unwrap();
    let hwcd = Hwcd::start(lab.machine(), "--backend kms --renderer software --config hwcd.toml");
    link.set_sink(Hdcp::Type1);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm((640, 400), Colour::BLUE));
    for _ in 0..2 {
        let surface = app.protected_video(window, VIDEO, USAGE_BIT, Hdcp::Type0);
        link.until(&hwcd, |link| link.carries() == Hdcp::Type0);
        app.send(Command::Destroy { surface });
        link.until(&hwcd, |link| link.carries() == Hdcp::None);
    }
    app.protected_video(window, VIDEO, USAGE_BIT, Hdcp::Type0);
    assert_eq!(link.until(&hwcd, |link| link.carries() == Hdcp::Type0).authentications, 1);

    std::fs::write(lab.machine().folder().join("hwcd.toml"), "protection.external = 'never'").unwrap();
    hwcd.ctl("reload");
    link.until(&hwcd, |link| link.asked == Hdcp::None);
}

#[test]
fn a_driver_with_only_hdcp_1_4_shows_type_0_and_one_with_none_shows_nothing() {
    let lab = PlanesLab::enter();
    for driver in [Hdcp::Type0, Hdcp::None] {
        let link = HdcpLink::tap(&lab, driver);
        link.set_sink(Hdcp::Type1);
        let mut playback = Playback::start(&lab, &link, Renderer::Software, USAGE_BIT);
        let mut reason = "driver has no HDCP";
        if driver == Hdcp::Type0 {
            playback.is_shown(Hdcp::Type0);
            playback.switch_to(USAGE_BIT, Hdcp::Type1);
            reason = "driver has only HDCP 1.4";
        }
        let hwcd = &playback.hwcd;
        hwcd.until_status(|status| status.output("HDMI-A-1").withheld().is_some_and(|why| why.contains(reason)));
        assert_eq!(link.until(hwcd, |_| true).carries(), Hdcp::None);
    }
}

#[test]
fn a_dma_buf_from_a_process_that_has_gone_is_withheld_as_a_cursor() {
    let lab = PlanesLab::enter();
    let link = HdcpLink::tap(&lab, Hdcp::Type1);
    let hwcd = lab.hwcd(Renderer::Software);
    let (mut allocator, mut app) = (hwcd.app(), hwcd.app());
    app.send(Command::Listen);
    let image = Buffer::new(Memory::Protected(Route::Dmabuf), (64, 64), Hdcp::Type0.colour()).with_alpha();
    let buffer = allocator.buffer(image);
    Route::ALL.iter().for_each(|_| allocator.send(Command::HandOver { buffer }));
    drop(allocator);

    let window = app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    lab.point(600, 400);
    app.wait(|event| matches!(event, Event::Pointer { surface, .. } if *surface == window).then_some(()));
    for route in Route::ALL {
        let surface = app.new_surface();
        app.send(Command::Cursor { surface, hotspot: (0, 0) });
        app.show(surface, Buffer { memory: Memory::Received(route), ..image });
        hwcd.until_status(|status| status.settled && status.output("HDMI-A-1").withheld().is_some());
        assert_eq!(link.until(&hwcd, |_| true).carries(), Hdcp::None, "{route:?}");
        assert_eq!(lab.panel().picture().at(610, 410), Hdcp::Type0.colour().rgb(), "{route:?}");
    }
    link.set_sink(Hdcp::Type0);
    link.until(&hwcd, |link| link.carries() == Hdcp::Type0);
}

#[test]
fn hdcp_test_passes_on_a_real_kernel() {
    let lab = PlanesLab::enter();
    let link = HdcpLink::tap(&lab, Hdcp::Type1);
    // The test picture has every colour, so the tap would take it for a leak.
    link.untap();
    let hwcd = lab.hwcd(Renderer::Software);
    link.set_sink(Hdcp::Type1);
    let table = hwcd.ctl("hdcp-test --timeout 30 --hold 1");
    println!("{table}");
    let each = "one for each type, the mode set, the power cycle, the uevent and each change of type";
    assert_eq!(link.state().authentications, 7, "{each}:\n{table}");
}

#[test]
fn westons_client_sets_each_type_and_enforces_it() {
    let lab = PlanesLab::enter();
    let link = HdcpLink::tap(&lab, Hdcp::Type1);
    link.untap();
    let hwcd = lab.hwcd(Renderer::Software);
    let _client = hwcd.machine().spawn("weston-content_protection");
    let [type_0, type_1, _, enforced, relaxed] = [0, 1, 2, 3, 4].map(|button| 50 + 70 * button);
    let press = |button| lab.click(button, 40);
    // The client fills its window with a colour for the protection that it believes it has.
    let is = |port: Port, wanted: &[Colour]| {
        hwcd.until_picture(&port, |picture| {
            let found = picture.at(200, 300);
            wanted.iter().any(|colour| colour.rgb() == found).then_some(()).ok_or(format!("the window is {found:?}"))
        });
    };
    let any = [Colour::RED, Colour::GREEN, Colour::BLUE];
    is(lab.hdmi(), &[Colour::RED]);

    press(type_0);
    link.until(&hwcd, |link| link.asked == Hdcp::Type0);
    link.set_sink(Hdcp::Type0);
    link.until(&hwcd, |link| link.encrypted == Hdcp::Type0);
    is(lab.hdmi(), &[Colour::GREEN]);
    link.set_sink(Hdcp::None);
    is(lab.hdmi(), &[Colour::RED]);

    press(enforced);
    is(lab.hdmi(), &[Colour::BLACK]);
    is(lab.panel(), &any);
    link.set_sink(Hdcp::Type0);
    is(lab.hdmi(), &any);

    press(type_1);
    link.until(&hwcd, |link| link.asked == Hdcp::Type1);
    is(lab.hdmi(), &[Colour::BLACK]);
    press(relaxed);
    is(lab.hdmi(), &[Colour::RED]);
    link.set_sink(Hdcp::Type1);
    is(lab.hdmi(), &[Colour::BLUE]);
}
