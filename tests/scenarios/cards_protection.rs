//! A vendor's HDCP driver, which sends no uevent and says Enabled for Type 1 after HDCP 1.4.

use hwcd_tests::lab::{Card, CardsLab, HdcpLink, OVERLAY, PIPE};
use hwcd_tests::{Buffer, Colour, Command, Hdcp, Memory, Rect, Route, WayIn};

const VIDEO: Rect = Rect::new(40, 40, 100, 60);
/// One gets the overlay, and the other is composed.
const WAYS: [WayIn; 2] = [WayIn::UsageBit(Route::Dmabuf), WayIn::Enforced(Memory::Shm)];

fn vendor_card(lab: &CardsLab) -> Card<'_> {
    lab.add("vendor", &format!("{PIPE}; {OVERLAY}; connector type=HDMI-A modes=320x200@60 hdcp vendor-hdcp"))
}

#[test]
fn a_paused_frame_leaves_a_link_that_drops_with_no_uevent_and_an_idle_link_wakes_nothing() {
    let lab = CardsLab::enter();
    let card = vendor_card(&lab);
    let [hdmi] = card.ports();
    let link = HdcpLink::on(&hdmi, Hdcp::Type1);
    let hwcd = lab.hwcd("protection.linger = 600");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::BLUE));
    for way in WAYS {
        let surface = app.protected_video(window, VIDEO, way, Hdcp::Type0);
        for sink in [Hdcp::Type0, Hdcp::None, Hdcp::Type0] {
            link.set_sink(sink);
            let state = link.until(&hwcd, |link| link.encrypted == sink && link.carries() == sink);
            assert!(sink != Hdcp::None || state.commits_to_hide == 1, "{way:?}: {state:?}");
        }
        app.send(Command::Destroy { surface });
        link.until(&hwcd, |link| link.carries() == Hdcp::None);
    }
    hwcd.assert_asleep(|vblanks| hdmi.wait_vblanks(vblanks));
}

#[test]
fn type_1_content_waits_for_the_drivers_own_word_that_the_link_is_hdcp_2() {
    let lab = CardsLab::enter();
    let card = vendor_card(&lab);
    let [hdmi] = card.ports();
    let link = HdcpLink::on(&hdmi, Hdcp::Type1);
    link.set_sink(Hdcp::Type0);
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::BLUE));
    WAYS.into_iter().for_each(|way| _ = app.protected_video(window, VIDEO, way, Hdcp::Type1));
    link.until(&hwcd, |link| (link.asked, link.encrypted) == (Hdcp::Type1, Hdcp::Type0));
    app.present(window);
    assert_eq!(link.until(&hwcd, |_| true).carries(), Hdcp::None);
    link.set_sink(Hdcp::Type1);
    link.until(&hwcd, |link| link.carries() == Hdcp::Type1);
}
