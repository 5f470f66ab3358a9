//! The large programs that kiosks run, unmodified. `make test-apps` installs them and runs this.

mod kiosk;
mod recipes;
mod video;

use hwcd_tests::kiosk::PANEL;
use hwcd_tests::{Colour, Extension, Hwcd, Picture, Process, Rect, repository};

/// Where each toolkit's window has its drop-down.
const MENU: Rect = Rect::new(200, 100, 200, 40);

/// Chromium refuses to run its sandbox as root. No name resolves, so nothing leaves the machine.
const CHROMIUM: &str = "chromium --ozone-platform=wayland --kiosk $([ $(id -u) != 0 ] || echo --no-sandbox) \
         --user-data-dir=\"$XDG_RUNTIME_DIR/profile\" --no-first-run --password-store=basic \
         --disable-background-networking --disable-component-update --disable-sync --no-pings \
         --no-proxy-server --host-resolver-rules='MAP * ~NOTFOUND'";

/// Starts `command` with a home of its own. `$APPS` is this folder.
fn start(command: &str) -> (Hwcd, Process) {
    let hwcd = Hwcd::kiosk("[input]\ncursor = 'never'\n[input.keyboard]\nrepeat-rate = 0");
    let machine = hwcd.machine().with_env("APPS", repository().join("tests/apps").to_str().unwrap());
    let app = machine.spawn(&format!("env HOME=\"$PWD\" DBUS_SESSION_BUS_ADDRESS=disabled: {command}"));
    (hwcd, app)
}

#[track_caller]
fn title_becomes(hwcd: &Hwcd, title: &str) {
    hwcd.until_status(|status| status.windows.iter().any(|window| window.title.starts_with(title)));
}

/// The smallest rectangle around all that is not the window's blue, nor a shadow on it.
fn widgets(picture: &Picture) -> Option<Rect> {
    picture.bounds(|[red, green, _]| red > 40 || green > 40)
}

fn takes_keys_and_opens_its_drop_down_in_place(command: &str) {
    let (hwcd, _app) = start(command);
    let panel = hwcd.sink("DSI-1");
    title_becomes(&hwcd, "ready");
    hwcd.until_picture(&panel, |picture| {
        let fills = [(0, 0), (639, 399)].iter().all(|&(x, y)| picture.at(x, y) == Colour::BLUE.rgb());
        let found = widgets(picture);
        (fills && found == Some(MENU)).then_some(()).ok_or(format!("the window has widgets at {found:?}"))
    });
    hwcd.admin().run("wtype x");
    title_becomes(&hwcd, "key x");

    let mut mouse = hwcd.operator();
    mouse.click_at(PANEL, 300, 120);
    let open = hwcd.until_picture(&panel, |picture| {
        let all = widgets(picture).ok_or("the drop-down has gone")?;
        let in_line = (all.x - MENU.x).abs() <= 4 && (all.width - MENU.width).abs() <= 8 && all.y == MENU.y;
        (in_line && all.height >= MENU.height + 40).then_some(()).ok_or(format!("with its list it covers {all:?}"))
    });
    assert!(hwcd.status().output("DSI-1").layers.len() > 1, "the list is no surface of its own");

    // Toolkits ignore a click on a list that the pointer has not moved over.
    let last_item = MENU.y + widgets(&open).unwrap().height - 14;
    for y in [last_item - 20, last_item - 1] {
        mouse.send(Extension::PointAt { x: 250, y: y as u32, within: PANEL.size() }.into());
    }
    hwcd.until_picture(&panel, |picture| (*picture != open).then_some(()).ok_or("no item is highlighted".into()));
    mouse.click_at(PANEL, 250, last_item);
    title_becomes(&hwcd, "cocoa");
}

#[test]
fn chromium_in_kiosk_mode() {
    takes_keys_and_opens_its_drop_down_in_place(&format!("{CHROMIUM} \"file://$APPS/menu.html\""));
}

#[test]
fn a_gtk_4_app() {
    takes_keys_and_opens_its_drop_down_in_place("GTK_A11Y=none /usr/bin/python3 \"$APPS/menu_gtk.py\"");
}

#[test]
fn a_qt_6_app() {
    takes_keys_and_opens_its_drop_down_in_place("/usr/bin/python3 \"$APPS/menu_qt.py\"");
}

/// Waits for a moving test card with a red and a blue bar, from one side of the screen to the other.
fn plays(hwcd: &Hwcd) {
    let panel = hwcd.sink("DSI-1");
    let is_card = |picture: &Picture| {
        let red = picture.count(PANEL, |[red, green, blue]| red > 180 && green < 60 && blue < 60);
        let blue = picture.count(PANEL, |[red, green, blue]| red < 60 && green < 60 && blue > 180);
        let wide = picture.bounds(|pixel| pixel != [0; 3]).is_some_and(|video| video.width == PANEL.width);
        (red.min(blue) > 5000 && wide).then_some(()).ok_or(format!("{red} pixels are red and {blue} blue"))
    };
    let first = hwcd.until_picture(&panel, is_card);
    hwcd.until_picture(&panel, |next| is_card(next).and((*next != first).then_some(()).ok_or("nothing moves".into())));
}

#[test]
fn mpv_plays_and_obeys_a_key() {
    let (hwcd, mut mpv) = start("mpv --no-config --no-audio --quiet av://lavfi:testsrc2=size=320x200:rate=10");
    plays(&hwcd);
    hwcd.admin().run("wtype q");
    assert_eq!(mpv.wait().status, 0);
}

#[test]
fn gstreamers_waylandsink_plays() {
    for format in ["BGRx", "NV12"] {
        let video = format!("video/x-raw,format={format},width=320,height=200,framerate=10/1");
        let (hwcd, _player) = start(&format!("gst-launch-1.0 videotestsrc ! {video} ! waylandsink"));
        plays(&hwcd);
    }
}
