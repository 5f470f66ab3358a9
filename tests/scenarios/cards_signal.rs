//! What shapes an output's signal: what an earlier program left, and what the configuration says.

use hwcd_tests::kiosk::{QUARTERS_APP, turned_quarters};
use hwcd_tests::lab::{Card, CardsLab, PIPE, Port, Timing};
use hwcd_tests::splash::Splash;
use hwcd_tests::{Colour, Likeness, Pattern, Picture, Rect};

const SCREEN: Rect = CardsLab::SMALL;

/// "max bpc" goes from 8 to 12, and starts at 12.
fn board(lab: &CardsLab) -> (Card<'_>, Port<'_>) {
    let card = lab
        .add("board", &format!("card colour-controls; {PIPE}; connector type=HDMI-A modes=320x200@60 signal-controls"));
    let [port] = card.ports();
    (card, port)
}

fn config(port: &Port, keys: &str) -> String {
    format!("{QUARTERS_APP}[[output]]\nname = '{}'\n{keys}", port.name)
}

#[test]
fn the_properties_that_an_earlier_program_left_are_cleared() {
    let lab = CardsLab::enter();
    let (card, hdmi) = board(&lab);
    let left = [
        ("GAMMA_LUT", 1),
        ("DEGAMMA_LUT", 1),
        ("CTM", 1),
        ("VRR_ENABLED", 1),
        ("HDR_OUTPUT_METADATA", 1),
        ("Colorspace", 9),
        ("Broadcast RGB", 2),
        ("content type", 4),
        ("max bpc", 10),
        ("left margin", 5),
        ("right margin", 6),
        ("top margin", 7),
        ("bottom margin", 8),
    ]
    .map(|(name, value)| (name.to_owned(), value));
    let _splash = Splash { properties: left.to_vec(), ..Splash::default() }.show(&card);
    assert_eq!(hdmi.state().properties, left.clone().into());

    let hwcd = lab.hwcd(QUARTERS_APP);
    hwcd.shows(&hdmi, &turned_quarters(SCREEN, 0), Likeness::Exact);
    let cleared = left.map(|(name, _)| (name.clone(), if name == "max bpc" { 8 } else { 0 }));
    assert_eq!(hdmi.state().properties, cleared.into());
}

#[test]
fn the_rgb_range_and_the_bit_depth_reach_the_connector() {
    let lab = CardsLab::enter();
    let (_card, hdmi) = board(&lab);
    let hwcd = lab.hwcd(QUARTERS_APP);
    for (keys, wanted) in [
        ("", [0, 12]),
        ("rgb-range = 'full'\nbit-depth = 10", [1, 10]),
        ("rgb-range = 'limited'\nbit-depth = 8", [2, 8]),
        ("rgb-range = 'auto'\nbit-depth = 12", [0, 12]),
    ] {
        hwcd.reconfigure(&config(&hdmi, keys));
        hdmi.until(&hwcd, |state| ["Broadcast RGB", "max bpc"].map(|name| state.properties[name]) == wanted);
        hwcd.shows(&hdmi, &turned_quarters(SCREEN, 0), Likeness::Exact);
    }
}

#[test]
fn a_modeline_reaches_the_kernel_as_it_is_written() {
    let lab = CardsLab::enter();
    let (_card, hdmi) = board(&lab);
    let hwcd = lab.hwcd(&config(&hdmi, "modeline = '7.425 400 408 452 500 240 244 249 275 +hsync -vsync'"));
    hwcd.shows(&hdmi, &turned_quarters(Rect::new(0, 0, 400, 240), 0), Likeness::Exact);
    let (positive_hsync, negative_vsync) = (1, 8);
    let flags = positive_hsync | negative_vsync;
    let written = Timing { clock: 7425, horizontal: [400, 408, 452, 500], vertical: [240, 244, 249, 275], flags };
    assert_eq!(hdmi.state().mode, written);
}

#[test]
fn a_flipped_output_is_mirrored_before_it_is_turned() {
    let lab = CardsLab::enter();
    let (_card, hdmi) = board(&lab);
    let hwcd = lab.hwcd("");
    let [red, green, blue, white] = [Colour::RED, Colour::GREEN, Colour::BLUE, Colour::WHITE];
    for (degrees, quarters) in [(0, [green, red, white, blue]), (90, [red, blue, green, white])] {
        hwcd.reconfigure(&config(&hdmi, &format!("flip = true\nrotate = {degrees}")));
        hwcd.shows(&hdmi, &Picture::filled(SCREEN, Pattern::Quarters(quarters)), Likeness::Exact);
        assert!(hwcd.status().output(&hdmi.name).flip);
    }
}

#[test]
fn margins_are_black_borders_where_the_viewer_sees_them() {
    let lab = CardsLab::enter();
    let (_card, hdmi) = board(&lab);
    let hwcd = lab.hwcd("");
    // Turned clockwise, the display has the viewer's top on its left, and the viewer's right on top.
    let turned = Pattern::Quarters([Colour::GREEN, Colour::WHITE, Colour::RED, Colour::BLUE]);
    for (degrees, inside, pattern) in
        [(0, Rect::new(40, 10, 260, 160), Pattern::QUARTERS), (90, Rect::new(10, 20, 280, 140), turned)]
    {
        let keys = format!("margins = [10, 20, 30, 40]\nrotate = {degrees}\n[background]\ncolor = '#888'");
        hwcd.reconfigure(&config(&hdmi, &keys));
        hwcd.shows(&hdmi, &Picture::black(SCREEN).with(inside, pattern), Likeness::Exact);
        assert_eq!(hdmi.state().properties["left margin"], 0);
    }
}
