//! What the sink sees while apps come and go, and while a client has its gamma.

use hwcd_tests::kiosk::plain_app;
use hwcd_tests::lab::{CardsLab, PIPE, TV};
use hwcd_tests::{Colour, Likeness, Picture};

#[test]
fn no_frame_is_black_over_a_hundred_switches_restarts_and_reloads() {
    let lab = CardsLab::enter();
    let card = lab.add("sign", &format!("card count-black; {PIPE}; {TV}"));
    let colours = [Colour::RED, Colour::GREEN];
    // Each reload replaces one app with another of a new name, and the other is hidden meanwhile.
    let config = |round: usize| {
        plain_app(&format!("main{round}"), colours[round % 2]) + &plain_app("other", Colour::BLUE) + "hidden = true"
    };
    let ([tv], hwcd) = (card.ports(), lab.hwcd(&config(0)));
    let is_all = |colour| hwcd.shows(&tv, &Picture::filled(CardsLab::SMALL, colour), Likeness::Exact);
    hwcd.until_up("other", 1);
    is_all(colours[0]);
    let before = tv.state().upsets();
    for round in 0..20 {
        let main = format!("main{round}");
        hwcd.ctl("app show other");
        is_all(Colour::BLUE);
        hwcd.ctl("app hide other");
        hwcd.ctl(&format!("app restart {main}"));
        let pid = hwcd.until_up(&main, 2).apps.iter().find(|app| app.name == main).unwrap().pid.unwrap();
        lab.machine().run(&format!("kill -KILL {pid}"));
        hwcd.until_up(&main, 3);
        hwcd.reconfigure(&config(round + 1));
        is_all(colours[(round + 1) % 2]);
    }
    assert_eq!(tv.state().upsets(), before);
}

#[test]
fn a_gamma_table_reaches_the_crtc_outlasts_a_mode_set_and_goes_with_its_client() {
    let lab = CardsLab::enter();
    let card = lab.add("sign", &format!("card colour-controls; {PIPE}; {TV}"));
    let ([tv], hwcd) = (card.ports(), lab.hwcd(""));
    let has_table = |expected: u64| tv.until(&hwcd, |state| state.active && state.properties["GAMMA_LUT"] == expected);
    // It makes its tables in /tmp, which is read-only here.
    let script = "mount -t tmpfs tmpfs /tmp && exec wlsunset -t 2500 -T 2501 -l 0 -L 0";
    // A commit that fails with or without the table says nothing against it.
    tv.until(&hwcd, |state| state.active);
    tv.refuse_flips(true);
    let wlsunset = hwcd.admin().spawn(&format!("unshare --mount sh -c '{script}'"));
    has_table(1);
    tv.refuse_flips(false);
    hwcd.ctl("power off");
    hwcd.ctl("power on");
    let modesets = has_table(1).modesets;
    drop(wlsunset);
    assert_eq!(has_table(0).modesets, modesets);
}
