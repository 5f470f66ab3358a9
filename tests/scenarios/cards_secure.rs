//! Buffers from a secure heap, which only the display can read.

use hwcd_tests::lab::{CardsLab, HdcpLink};
use hwcd_tests::native::Show;
use hwcd_tests::{Buffer, Colour, Command, Hdcp, Likeness, Memory, Picture, Rect, Renderer, Route, on_both_renderers};

use crate::cards_protection::{VIDEO, hdmi_card};

const SECOND: Rect = Rect::new(200, 40, 50, 30);

on_both_renderers!(an_unmappable_buffer_plays_on_a_plane_is_withheld_without_one_and_is_never_read);

fn an_unmappable_buffer_plays_on_a_plane_is_withheld_without_one_and_is_never_read(renderer: Renderer) {
    let lab = CardsLab::enter();
    let card = hdmi_card(&lab, "hdcp; card secure-heap");
    let [hdmi] = card.ports();
    let link = HdcpLink::on(&hdmi, Hdcp::Type1);
    let red = Hdcp::Type0.colour();
    lab.decode_securely(red);
    let hwcd = lab.hwcd_with(renderer, "");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::BLUE));
    let picture =
        |first, second| Picture::filled(CardsLab::SMALL, Colour::BLUE).with(VIDEO, first).with(SECOND, second);

    for memory in [Memory::SecureHeap(Route::Dmabuf), Memory::SecureHeap(Route::Tbm), Memory::Secure] {
        link.set_sink(Hdcp::None);
        let videos = [VIDEO, SECOND].map(|place| app.subsurface(window, place, Buffer::new(memory, place.size(), red)));
        app.present(window);
        hwcd.shows(&hdmi, &picture(Colour::BLACK, Colour::BLACK), Likeness::Exact);

        link.set_sink(Hdcp::Type0);
        hwcd.shows(&hdmi, &picture(red, Colour::BLACK), Likeness::Exact);
        let output = hwcd.until_status(|status| status.settled).outputs.remove(0);
        assert_eq!(output.placement()[1], "overlay");
        assert!(output.withheld().is_some_and(|why| why.contains("secure memory")), "{output:?}");
        hwcd.shows(&hwcd.screenshot(""), &picture(Colour::BLACK, Colour::BLACK), Likeness::Exact);
        videos.into_iter().for_each(|surface| app.send(Command::Destroy { surface }));
        link.until(&hwcd, |link| link.carries() == Hdcp::None);
    }
    hwcd.log_with("layer not shown");
    assert_eq!(lab.secure_reads(), 0);
}

#[test]
fn the_lists_of_exporters_and_heaps_decide_what_is_secure_and_probe_names_the_heap() {
    let lab = CardsLab::enter();
    let card = hdmi_card(&lab, "hdcp witness=rockchip; card secure-heap");
    let probe = lab.machine().run("hwcctl probe");
    for words in ["secure heap: protected,secure-video", "checked by hdcp_encrypted", "no protected contexts"] {
        assert!(probe.contains(words), "{probe}");
    }
    let hwcd = lab.hwcd("[secure-memory]\nexporters = ['drm']\nheaps = []");
    let mut app = hwcd.app();
    app.window(Buffer::new(card.dumb(), VIDEO.size(), Colour::BLUE));
    assert!(hwcd.status().outputs[0].withheld().is_some());
}

#[test]
fn a_protected_hardware_buffer_comes_from_the_secure_heap() {
    let lab = CardsLab::enter();
    let _card = hdmi_card(&lab, "hdcp; card secure-heap");
    let hwcd = lab.hwcd("");
    let _show = Show::start(hwcd.machine(), "window 64 48; unpainted 64 48; present");
    hwcd.until_status(|status| status.outputs[0].withheld().is_some());
    let exporters = lab.machine().run(&format!("grep -h exp_name /proc/{}/fdinfo/* | sort -u", hwcd.pid()));
    assert!(exporters.contains("exp_name:\ttee\n") && lab.secure_reads() == 0, "{exporters}");
}
