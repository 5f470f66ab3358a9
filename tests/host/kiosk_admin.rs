//! The tools that work through the admin socket, and only there.

use std::net::{Ipv4Addr, TcpListener};

use evdev::KeyCode;
use hwcd_tests::kiosk::{PANEL, QUARTERS_APP, turned_quarters};
use hwcd_tests::vnc::Viewer;
use hwcd_tests::{App, Buffer, Colour, Event, Extension, Hwcd, Likeness, Pattern, Picture, Process, Rect};

const PRIVILEGED: [&str; 9] = [
    "zwlr_foreign_toplevel_manager_v1",
    "zwlr_gamma_control_manager_v1",
    "zwlr_layer_shell_v1",
    "zwlr_output_manager_v1",
    "zwlr_output_power_manager_v1",
    "zwlr_screencopy_manager_v1",
    "zwlr_virtual_pointer_manager_v1",
    "zwp_input_method_manager_v2",
    "zwp_virtual_keyboard_manager_v1",
];

/// A terminal that saves the first line typed into it, and ends.
fn terminal(hwcd: &Hwcd) -> Process {
    let foot = hwcd.machine().spawn("foot --config=/dev/null sh -c 'head -n 1 >typed'");
    hwcd.until_status(|status| status.windows.len() == 1);
    foot
}

/// Keys do not repeat, however long a busy machine holds them down.
fn without_repeat(rest: &str) -> Hwcd {
    Hwcd::kiosk(&format!("[input.keyboard]\nrepeat-rate = 0\n{rest}"))
}

#[track_caller]
fn assert_typed(hwcd: &Hwcd, mut terminal: Process, line: &str) {
    assert_eq!(terminal.wait().status, 0);
    assert_eq!(hwcd.machine().run("cat typed"), line);
}

/// The command for a VNC server on a free port of the loopback interface, and that port.
fn wayvnc() -> (String, u16) {
    let port = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).unwrap().local_addr().unwrap().port();
    (format!("wayvnc --config=/dev/null --output=DSI-1 127.0.0.1 {port}"), port)
}

#[test]
fn the_ordinary_socket_has_no_privileged_global_so_the_tools_fail_there() {
    let hwcd = Hwcd::kiosk("");
    let offered = |mut app: App| {
        PRIVILEGED.map(|name| {
            app.events().iter().any(|event| matches!(event, Event::Global { interface, .. } if interface == name))
        })
    };
    assert_eq!(offered(hwcd.operator()), [true; 9]);
    assert_eq!(offered(hwcd.app()), [false; 9]);
    for tool in ["wvkbd-mobintl", "wtype x", "wlr-randr", &wayvnc().0] {
        let finished = hwcd.machine().try_run(tool);
        // 126 and 127 would mean that the tool is missing.
        assert!(![0, 126, 127].contains(&finished.status), "{tool}: {finished:?}");
    }
}

#[test]
fn wvkbd_as_a_trusted_app_takes_room_from_the_window_and_types_into_it() {
    let keyboard = Rect::new(0, 200, 640, 200);
    let hwcd = without_repeat("[[app]]\ncommand = ['wvkbd-mobintl', '-L', '200', '-H', '200']\ntrusted = true");
    let foot = terminal(&hwcd);
    hwcd.until_status(|status| {
        let areas = status.output("DSI-1").layers.iter().map(|layer| layer.area);
        areas.eq([Rect::new(0, 0, 640, 200), keyboard])
    });
    hwcd.ctl("screenshot keyboard.png");

    let mut finger = hwcd.operator();
    // wvkbd learns where the pointer is from its motion, and not from its entry.
    finger.send(Extension::PointAt { x: 300, y: 300, within: PANEL.size() }.into());
    // The space bar, then Enter. The letters move between wvkbd's versions.
    finger.click_at(PANEL, 320, 385);
    finger.click_at(PANEL, 625, 385);
    assert_typed(&hwcd, foot, " \n");
}

#[test]
fn wtype_types_any_text_into_the_window() {
    let hwcd = without_repeat("");
    let foot = terminal(&hwcd);
    hwcd.admin().run("LC_ALL=C.UTF-8 wtype 'Grüße, 7' -k Return");
    assert_typed(&hwcd, foot, "Grüße, 7\n");
}

#[test]
fn a_virtual_keyboard_does_not_inherit_anothers_modifiers() {
    let hwcd = without_repeat("");
    let foot = terminal(&hwcd);
    hwcd.admin().run("wtype -M ctrl && wtype c -k Return");
    assert_typed(&hwcd, foot, "c\n");
}

#[test]
fn wayvnc_shows_the_app_and_controls_it() {
    let hwcd = without_repeat("");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(PANEL.size(), Pattern::Weave));
    let (command, port) = wayvnc();
    let mut server = hwcd.admin().spawn(&command);
    let viewer = hwcd.until(|| Viewer::connect(port).map_err(|error| format!("{error}: {}", server.log())));
    hwcd.shows(&viewer, &Picture::filled(PANEL, Pattern::Weave), Likeness::Exact);
    app.show(window, Buffer::shm(PANEL.size(), Pattern::QUARTERS));
    hwcd.shows(&viewer, &Picture::filled(PANEL, Pattern::QUARTERS), Likeness::Exact);

    viewer.click(120, 300);
    app.wait_for_pointer((120, 300));
    assert_eq!(app.next_press(), Event::Button { code: KeyCode::BTN_LEFT.code().into(), pressed: true });

    drop(app);
    hwcd.until_status(|status| status.windows.is_empty());
    let foot = terminal(&hwcd);
    // U+FF0D stands for the keysym of Return.
    "vnc\u{ff0d}".chars().for_each(|letter| viewer.press(letter));
    assert_typed(&hwcd, foot, "vnc\n");
}

#[test]
fn wlr_randr_lists_the_outputs_and_changes_them_until_the_next_reload() {
    let hwcd = Hwcd::kiosk(QUARTERS_APP);
    let listing = hwcd.admin().run("wlr-randr");
    assert!(["DSI-1", "HDMI-A-1", "640x400", "320x180"].iter().all(|word| listing.contains(word)), "{listing}");

    hwcd.admin().run("wlr-randr --output DSI-1 --transform 90 --output HDMI-A-1 --mode 320x180@50Hz");
    hwcd.shows(&hwcd.sink("DSI-1"), &turned_quarters(PANEL, 90), Likeness::Exact);
    let mode = hwcd.status().output("HDMI-A-1").mode.unwrap();
    assert_eq!((mode.width, mode.refresh_mhz), (320, 50_000));
    hwcd.admin().run("wlr-randr --output HDMI-A-1 --off");
    assert_eq!(hwcd.status().output("HDMI-A-1").mode, None);

    hwcd.ctl("reload");
    hwcd.shows(&hwcd.sink("DSI-1"), &turned_quarters(PANEL, 0), Likeness::Exact);
}

#[test]
fn an_input_method_enters_text_into_an_ordinary_app() {
    let hwcd = Hwcd::kiosk("");
    let (mut method, mut app) = (hwcd.operator(), hwcd.app());
    method.send(Extension::InputMethod("注文".into()).into());
    app.send(Extension::TextInput.into());
    app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    app.wait_for(&Event::Text("注文".into()));
}

#[test]
fn an_input_method_that_comes_late_types_in_a_field_of_version_1_or_2() {
    for activate in [Extension::OldTextInput, Extension::QtTextInput] {
        let hwcd = Hwcd::kiosk("");
        let (mut method, mut app) = (hwcd.operator(), hwcd.app());
        let window = app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
        app.send(activate(window).into());
        method.send(Extension::InputMethod("注文".into()).into());
        app.wait_for(&Event::Text("注文".into()));
    }
}

#[test]
fn an_input_methods_candidates_lie_under_the_text_cursor() {
    let hwcd = Hwcd::kiosk("");
    let (mut method, mut app) = (hwcd.operator(), hwcd.app());
    method.send(Extension::InputMethod("x".into()).into());
    app.send(Extension::TextInput.into());
    app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    let list = method.new_surface();
    method.send(Extension::Candidates(list).into());
    method.show(list, Buffer::shm((100, 60), Colour::RED));
    let expected = Picture::filled(PANEL, Colour::BLUE).with(Rect::new(40, 50, 100, 60), Colour::RED);
    hwcd.shows(&hwcd.sink("DSI-1"), &expected, Likeness::Exact);
}

#[test]
fn an_output_that_wlr_randr_turns_off_and_on_keeps_its_settings() {
    let hwcd = Hwcd::kiosk("[[output]]\nname = 'HDMI-A-1'\nrotate = 90\nscale = 2\nmode = '320x180'");
    let settings = || {
        let status: serde_json::Value = serde_json::from_str(&hwcd.ctl("status --json")).unwrap();
        ["mode", "rotate", "scale"].map(|key| status["outputs"][1][key].clone())
    };
    let before = settings();
    hwcd.admin().run("wlr-randr --output HDMI-A-1 --off && wlr-randr --output HDMI-A-1 --on");
    assert_eq!((settings(), before[2].as_f64()), (before.clone(), Some(2.0)));
}

#[test]
fn a_task_switcher_lists_activates_and_minimizes_windows() {
    let hwcd = Hwcd::kiosk("");
    let (mut first, mut second, mut switcher) = (hwcd.app(), hwcd.app(), hwcd.operator());
    first.named_window("red", Buffer::shm(PANEL.size(), Colour::RED));
    switcher.send(Extension::WatchWindows.into());
    second.named_window("blue", Buffer::shm(PANEL.size(), Colour::BLUE));
    for title in ["red", "blue"] {
        switcher.wait_for(&Event::Activated(title.into()));
    }
    for (order, title, colour) in [
        (Extension::Activate("red".into()), "red", Colour::RED),
        (Extension::Minimize("red".into()), "blue", Colour::BLUE),
    ] {
        switcher.send(order.into());
        switcher.wait_for(&Event::Activated(title.into()));
        hwcd.shows(&hwcd.sink("DSI-1"), &Picture::filled(PANEL, colour), Likeness::Exact);
    }
}

#[test]
fn blocked_combinations_from_an_on_screen_keyboard_reach_no_app() {
    let hwcd = without_repeat("[input]\nblock-keys = ['Ctrl+N', 'F11']");
    let mut app = hwcd.app();
    app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    let mut keys = |typed: &str| {
        hwcd.admin().run(&format!("wtype {typed}"));
        let count = app.events().iter().filter(|event| matches!(event, Event::Key { .. })).count();
        (0..count)
            .map(|_| app.wait(|event| if let Event::Key { pressed, .. } = event { Some(*pressed) } else { None }))
            .collect::<Vec<_>>()
    };
    for typed in ["-M ctrl n", "-M ctrl -M shift N", "-k F11"] {
        assert_eq!(keys(typed), [false; 0], "{typed}");
    }
    for typed in ["n", "-M ctrl c", "-P n -M ctrl -p n", "-P n -M ctrl"] {
        assert_eq!(keys(typed), [true, false], "{typed}");
    }
}
