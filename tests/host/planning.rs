//! The planner's harder cases, `hwcctl explain`, and other boards.

use hwcd_tests::{
    Buffer, Colour, Hwcd, Likeness, Machine, Memory, Pattern, Picture, Rect, Renderer, on_both_renderers, repository,
};

use crate::{HDMI, PANEL, panel_shows};

on_both_renderers!(video_under_still_subtitles_shows_through_a_hole_and_composes_nothing);

const VIDEO: Rect = Rect::new(100, 100, 640, 360);

fn video_under_still_subtitles_shows_through_a_hole_and_composes_nothing(renderer: Renderer) {
    let hwcd = Hwcd::on_virtual_board(renderer);
    hwcd.ctl("sim unplug HDMI-A-1");
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    let subtitles = Rect::new(50, 400, 900, 100);
    let video = app.subsurface(window, VIDEO, Buffer::new(Memory::Memfd, VIDEO.size(), Colour::RED));
    app.subsurface(window, subtitles, Buffer::shm(subtitles.size(), Colour::SMOKE));
    app.show(window, Buffer::shm(PANEL.size(), Colour::ORANGE));
    let before = hwcd.status().output("DSI-1").counters;

    let next = app.buffer(Buffer::new(Memory::Memfd, VIDEO.size(), Pattern::Weave));
    app.attach(video, next);
    app.send(hwcd_tests::Command::Commit { surface: video });
    app.present(window);
    let expected = Picture::filled(PANEL, Colour::ORANGE).with(VIDEO, Pattern::Weave).with(subtitles, Colour::SMOKE);
    panel_shows(&hwcd, &expected, Likeness::Blended);
    let status = hwcd.status();
    let panel = status.output("DSI-1");
    assert_eq!(panel.placement(), ["composed", "overlay", "composed"]);
    assert_eq!(
        (panel.counters.composed_pixels, panel.counters.test_commits),
        (before.composed_pixels, before.test_commits)
    );
}

#[test]
fn explain_gives_each_layer_its_plane_or_a_reason_and_a_way_out() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    app.subsurface(window, VIDEO, Buffer::new(Memory::Memfd, VIDEO.size(), Colour::RED));
    app.show(window, Buffer::shm(PANEL.size(), Colour::ORANGE));
    let text = hwcd.ctl("explain");
    for phrase in ["DSI-1: 1 of 2 layers on planes", "overlay plane", "wl_shm memory", "to change that: use a dma-buf"]
    {
        assert!(text.contains(phrase), "{text}");
    }
    let json: serde_json::Value = serde_json::from_str(&hwcd.ctl("explain --json")).unwrap();
    let layers = &json["outputs"][0]["layers"];
    assert!(layers[0]["advice"].is_string() && layers[1]["plane"] == "overlay", "{json}");
}

#[test]
fn a_shared_overlay_goes_to_the_output_that_it_saves_more() {
    let machine = Machine::host();
    machine.run("echo 'layout = \"span\"' > span.toml");
    let hwcd = Hwcd::start(&machine, "--board reference --renderer software --config span.toml");
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    for x in [0, 200] {
        app.subsurface(window, Rect::new(x, 0, 64, 64), Buffer::new(Memory::Memfd, (64, 64), Colour::RED));
    }
    app.show(window, Buffer::shm((PANEL.width + HDMI.width, HDMI.height), Colour::ORANGE));
    assert_eq!(hwcd.status().output("DSI-1").placement(), ["composed", "overlay", "overlay"]);

    let on_television = Rect { x: PANEL.width + 100, ..VIDEO };
    let video = app.subsurface(window, on_television, Buffer::new(Memory::Memfd, VIDEO.size(), Colour::GREEN));
    let status = hwcd.until(|| {
        app.present(window);
        app.send(hwcd_tests::Command::Commit { surface: video });
        Some(hwcd.status())
            .filter(|status| status.output("HDMI-A-1").placement() == ["composed", "overlay"])
            .ok_or("no plane".to_owned())
    });
    assert_eq!(status.output("DSI-1").placement().iter().filter(|&&kind| kind == "overlay").count(), 1);
}

#[test]
fn every_built_in_board_shows_a_window() {
    let profiles = std::fs::read_dir(repository().join("config/boards")).unwrap();
    let names: Vec<_> =
        profiles.map(|file| file.unwrap().path().file_stem().unwrap().to_str().unwrap().to_owned()).collect();
    assert_eq!(names.len(), 8);
    for name in names {
        let hwcd = Hwcd::start(&Machine::host(), &format!("--board {name} --renderer software"));
        let output = hwcd.status().outputs.into_iter().find(|output| output.mode.is_some()).unwrap();
        let mode = output.mode.unwrap();
        let screen = Rect::new(0, 0, mode.width, mode.height);
        let mut app = hwcd.app();
        app.window(Buffer::new(Memory::Memfd, screen.size(), Pattern::Weave));
        hwcd.shows(&hwcd.sink(&output.name), &Picture::filled(screen, Pattern::Weave), Likeness::Exact);
        // The client pads its rows, and a flip on lcdif keeps the target's pitch.
        let expected = if name == "imx8mp" { "composed" } else { "primary" };
        assert_eq!(hwcd.status().output(&output.name).placement(), [expected], "{name}");
    }
}

#[test]
fn a_plane_that_takes_only_rgb565_gets_a_target_in_that() {
    let machine = Machine::host();
    let basic = repository().join("config/boards/basic.toml");
    machine.run(&format!("sed 's/^formats.*/formats = [\"RG16\"]/' {} > board.toml", basic.display()));
    let hwcd = Hwcd::start(&machine, "--board board.toml --renderer software");
    let mut app = hwcd.app();
    app.window(Buffer::shm(HDMI.size(), Colour([255, 0, 255, 255])));
    hwcd.shows(&hwcd.sink("HDMI-A-1"), &Picture::filled(HDMI, Colour([255, 0, 255, 255])), Likeness::Exact);
    assert_eq!(hwcd.status().output("HDMI-A-1").target.as_ref().unwrap().format, "RG16");
}
