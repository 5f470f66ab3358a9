//! Native buffers where GBM cannot serve: it has no YUV, and chooses its own pitch.

use hwcd_tests::lab::{CardsLab, OVERLAY, PIPE};
use hwcd_tests::native::{QUARTERS, Show, has_quarters};
use hwcd_tests::{Rect, Screen};

#[test]
fn yuv_is_in_the_cards_own_memory_with_an_aligned_pitch() {
    let lab = CardsLab::enter();
    let card =
        lab.add("board", &format!("card pool-kib=3000; {PIPE}; {OVERLAY}; connector type=HDMI-A modes=320x200@60"));
    let [hdmi] = card.ports();
    let hwcd = lab.hwcd("");
    let mut show = Show::start(hwcd.machine(), "window 100 60; buffer tbm-NV12 100 60; present");
    let state = hdmi.until(&hwcd, |state| state.areas("overlay").len() == 1);
    let plane = state.planes.iter().find(|plane| plane.kind == "overlay").unwrap();
    assert_eq!((plane.format.as_str(), plane.pitch), ("NV12", 256));
    has_quarters(&hdmi.picture(), plane.area, QUARTERS, 3, 2).unwrap();

    let before = card.state().pooled_bytes;
    show.run("buffer tbm-NV12 1024 400");
    assert!(card.state().pooled_bytes >= before + 1024 * 600, "the buffer is not the card's");
}

#[test]
fn a_display_that_latches_its_pitch_scans_out_a_native_buffer_of_an_unaligned_width() {
    let (lab, screen) = (CardsLab::enter(), Rect::new(0, 0, 200, 120));
    let card = "card driver=imx-lcdif latch-format latch-pitch needs-primary";
    let card = lab.add("lcdif", &format!("{card}; {PIPE}; connector type=HDMI-A modes=200x120@60"));
    let [hdmi] = card.ports();
    let hwcd = lab.hwcd("");
    let _show = Show::start(hwcd.machine(), "window 200 120; buffer tbm-XRGB8888 200 120; present");
    hwcd.until_picture(&hdmi, |picture| has_quarters(picture, screen, QUARTERS, 0, 0));
    hwcd.until_status(|status| status.output(&hdmi.name).placement() == ["primary"]);
    assert_eq!(hdmi.state().garbled_commits, 0);
}
