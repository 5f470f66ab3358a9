//! Modes, rotation, scale and layouts, and televisions that come and go.

use std::io::Write;
use std::path::PathBuf;
use std::{env, fs, io};

use hwcd_tests::kiosk::{PANEL, QUARTERS_APP, TV, edid, turned_quarters};
use hwcd_tests::{Buffer, Colour, Command, Event, Extension, Hwcd, Likeness, Pattern, Picture, Rect, repository};

fn tv_mode(hwcd: &Hwcd) -> (i32, i32, u32) {
    let mode = hwcd.status().output("HDMI-A-1").mode.expect("a lit output");
    (mode.width, mode.height, mode.refresh_mhz)
}

#[track_caller]
fn shows(hwcd: &Hwcd, output: &str, expected: &Picture) {
    hwcd.shows(&hwcd.sink(output), expected, Likeness::Exact);
}

#[test]
fn a_mode_is_taken_if_it_is_listed_or_forced_and_otherwise_explained() {
    let hwcd = Hwcd::kiosk("");
    for (settings, expected) in [
        ("mode = '320x180'", (320, 180, 60_000)),
        ("mode = '320x180@50'", (320, 180, 50_000)),
        ("mode = '400x300@60'", (480, 270, 60_000)),
        ("mode = '400x300@60'\nforce-mode = true", (400, 300, 60_000)),
    ] {
        hwcd.reconfigure(&format!("[[output]]\nname = 'HDMI-A-1'\n{settings}"));
        assert_eq!(tv_mode(&hwcd), expected, "{settings}");
    }
    hwcd.log_with("HDMI-A-1 has no mode 400x300@60; it offers 480x270@60");
}

#[test]
fn the_picture_stands_upright_at_each_rotation() {
    let hwcd = Hwcd::kiosk("");
    for degrees in [90, 180, 270, 0] {
        hwcd.reconfigure(&format!("{QUARTERS_APP}[[output]]\nname = 'DSI-1'\nrotate = {degrees}"));
        shows(&hwcd, "DSI-1", &turned_quarters(PANEL, degrees));
    }
}

#[test]
fn at_a_fractional_scale_a_client_that_follows_it_is_shown_pixel_for_pixel() {
    let hwcd = Hwcd::kiosk("[[output]]\nname = 'DSI-1'\nscale = 1.25");
    let mut app = hwcd.app();
    let (surface, size) = (app.toplevel(None), (512, 320));
    app.wait_for(&Event::ToplevelState { surface, size, fullscreen: true });
    app.send(Extension::WatchScale(surface).into());
    app.wait_for(&Event::Scale(1.25));
    app.send(Command::Viewport { surface, source: None, size });
    app.show(surface, Buffer::shm(PANEL.size(), Pattern::Weave));
    shows(&hwcd, "DSI-1", &Picture::filled(PANEL, Pattern::Weave));

    hwcd.reconfigure("[[output]]\nname = 'DSI-1'\nscale = 2");
    app.wait_for(&Event::Scale(2.0));
}

#[test]
fn an_output_that_is_off_stays_dark_and_leaves_the_app_to_the_other() {
    let hwcd = Hwcd::kiosk(&format!("{QUARTERS_APP}[[output]]\nname = 'DSI-1'\noff = true"));
    shows(&hwcd, "HDMI-A-1", &Picture::filled(TV, Pattern::QUARTERS));
    assert_eq!(hwcd.status().output("DSI-1").mode, None);
}

#[test]
fn one_window_spans_the_outputs_at_their_positions() {
    let hwcd = Hwcd::kiosk(&format!("layout = 'span'\n{QUARTERS_APP}"));
    let seen_from = |display: Rect, x: i32, y: i32, (width, height)| {
        Picture::black(display).with(Rect::new(-x, -y, width, height), Pattern::QUARTERS)
    };
    shows(&hwcd, "DSI-1", &seen_from(PANEL, 0, 0, (1120, 400)));
    shows(&hwcd, "HDMI-A-1", &seen_from(TV, 640, 0, (1120, 400)));

    let positions =
        "[[output]]\nname = 'HDMI-A-1'\nposition = [80, 0]\n[[output]]\nname = 'DSI-1'\nposition = [0, 270]";
    hwcd.reconfigure(&format!("layout = 'span'\n{QUARTERS_APP}{positions}"));
    shows(&hwcd, "DSI-1", &seen_from(PANEL, 0, 270, (640, 670)));
    shows(&hwcd, "HDMI-A-1", &seen_from(TV, 80, 0, (640, 670)));
}

#[test]
fn each_app_keeps_to_its_own_output_while_the_television_goes_off_and_on() {
    let hwcd = Hwcd::kiosk(&format!(
        "layout = 'separate'\n{QUARTERS_APP}output = 'HDMI-A-1'\n[[output]]\nname = 'HDMI-A-1'\nrotate = 270"
    ));
    let mut app = hwcd.app();
    app.window(Buffer::shm(PANEL.size(), Colour::ORANGE));
    shows(&hwcd, "HDMI-A-1", &turned_quarters(TV, 270));

    hwcd.ctl("sim unplug HDMI-A-1");
    shows(&hwcd, "DSI-1", &Picture::filled(PANEL, Colour::ORANGE));
    assert!(hwcd.status().windows.iter().any(|window| window.outputs == ["HDMI-A-1"]));
    hwcd.ctl("sim plug HDMI-A-1");
    shows(&hwcd, "HDMI-A-1", &turned_quarters(TV, 270));
    shows(&hwcd, "DSI-1", &Picture::filled(PANEL, Colour::ORANGE));
    assert_eq!(hwcd.status().apps[0].starts, 1);
}

#[test]
fn a_window_that_hwcd_did_not_start_is_placed_by_its_app_id() {
    let hwcd = Hwcd::kiosk("layout = 'separate'\n[[app]]\napp-id = 'hwcd.test'\noutput = 'HDMI-A-1'");
    let mut app = hwcd.app();
    app.window(Buffer::shm(TV.size(), Pattern::Weave));
    shows(&hwcd, "HDMI-A-1", &Picture::filled(TV, Pattern::Weave));
    shows(&hwcd, "DSI-1", &Picture::black(PANEL));
}

#[test]
fn apps_start_and_draw_while_the_only_television_is_off() {
    let hwcd = Hwcd::on_board("sign", &format!("{QUARTERS_APP}[[output]]\nname = 'HDMI-A-1'\nrotate = 90"));
    for _ in 0..2 {
        hwcd.until_status(|status| status.windows.len() == 1 && !status.output("HDMI-A-1").connected);
        let mut app = hwcd.app();
        app.wait_for(&Event::OutputName("HDMI-A-1".into()));
        let surface = app.toplevel(None);
        let buffer = app.buffer(Buffer::shm((8, 8), Colour::RED));
        for _ in 0..3 {
            app.attach(surface, buffer);
            app.send(Command::Commit { surface });
            app.wait_for(&Event::Frame { surface });
        }
        drop(app);

        hwcd.ctl("sim plug HDMI-A-1");
        shows(&hwcd, "HDMI-A-1", &turned_quarters(TV, 90));
        hwcd.ctl("sim unplug HDMI-A-1");
    }
    assert_eq!(hwcd.status().apps[0].starts, 1);
}

#[test]
fn settings_follow_the_make_and_model_of_the_display() {
    let tables = "[[output]]\nmake = 'lab'\nmodel = 'Tall'\nrotate = 90\n[[output]]\nmake = 'LAB'\nrotate = 180";
    let hwcd = Hwcd::on_board("sign", &format!("{QUARTERS_APP}{tables}"));
    for (model, degrees) in [("Tall", 90), ("Other", 180)] {
        fs::write(hwcd.machine().folder().join("tv.bin"), edid(model.as_bytes())).unwrap();
        hwcd.ctl("sim plug HDMI-A-1 --edid tv.bin");
        shows(&hwcd, "HDMI-A-1", &turned_quarters(Rect::new(0, 0, 320, 200), degrees));
    }
    hwcd.ctl("sim plug HDMI-A-1");
    shows(&hwcd, "HDMI-A-1", &turned_quarters(TV, 0));
}

#[test]
fn real_displays_get_their_native_size_at_50_hz_or_more() {
    let folder = env::var_os("HWCD_TEST_EDIDS").map_or_else(|| repository().join("../shared/edid"), PathBuf::from);
    if !folder.is_dir() {
        // Unlike `eprintln`, this is not captured.
        return writeln!(io::stderr(), "SKIPPED: no real EDIDs in {}", folder.display()).unwrap();
    }
    let hwcd = Hwcd::on_board("sign", "");
    for (file, make, size) in [
        ("auo-panel-1366x768", "AUO", (1366, 768)),
        ("boe-panel-40hz", "BOE", (2560, 1440)),
        ("denon-receiver", "DON", (3840, 2160)),
        ("lg-tv-1360x768", "GSM", (1360, 768)),
        ("samsung-tv-720p", "SAM", (1280, 720)),
        ("sony-tv-4k60", "SNY", (3840, 2160)),
        // At 60 Hz it takes 4K only as YCbCr 4:2:0.
        ("vizio-tv-4k30", "VIZ", (1920, 1080)),
    ] {
        hwcd.ctl(&format!("sim plug HDMI-A-1 --edid {:?}", folder.join(format!("{file}.bin"))));
        let (width, height, refresh) = tv_mode(&hwcd);
        assert!((width, height) == size && refresh >= 49_500, "{file}: {width}x{height} at {refresh} mHz");
        assert_eq!(hwcd.status().output("HDMI-A-1").make.as_deref(), Some(make));
    }
}
