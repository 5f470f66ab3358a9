//! Displays whose mode does not tell their rate.

use hwcd_tests::lab::{CardsLab, PIPE};

/// Animates a card until a run of frames has kept up with its display, and checks that frames do
/// not outrun `hertz`. Returns the rate that clients are told, in millihertz.
#[track_caller]
fn keeps_up(hertz: u64, description: &str) -> u32 {
    let lab = CardsLab::enter();
    let card = lab.add("panel", &format!("{PIPE}; {description}"));
    let [panel] = card.ports();
    let hwcd = lab.hwcd("");
    // With one commit a frame, hwcd would soon stop asking when the next vblank is.
    let _app = hwcd.machine().spawn("hwcd-test-tool flicker 2");
    panel.until(&hwcd, |state| state.active);
    hwcd.until(|| {
        // Looking more often would take the guest's only CPU from the frames.
        let before = panel.state();
        panel.wait_vblanks(hertz as u32);
        let after = panel.state();
        let (frames, milliseconds) = (after.commits - before.commits, after.milliseconds - before.milliseconds);
        let rate = format!("{frames} frames came in {milliseconds} ms");
        assert!(frames <= hertz * milliseconds / 1000 + 2, "{rate}");
        (after.longest_run >= 10).then_some(()).ok_or(format!("{rate}, and the longest run is {}", after.longest_run))
    });
    hwcd.status().output(&panel.name).mode.unwrap().refresh_mhz
}

#[test]
fn a_panel_with_a_dummy_clock_and_no_vblank_is_paced_at_60_hz() {
    assert_eq!(keeps_up(60, "card no-vblank needs-primary; connector type=SPI modes=320x200@dummy"), 60_000);
}

#[test]
fn frames_follow_a_real_vblank_under_a_dummy_clock() {
    keeps_up(30, "card vblank-hz=30; connector type=DPI modes=320x200@dummy");
}

#[test]
fn frames_follow_a_vblank_that_is_faster_than_the_mode_says() {
    keeps_up(40, "card vblank-hz=40; connector type=DPI modes=320x200@4");
}
