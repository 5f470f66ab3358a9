//! Native buffers on virtio-gpu, where Mesa finds a render node but cannot import foreign memory; and real input.

use hwcd_tests::lab::VirtioLab;
use hwcd_tests::native::{Probe, QUARTERS, Show, has_quarters, suite};
use hwcd_tests::{Colour, Hwcd, Likeness, Picture, Renderer};

#[test]
fn pixels_go_round_with_no_compositor_and_an_egl_window_is_scanned_out() {
    let lab = VirtioLab::enter();
    suite(lab.machine(), "pixels");

    let hwcd = lab.hwcd(Renderer::Software);
    let _show = Show::start(hwcd.machine(), "window 0 0; egl 8 8 8 0 0");
    hwcd.until_picture(&lab, |picture| has_quarters(picture, VirtioLab::AREA, QUARTERS, 0, 0));
    hwcd.until_status(|status| status.output(VirtioLab::OUTPUT).placement() == ["primary"]);
}

#[test]
fn an_activity_gets_fingers_keys_and_the_wheel_from_real_devices() {
    let lab = VirtioLab::enter();
    let screen = lab.touchscreen();
    let hwcd = Hwcd::configured(lab.machine(), "--backend kms", "[input.keyboard]\nrepeat-rate = 0");
    let mut probe = Probe::start(hwcd.machine(), VirtioLab::AREA);
    hwcd.shows(&lab, &Picture::filled(VirtioLab::AREA, Colour::GREEN), Likeness::Exact);

    screen.touch(3, 200, 100);
    probe.skip_to("touch 0 0@200,100");
    screen.touch(5, 300, 400);
    probe.says("touch 0x105 0@200,100 1@300,400");
    screen.touch(3, 260, 150);
    probe.says("touch 0x2 0@260,150 1@300,400");
    screen.lift(3);
    probe.says("touch 0x6 0@260,150 1@300,400");
    // A new finger takes the lowest id that is free.
    screen.touch(7, 10, 20);
    probe.says("touch 0x5 0@10,20 1@300,400");
    screen.lift(5);
    screen.lift(7);
    probe.says("touch 0x106 0@10,20 1@300,400; touch 0x1 0@10,20");

    lab.press(&["shift", "q"]);
    probe.says("key down 59 meta 0x41; key down 45 meta 0x41; key up 45 meta 0x41; key up 59 meta 0");
    lab.point(50, 60);
    lab.click("wheel-down");
    probe.skip_to("mouse 0x8 0@50,60 by -1");
}
