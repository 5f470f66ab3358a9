//! Buffers that pass the test commit and would show wrongly, and others that only seem not to fit.

use hwcd_tests::kiosk::{QUARTERS_APP, turned_quarters};
use hwcd_tests::lab::{Card, CardsLab, OVERLAY, PIPE};
use hwcd_tests::splash::Splash;
use hwcd_tests::status::Probe;
use hwcd_tests::{
    Buffer, Colour, Command, Extension, Likeness, Matrix, Memory, Packing, Pattern, Picture, Rect, Screen,
};

const SCREEN: Rect = CardsLab::SMALL;
const VIDEO: Rect = Rect::new(32, 40, 256, 128);
const HDMI: &str = "connector type=HDMI-A modes=320x200@60";
/// The wrong matrix changes each of these by 10 or more.
const FILM: Pattern = Pattern::Quarters([
    Colour([40, 192, 60, 255]),
    Colour([200, 50, 40, 255]),
    Colour([200, 40, 200, 255]),
    Colour([30, 190, 200, 255]),
]);

fn lcdif(lab: &CardsLab) -> Card<'_> {
    let card = "card driver=imx-lcdif latch-format latch-pitch needs-primary";
    lab.add("lcdif", &format!("{card}; crtc; plane type=primary formats=XB24,XR24 full-screen; {HDMI}"))
}

#[test]
fn lcdif_scans_out_only_buffers_with_the_format_and_pitch_of_its_mode_set() {
    let lab = CardsLab::enter();
    let card = lcdif(&lab);
    let [hdmi] = card.ports();
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(SCREEN.size(), Colour::BLUE));
    let padded = Buffer::new(Memory::Udmabuf, SCREEN.size(), Pattern::Weave);
    let swapped = Buffer::new(card.dumb(), SCREEN.size(), Pattern::QUARTERS).packed(Packing::Bgr);
    for content in [padded, swapped] {
        app.show(window, content);
        assert_eq!(hdmi.state().garbled_commits, 0, "{content:?} was garbled");
        hwcd.shows(&hdmi, &Picture::filled(SCREEN, content.pattern), Likeness::Exact);
    }

    // Drawing with no commit shows only if the display reads the client's own memory.
    let buffer = app.show(window, Buffer::new(card.dumb(), SCREEN.size(), Colour::BLUE));
    app.send(Command::Paint { buffer, area: VIDEO, colour: Colour::WHITE });
    hwcd.shows(&hdmi, &Picture::filled(SCREEN, Colour::BLUE).with(VIDEO, Colour::WHITE), Likeness::Exact);
    let state = hdmi.state();
    assert_eq!((state.garbled_commits, state.modesets), (0, 1));

    let probe: Probe = serde_json::from_str(&lab.machine().run("hwcctl probe --json")).unwrap();
    let quirks = &probe.devices[0].quirks;
    assert!(!quirks.is_empty() && quirks.iter().all(|quirk| !quirk.reason.is_empty()), "{quirks:?}");
}

#[test]
fn lcdif_has_its_mode_set_again_only_if_the_splash_has_another_format_or_pitch() {
    let lab = CardsLab::enter();
    for (splash, modesets) in [
        (Splash { padding: 16, ..Splash::default() }, 2),
        (Splash { packing: Packing::Bgr, ..Splash::default() }, 2),
        (Splash::default(), 1),
    ] {
        let card = lcdif(&lab);
        let [hdmi] = card.ports();
        let _splash = splash.show(&card);
        let hwcd = lab.hwcd(QUARTERS_APP);
        hwcd.shows(&hdmi, &turned_quarters(SCREEN, 0), Likeness::Exact);
        let state = hdmi.state();
        assert_eq!((state.garbled_commits, state.modesets), (0, modesets), "after {splash:?}");
    }
}

/// Plays NV12 with each tag on a Rockchip card whose planes take it all to be `fixed`.
fn yuv_gets_a_plane_only_if_it_is(fixed: Matrix, zpos: &str) {
    let lab = CardsLab::enter();
    let yuv = format!("{fixed:?}").to_lowercase();
    let card = lab.add("vop", &format!("card driver=rockchip yuv={yuv}; {PIPE} {zpos}; {OVERLAY} {zpos}; {HDMI}"));
    let [hdmi] = card.ports();
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(SCREEN.size(), Colour::BLUE));
    for tag in [None, Some(Matrix::Bt709), Some(Matrix::Bt601)] {
        let matrix = tag.unwrap_or(Matrix::Bt601);
        let content = Buffer::new(card.dumb(), VIDEO.size(), FILM).packed(Packing::Nv12(matrix));
        let surface = app.subsurface(window, VIDEO, content);
        if let Some(tag) = tag {
            app.send(Extension::Represent(surface, tag).into());
            app.send(Command::Commit { surface });
        }
        app.present(window);
        let expected = Picture::filled(SCREEN, Colour::BLUE).with(VIDEO, FILM);
        assert_eq!(hdmi.picture().compare(&expected, Likeness::Scaled), Ok(()), "tagged {tag:?}");
        let on_a_plane = hdmi.state().planes.iter().any(|plane| plane.format == "NV12");
        assert_eq!(on_a_plane, matrix == fixed, "whether video tagged {tag:?} is on a plane");
        app.send(Command::Destroy { surface });
    }
}

#[test]
fn yuv_has_the_right_colours_on_rockchips_vop2_which_is_fixed_at_bt709() {
    yuv_gets_a_plane_only_if_it_is(Matrix::Bt709, "zpos=0-7");
}

#[test]
fn yuv_has_the_right_colours_on_rockchips_vop_which_is_fixed_at_bt601() {
    yuv_gets_a_plane_only_if_it_is(Matrix::Bt601, "");
}

#[test]
fn video_with_a_column_height_gets_a_plane_that_lists_bare_sand128() {
    let lab = CardsLab::enter();
    let card = lab.add("hvs", &format!("card driver=vc4; {PIPE}; {OVERLAY} sand yuv-controls; {HDMI}"));
    let [hdmi] = card.ports();
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    let window = app.toplevel(None);
    let content = Buffer::new(card.dumb(), VIDEO.size(), FILM).packed(Packing::Sand(Matrix::Bt601));
    app.subsurface(window, VIDEO, content);
    app.show(window, Buffer::shm(SCREEN.size(), Colour::BLUE));
    hwcd.shows(&hdmi, &Picture::filled(SCREEN, Colour::BLUE).with(VIDEO, FILM), Likeness::Blended);
    assert_eq!(hdmi.state().planes[1].modifier, content.modifier());
}

#[test]
fn a_buffer_with_the_implicit_modifier_is_never_scanned_out() {
    let lab = CardsLab::enter();
    let card = lab.add("board", &format!("{PIPE}; {OVERLAY}; {HDMI}"));
    let [hdmi] = card.ports();
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    let implicit = |size, pattern: Pattern| Buffer::new(card.dumb(), size, pattern).packed(Packing::Implicit);
    let window = app.toplevel(None);
    let buffer = app.show(window, implicit(SCREEN.size(), Pattern::Weave));
    app.subsurface(window, VIDEO, implicit(VIDEO.size(), Pattern::QUARTERS));
    app.present(window);
    let state = hdmi.state();
    assert_eq!((state.implicit_commits, state.planes.len()), (0, 1), "{state:?}");

    // Nor may it be passed off as linear: drawing in it with no commit would then show.
    app.send(Command::Paint { buffer, area: SCREEN, colour: Colour::WHITE });
    let expected = Picture::filled(SCREEN, Pattern::Weave).with(VIDEO, Pattern::QUARTERS);
    hdmi.picture().compare(&expected, Likeness::Exact).unwrap();
}
