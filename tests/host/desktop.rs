//! hwcd inside a desktop session, for which another hwcd stands in.

use evdev::KeyCode;
use hwcd_tests::kiosk::PANEL;
use hwcd_tests::{App, Buffer, Event, Hwcd, Likeness, Pattern, Picture, repository};

#[test]
fn each_output_is_a_window_that_takes_input() {
    let desktop = Hwcd::kiosk("[input]\ncursor = 'never'");
    let board = repository().join("tests/boards/kiosk.toml");
    let mut nested = desktop.machine().spawn(&format!("hwcd --config hwcd.toml --socket nested --board {board:?}"));
    nested.wait_for_log("ready");
    let mut app = App::start(&desktop.machine().with_env("WAYLAND_DISPLAY", "nested"));
    app.window(Buffer::shm(PANEL.size(), Pattern::Weave));
    desktop.shows(&desktop.sink("DSI-1"), &Picture::filled(PANEL, Pattern::Weave), Likeness::Exact);
    desktop
        .until_status(|status| status.windows.iter().map(|window| &window.title).eq(["hwcd: HDMI-A-1", "hwcd: DSI-1"]));

    desktop.operator().click_at(PANEL, 500, 120);
    app.wait_for_pointer((500, 120));
    assert_eq!(app.next_press(), Event::Button { code: KeyCode::BTN_LEFT.code().into(), pressed: true });
    desktop.admin().run("wtype x");
    assert!(matches!(app.next_press(), Event::Key { .. }));

    desktop.machine().run("hwcctl --socket nested sim unplug HDMI-A-1");
    desktop.until_status(|status| status.windows.len() == 1);
}
