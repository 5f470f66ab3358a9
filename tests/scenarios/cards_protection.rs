//! HDCP drivers that cannot be taken at their word, and the moments at which hwcd is not in control.

use hwcd_tests::lab::{AMLOGIC, CADENCE, Card, CardsLab, HdcpLink, LinkState, OVERLAY, PIPE, ROCKCHIP, TWO_PIPES};
use hwcd_tests::native::PREFIX;
use hwcd_tests::{App, Buffer, Colour, Command, Hdcp, Hwcd, Memory, Rect, Renderer, Route, WayIn, on_both_renderers};

pub const VIDEO: Rect = Rect::new(40, 40, 100, 60);
/// One gets the overlay, and the other is composed.
pub const WAYS: [WayIn; 2] = [WayIn::UsageBit(Route::Dmabuf), WayIn::Enforced(Memory::Shm)];

/// One HDMI port with `keys`, which may go on to the card's.
pub fn hdmi_card<'a>(lab: &'a CardsLab, keys: &str) -> Card<'a> {
    lab.add("vendor", &format!("{PIPE}; {OVERLAY}; connector type=HDMI-A modes=320x200@60 {keys}"))
}

/// Plays a video by each of the [`WAYS`], side by side.
pub fn play(mut app: App, kind: Hdcp) -> App {
    let window = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::BLUE));
    for (index, way) in (0..).zip(WAYS) {
        app.protected_video(window, Rect { x: VIDEO.x + 120 * index, ..VIDEO }, way, kind);
    }
    app
}

#[track_caller]
fn until_evidence(hwcd: &Hwcd, source: &str, claimed: Hdcp) {
    hwcd.until_status(|status| {
        let link = status.outputs[0].protection.link.as_ref();
        status.settled && link.is_some_and(|it| (it.evidence.as_deref(), it.claimed) == (Some(source), Some(claimed)))
    });
    hwcd.log_with(&format!("evidence: {source}"));
}

#[test]
fn a_paused_frame_leaves_a_link_that_drops_with_no_uevent_and_an_idle_link_wakes_nothing() {
    let lab = CardsLab::enter();
    let card = hdmi_card(&lab, ROCKCHIP);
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
    let card = hdmi_card(&lab, ROCKCHIP);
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

on_both_renderers!(no_vendors_driver_leaks, another_outputs_mode_set_hides_the_content_until_the_link_is_new);

fn no_vendors_driver_leaks(renderer: Renderer) {
    let lab = CardsLab::enter();
    let typeless = "hdcp ignores-type; card driver=rockchip";
    for (keys, best, witness) in [
        (ROCKCHIP, Hdcp::Type1, "hdcp_encrypted"),
        (AMLOGIC, Hdcp::Type1, "amhdmitx0/hdcp_mode"),
        (CADENCE, Hdcp::Type0, "HDCPTX_Status"),
        (typeless, Hdcp::Type0, ""),
    ] {
        let card = hdmi_card(&lab, keys);
        let [hdmi] = card.ports();
        let link = HdcpLink::on(&hdmi, Hdcp::Type1);
        link.set_sink(Hdcp::Type1);
        let hwcd = lab.hwcd_with(renderer, "");
        for kind in [Hdcp::Type0, Hdcp::Type1] {
            let _playing = play(hwcd.app(), kind);
            if kind > best {
                hwcd.until_status(|status| status.outputs[0].withheld().is_some_and(|why| why.contains("on any link")));
                assert_eq!(link.until(&hwcd, |_| true).carries(), Hdcp::None);
                continue;
            }
            link.until(&hwcd, |link| link.carries() == kind);
            assert_eq!(hwcd.until_status(|status| status.settled).outputs[0].placement()[1..], ["overlay", "composed"]);

            let weaker = Hdcp::ALL[kind as usize - 1];
            link.set_sink(weaker);
            assert_eq!(link.until(&hwcd, |link| link.carries() == Hdcp::None).commits_to_hide, 1, "{keys}");
            if keys.contains("stays-enabled") || weaker == Hdcp::Type0 {
                until_evidence(&hwcd, witness, kind);
            }
            link.set_sink(Hdcp::Type1);
            link.until(&hwcd, |link| link.carries() == kind);
        }
    }
}

fn another_outputs_mode_set_hides_the_content_until_the_link_is_new(renderer: Renderer) {
    let lab = CardsLab::enter();
    let port = "connector type=HDMI-A modes=320x200@60 hdcp";
    let overlays = format!("{OVERLAY} crtcs=0; {OVERLAY} crtcs=1");
    // Mesa would take a card named i915 for a GPU of its own.
    let habits = "card driver=xe shared-modeset restarts-links";
    let card = lab.add("intel", &format!("{habits}; {TWO_PIPES}; {overlays}; {port}; {port}"));
    let ports = card.ports::<2>();
    let links = ports.each_ref().map(|port| HdcpLink::on(port, Hdcp::Type1));
    links.iter().for_each(|link| link.set_sink(Hdcp::Type0));
    let hwcd = lab.hwcd_with(renderer, "");
    let _playing = play(hwcd.app(), Hdcp::Type0);
    let is_up = |link: &LinkState| link.encrypted == Hdcp::Type0 && link.carries() == Hdcp::Type0;
    links.iter().for_each(|link| _ = link.until(&hwcd, is_up));

    let upsets = ports[0].state().upsets();
    for power in ["off", "on"] {
        let before = links[0].state().authentications;
        hwcd.ctl(&format!("power {power} {}", ports[1].name));
        links[0].until(&hwcd, |link| is_up(link) && link.authentications > before);
    }
    links.iter().for_each(|link| _ = link.until(&hwcd, is_up));
    assert_eq!(ports[0].state().upsets(), upsets);
    hwcd.log_with("evidence: another output's mode set");
}

#[test]
fn the_content_is_off_the_screen_before_the_seat_is_given_up() {
    let lab = CardsLab::enter();
    let card = hdmi_card(&lab, "hdcp");
    let [hdmi] = card.ports();
    let link = HdcpLink::on(&hdmi, Hdcp::Type1);
    link.set_sink(Hdcp::Type0);
    let machine = lab.machine().with_env("LD_PRELOAD", &format!("{}/bin/seat-spy.so", PREFIX.display()));
    let machine = machine.with_env("BEFORE_HANDOVER", &format!("{} >at-handover", link.state_command()));
    let hwcd = Hwcd::start(&machine, "--backend kms");
    let _playing = play(hwcd.app(), Hdcp::Type0);
    link.until(&hwcd, |link| link.carries() == Hdcp::Type0);

    lab.machine().run("chvt 2");
    hwcd.until_status(|status| !status.backend.active);
    let then: LinkState = serde_json::from_str(&lab.machine().run("chvt 1 && cat at-handover")).unwrap();
    assert_eq!(then.carries(), Hdcp::None);
    link.until(&hwcd, |link| link.carries() == Hdcp::Type0);
}

#[test]
fn a_real_suspend_exposes_nothing_if_hwcd_is_told_and_the_last_frame_if_it_is_not() {
    let lab = CardsLab::enter();
    let card = hdmi_card(&lab, "hdcp");
    let [hdmi] = card.ports();
    let link = HdcpLink::on(&hdmi, Hdcp::Type1);
    link.set_sink(Hdcp::Type0);
    let hwcd = lab.hwcd("");
    let _playing = play(hwcd.app(), Hdcp::Type0);
    let before = link.until(&hwcd, |link| link.carries() == Hdcp::Type0).authentications;

    hwcd.machine().run("hwcctl sleep pre && echo freeze >/sys/power/state && hwcctl sleep post");
    link.until(&hwcd, |link| link.carries() == Hdcp::Type0 && link.authentications > before);

    hwcd.machine().run("echo freeze >/sys/power/state");
    assert!(link.take_leaks() > 0, "the module would not have noticed a leak");
}
