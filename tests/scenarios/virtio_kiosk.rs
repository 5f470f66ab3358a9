//! A kiosk's input settings, with real devices behind libinput.

use evdev::KeyCode;
use hwcd_tests::kiosk::{key_press, turned_quarters};
use hwcd_tests::lab::VirtioLab;
use hwcd_tests::{App, Buffer, Colour, Event, Extension, Hwcd, Likeness, Pattern, Picture, Rect};

const AREA: Rect = VirtioLab::AREA;

fn kiosk(lab: &VirtioLab, config: &str) -> (Hwcd, App) {
    let hwcd = Hwcd::configured(lab.machine(), "--backend kms", config);
    let mut app = hwcd.app();
    let surface = app.window(Buffer::shm(AREA.size(), Colour::BLUE));
    app.wait_for(&Event::KeyboardEnter { surface });
    (hwcd, app)
}

fn is_lit(hwcd: &Hwcd) -> bool {
    hwcd.status().output(VirtioLab::OUTPUT).mode.is_some()
}

#[test]
fn touch_follows_the_picture_at_all_four_rotations_and_obeys_calibration() {
    let lab = VirtioLab::enter();
    let screen = lab.touchscreen();
    let hwcd = Hwcd::configured(lab.machine(), "--backend kms", "");
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    let halved = "[[input.device]]\nname = 'hwcd lab touchscreen'\ncalibration = [0.5, 0, 0.25, 0, 1, 0]";
    let another = "[[input.device]]\nname = 'another'\ncalibration = [0, 1, 0, 1, 0, 0]";
    // Each touch is on the glass over the display's pixel (100, 200).
    for (degrees, devices, size, expected) in [
        (0, halved, (1024, 768), (306, 200)),
        (90, "", (768, 1024), (567, 100)),
        (180, "", (1024, 768), (923, 567)),
        (270, "", (768, 1024), (200, 923)),
        (90, halved, (768, 1024), (567, 306)),
        (0, another, (1024, 768), (100, 200)),
    ] {
        hwcd.reconfigure(&format!("[[output]]\nname = 'Virtual-1'\nrotate = {degrees}\n{devices}"));
        app.show(surface, Buffer::shm(size, Pattern::QUARTERS));
        hwcd.shows(&lab, &turned_quarters(AREA, degrees), Likeness::Exact);
        screen.touch(0, 100, 200);
        assert_eq!(app.next_touch(), expected, "at {degrees} degrees with {devices:?}");
        screen.lift(0);
        app.wait(|event| matches!(event, Event::TouchUp { .. }).then_some(()));
    }
}

#[test]
fn a_denied_class_of_device_does_nothing() {
    let lab = VirtioLab::enter();
    let mut screen = lab.touchscreen();
    let (hwcd, mut app) = kiosk(&lab, "[input]\ndeny = ['keyboard', 'pointer']");
    lab.press(&["a"]);
    lab.point(50, 50);
    lab.click("left");
    screen.touch(0, 10, 20);
    assert_eq!(app.next_touch(), (10, 20));
    screen.lift(0);
    app.wait(|event| matches!(event, Event::TouchUp { .. }).then_some(()));
    let denied = |event: &Event| matches!(event, Event::Key { .. } | Event::Pointer { .. } | Event::Button { .. });
    assert!(!app.events().iter().any(denied));

    hwcd.reconfigure("[input]\ndeny = ['touch']");
    screen.touch(0, 30, 40);
    screen.lift(0);
    screen.flush();
    lab.press(&["b"]);
    assert_eq!(app.next_press(), key_press(KeyCode::KEY_B));
}

#[test]
fn one_device_can_be_allowed_or_denied_whatever_its_class() {
    let lab = VirtioLab::enter();
    let screen = lab.touchscreen();
    // That is QEMU's keyboard.
    let only = |id: &str| format!("[input]\ndeny = ['keyboard']\n[[input.device]]\nid = '{id}'\nallow = true");
    let (hwcd, mut app) = kiosk(&lab, &only("0627:0001"));
    lab.press(&["a"]);
    assert_eq!(app.next_press(), key_press(KeyCode::KEY_A));
    for config in [only("05e0:1200"), "[[input.device]]\nname = 'QEMU Virtio Keyboard'\nallow = false".into()] {
        hwcd.reconfigure(&config);
        lab.press(&["b"]);
        screen.touch(0, 10, 20);
        assert_eq!(app.next_touch(), (10, 20));
        screen.lift(0);
    }
}

#[test]
fn a_blocked_combination_reaches_no_app_in_any_layout_or_order() {
    let lab = VirtioLab::enter();
    for layout in ["us", "ru"] {
        let config = format!("[input]\nblock-keys = ['Ctrl+N', 'Alt+F4']\n[input.keyboard]\nlayout = '{layout}'");
        let (_hwcd, mut app) = kiosk(&lab, &config);
        for keys in [&["ctrl", "n"][..], &["alt", "f4"], &["n", "ctrl", "c"]] {
            lab.press(keys);
        }
        let [ctrl, alt, n, c] = [KeyCode::KEY_LEFTCTRL, KeyCode::KEY_LEFTALT, KeyCode::KEY_N, KeyCode::KEY_C]
            .map(|key| i32::from(key.code()));
        let signed = |event: &Event| {
            if let Event::Key { code, pressed } = *event {
                Some(code as i32 * if pressed { 1 } else { -1 })
            } else {
                None
            }
        };
        let expected = [ctrl, -ctrl, alt, -alt, n, ctrl, -n, c, -c, -ctrl];
        assert_eq!(expected.map(|_| app.wait(signed)), expected, "{layout}");
    }
}

#[test]
fn an_input_method_can_take_the_keys() {
    let lab = VirtioLab::enter();
    let (hwcd, mut app) = kiosk(&lab, "");
    let mut method = hwcd.operator();
    method.send(Extension::InputMethod("x".into()).into());
    method.send(Extension::GrabKeyboard.into());
    lab.press(&["a"]);
    assert_eq!(method.next_press(), key_press(KeyCode::KEY_A));
    drop(method);
    hwcd.status();
    lab.press(&["b"]);
    assert_eq!(app.next_press(), key_press(KeyCode::KEY_B));
}

#[test]
fn the_vt_keys_switch_only_when_allowed() {
    let lab = VirtioLab::enter();
    let (hwcd, mut app) = kiosk(&lab, "");
    lab.press(&["ctrl", "alt", "f2"]);
    app.wait_for(&Event::Key { code: KeyCode::KEY_LEFTCTRL.code().into(), pressed: false });
    assert!(hwcd.status().backend.active);
    assert_eq!(lab.machine().run("fgconsole"), "1\n");

    hwcd.reconfigure("[input]\nvt-switch = true");
    lab.press(&["ctrl", "alt", "f2"]);
    hwcd.until_status(|status| !status.backend.active);
    assert_eq!(lab.machine().run("fgconsole"), "2\n");
    lab.machine().run("chvt 1");
    hwcd.shows(&lab, &Picture::filled(AREA, Colour::BLUE), Likeness::Exact);
}

#[test]
fn the_touch_or_key_that_wakes_the_screen_does_not_reach_the_app() {
    let lab = VirtioLab::enter();
    let screen = lab.touchscreen();
    let (hwcd, mut app) = kiosk(&lab, "");
    hwcd.ctl("power off");
    assert!(!is_lit(&hwcd));
    screen.touch(0, 10, 20);
    hwcd.until_status(|status| status.output(VirtioLab::OUTPUT).mode.is_some());
    hwcd.shows(&lab, &Picture::filled(AREA, Colour::BLUE), Likeness::Exact);
    screen.touch(0, 60, 70);
    screen.lift(0);
    screen.touch(0, 300, 400);
    assert_eq!(app.next_touch(), (300, 400));
    assert!(!app.events().iter().any(|event| matches!(event, Event::TouchMotion { .. } | Event::TouchUp { .. })));
    screen.lift(0);
    app.wait(|event| matches!(event, Event::TouchUp { .. }).then_some(()));

    hwcd.ctl("power off");
    lab.press(&["a"]);
    lab.press(&["b"]);
    assert_eq!(app.next_press(), key_press(KeyCode::KEY_B));
    assert!(is_lit(&hwcd));
}

#[test]
fn a_forced_mode_reaches_a_display_that_does_not_list_it() {
    let lab = VirtioLab::enter();
    let config = "[[output]]\nname = 'Virtual-1'\nmode = '720x400@60'\nforce-mode = true";
    let hwcd = Hwcd::configured(lab.machine(), "--backend kms", config);
    let (mut app, forced) = (hwcd.app(), Rect::new(0, 0, 720, 400));
    app.window(Buffer::shm(forced.size(), Pattern::Weave));
    hwcd.shows(&lab, &Picture::filled(forced, Pattern::Weave), Likeness::Exact);
}
