//! Programs that hwcd starts: old ones through Xwayland, browsers, games, and their dialogs.

use hwcd_tests::kiosk::PANEL;
use hwcd_tests::{Colour, Extension, Hwcd, Rect, repository};

use crate::{CHROMIUM, MENU, plays, title_becomes, widgets};

/// Starts hwcd with each of `scripts` as an app that has a home of its own. `$APPS` is this folder.
fn kiosk(scripts: &[(&str, &str)]) -> Hwcd {
    let table = |(script, keys): &(&str, &str)| {
        let script = format!(
            "export HOME=$PWD APPS={:?} DBUS_SESSION_BUS_ADDRESS=disabled:; {script}",
            repository().join("tests/apps")
        );
        format!("[[app]]\ncommand = ['sh', '-c', {script:?}]\n{keys}\n")
    };
    Hwcd::kiosk(&format!(
        "[input]\ncursor = 'never'\n[input.keyboard]\nrepeat-rate = 0\n{}",
        scripts.iter().map(table).collect::<String>()
    ))
}

#[track_caller]
fn is_blue_in(hwcd: &Hwcd, place: Rect) {
    hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
        let blue = picture.bounds(|[red, green, blue]| red.max(green) < 9 && blue > 127);
        (blue == Some(place)).then_some(()).ok_or(format!("the blue is at {blue:?}"))
    });
}

/// The area of the one dialog.
#[track_caller]
fn dialog(hwcd: &Hwcd) -> Rect {
    let status = hwcd.until_status(|status| status.settled && status.focused().is_some_and(|window| window.dialog));
    assert!(status.windows.iter().all(|window| window.area.is_some()), "its app is hidden: {:?}", status.windows);
    let area = status.focused().unwrap().area.unwrap();
    hwcd.ctl("screenshot dialog.png");
    Rect::new(area.x, area.y, area.width, area.height)
}

#[test]
fn a_tk_app_fills_the_screen_with_keys_a_menu_and_a_dialog() {
    let hwcd = kiosk(&[("exec /usr/bin/python3 $APPS/menu_tk.py", "")]);
    is_blue_in(&hwcd, PANEL);
    hwcd.admin().run("wtype x");
    title_becomes(&hwcd, "key x");
    let mut mouse = hwcd.operator();
    mouse.click_at(PANEL, 300, 120);
    let open = hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
        widgets(picture)
            .filter(|all| all.y == MENU.y && all.height > MENU.height + 40)
            .map(drop)
            .ok_or("there is no list".into())
    });
    let list = hwcd.status().outputs[0].layers.last().unwrap().area;
    let (x, y) = (list.x + list.width / 2, MENU.y + widgets(&open).unwrap().height - 10);
    mouse.send(Extension::PointAt { x: x as u32, y: y as u32 - 2, within: PANEL.size() }.into());
    mouse.click_at(PANEL, x, y);
    title_becomes(&hwcd, "cocoa");

    // Now and then it has drawn all that it will before hwcd knows whose surface that is.
    for count in 1..=30 {
        hwcd.admin().run("wtype -k F1");
        let note = dialog(&hwcd);
        assert_eq!(note, PANEL.centre(note.width, note.height));
        mouse.click_at(PANEL, 320, note.y + note.height - 20);
        title_becomes(&hwcd, &format!("answer {count} ok"));
        hwcd.until_status(|status| status.settled && status.windows.len() == 1);
    }
}

#[test]
fn vlc_plays_fullscreen_and_obeys_a_key() {
    // VLC does not run as root, as the tests do, so it gets a user namespace.
    let hwcd = kiosk(&[(
        "ffmpeg -v error -f lavfi -i testsrc2=size=320x200:rate=10 -t 20 clip.avi; \
         exec unshare --map-user=1000 vlc --no-qt-privacy-ask --no-metadata-network-access --no-audio --no-osd --fullscreen --loop --key-quit=q clip.avi",
        "restart = 'never'",
    )]);
    plays(&hwcd);
    assert!(hwcd.status().windows.iter().all(|window| window.x11));
    hwcd.admin().run("wtype q");
    hwcd.until_status(|status| status.apps[0].last_end.as_deref() == Some("exit status 0"));
}

#[test]
fn firefox_in_kiosk_mode() {
    // Its proxy is a closed port of this machine, so nothing leaves that.
    let preferences = "network.proxy.type:1 network.proxy.http:'\"127.0.0.1\"' network.proxy.http_port:1 network.proxy.ssl:'\"127.0.0.1\"' \
        network.proxy.ssl_port:1 network.proxy.failover_direct:false network.proxy.allow_bypass:false network.dns.disabled:true \
        network.captive-portal-service.enabled:false network.connectivity-service.enabled:false \
        datareporting.policy.dataSubmissionEnabled:false termsofuse.bypassNotification:true browser.preonboarding.enabled:false";
    let script = format!(
        "mkdir profile; for p in {preferences}; do echo \"user_pref('${{p%%:*}}', ${{p#*:}});\"; done >profile/user.js; \
         exec firefox-esr --kiosk --profile profile file://$APPS/menu.html"
    );
    let hwcd = kiosk(&[(&script, "")]);
    title_becomes(&hwcd, "ready");
    is_blue_in(&hwcd, PANEL);
    hwcd.admin().run("wtype x");
    title_becomes(&hwcd, "key x");
}

#[test]
fn cog_shows_a_page_and_takes_a_key() {
    let page = "<body style='background: blue' onkeydown='style.background = \"red\"'>";
    let hwcd = kiosk(&[]);
    std::fs::write(hwcd.machine().folder().join("page.html"), page).unwrap();
    let _cog = hwcd.machine().spawn("env HOME=$PWD DBUS_SESSION_BUS_ADDRESS=disabled: cog -P wl file://$PWD/page.html");
    is_blue_in(&hwcd, PANEL);
    hwcd.admin().run("wtype x");
    hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
        (picture.at(9, 9) == Colour::RED.rgb()).then_some(()).ok_or("it is not red".into())
    });
}

#[test]
fn an_sdl_game_fills_the_screen_and_is_left_by_its_menu() {
    let hwcd = kiosk(&[("SDL_AUDIODRIVER=dummy exec /usr/games/lbreakouthd", "restart = 'never'")]);
    assert!(!hwcd.until_up("sh", 1).windows[0].x11);
    hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
        let yellow =
            picture.count(Rect::new(0, 150, 160, 150), |[red, green, blue]| red > 200 && green > 160 && blue < 60);
        (picture.bounds(|pixel| pixel != [0; 3]) == Some(PANEL) && yellow > 20)
            .then_some(())
            .ok_or("there is no menu".into())
    });
    let mut mouse = hwcd.operator();
    mouse.send(Extension::PointAt { x: 30, y: 277, within: PANEL.size() }.into());
    mouse.click_at(PANEL, 32, 278);
    hwcd.until_status(|status| status.apps[0].last_end.as_deref() == Some("exit status 0"));
}

#[test]
fn an_sdl_window_of_one_size_is_centred_or_scaled_to_fit() {
    for (driver, size, place, click) in [
        ("wayland", "320 200", PANEL.centre(320, 200), "click 240 150"),
        ("wayland", "800 800", PANEL.centre(400, 400), "click 560 500"),
        ("x11", "320 200", PANEL.centre(320, 200), "click 240 150"),
    ] {
        let hwcd = kiosk(&[(&format!("SDL_VIDEODRIVER={driver} exec /usr/bin/python3 $APPS/fixed_sdl.py {size}"), "")]);
        is_blue_in(&hwcd, place);
        hwcd.operator().click_at(PANEL, 400, 250);
        title_becomes(&hwcd, click);
    }
}

#[test]
fn the_last_button_of_gtks_file_chooser_can_be_touched() {
    let hwcd = kiosk(&[("exec /usr/bin/python3 $APPS/chooser_gtk.py", "zone = [0, 0, 480, 270]")]);
    let (chooser, mut mouse) = (dialog(&hwcd), hwcd.operator());
    assert!(chooser.x + chooser.width <= 480 && chooser.y + chooser.height <= 270, "{chooser:?}");
    hwcd.until(|| {
        let chooser = dialog(&hwcd);
        mouse.click_at(PANEL, chooser.x + chooser.width - 30, chooser.y + chooser.height - 15);
        (hwcd.status().windows[0].title == "answer 7").then_some(()).ok_or("it has not answered".into())
    });
}

#[test]
fn chromiums_file_chooser_is_a_dialog_with_its_buttons() {
    let page = "<title>ready</title><input type=file autofocus oncancel='document.title = \"cancelled\"'>";
    let hwcd = kiosk(&[(&format!("echo {page:?} >page.html; exec {CHROMIUM} file://$PWD/page.html"), "")]);
    title_becomes(&hwcd, "ready");
    hwcd.admin().run("wtype -k Return");
    let mut mouse = hwcd.operator();
    hwcd.until(|| {
        let status = hwcd.status();
        if let Some(area) = status.windows.iter().find(|window| window.dialog).and_then(|window| window.area) {
            assert!(area.width <= PANEL.width && area.height <= PANEL.height && status.windows[0].area.is_some());
            mouse.click_at(PANEL, area.x + 40, area.y + 20);
        }
        status.windows[0].title.starts_with("cancelled").then_some(()).ok_or("it has not been cancelled".into())
    });
}

#[test]
fn qt_gets_squeekboard_and_its_box_with_no_parent_lies_over_it() {
    for version in [5, 6] {
        let form = format!("exec /usr/bin/python3 $APPS/form_qt.py {version}");
        let hwcd = kiosk(&[
            (
                "exec dbus-run-session sh -c 'gsettings set org.gnome.desktop.a11y.applications screen-keyboard-enabled true; squeekboard'",
                "trusted = true",
            ),
            (&form, ""),
        ]);
        title_becomes(&hwcd, "ready");
        let mut finger = hwcd.operator();
        finger.click_at(PANEL, 320, 20);
        hwcd.until_status(|status| status.settled && status.windows[0].area.is_some_and(|area| area.height < 350));
        hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
            (picture.at(320, 390) != [255; 3]).then_some(()).ok_or("there are no keys".into())
        });
        finger.send(Extension::PointAt { x: 300, y: 380, within: PANEL.size() }.into());
        finger.click_at(PANEL, 320, 385);
        title_becomes(&hwcd, "text [ ]");
        hwcd.admin().run("wtype -k Return");
        assert!(dialog(&hwcd).width < 300);
    }
}
