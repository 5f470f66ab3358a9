//! X11 programs, through the real Xwayland.

use hwcd_tests::kiosk::{PANEL, plain_app};
use hwcd_tests::{Buffer, Colour, Command, Event, Hwcd, Machine, Rect};

/// Gives the test the `DISPLAY` that apps get.
const HELPER: &str = "[input]\ncursor = 'never'\n[input.keyboard]\nrepeat-rate = 0\n\
    [[app]]\ncommand = ['sh', '-c', 'echo $DISPLAY >display']\nrestart = 'never'\n";

fn xterm(script: &str) -> String {
    format!(
        "{HELPER}[[app]]\ncommand = ['xterm', '-bg', 'blue', '-fg', 'blue', '-cr', 'blue', '-e', 'sh', '-c', '{script}']\n"
    )
}

#[track_caller]
fn line_in(hwcd: &Hwcd, file: &str) -> String {
    let text = || std::fs::read_to_string(hwcd.machine().folder().join(file)).unwrap_or_default();
    hwcd.until(|| text().strip_suffix('\n').map(str::to_owned).ok_or(format!("there is no line in {file}")))
}

fn on_display(hwcd: &Hwcd) -> Machine {
    hwcd.machine().with_env("DISPLAY", &line_in(hwcd, "display"))
}

#[track_caller]
fn is_blue_in(hwcd: &Hwcd, zone: Rect) {
    hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
        let blue = picture.bounds(|pixel| pixel == Colour::BLUE.rgb());
        (blue == Some(zone)).then_some(()).ok_or(format!("the blue is at {blue:?}"))
    });
}

#[test]
fn xwayland_starts_only_for_a_client_and_the_display_goes_with_hwcd() {
    let hwcd =
        Hwcd::kiosk(&format!("{HELPER}[[app]]\ncommand = ['sh', '-c', 'echo \"[$DISPLAY]\" >none']\nx11 = false"));
    let (machine, socket) = (on_display(&hwcd), format!("/tmp/.X11-unix/X{}", &line_in(&hwcd, "display")[1..]));
    let runs = || machine.try_run(&format!("pgrep -P {} Xwayland", hwcd.pid())).status == 0;
    assert_eq!((runs(), &*line_in(&hwcd, "none")), (false, "[]"));
    let stranger = machine.try_run("setpriv --reuid 65534 --regid 65534 --clear-groups xclip -o");
    assert!(stranger.stderr.contains("Can't open display") && !runs(), "{stranger:?}");

    for _ in 0..2 {
        machine.run("xterm -e true");
        machine.run(&format!("pkill -KILL -P {} Xwayland", hwcd.pid()));
        hwcd.until(|| (!runs()).then_some(()).ok_or("Xwayland lives on".into()));
    }
    // Another test's hwcd may take the number at once.
    let inode = || machine.try_run(&format!("stat -c '%i %z' {socket}")).stdout;
    let before = inode();
    drop(hwcd);
    assert_ne!(inode(), before);
}

#[test]
fn xterm_fills_its_zone_takes_keys_and_opens_a_menu_and_is_supervised() {
    let zone = Rect::new(160, 0, 480, 400);
    let side = plain_app("side", Colour::RED) + "zone = [0, 0, 160, 400]\nfocus = false\n";
    let hwcd = Hwcd::kiosk(&(xterm("head -n 1 >typed; exec sleep 1000") + "zone = [160, 0, 480, 400]\n" + &side));
    let status = hwcd.until_up("xterm", 1);
    assert_eq!(status.focused().map(|window| (&*window.app_id, window.x11)), Some(("XTerm", true)));
    is_blue_in(&hwcd, zone);
    hwcd.admin().run("wtype hello -k Return");
    assert_eq!(line_in(&hwcd, "typed"), "hello");

    let (mut mouse, _ctrl) = (hwcd.operator(), hwcd.admin().spawn("wtype -M ctrl -s 1000000"));
    hwcd.until(|| {
        mouse.send(hwcd_tests::Extension::Button { code: 0x110, pressed: false }.into());
        mouse.send(hwcd_tests::Extension::PointAt { x: 400, y: 20, within: PANEL.size() }.into());
        mouse.send(hwcd_tests::Extension::Button { code: 0x110, pressed: true }.into());
        let layers = (0..20).map(|_| hwcd.status().outputs.remove(0).layers).find(|layers| layers.len() == 3);
        let is_menu = |area: Rect| area.width < zone.width && (area.x + 1..area.x + area.width).contains(&400);
        layers
            .filter(|layers| layers.iter().any(|layer| is_menu(layer.area)))
            .map(drop)
            .ok_or("there is no menu".into())
    });

    hwcd.ctl("app restart xterm");
    hwcd.until_up("xterm", 2);
    is_blue_in(&hwcd, zone);
}

#[test]
fn only_a_few_pastes_may_lie_unread() {
    let hwcd = Hwcd::kiosk(&xterm("exec sleep 1000"));
    hwcd.until_up("xterm", 1);
    let (machine, mut app) = (on_display(&hwcd), hwcd.app());
    std::fs::write(machine.folder().join("text"), "x".repeat(200_000)).unwrap();
    let _owner = machine.spawn("xclip -quiet -selection clipboard text");
    hwcd.until(|| (machine.try_run("xclip -o -selection clipboard").status == 0).then_some(()).ok_or("no copy".into()));
    let surface = app.window(Buffer::shm(PANEL.size(), Colour::RED));
    app.wait_for(&Event::KeyboardEnter { surface });
    for count in 1..=18 {
        app.send(Command::Nibble);
        assert_eq!(app.wait(|event| if let Event::Nibbled(any) = event { Some(*any) } else { None }), count <= 16);
    }
}

#[test]
fn the_clipboard_goes_both_ways_in_any_size() {
    let hwcd = Hwcd::kiosk(&xterm("exec sleep 1000"));
    hwcd.until_up("xterm", 1);
    let (machine, mut app) = (on_display(&hwcd).with_env("LC_ALL", "C.UTF-8"), hwcd.app());
    // xclip sends the long one in pieces.
    for text in ["grüße".to_owned(), "Ж".repeat(600_000)] {
        let surface = app.window(Buffer::shm(PANEL.size(), Colour::RED));
        app.wait_for(&Event::KeyboardEnter { surface });
        app.send(Command::Copy { text: text.clone() });
        assert_ne!(machine.try_run("xclip -o -selection clipboard").status, 0, "it is read with no focus");
        app.send(Command::Destroy { surface });
        let paste = || machine.try_run("xclip -o -selection clipboard").stdout.trim_end().to_owned();
        hwcd.until(|| (paste() == text).then_some(()).ok_or("X11 has other text".into()));

        std::fs::write(machine.folder().join("text"), format!("{text}!")).unwrap();
        let _owner = machine.spawn("xclip -quiet -selection clipboard text");
        hwcd.until(|| paste().ends_with('!').then_some(()).ok_or("xclip has not copied".into()));
        let surface = app.window(Buffer::shm(PANEL.size(), Colour::RED));
        app.wait_for(&Event::KeyboardEnter { surface });
        app.send(Command::Paste);
        assert!(app.wait(|event| if let Event::Pasted(pasted) = event {
            Some(*pasted == format!("{text}!"))
        } else {
            None
        }));
        app.send(Command::Destroy { surface });
    }
}
