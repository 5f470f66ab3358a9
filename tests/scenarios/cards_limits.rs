//! Limits that only a test commit reveals, and a sink that says who it is.

use hwcd_tests::kiosk::edid_with_serials;
use hwcd_tests::lab::{CardsLab, OVERLAY, PIPE, edid_key};
use hwcd_tests::{Buffer, Colour, Likeness, Pattern, Picture, Rect};

const SCREEN: Rect = CardsLab::SMALL;
const VIDEOS: [Rect; 2] = [Rect::new(10, 10, 128, 128), Rect::new(170, 10, 128, 128)];

#[test]
fn of_two_scaled_videos_one_gets_a_plane_under_each_kind_of_limit() {
    let lab = CardsLab::enter();
    let sink =
        format!("connector type=HDMI-A modes=320x200@60 {}", edid_key(&edid_with_serials(b"Shop", 1234, b"SN5678")));
    // In mebibytes a second, the primary plane reads 14.6, and the videos 0.9 and 0.5.
    for (limit, scale) in [("", "50-200"), ("scalers=1", "25-400"), ("bandwidth-mib=16", "25-400")] {
        let overlay = format!("{OVERLAY} scale={scale}");
        let card = lab.add("board", &format!("card {limit}; {PIPE}; {overlay}; {overlay}; {sink}"));
        let [hdmi] = card.ports();
        let hwcd = lab.hwcd("");
        let mut app = hwcd.app();
        let window = app.toplevel(None);
        let mut expected = Picture::filled(SCREEN, Colour::ORANGE);
        for (place, side) in VIDEOS.into_iter().zip([64, 48]) {
            app.subsurface(window, place, Buffer::new(card.dumb(), (side, side), Pattern::QUARTERS));
            expected = expected.with(place, Pattern::QUARTERS);
        }
        app.show(window, Buffer::shm(SCREEN.size(), Colour::ORANGE));
        hwcd.shows(&hdmi, &expected, Likeness::Scaled);
        assert_eq!(hdmi.state().areas("overlay").len(), 1, "with {limit:?} and a scale of {scale}");
        assert_eq!(hwcd.status().output(&hdmi.name).model.as_deref(), Some("Shop"));
    }
}
