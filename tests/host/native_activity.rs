//! NativeActivities under `hwcd-activity`: their life cycle, input, vblanks and health.

use evdev::KeyCode;
use hwcd_tests::kiosk::PANEL;
use hwcd_tests::native::{PREFIX, Probe, equipped, on_plain_panel};
use hwcd_tests::{Buffer, Colour, Extension, Hwcd, Likeness, Machine, Picture, Rect, Renderer, Screen};
use nix::sys::signal::Signal;

const ENDING: &str = "lost focus; pause; stop; no_window; no_input; destroy";
const GOING: &str = "lost focus; pause; stop; save";
const RETURNING: &str = "start; resume; redraw; gained focus";

fn shows(hwcd: &Hwcd, colour: Colour) {
    hwcd.shows(&hwcd.sink("DSI-1"), &Picture::filled(PANEL, colour), Likeness::Exact);
}

fn started(config: &str) -> (Hwcd, Probe) {
    let hwcd = Hwcd::kiosk(config);
    let probe = Probe::start(hwcd.machine(), PANEL);
    shows(&hwcd, Colour::GREEN);
    (hwcd, probe)
}

#[test]
fn an_activity_ends_in_order_when_it_finishes_or_is_signalled_or_the_compositor_goes() {
    let (mut hwcd, mut probe) = started("");
    assert_eq!(hwcd.status().windows[0].app_id, "probe");
    probe.run("finish");
    let finished = probe.ends(ENDING);
    assert_eq!(
        (finished.status, &*finished.stderr),
        (0, "W/hwcd: there is no JVM, so each JNI call gives null or zero\n")
    );

    let mut probe = Probe::start(hwcd.machine(), PANEL);
    probe.process.signal(Signal::SIGTERM);
    assert_eq!(probe.ends(ENDING).status, 0);

    let mut probe = Probe::start(hwcd.machine(), PANEL);
    hwcd.stop(Signal::SIGTERM);
    let finished = probe.ends(ENDING);
    assert!(finished.status == 1 && finished.stderr.contains("the compositor has gone"), "{finished:?}");
}

#[test]
fn an_activity_stops_while_its_display_is_off_or_another_app_covers_it() {
    let (hwcd, mut probe) = started("");
    for _ in ["at rest", "while it draws"] {
        hwcd.ctl("power off");
        probe.says(GOING);
        hwcd.ctl("power on");
        probe.says(RETURNING);
        probe.run("animate");
    }

    let mut other = hwcd.app();
    other.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    probe.says(GOING);
    drop(other);
    probe.says(RETURNING);
}

#[test]
fn an_activity_follows_its_outputs_turn_and_scale_in_the_outputs_own_pixels() {
    let (hwcd, mut probe) = started("");
    let (width, height) = PANEL.size();
    hwcd.reconfigure("[[output]]\nname = 'DSI-1'\nrotate = 90");
    probe.says(&format!("{height}x{width} dp at 160, upright; {height} resized; {height}x{width} content; redraw"));
    hwcd.reconfigure("[[output]]\nname = 'DSI-1'\nscale = 2");
    probe.skip_to(&format!("{}x{} dp at 320, wide", width / 2, height / 2));
    probe.says(&format!("{width} resized; {width}x{height} content; redraw"));
    shows(&hwcd, Colour::GREEN);
    hwcd.operator().click_at(PANEL, 100, 60);
    probe.skip_to("mouse 0 0@100,60 buttons 1/0");
}

#[test]
fn the_mouse_comes_as_androids_events_and_waiting_moves_become_history() {
    let (hwcd, mut probe) = started("");
    let mut operator = hwcd.operator();
    operator.click_at(PANEL, 30, 40);
    probe.skip_to("mouse 0xa 0@30,40 buttons 1/0");
    probe.says("mouse 0 0@30,40 buttons 1/0; mouse 0xb 0@30,40 buttons 1/1; mouse 0xc 0@30,40 buttons 0/1");
    probe.says("mouse 0x1 0@30,40; mouse 0x9 0@30,40");

    probe.run("ignore");
    (0..3).for_each(|_| operator.send(Extension::PointBy { x: 1.0, y: 0.0 }.into()));
    // It comes after the moves, by the same connection.
    hwcd.reconfigure("[[output]]\nname = 'DSI-1'\nmargins = [0, 2, 0, 0]");
    probe.skip_to("redraw");
    probe.run("read");
    let moves = std::iter::repeat_with(|| probe.process.read_line()).find(|line| line.starts_with("mouse")).unwrap();
    // Once the window has its new size, the resting pointer is told its place again. That may have come by now.
    assert_eq!(moves.strip_suffix(" after 33").unwrap_or(&moves), "mouse 0x7 0@33,40 after 31 after 32");
}

#[test]
fn keys_go_by_their_symbols_and_repeat_and_an_on_screen_keyboard_types() {
    let (hwcd, mut probe) = started("[input.keyboard]\nrepeat-rate = 0");
    hwcd.admin().run("wtype 'z?' -k Left -M ctrl -k F2 -m ctrl");
    probe.says("key down 54 meta 0; key up 54 meta 0; key down 76 meta 0x1; key up 76 meta 0x1");
    probe.says("key down 21 meta 0; key up 21 meta 0; key down 132 meta 0x1000; key up 132 meta 0x1000");

    let mut method = hwcd.operator();
    method.send(Extension::InputMethod("Aß1".into()).into());
    probe.run("keyboard 1");
    probe.says("key down 29 meta 0x1; key up 29 meta 0x1; key down 8 meta 0; key up 8 meta 0");

    hwcd.reconfigure("[input.keyboard]\nrepeat-delay-ms = 50");
    let _held = hwcd.admin().spawn("wtype -P space -s 100000");
    probe.says("key down 62 meta 0; key down 62 meta 0 again; key down 62 meta 0 again");
}

#[test]
fn the_choreographer_keeps_the_displays_own_rate_and_phase() {
    let hwcd = on_plain_panel("320x240@47", Renderer::Software);
    let mut witness = hwcd.app();
    let window = witness.window(Buffer::shm((320, 240), Colour::BLUE));
    let shown = witness.present(window);
    let (vblank, period) = (shown.nanoseconds as i64, i64::from(shown.refresh_nanoseconds));
    assert!((21_000_000..21_500_000).contains(&period), "{period}");

    let mut probe = Probe::start(hwcd.machine(), Rect::new(0, 0, 320, 240));
    probe.run("vblanks 1000000");
    probe.skip_to(&format!("period {period}"));
    let mut last = vblank;
    for _ in 0..20 {
        let line = probe.process.read_line();
        let times: Vec<i64> = line.split(' ').skip(1).map(|time| time.parse().unwrap()).collect();
        let off = (times[0] - vblank + period / 2) % period - period / 2;
        assert!(off.abs() < 100_000 && times[0] > last + period / 2 && times[1] == times[0] + period, "{off}: {line}");
        last = times[0];
    }
}

#[test]
fn a_secure_window_is_in_no_screenshot_and_a_window_can_keep_the_screen_on() {
    let (hwcd, mut probe) = started("");
    let green = |picture: Picture| picture.count(picture.area(), |pixel| pixel == Colour::GREEN.rgb());
    let captures = |is_captured: bool| {
        let count = || green(hwcd.screenshot("--output DSI-1").picture());
        hwcd.until(|| Some(count()).filter(|count| (*count > 0) == is_captured).ok_or("not yet".into()))
    };
    probe.run("flags 0x2080 0");
    captures(false);
    shows(&hwcd, Colour::GREEN);
    probe.run("flags 0 0x2000");
    captures(true);

    // Forty vblanks take longer than the timeout, and none is shown while the output is off.
    hwcd.reconfigure("[power]\nidle-timeout = 0.2");
    let frames = || hwcd.status().output("DSI-1").counters.presented;
    let before = frames();
    probe.run("animate");
    hwcd.until(|| (frames() > before + 40).then_some(()).ok_or("too few frames".into()));
    probe.run("flags 0 0x80");
    probe.says(GOING);
}

/// An `[[app]]` that is given `commands` as its input.
fn pinged(program: &str, commands: &str, timeout: u32) -> String {
    let script = format!(r#"(printf "{commands}"; sleep 1000) | {program}"#);
    format!("[[app]]\ncommand = ['sh', '-c', '{script}']\nping-timeout = {timeout}\n")
}

#[test]
fn pings_are_answered_for_programs_at_rest_but_not_for_one_that_hangs_or_ignores_input() {
    let (show, probe) = (r#""$NATIVE/native-show""#, r#"hwcd-activity --data data "$NATIVE/libprobe.so""#);
    let mut apps = vec![pinged(show, r"window 9 9\npost\n", 2), pinged(probe, "", 2), pinged(probe, r"hang\n", 3)];
    let hwcd = Hwcd::configured(&equipped(&Machine::host()), "--board reference", &apps.concat());
    hwcd.until_status(|status| status.apps[2].starts > 1);

    apps.pop();
    hwcd.reconfigure(&apps.concat());
    hwcd.until_status(|status| status.windows.len() == 2);
    apps.push(pinged(probe, r"ignore\n", 3));
    hwcd.reconfigure(&apps.concat());
    let mut operator = hwcd.operator();
    let status = hwcd.until(|| {
        operator.click_at(crate::PANEL, 30, 40);
        Some(hwcd.status()).filter(|status| status.apps[2].starts > 1).ok_or("it has not been restarted".into())
    });
    assert_eq!((status.apps[0].starts, status.apps[1].starts), (1, 1));
}

#[test]
fn the_example_reads_its_asset_and_draws_where_it_is_pressed() {
    let hwcd = Hwcd::kiosk("[input]\ncursor = 'never'");
    hwcd.machine().run("mkdir assets && echo 255 0 0 >assets/background");
    let mut example =
        equipped(hwcd.machine()).spawn("hwcd-activity --assets assets --data data \"$NATIVE/libsquares.so\"");
    shows(&hwcd, Colour::RED);
    let mut operator = hwcd.operator();
    operator.send(Extension::PointAt { x: 100, y: 50, within: PANEL.size() }.into());
    operator.send(Extension::Button { code: KeyCode::BTN_LEFT.code().into(), pressed: true }.into());
    let pressed = Picture::filled(PANEL, Colour::RED).with(Rect::new(80, 30, 40, 40), Colour::WHITE);
    hwcd.shows(&hwcd.sink("DSI-1"), &pressed, Likeness::Exact);
    hwcd.admin().run("wtype -k Escape");
    assert_eq!(example.wait().status, 0);
}

#[test]
fn what_cannot_run_is_refused_in_one_line_that_says_why() {
    let host = equipped(&Machine::host()).with_env("XDG_DATA_HOME", "/dev/null").with_env("HOME", "/dev/null");
    host.run(r#"echo text >libtext.so && cp "$NATIVE/libprobe.so" "$NATIVE/seat-spy.so" ."#);
    for (command, words) in [
        ("hwcd-activity libmissing.so", "cannot open libmissing.so: No such file"),
        ("hwcd-activity libtext.so", "must be a shared library built for Linux"),
        ("hwcd-activity seat-spy.so", "has no function ANativeActivity_onCreate"),
        ("hwcd-activity --entry other libprobe.so", "has no function other"),
        ("hwcd-activity --assets missing libprobe.so", "cannot read the assets in missing"),
        ("hwcd-activity --data libtext.so libprobe.so", "cannot make the data folder"),
        ("hwcd-activity --name ../up libprobe.so", "is no name"),
        ("hwcd-activity libprobe.so", "WAYLAND_DISPLAY must name a running compositor"),
    ] {
        let finished = host.try_run(command);
        let is_clear = finished.stderr.lines().count() == 1 && finished.stderr.contains(words);
        assert!(finished.status == 1 && is_clear, "{command}: {finished:?}");
    }
}

#[test]
fn both_logs_go_to_standard_error_with_priorities_if_that_is_the_journal() {
    let host = equipped(&Machine::host());
    let android =
        "I/tag: 1 two 3.0 4 5 6 7\nI/tag: more\nV/android-logger: untagged\nown in 4!\nF/tag: 1 < 0 does not hold\n";
    assert_eq!(host.run(&format!("{:?} 2>&1", PREFIX.join("bin/android-logger"))), android);
    let tizen = host.run(r#": >log && JOURNAL_STREAM=$(stat -c %d:%i log) "$NATIVE/tizen-logger" 2>log && cat log"#);
    assert_eq!(tizen, "<4>W/plain: 12 and 2.5\n<3>E/tizen: file.c: main(5) > Not supported\n");
}
