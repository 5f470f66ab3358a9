//! Sharing out CRTCs and primary planes.

use hwcd_tests::kiosk::{QUARTERS_APP, turned_quarters};
use hwcd_tests::lab::{Card, CardsLab, OVERLAY, PIPE, Port, TWO_PIPES};
use hwcd_tests::{App, Buffer, Colour, Hwcd, Likeness, Pattern, Picture, Rect};

const SMALL: Rect = CardsLab::SMALL;
const LARGE: Rect = CardsLab::LARGE;
const VIDEO: Rect = Rect::new(40, 30, 160, 100);
const PANEL: &str = "connector type=eDP modes=320x200@60";
const HDMI: &str = "connector type=HDMI-A modes=640x400@60,320x200@60";

/// As on the RK3399, the first CRTC is the lesser.
fn unequal<'a>(lab: &'a CardsLab, connectors: &str) -> Card<'a> {
    let pipes = TWO_PIPES.replacen("crtc;", "crtc max-width=400;", 1);
    lab.add("vop", &format!("{pipes}; {OVERLAY} crtcs=1; {connectors}"))
}

/// Plays a video in a window of the small size, and returns the picture that they make.
fn play(app: &mut App, card: &Card) -> Picture {
    let window = app.toplevel(None);
    app.subsurface(window, VIDEO, Buffer::new(card.dumb(), VIDEO.size(), Pattern::Weave));
    app.show(window, Buffer::shm(SMALL.size(), Colour::ORANGE));
    Picture::filled(SMALL, Colour::ORANGE).with(VIDEO, Pattern::Weave)
}

#[track_caller]
fn shows_the_app(hwcd: &Hwcd, port: &Port, screen: Rect) {
    hwcd.shows(port, &turned_quarters(screen, 0), Likeness::Scaled);
}

#[test]
fn a_lone_output_takes_the_crtc_with_more_planes() {
    let lab = CardsLab::enter();
    let card = unequal(&lab, PANEL);
    let [panel] = card.ports();
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    hwcd.shows(&panel, &play(&mut app, &card), Likeness::Exact);
    let state = panel.state();
    assert_eq!((state.crtc, state.areas("overlay")), (1, vec![VIDEO]));
}

#[test]
fn a_large_display_gets_the_crtc_that_can_drive_its_best_mode() {
    let lab = CardsLab::enter();
    let card = unequal(&lab, HDMI);
    let [hdmi] = card.ports();
    shows_the_app(&lab.hwcd(QUARTERS_APP), &hdmi, LARGE);
}

#[test]
fn a_panel_leaves_the_better_crtc_to_a_large_display_even_one_that_comes_later() {
    let lab = CardsLab::enter();
    for status in ["connected", "disconnected"] {
        let card = unequal(&lab, &format!("{PANEL}; {HDMI} status={status}"));
        let [panel, hdmi] = card.ports();
        let hwcd = lab.hwcd(QUARTERS_APP);
        shows_the_app(&hwcd, &panel, SMALL);
        hdmi.plug(true);
        shows_the_app(&hwcd, &hdmi, LARGE);
        shows_the_app(&hwcd, &panel, SMALL);
    }
}

#[test]
fn a_connector_that_can_use_only_one_crtc_gets_it() {
    let lab = CardsLab::enter();
    for (crtc, status) in [(0, "connected"), (1, "disconnected")] {
        let card =
            unequal(&lab, &format!("{PANEL}; connector type=HDMI-A modes=320x200@60 crtcs={crtc} status={status}"));
        let [panel, hdmi] = card.ports();
        let hwcd = lab.hwcd(QUARTERS_APP);
        shows_the_app(&hwcd, &panel, SMALL);
        hdmi.plug(true);
        shows_the_app(&hwcd, &hdmi, SMALL);
        shows_the_app(&hwcd, &panel, SMALL);
    }
}

#[test]
fn a_mode_set_that_draws_in_a_flipping_crtc_is_never_told_that_it_is_busy() {
    let lab = CardsLab::enter();
    // With so slow a vblank, the panel nearly always has a flip pending.
    let hdmi = "connector type=HDMI-A modes=320x200@60 status=disconnected";
    let card = lab.add("pc", &format!("card shared-modeset vblank-hz=4; {TWO_PIPES}; {PANEL}; {hdmi}"));
    let [panel, hdmi] = card.ports();
    let hwcd = lab.hwcd("");
    let _app = hwcd.machine().spawn("hwcd-test-tool flicker");
    panel.until(&hwcd, |state| state.commits >= 3);
    for connected in [true, false, true] {
        // The cable moves early in a frame, when the flip has longest to wait.
        panel.wait_vblanks(1);
        hdmi.plug(connected);
        hdmi.until(&hwcd, |state| state.active == connected || card.state().busy_commits > 0);
        assert_eq!(card.state().busy_commits, 0, "commits got EBUSY");
    }
    panel.animates(&hwcd, SMALL);
    assert_eq!(card.state().busy_commits, 0, "commits got EBUSY");
}

#[test]
fn a_spare_primary_plane_carries_a_video_until_its_own_output_is_plugged_in() {
    let lab = CardsLab::enter();
    let pipe = "crtc; plane type=primary formats=XR24,AR24,NV12 zpos=0-255 alpha";
    let hdmi = "connector type=HDMI-A modes=320x200@60 status=disconnected";
    let card = lab.add("dpu", &format!("card driver=msm; {pipe}; {pipe}; {PANEL}; {hdmi}"));
    let [panel, hdmi] = card.ports();
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    let expected = play(&mut app, &card);
    hwcd.shows(&panel, &expected, Likeness::Exact);
    assert_eq!(panel.state().areas("primary"), [SMALL, VIDEO]);

    hdmi.plug(true);
    for port in [&hdmi, &panel] {
        hwcd.shows(port, &expected, Likeness::Exact);
        assert_eq!(port.state().areas("primary"), [SMALL]);
    }
}

/// The `drm` crate takes a range from 0 to 1 for a boolean.
#[test]
fn a_video_gets_the_overlay_where_zpos_is_only_0_or_1() {
    let lab = CardsLab::enter();
    let card = lab.add("dss", &format!("card driver=tidss; {PIPE} zpos=0-1; {OVERLAY} zpos=0-1; {PANEL}"));
    let [panel] = card.ports();
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    hwcd.shows(&panel, &play(&mut app, &card), Likeness::Exact);
    assert_eq!(panel.state().areas("overlay"), [VIDEO]);
}
