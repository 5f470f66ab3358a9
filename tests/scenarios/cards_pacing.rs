//! Displays whose mode does not tell their rate.

use std::ops::RangeInclusive;

use hwcd_tests::lab::{CardsLab, PIPE};

/// Animates a card, and waits for half a second or more in which its frame rate is within `rates`.
/// A busy host can only lower the rate, so a higher one fails at once.
#[track_caller]
fn runs_at(rates: RangeInclusive<u64>, vblanks: u32, description: &str) {
    let lab = CardsLab::enter();
    let card = lab.add("panel", &format!("{PIPE}; {description}"));
    let [panel] = card.ports();
    let hwcd = lab.hwcd("");
    // With one commit a frame, hwcd would soon stop asking when the next vblank is.
    let _app = hwcd.machine().spawn("hwcd-test-tool flicker 2");
    panel.until(&hwcd, |state| state.active);
    hwcd.until(|| {
        let before = panel.state();
        panel.wait_vblanks(vblanks);
        let after = panel.state();
        let rate = 1000 * (after.commits - before.commits) / (after.milliseconds - before.milliseconds);
        assert!(rate <= *rates.end(), "{rate} frames a second are too many");
        rates.contains(&rate).then_some(()).ok_or(format!("it shows {rate} frames a second"))
    });
}

#[test]
fn a_panel_with_a_dummy_clock_and_no_vblank_gets_up_to_60_frames_a_second() {
    runs_at(20..=65, 30, "card no-vblank needs-primary; connector type=SPI modes=320x200@dummy");
}

#[test]
fn frames_follow_a_real_vblank_under_a_dummy_clock() {
    runs_at(20..=55, 25, "card vblank-hz=50; connector type=DPI modes=320x200@dummy");
}

#[test]
fn frames_follow_a_vblank_that_is_faster_than_the_mode_says() {
    runs_at(20..=65, 30, "card vblank-hz=60; connector type=DPI modes=320x200@10");
}
