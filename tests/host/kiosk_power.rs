//! Switching outputs off, by hand and when idle.

use std::time::{Duration, Instant};

use hwcd_tests::kiosk::{PANEL, QUARTERS_APP};
use hwcd_tests::status::Status;
use hwcd_tests::{Buffer, Colour, Command, Event, Extension, Hwcd, Likeness, Pattern, Picture};
use nix::sys::signal::Signal;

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

#[test]
fn the_virtual_key_that_wakes_the_outputs_is_swallowed_with_its_release() {
    let hwcd = Hwcd::kiosk("");
    let mut app = hwcd.app();
    app.window(Buffer::shm(PANEL.size(), Colour::RED));
    hwcd.ctl("power off");
    hwcd.admin().run("wtype b");
    assert_eq!(lit(&hwcd.status()).len(), 2);
    assert!(!app.events().iter().any(|event| matches!(event, Event::Key { .. })));
}

#[test]
fn the_idle_app_comes_despite_its_own_inhibitor_and_the_touch_that_ends_it_is_swallowed() {
    let config = |power: &str| format!("[power]\nidle-app = 'advert'\n{power}\n[[app]]\napp-id = 'advert'");
    let hwcd = Hwcd::kiosk(&config("idle-app-after = 0"));
    let (mut app, mut advert, mut visitor) = (hwcd.app(), hwcd.app(), hwcd.operator());
    let shows = |colour| {
        hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
            (picture.at(600, 9) == Colour::rgb(colour)).then_some(()).ok_or("the other is there".into())
        })
    };
    app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    let film = advert.toplevel(None);
    advert.send(Extension::AppId(film, "advert".into()).into());
    advert.send(Extension::InhibitIdle(film).into());
    let buffer = advert.buffer(Buffer::shm(PANEL.size(), Colour::RED));
    advert.attach(film, buffer);
    advert.send(Command::Commit { surface: film });
    hwcd.until_status(|status| status.windows.len() == 2 && status.windows[1].area.is_none());
    hwcd.try_ctl("app show advert").assert_refused(&["power.idle-app"]);

    hwcd.reconfigure(&config("idle-app-after = 0.1"));
    shows(Colour::RED);
    hwcd.reconfigure(&config("idle-app-after = 0\nidle-timeout = 0.3"));
    hwcd.until_status(|status| lit(status).is_empty());
    hwcd.reconfigure(&config("idle-app-after = 0.1"));
    hwcd.ctl("power on");
    shows(Colour::RED);

    hwcd.reconfigure(&config("idle-app-after = 0"));
    for pressed in [true, false] {
        visitor.send(Extension::Button { code: 0x110, pressed }.into());
    }
    shows(Colour::BLUE);
    assert!(
        [app, advert].iter_mut().all(|app| !app.events().iter().any(|event| matches!(event, Event::Button { .. })))
    );
}

#[test]
fn the_backlight_dims_and_comes_back_with_input_and_at_the_end() {
    let mut hwcd = Hwcd::kiosk("");
    hwcd.machine().run("mkdir panel && echo 200 >panel/brightness");
    let config = |after: f64| {
        format!("[power]\ndim-after = {after}\ndim-to = 0.25\nbacklight = {:?}", hwcd.machine().folder().join("panel"))
    };
    let machine = hwcd.machine().clone();
    let brightness = || machine.run("cat panel/brightness").trim().to_owned();
    let dims = || hwcd.until(|| (brightness() == "50").then_some(()).ok_or(brightness()));
    let mut visitor = hwcd.operator();
    hwcd.reconfigure(&config(2.0));
    dims();
    visitor.send(Extension::PointBy { x: 1.0, y: 1.0 }.into());
    assert_eq!(brightness(), "200");
    hwcd.reconfigure(&config(0.1));
    dims();
    hwcd.stop(Signal::SIGTERM);
    assert_eq!(brightness(), "200");
}

#[test]
fn swayidle_hears_of_idleness_and_of_its_end() {
    let hwcd = Hwcd::kiosk("");
    let mut swayidle = hwcd.machine().spawn("swayidle -C /dev/null timeout 1 'echo idle' resume 'echo back'");
    assert_eq!(swayidle.read_line(), "idle");
    hwcd.admin().run("wtype x");
    assert_eq!(swayidle.read_line(), "back");
}

#[test]
fn wlsunset_warms_the_colours_until_it_ends_and_no_screenshot_has_that() {
    let hwcd = Hwcd::kiosk("[background]\ncolor = '#fff'");
    let (panel, white) = (hwcd.sink("DSI-1"), Picture::filled(PANEL, Colour::WHITE));
    let wlsunset = hwcd.admin().spawn("wlsunset -t 2500 -T 2501 -l 0 -L 0");
    hwcd.until_picture(&panel, |picture| match picture.at(9, 9) {
        [255, 140..=190, 40..=120] => Ok(()),
        other => Err(format!("white is {other:?}")),
    });
    hwcd.shows(&hwcd.screenshot(""), &white, Likeness::Exact);
    drop(wlsunset);
    hwcd.shows(&panel, &white, Likeness::Exact);
}
