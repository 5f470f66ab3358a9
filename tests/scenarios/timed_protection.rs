//! How soon a lost link is hidden, on a machine whose time does not depend on the host's load.

use hwcd_tests::lab::{AMLOGIC, CardsLab, HdcpLink, ROCKCHIP};
use hwcd_tests::{Buffer, Colour, Command, Hdcp};

use crate::cards_protection::{VIDEO, WAYS, hdmi_card, play};

const DROPS: u32 = 20;
const PERIOD_US: u32 = 16_667;

#[test]
fn the_worst_of_20_drops_is_hidden_within_two_vblanks_with_or_without_a_uevent() {
    let lab = CardsLab::enter_with_counted_time();
    for keys in ["hdcp", ROCKCHIP, AMLOGIC] {
        let card = hdmi_card(&lab, keys);
        let [hdmi] = card.ports();
        let link = HdcpLink::on(&hdmi, Hdcp::Type1);
        let hwcd = lab.hwcd("");
        let _playing = play(hwcd.app(), Hdcp::Type0);
        // The drops are spread over a whole period.
        let drop = |number: u32| {
            link.set_sink(Hdcp::Type0);
            link.until(&hwcd, |link| link.carries() == Hdcp::Type0);
            let state = link.lose_and_listen(&hwcd, number * PERIOD_US / DROPS + PERIOD_US / DROPS / 2);
            assert_eq!(state.commits_to_hide, 1);
            state.vblanks_to_hide
        };
        let vblanks: Vec<u64> = (0..DROPS).map(drop).collect();
        println!("vblanks to hide, with {keys}: {vblanks:?}");
        assert!(vblanks.iter().all(|count| (1..=2).contains(count)), "{keys}: {vblanks:?}");
    }
}

#[test]
fn a_lost_flip_does_not_keep_the_content_on_a_lost_link() {
    let lab = CardsLab::enter_with_counted_time();
    let card = hdmi_card(&lab, ROCKCHIP);
    let [hdmi] = card.ports();
    let link = HdcpLink::on(&hdmi, Hdcp::Type1);
    link.set_sink(Hdcp::Type0);
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    let surface = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::BLUE));
    app.protected_video(surface, VIDEO, WAYS[0], Hdcp::Type0);
    link.until(&hwcd, |link| link.carries() == Hdcp::Type0);
    hwcd.until_status(|status| status.settled);

    // The guest's idle time passes at once, so it must be the one to wait for the flip.
    let mut dropper =
        hwcd.machine().spawn(&format!("sh -c '{}'", lab.after_a_lost_flip(&link.command("hdcp_drop_us", 0))));
    dropper.read_line();
    app.send(Command::Commit { surface });
    dropper.wait();
    let state = link.until(&hwcd, |link| link.carries() == Hdcp::None);
    assert!((1..=2).contains(&state.vblanks_to_hide), "{state:?}");
    hwcd.log_with("has not reported its last flip");
}
