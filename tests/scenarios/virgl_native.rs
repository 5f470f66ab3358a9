//! Native buffers on virgl, a GPU driver whose memory is not the CPU's.

use hwcd_tests::lab::VirglLab;
use hwcd_tests::{Buffer, Likeness, Pattern, Picture};

#[test]
fn the_renderer_that_hwcd_chooses_is_gles_on_virgl() {
    let lab = VirglLab::enter();
    let hwcd = lab.hwcd();
    let renderer = hwcd.status().renderer;
    assert!(renderer.kind == "gles" && renderer.description.contains("virgl"), "{renderer:?}");

    let mut app = hwcd.app();
    let window = app.toplevel(None);
    app.show(window, Buffer::shm(VirglLab::AREA.size(), Pattern::Weave));
    hwcd.shows(&lab, &Picture::filled(VirglLab::AREA, Pattern::Weave), Likeness::Exact);
}
