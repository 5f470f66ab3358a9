//! `hwcctl app`, and what a restart or a reload leaves as it was.

use hwcd_tests::kiosk::{PANEL, plain_app};
use hwcd_tests::{Buffer, Colour, Hwcd, Likeness, Picture};

#[track_caller]
fn is_all(hwcd: &Hwcd, colour: Colour) {
    hwcd.shows(&hwcd.sink("DSI-1"), &Picture::filled(PANEL, colour), Likeness::Exact);
}

/// An `[[app]]` table whose program starts once the file `name` exists, and takes that away.
fn gated_app(name: &str, rgb: &str) -> String {
    let script = format!("until rm {name} 2>/dev/null; do sleep 0.05; done; exec hwcd-test-tool window {rgb}");
    format!("[[app]]\nname = '{name}'\ncommand = ['sh', '-c', '{script}']\n")
}

#[test]
fn apps_are_listed_shown_and_hidden_by_name() {
    let hwcd = Hwcd::kiosk(&(plain_app("menu", Colour::BLUE) + &plain_app("help", Colour::RED) + "hidden = true"));
    let listed = |menu: &str, help: &str| {
        let expected = format!("menu  {menu:9}  running, 1 starts\nhelp  {help:9}  running, 1 starts\n");
        assert_eq!(hwcd.ctl("app list"), expected);
    };
    hwcd.until_status(|status| status.windows.len() == 2);
    is_all(&hwcd, Colour::BLUE);
    listed("focused", "hidden");
    for (order, colour, menu, help) in [
        ("show HELP", Colour::RED, "covered", "focused"),
        ("show menu", Colour::BLUE, "focused", "covered"),
        ("hide menu", Colour::RED, "hidden", "focused"),
    ] {
        hwcd.ctl(&format!("app {order}"));
        hwcd.ctl("reload");
        is_all(&hwcd, colour);
        listed(menu, help);
    }
    hwcd.try_ctl("app show meny").assert_refused(&["there is no app \"meny\"", "did you mean \"menu\"?"]);
}

#[test]
fn a_helper_that_is_restarted_comes_back_underneath() {
    let hwcd = Hwcd::kiosk(&(plain_app("helper", Colour::RED) + &gated_app("main", "0000ff")));
    let pid = hwcd.until_up("helper", 1).apps[0].pid.unwrap();
    hwcd.machine().run("touch main");
    hwcd.until_up("main", 1);
    hwcd.machine().run(&format!("kill {pid}"));
    assert_eq!(hwcd.until_up("helper", 2).focused().unwrap().app.as_deref(), Some("main"));
    is_all(&hwcd, Colour::BLUE);
}

#[test]
fn a_player_that_restarts_on_another_screen_leaves_the_keyboard_where_it_was() {
    let hwcd = Hwcd::kiosk(&format!("layout = 'separate'\n{}output = 'HDMI-A-1'", plain_app("player", Colour::RED)));
    hwcd.until_up("player", 1);
    let mut form = hwcd.app();
    form.named_window("form", Buffer::shm(PANEL.size(), Colour::BLUE));
    hwcd.operator().click_at(PANEL, 9, 9);
    hwcd.ctl("app restart player");
    assert_eq!(hwcd.until_up("player", 2).focused().unwrap().app_id, "form");
}

#[test]
fn the_last_picture_stays_over_a_restart_and_a_reload_and_keys_go_to_no_other_app() {
    let under = plain_app("under", Colour::GREEN) + "level = -1\n";
    let hwcd = Hwcd::kiosk(&(under.clone() + &gated_app("old", "ff0000")));
    hwcd.until_up("under", 1);
    let holds = |name: &str, starts: u64| {
        let is_awaited = |app: &hwcd_tests::status::App| app.name == name && app.starts == starts;
        let status = hwcd
            .until_status(|status| status.apps.iter().any(is_awaited) && status.windows.len() == 1 && status.settled);
        assert!(status.focused().is_none(), "{status:?}");
        is_all(&hwcd, Colour::RED);
        hwcd.machine().run(&format!("touch {name}"));
        hwcd.until_up(name, starts);
    };
    hwcd.machine().run("touch old");
    let pid = hwcd.until_up("old", 1).apps[1].pid.unwrap();
    hwcd.machine().run(&format!("kill -KILL {pid}"));
    holds("old", 2);
    hwcd.ctl("app restart old");
    holds("old", 3);
    hwcd.reconfigure(&(under + &gated_app("new", "0000ff")));
    holds("new", 1);
    is_all(&hwcd, Colour::BLUE);
}

#[test]
fn a_picture_is_kept_only_for_a_time_and_only_if_a_window_is_to_come() {
    for keys in ["keep-picture = 0.3", "keep-picture = 1000\nrestart = 'never'"] {
        let hwcd = Hwcd::kiosk(&format!("[background]\ncolor = '#fff'\n{}{keys}", gated_app("app", "ff0000")));
        hwcd.machine().run("touch app");
        hwcd.machine().run(&format!("kill -KILL {}", hwcd.until_up("app", 1).apps[0].pid.unwrap()));
        is_all(&hwcd, Colour::WHITE);
    }
}
