//! Starting on outputs that another program has lit.

use hwcd_tests::kiosk::{QUARTERS_APP, turned_quarters};
use hwcd_tests::lab::{Card, CardsLab, HdcpLink, OVERLAY, PIPE, TWO_PIPES};
use hwcd_tests::splash::Splash;
use hwcd_tests::{Buffer, Hdcp, Likeness, Pattern, Picture, Rect, Screen};

const SCREEN: Rect = CardsLab::SMALL;
const HDMI: &str = "connector type=HDMI-A modes=320x200@60,256x192@60";
/// Never turned off, never black, and no mode set but the splash's own.
const UNDISTURBED: [u64; 3] = [0, 1, 0];

fn board(lab: &CardsLab) -> Card<'_> {
    lab.add("board", &format!("card count-black; {PIPE}; {OVERLAY}; {HDMI} signal-controls"))
}

#[test]
fn the_app_follows_the_splash_with_no_mode_set_no_black_frame_and_no_leftover_overlay() {
    let lab = CardsLab::enter();
    let card =
        lab.add("board", &format!("card count-black; {TWO_PIPES}; {OVERLAY}; {HDMI} signal-controls; {HDMI} hdcp"));
    let ports = card.ports::<2>();
    let logo = Rect::new(10, 20, 64, 32);
    let _splash = Splash { overlay: Some(logo), ..Splash::default() }.show(&card);
    assert_eq!(ports[0].state().areas("overlay"), [logo]);

    let hwcd = lab.hwcd(QUARTERS_APP);
    for port in &ports {
        hwcd.shows(port, &turned_quarters(SCREEN, 0), Likeness::Exact);
        let state = port.state();
        assert_eq!((state.upsets(), state.planes.len()), (UNDISTURBED, 1), "{state:?}");
    }
}

#[test]
fn the_splashs_picture_outlasts_its_program_until_the_first_window() {
    let lab = CardsLab::enter();
    let card = board(&lab);
    let [hdmi] = card.ports();
    let mut splash = Splash::default().show(&card);
    let hwcd = lab.hwcd("[[app]]\ncommand = ['sleep', 'infinity']");
    splash.write_line("quit");
    splash.wait();
    assert_eq!(hdmi.state().upsets(), UNDISTURBED);
    hdmi.wait_vblanks(10);
    hdmi.picture().compare(&Picture::filled(SCREEN, Splash::PATTERN), Likeness::Exact).unwrap();

    let mut app = hwcd.app();
    app.window(Buffer::shm(SCREEN.size(), Pattern::QUARTERS));
    hwcd.shows(&hdmi, &turned_quarters(SCREEN, 0), Likeness::Exact);
    assert_eq!(hdmi.state().upsets(), UNDISTURBED);
}

#[test]
fn with_no_window_the_splash_goes_after_ten_seconds() {
    let lab = CardsLab::enter();
    let card = board(&lab);
    let [hdmi] = card.ports();
    let _splash = Splash::default().show(&card);
    let start = hdmi.state().milliseconds;
    let hwcd = lab.hwcd("[[app]]\ncommand = ['sleep', 'infinity']");
    hwcd.shows(&hdmi, &Picture::black(SCREEN), Likeness::Exact);
    let state = hdmi.state();
    assert!(state.milliseconds - start >= 10_000, "it went after {} ms", state.milliseconds - start);
    assert_eq!((state.disables, state.modesets), (0, 1));
}

#[test]
fn a_splash_in_another_mode_costs_one_mode_set() {
    let lab = CardsLab::enter();
    let card = board(&lab);
    let [hdmi] = card.ports();
    let _splash = Splash { mode: 1, ..Splash::default() }.show(&card);
    let hwcd = lab.hwcd(QUARTERS_APP);
    hwcd.shows(&hdmi, &turned_quarters(SCREEN, 0), Likeness::Exact);
    let state = hdmi.state();
    assert_eq!((state.disables, state.modesets), (0, 2), "{state:?}");
}

#[test]
fn only_an_output_that_is_found_asking_for_hdcp_is_turned_off_first() {
    let lab = CardsLab::enter();
    let card = lab.add("board", &format!("card count-black; {TWO_PIPES}; {HDMI}; {HDMI} hdcp"));
    let [plain, guarded] = card.ports();
    let link = HdcpLink::on(&guarded, Hdcp::Type1);
    link.untap();
    let _splash = Splash { properties: vec![("Content Protection".into(), 1)], ..Splash::default() }.show(&card);
    assert_eq!(link.state().asked, Hdcp::Type0);

    let hwcd = lab.hwcd(QUARTERS_APP);
    for port in [&plain, &guarded] {
        hwcd.shows(port, &turned_quarters(SCREEN, 0), Likeness::Exact);
    }
    assert_eq!((guarded.state().disables, link.state().asked), (1, Hdcp::None));
    assert_eq!(plain.state().upsets(), UNDISTURBED);
}
