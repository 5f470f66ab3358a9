//! Which connectors are lit, and which way up.

use hwcd_tests::kiosk::{QUARTERS_APP, turned_quarters};
use hwcd_tests::lab::{CardsLab, PIPE, Port, TWO_PIPES, Touchscreen};
use hwcd_tests::{Buffer, Hwcd, Likeness, Pattern, Rect};

const SCREEN: Rect = CardsLab::SMALL;
const COMPOSITE: &str = "connector type=Composite status=unknown modes=320x200@50";
const HDMI: &str = "connector type=HDMI-A modes=320x200@60";

#[track_caller]
fn shows_the_app(hwcd: &Hwcd, port: &Port) {
    hwcd.shows(port, &turned_quarters(SCREEN, 0), Likeness::Exact);
}

fn forced(port: &Port, more: &str) -> String {
    format!("{QUARTERS_APP}[[output]]\nname = '{}'\nforce-on = true\n{more}\n", port.name)
}

#[test]
fn a_connector_of_unknown_status_is_lit_only_while_nothing_is_connected() {
    let lab = CardsLab::enter();
    let card = lab.add("board", &format!("{TWO_PIPES}; {COMPOSITE}; {HDMI} status=disconnected"));
    let [composite, hdmi] = card.ports();
    let hwcd = lab.hwcd(QUARTERS_APP);
    shows_the_app(&hwcd, &composite);
    assert_eq!(hwcd.status().output(&composite.name).detected.as_deref(), Some("unknown"));

    hdmi.plug(true);
    shows_the_app(&hwcd, &hdmi);
    composite.until(&hwcd, |state| !state.active);
    hdmi.plug(false);
    shows_the_app(&hwcd, &composite);
}

#[test]
fn a_display_on_another_card_keeps_a_connector_of_unknown_status_dark_unless_it_is_forced() {
    let lab = CardsLab::enter();
    let cards = [lab.add("vec", &format!("{PIPE}; {COMPOSITE}")), lab.add("hdmi", &format!("{PIPE}; {HDMI}"))];
    let ([composite], [hdmi]) = (cards[0].ports(), cards[1].ports());
    let hwcd = lab.hwcd(QUARTERS_APP);
    shows_the_app(&hwcd, &hdmi);
    assert_eq!(composite.state().modesets, 0);

    hdmi.plug(false);
    shows_the_app(&hwcd, &composite);
    hdmi.plug(true);
    composite.until(&hwcd, |state| !state.active);

    hwcd.reconfigure(&forced(&composite, ""));
    shows_the_app(&hwcd, &composite);
    shows_the_app(&hwcd, &hdmi);
}

#[test]
fn a_disconnected_connector_is_forced_on_with_a_mode_or_a_modeline() {
    let lab = CardsLab::enter();
    let card = lab.add("board", &format!("{PIPE}; connector type=VGA status=disconnected"));
    let [vga] = card.ports();
    let hwcd = lab.hwcd(&forced(&vga, "mode = '320x200@60'"));
    shows_the_app(&hwcd, &vga);
    assert_eq!(hwcd.status().output(&vga.name).detected.as_deref(), Some("disconnected"));

    hwcd.reconfigure(&forced(&vga, "modeline = '9 400 420 440 500 240 250 260 300 -hsync -vsync'"));
    hwcd.shows(&vga, &turned_quarters(Rect::new(0, 0, 400, 240), 0), Likeness::Exact);
    hwcd.reconfigure(QUARTERS_APP);
    vga.until(&hwcd, |state| !state.active);
}

#[test]
fn a_headset_stays_dark_unless_it_is_forced() {
    let lab = CardsLab::enter();
    let card = lab.add("pc", &format!("{TWO_PIPES}; connector type=DP modes=320x200@90 non-desktop; {HDMI}"));
    let [headset, hdmi] = card.ports();
    let hwcd = lab.hwcd(QUARTERS_APP);
    shows_the_app(&hwcd, &hdmi);
    assert_eq!(headset.state().modesets, 0, "the headset was lit");

    hwcd.reconfigure(&forced(&headset, ""));
    shows_the_app(&hwcd, &headset);
}

#[test]
fn the_picture_stands_upright_however_the_panel_is_mounted() {
    let lab = CardsLab::enter();
    for (orientation, degrees) in [("upside-down", 180), ("right-up", 270)] {
        let card = lab.add("tablet", &format!("{PIPE}; connector type=DSI modes=320x200@60 orientation={orientation}"));
        let [panel] = card.ports();
        let hwcd = lab.hwcd(QUARTERS_APP);
        hwcd.shows(&panel, &turned_quarters(SCREEN, degrees), Likeness::Exact);
    }
}

#[test]
fn touch_follows_the_panels_orientation_and_an_explicit_rotation_replaces_it() {
    let lab = CardsLab::enter();
    let card = lab.add("tablet", &format!("{PIPE}; connector type=DSI modes=256x192@60 orientation=left-up"));
    let ([panel], screen) = (card.ports(), Rect::new(0, 0, 256, 192));
    let glass = Touchscreen::plug(lab.machine());
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    let surface = app.toplevel(None);
    // The glass has four points to a pixel, and each touch is over the display's pixel (50, 100).
    for (key, degrees, size, touched) in [
        ("", 90, (192, 256), (91, 50)),
        ("rotate = 0", 0, (256, 192), (50, 100)),
        ("rotate = 180", 180, (256, 192), (205, 91)),
    ] {
        hwcd.reconfigure(&format!("[[output]]\nname = '{}'\n{key}", panel.name));
        app.show(surface, Buffer::shm(size, Pattern::QUARTERS));
        hwcd.shows(&panel, &turned_quarters(screen, degrees), Likeness::Exact);
        glass.touch(0, 201, 401);
        assert_eq!(app.next_touch(), touched, "with {key:?}");
        glass.lift(0);
        let status = hwcd.status();
        let output = status.output(&panel.name);
        assert_eq!((output.panel_orientation, output.rotate), (Some(90), degrees));
    }
}
