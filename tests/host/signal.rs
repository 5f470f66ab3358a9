//! What an output is sent: modelines, flips, margins, the panel's orientation, and forced connectors.

use hwcd_tests::kiosk::{PANEL, QUARTERS_APP, TV, turned_quarters};
use hwcd_tests::{Buffer, Colour, Event, Hwcd, Likeness, Pattern, Picture, Rect};

use crate::rehearsal::{card, mode_of, rehearse};

const PANEL_TABLE: &str = "[[output]]\nname = 'DSI-1'\n";

#[track_caller]
fn panel_shows(hwcd: &Hwcd, expected: &Picture) {
    crate::panel_shows(hwcd, expected, Likeness::Exact);
}

#[test]
fn a_flip_mirrors_the_picture_before_it_is_turned_and_wlr_randr_can_ask_for_it() {
    use Colour as C;
    let hwcd = Hwcd::kiosk(&format!("{QUARTERS_APP}{PANEL_TABLE}flip = true"));
    panel_shows(&hwcd, &Picture::filled(PANEL, Pattern::Quarters([C::GREEN, C::RED, C::WHITE, C::BLUE])));
    hwcd.admin().run("wlr-randr --output DSI-1 --transform flipped-90");
    panel_shows(&hwcd, &Picture::filled(PANEL, Pattern::Quarters([C::RED, C::BLUE, C::GREEN, C::WHITE])));
    assert!(hwcd.admin().run("wlr-randr").contains("Transform: flipped-90"));
    assert!(hwcd.ctl("status").contains("turned by 90 degrees, flipped"));
}

#[test]
fn margins_are_black_and_the_app_and_the_pointer_get_the_rest_pixel_for_pixel() {
    let hwcd = Hwcd::kiosk(&format!("input.cursor = 'never'\n{PANEL_TABLE}margins = [10, 20, 30, 40]"));
    let (mut app, room) = (hwcd.app(), Rect::new(40, 10, 580, 360));
    let surface = app.window(Buffer::shm(room.size(), Pattern::Weave));
    app.wait_for(&Event::ToplevelState { surface, size: room.size(), fullscreen: true });
    panel_shows(&hwcd, &Picture::black(PANEL).with(room, Pattern::Weave));
    hwcd.operator().click_at(PANEL, 140, 110);
    app.wait_for_pointer((100, 100));
}

#[test]
fn margins_lie_where_the_viewer_sees_them_and_are_ignored_if_they_leave_nothing() {
    let hwcd = Hwcd::kiosk(&format!("background.color = '#fff'\n{PANEL_TABLE}rotate = 90\nmargins = [100, 0, 0, 0]"));
    panel_shows(&hwcd, &Picture::black(PANEL).with(Rect::new(100, 0, 540, 400), Colour::WHITE));
    hwcd.reconfigure(&format!("background.color = '#fff'\n{PANEL_TABLE}margins = [200, 0, 200, 0]"));
    hwcd.log_with("margins are ignored: they leave nothing of 640x400@60");
    panel_shows(&hwcd, &Picture::filled(PANEL, Colour::WHITE));
}

#[test]
fn a_modeline_is_set_and_settings_that_the_driver_lacks_are_named() {
    let table = "[[output]]\nname = 'HDMI-A-1'\nrgb-range = 'full'\nbit-depth = 10\n";
    let hwcd = Hwcd::kiosk(&format!("{table}modeline = '9 400 420 440 500 300 310 320 360'"));
    assert_eq!(hwcd.status().output("HDMI-A-1").mode.map(|mode| (mode.width, mode.refresh_mhz)), Some((400, 50_000)));
    hwcd.log_with("rgb-range does nothing");
    hwcd.log_with("bit-depth does nothing");
    hwcd.write_config(format!("{table}modeline = '9 400 20 40 500 300 310 320 360'"));
    hwcd.try_ctl("reload").assert_refused(&["output[0].modeline", "400 20 40 500 must not fall"]);
}

#[test]
fn the_panels_orientation_holds_until_rotate_replaces_it() {
    let panel = card("connector = [{ name = 'DSI-1', modes = ['640x400'], panel-orientation = 270 }]");
    let hwcd = rehearse(&[panel], &format!("{QUARTERS_APP}{PANEL_TABLE}scale = 1"));
    panel_shows(&hwcd, &turned_quarters(PANEL, 270));
    assert!(hwcd.ctl("status").contains("turned by 270 degrees; the panel is mounted at 270"));
    hwcd.reconfigure(&format!("{QUARTERS_APP}{PANEL_TABLE}rotate = 0"));
    panel_shows(&hwcd, &turned_quarters(PANEL, 0));
}

#[test]
fn composite_is_lit_as_a_last_resort_and_a_headset_only_by_force() {
    let ports = "connector = [\
        { name = 'HDMI-A-1', modes = ['480x270'] },\
        { name = 'DP-1', modes = ['480x270'], non-desktop = true },\
        { name = 'Composite-1', modes = ['360x288i@50'], detects = false }]";
    let hwcd = rehearse(&[card(ports)], "");
    let lit = || ["HDMI-A-1", "DP-1", "Composite-1"].map(|name| mode_of(&hwcd, name).is_some());
    assert_eq!(lit(), [true, false, false]);
    hwcd.ctl("sim unplug HDMI-A-1");
    assert_eq!(lit(), [false, false, true]);
    hwcd.ctl("sim plug HDMI-A-1");
    assert_eq!(lit(), [true, false, false]);

    hwcd.reconfigure(
        &["HDMI-A-1", "DP-1", "Composite-1"]
            .map(|name| format!("[[output]]\nname = '{name}'\nforce-on = true\n"))
            .concat(),
    );
    hwcd.ctl("sim unplug HDMI-A-1");
    assert_eq!((lit(), mode_of(&hwcd, "HDMI-A-1")), ([true; 3], Some(TV.size())));
}
