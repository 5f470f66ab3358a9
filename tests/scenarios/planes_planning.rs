//! The planner on a real kernel, and a virtual board made from that kernel's own description.

use hwcd_tests::lab::PlanesLab;
use hwcd_tests::{Buffer, Colour, Hwcd, Likeness, Pattern, Picture, Rect, Renderer, on_both_renderers};

const PANEL: Rect = PlanesLab::PANEL;
const VIDEO: Rect = Rect::new(100, 80, 640, 400);

on_both_renderers!(video_lies_under_the_target_and_shows_through_a_hole);

fn video_lies_under_the_target_and_shows_through_a_hole(renderer: Renderer) {
    let lab = PlanesLab::enter();
    lab.hdmi().plug(false);
    let hwcd = lab.hwcd(renderer);
    let mut app = hwcd.app();
    let (window, subtitles) = (app.toplevel(None), Rect::new(50, 400, 900, 150));
    app.subsurface(window, VIDEO, Buffer::new(PlanesLab::DUMB, VIDEO.size(), Pattern::Weave));
    app.subsurface(window, subtitles, Buffer::shm(subtitles.size(), Colour::SMOKE));
    app.show(window, Buffer::shm(PANEL.size(), Colour::ORANGE));
    let expected = Picture::filled(PANEL, Colour::ORANGE).with(VIDEO, Pattern::Weave).with(subtitles, Colour::SMOKE);
    hwcd.shows(&lab.panel(), &expected, Likeness::Blended);
    assert_eq!(lab.panel().state().areas("overlay"), [VIDEO, PANEL]);
}

#[test]
fn a_drm_info_dump_makes_a_board_with_the_same_outputs_and_planes() {
    let lab = PlanesLab::enter();
    lab.machine().run("drm_info -j > board.json");
    let hwcd = Hwcd::start(lab.machine(), "--board board.json --renderer software");
    hwcd.ctl("sim unplug HDMI-A-1");
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    for x in [0, 300, 600] {
        app.subsurface(
            window,
            Rect::new(x, 0, 200, 200),
            Buffer::new(hwcd_tests::Memory::Memfd, (100, 100), Colour::RED),
        );
    }
    app.show(window, Buffer::shm(PANEL.size(), Colour::ORANGE));
    let status = hwcd.status();
    assert_eq!(status.backend.device, "hwcd_lab");
    assert_eq!(status.outputs.iter().map(|output| &output.name).collect::<Vec<_>>(), ["DSI-1", "HDMI-A-1"]);
    assert_eq!(status.output("DSI-1").placement(), ["composed", "composed", "overlay", "overlay"]);
}
