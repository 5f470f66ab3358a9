//! Several cards as one set of outputs.

use hwcd_tests::kiosk::{QUARTERS_APP, turned_quarters};
use hwcd_tests::lab::{Card, CardsLab, HdcpLink, OVERLAY, PIPE, Port};
use hwcd_tests::{Buffer, Colour, Hdcp, Hwcd, Likeness, Pattern, Picture, Rect, Route, WayIn};

const SCREEN: Rect = CardsLab::SMALL;
const VIDEO: Rect = Rect::new(40, 30, 160, 100);

fn panel_card(lab: &CardsLab) -> (Card<'_>, Port<'_>) {
    let card = lab.add("lcd", &format!("card count-black; {PIPE}; connector type=DSI modes=320x200@60"));
    let [port] = card.ports();
    (card, port)
}

fn hdmi_card<'a>(lab: &'a CardsLab, name: &str) -> (Card<'a>, Port<'a>) {
    let card =
        lab.add(name, &format!("card count-black; {PIPE}; {OVERLAY}; connector type=HDMI-A modes=320x200@50 hdcp"));
    let [port] = card.ports();
    (card, port)
}

#[track_caller]
fn shows_the_app(hwcd: &Hwcd, port: &Port) {
    hwcd.shows(port, &turned_quarters(SCREEN, 0), Likeness::Exact);
}

#[test]
fn two_cards_mirror_and_span_and_the_second_uses_its_overlay() {
    let lab = CardsLab::enter();
    let ((lcd, panel), (tv, hdmi)) = (panel_card(&lab), hdmi_card(&lab, "tv"));
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(SCREEN.size(), Pattern::QUARTERS));
    shows_the_app(&hwcd, &panel);
    shows_the_app(&hwcd, &hdmi);
    for (card, port) in [(&lcd, &panel), (&tv, &hdmi)] {
        assert_eq!(hwcd.status().output(&port.name).device, Some(card.path()));
    }

    hwcd.reconfigure("layout = 'span'");
    let place = Rect { x: SCREEN.width + VIDEO.x, ..VIDEO };
    app.subsurface(window, place, Buffer::new(tv.dumb(), VIDEO.size(), Pattern::Weave));
    let halves = Pattern::Quarters([Colour::RED, Colour::BLUE, Colour::RED, Colour::BLUE]);
    app.show(window, Buffer::shm((2 * SCREEN.width, SCREEN.height), halves));
    hwcd.shows(&panel, &Picture::filled(SCREEN, Colour::RED), Likeness::Exact);
    hwcd.shows(&hdmi, &Picture::filled(SCREEN, Colour::BLUE).with(VIDEO, Pattern::Weave), Likeness::Exact);
    assert_eq!(hdmi.state().areas("overlay"), [VIDEO]);
}

#[test]
fn protected_content_is_on_one_cards_panel_and_on_anothers_hdmi_only_under_hdcp() {
    let lab = CardsLab::enter();
    let ((_lcd, panel), (_tv, hdmi)) = (panel_card(&lab), hdmi_card(&lab, "tv"));
    let link = HdcpLink::on(&hdmi, Hdcp::Type1);
    let hwcd = lab.hwcd("");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(SCREEN.size(), Colour::BLUE));
    let background = Picture::filled(SCREEN, Colour::BLUE);
    hwcd.shows(&hdmi, &background, Likeness::Exact);

    app.protected_video(window, VIDEO, WayIn::UsageBit(Route::Dmabuf), Hdcp::Type0);
    let playing = background.with(VIDEO, Hdcp::Type0.colour());
    hwcd.shows(&panel, &playing, Likeness::Exact);
    link.until(&hwcd, |link| link.asked == Hdcp::Type0);
    hdmi.wait_vblanks(3);
    assert_eq!(link.until(&hwcd, |_| true).carries(), Hdcp::None);

    for sink in [Hdcp::Type0, Hdcp::None] {
        link.set_sink(sink);
        link.until(&hwcd, |link| link.encrypted == sink && link.carries() == sink);
        hwcd.shows(&panel, &playing, Likeness::Exact);
    }
}

#[test]
fn a_card_comes_and_goes_without_upsetting_another() {
    let lab = CardsLab::enter();
    let (lcd, panel) = panel_card(&lab);
    let hwcd = lab.hwcd(QUARTERS_APP);
    shows_the_app(&hwcd, &panel);
    let before = panel.state().upsets();
    let outputs_become = |count: usize| {
        hwcd.until_status(|status| status.outputs.iter().filter(|output| output.mode.is_some()).count() == count)
    };

    let (tv, hdmi) = hdmi_card(&lab, "tv");
    shows_the_app(&hwcd, &hdmi);
    drop(tv);
    outputs_become(1);
    let (_tv, hdmi) = hdmi_card(&lab, "tv");
    shows_the_app(&hwcd, &hdmi);
    shows_the_app(&hwcd, &panel);
    assert_eq!(panel.state().upsets(), before);

    let before = hdmi.state().upsets();
    drop(lcd);
    outputs_become(1);
    let mut app = hwcd.app();
    app.window(Buffer::shm(SCREEN.size(), Pattern::Weave));
    hwcd.shows(&hdmi, &Picture::filled(SCREEN, Pattern::Weave), Likeness::Exact);
    assert_eq!(hdmi.state().upsets(), before);
    // It would exit with an error if its last card went first.
    drop((app, hwcd));
}

#[test]
fn a_card_that_refuses_every_commit_leaves_the_other_alone() {
    let lab = CardsLab::enter();
    let ((lcd, panel), (_tv, hdmi)) = (panel_card(&lab), hdmi_card(&lab, "tv"));
    lcd.refuse(true);
    let hwcd = lab.hwcd("[[app]]\ncommand = ['hwcd-test-tool', 'flicker']");
    hdmi.animates(&hwcd, SCREEN);
    let before = hdmi.state().upsets();

    lcd.refuse(false);
    panel.animates(&hwcd, SCREEN);
    lcd.refuse(true);
    // By then hwcd has tried to set the panel's mode again.
    hdmi.wait_vblanks(75);
    hdmi.animates(&hwcd, SCREEN);
    assert_eq!(hdmi.state().upsets(), before);
    lcd.refuse(false);
}

#[test]
fn only_the_cards_that_are_named_are_used() {
    let lab = CardsLab::enter();
    let [(first, one), (_second, two), (third, three)] = ["a", "b", "c"].map(|name| hdmi_card(&lab, name));
    let arguments = format!("--backend kms --device {} --device {}", first.path(), third.path());
    let hwcd = Hwcd::configured(lab.machine(), &arguments, QUARTERS_APP);
    let (_late, four) = hdmi_card(&lab, "d");
    shows_the_app(&hwcd, &one);
    shows_the_app(&hwcd, &three);
    one.wait_vblanks(25);
    assert_eq!([two, four].map(|port| port.state().commits), [0, 0]);
}

#[test]
fn a_card_that_comes_back_under_another_number_keeps_its_outputs_name_and_settings() {
    let lab = CardsLab::enter();
    let ((_lcd, panel), (tv, hdmi)) = (panel_card(&lab), hdmi_card(&lab, "tv"));
    let hwcd = lab.hwcd(&format!("{QUARTERS_APP}[[output]]\nname = '{}'\nrotate = 180", hdmi.name));
    shows_the_app(&hwcd, &panel);
    hwcd.shows(&hdmi, &turned_quarters(SCREEN, 180), Likeness::Exact);

    // The kernel does not use a card's numbers again while any process has it open.
    let mut holder = lab.machine().spawn(&format!("sh -c 'echo open; read _' 3<{}", tv.path()));
    holder.read_line();
    drop(tv);
    let (tv, returned) = hdmi_card(&lab, "tv");
    assert_ne!(returned.name, hdmi.name);
    hwcd.shows(&returned, &turned_quarters(SCREEN, 180), Likeness::Exact);
    let status = hwcd.status();
    assert_eq!((status.outputs.len(), &status.output(&hdmi.name).device), (2, &Some(tv.path())));
}
