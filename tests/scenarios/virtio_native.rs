//! Native buffers on virtio-gpu, where Mesa finds a render node but cannot import foreign memory.

use hwcd_tests::Renderer;
use hwcd_tests::lab::VirtioLab;
use hwcd_tests::native::{QUARTERS, Show, has_quarters, suite};

#[test]
fn pixels_go_round_with_no_compositor_and_an_egl_window_is_scanned_out() {
    let lab = VirtioLab::enter();
    suite(lab.machine(), "pixels");

    let hwcd = lab.hwcd(Renderer::Software);
    let _show = Show::start(hwcd.machine(), "window 0 0; egl 8 8 8 0 0");
    hwcd.until_picture(&lab, |picture| has_quarters(picture, VirtioLab::AREA, QUARTERS, 0, 0));
    hwcd.until_status(|status| status.output(VirtioLab::OUTPUT).placement() == ["primary"]);
}
