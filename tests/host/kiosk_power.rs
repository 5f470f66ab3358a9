//! Switching outputs off, by hand and when idle.

use std::time::{Duration, Instant};

use hwcd_tests::kiosk::{PANEL, QUARTERS_APP};
use hwcd_tests::status::Status;
use hwcd_tests::{Buffer, Colour, Event, Extension, Hwcd, Likeness, Pattern, Picture};

fn lit(status: &Status) -> Vec<&str> {
    status.outputs.iter().filter(|output| output.mode.is_some()).map(|output| &*output.name).collect()
}

#[test]
fn hwcctl_switches_one_output_or_all_and_the_picture_comes_back() {
    let hwcd = Hwcd::kiosk(QUARTERS_APP);
    for (arguments, expected) in [
        ("off hdmi-a-1", &["DSI-1"][..]),
        ("off", &[]),
        ("on", &["DSI-1", "HDMI-A-1"]),
        ("off", &[]),
        ("on DSI-1", &["DSI-1"]),
    ] {
        hwcd.ctl(&format!("power {arguments}"));
        assert_eq!(lit(&hwcd.status()), expected, "after power {arguments}");
    }
    hwcd.shows(&hwcd.sink("DSI-1"), &Picture::filled(PANEL, Pattern::QUARTERS), Likeness::Exact);
    hwcd.try_ctl("power off VGA-9").assert_refused(&["VGA-9", "DSI-1"]);
}

#[test]
fn an_admin_client_switches_an_output_and_is_told_of_it() {
    let hwcd = Hwcd::kiosk("");
    let mut operator = hwcd.operator();
    operator.send(Extension::Power { output: "HDMI-A-1".into(), on: false }.into());
    operator.wait_for(&Event::Powered(true));
    operator.wait_for(&Event::Powered(false));
    assert_eq!(lit(&hwcd.status()), ["DSI-1"]);
    hwcd.ctl("power on");
    operator.wait_for(&Event::Powered(true));
}

#[test]
fn idle_outputs_go_off_and_input_wakes_them_unless_that_is_forbidden() {
    let started = Instant::now();
    let hwcd = Hwcd::kiosk("[power]\nidle-timeout = 1");
    let mut operator = hwcd.operator();
    hwcd.until_status(|status| lit(status).is_empty());
    assert!(started.elapsed() >= Duration::from_secs(1));

    for (wakes, expected) in [(false, 0), (true, 2)] {
        hwcd.reconfigure(&format!("[power]\nwake-on-input = {wakes}"));
        operator.send(Extension::PointBy { x: 1.0, y: 1.0 }.into());
        assert_eq!(lit(&hwcd.status()).len(), expected);
    }
}

#[test]
fn an_inhibitor_keeps_the_outputs_on_while_its_window_can_be_seen() {
    let hwcd = Hwcd::kiosk("");
    let mut player = hwcd.app();
    let video = player.window(Buffer::shm(PANEL.size(), Colour::RED));
    player.send(Extension::InhibitIdle(video).into());
    player.present(video);
    hwcd.reconfigure("[power]\nidle-timeout = 0.2");
    // Thirty vertical blanks take half a second, and none comes while the output is off.
    for _ in 0..30 {
        player.present(video);
    }
    assert_eq!(lit(&hwcd.status()).len(), 2);

    hwcd.reconfigure(&format!("[power]\nidle-timeout = 0.2\n{QUARTERS_APP}"));
    hwcd.until_status(|status| status.windows.len() == 2 && lit(status).is_empty());
}
