//! Several outputs, hotplug, boards and screenshots.

use hwcd_tests::{
    Buffer, Colour, Event, Hwcd, Likeness, Machine, Memory, Pattern, Picture, Rect, Renderer, on_both_renderers,
};

use crate::{HDMI, PANEL, panel_shows};

/// The panel's picture, scaled by 1.35 to fit HDMI.
const MIRRORED: Rect = HDMI.centre(1728, 1080);

on_both_renderers!(
    hdmi_mirrors_the_panel_between_black_bars,
    a_replugged_output_shows_the_current_picture,
    a_screenshot_holds_planes_and_composed_layers,
);

fn hdmi_mirrors_the_panel_between_black_bars(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    // What hangs over the panel's edge must not appear in the bars.
    app.subsurface(window, Rect::new(-60, 100, 160, 100), Buffer::shm((160, 100), Colour::ORANGE));
    app.show(window, Buffer::shm(PANEL.size(), Pattern::QUARTERS));
    let expected = Picture::black(HDMI)
        .with(MIRRORED, Pattern::QUARTERS)
        .with(Rect::new(MIRRORED.x, 135, 135, 135), Colour::ORANGE);
    hwcd.shows(&hwcd.sink("HDMI-A-1"), &expected, Likeness::Scaled);
}

fn a_replugged_output_shows_the_current_picture(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(PANEL.size(), Colour::RED));

    hwcd.ctl("sim unplug HDMI-A-1");
    let status = hwcd.until_status(|status| !status.output("HDMI-A-1").connected);
    assert_eq!(status.output("HDMI-A-1").mode, None);
    app.show(window, Buffer::shm(PANEL.size(), Pattern::QUARTERS));
    panel_shows(&hwcd, &Picture::filled(PANEL, Pattern::QUARTERS), Likeness::Exact);

    hwcd.ctl("sim plug HDMI-A-1");
    hwcd.until_status(|status| status.output("HDMI-A-1").mode.is_some());
    let expected = Picture::black(HDMI).with(MIRRORED, Pattern::QUARTERS);
    hwcd.shows(&hwcd.sink("HDMI-A-1"), &expected, Likeness::Scaled);
}

fn a_screenshot_holds_planes_and_composed_layers(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    let video = Rect::new(200, 100, 400, 300);
    app.subsurface(window, video, Buffer::new(Memory::Memfd, video.size(), Pattern::QUARTERS));
    app.show(window, Buffer::shm(PANEL.size(), Colour::ORANGE));
    assert_eq!(hwcd.status().output("DSI-1").placement(), ["composed", "overlay"]);

    let expected = Picture::filled(PANEL, Colour::ORANGE).with(video, Pattern::QUARTERS);
    hwcd.shows(&hwcd.screenshot(""), &expected, Likeness::Exact);
    let mirrored = Picture::black(HDMI)
        .with(MIRRORED, Colour::ORANGE)
        .with(Rect::new(MIRRORED.x + 270, 135, 540, 405), Pattern::QUARTERS);
    hwcd.shows(&hwcd.screenshot("--output HDMI-A-1"), &mirrored, Likeness::Scaled);
}

#[test]
fn clients_are_told_of_the_first_output() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    app.wait_for(&Event::OutputName("DSI-1".into()));
    app.wait_for(&Event::OutputMode { size: PANEL.size(), refresh_mhz: 60_000 });
    app.wait_for(&Event::OutputLogicalSize(PANEL.size()));
}

#[test]
fn the_basic_board_composes_everything_but_a_fullscreen_dmabuf() {
    let hwcd = Hwcd::start(&Machine::host(), "--backend virtual --board basic");
    let mut app = hwcd.app();
    let window = app.window(Buffer::new(Memory::Memfd, HDMI.size(), Pattern::Weave));
    let status = hwcd.status();
    assert_eq!(status.outputs.len(), 1);
    assert_eq!(status.output("HDMI-A-1").placement(), ["primary"]);

    let video = Rect::new(200, 100, 400, 300);
    app.subsurface(window, video, Buffer::new(Memory::Memfd, video.size(), Pattern::QUARTERS));
    app.present(window);
    assert_eq!(hwcd.status().output("HDMI-A-1").placement(), ["composed", "composed"]);
    let expected = Picture::filled(HDMI, Pattern::Weave).with(video, Pattern::QUARTERS);
    hwcd.shows(&hwcd.sink("HDMI-A-1"), &expected, Likeness::Exact);
}

#[test]
fn a_window_outlives_the_only_output() {
    let hwcd = Hwcd::start(&Machine::host(), "--backend virtual --board basic");
    let mut app = hwcd.app();
    app.window(Buffer::shm(HDMI.size(), Pattern::QUARTERS));
    hwcd.ctl("sim unplug HDMI-A-1");
    hwcd.until_status(|status| !status.output("HDMI-A-1").connected);
    hwcd.ctl("sim plug HDMI-A-1");
    hwcd.until_status(|status| status.output("HDMI-A-1").mode.is_some());
    hwcd.shows(&hwcd.sink("HDMI-A-1"), &Picture::filled(HDMI, Pattern::QUARTERS), Likeness::Exact);
}
