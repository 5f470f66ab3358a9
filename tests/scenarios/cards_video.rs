//! Video on a real kernel: planes, the HDR properties and the content type.

use hwcd_tests::bars::{COLOURS, Coding, FORMATS, Frame, PLACE, codes, greys};
use hwcd_tests::kiosk::hdr_edid;
use hwcd_tests::lab::{Card, CardsLab, HdcpLink, PIPE, PortState, TV, TWO_PIPES, VIDEO_PIPE, edid_key};
use hwcd_tests::{Buffer, Colour, Command, Hdcp, Hdr, Memory, Renderer, Screen, Video, WayIn, on_both_renderers};
use nix::sys::signal::Signal;

fn hdr_card<'a>(lab: &'a CardsLab, keys: &str) -> Card<'a> {
    lab.add("box", &format!("{VIDEO_PIPE}; {TV} signal-controls {} {keys}", edid_key(&hdr_edid(true))))
}

fn is_sdr(state: &PortState) -> bool {
    state.infoframe == [0; 14] && state.properties["Colorspace"] == 0
}

const RAMP: [f64; 7] = [0.0, 20.0, 40.0, 60.0, 70.0, 80.0, 100.0];

#[test]
fn each_format_reaches_a_plane_from_a_dma_buf_and_by_a_copy_from_wl_shm() {
    let lab = CardsLab::enter();
    let card = hdr_card(&lab, "");
    let ([tv], hwcd) = (card.ports(), lab.hwcd(""));
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::BLUE));
    let cases = FORMATS
        .into_iter()
        .zip([601, 709, 2020].into_iter().cycle())
        .zip([card.dumb(), Memory::Shm].into_iter().cycle());
    for ((format, matrix), memory) in cases.chain([(("P030", 709), card.dumb())]) {
        let (frame, coding) = (Frame::new(format, PLACE.size(), codes(matrix)), Coding { matrix, is_full: false });
        let surface = app.video(window, PLACE, (&frame, memory), |surface| Some(Video::Represent(surface, coding)));
        hwcd.shows_bars(&tv, COLOURS, format);
        assert_eq!(tv.state().planes[1].format, format);
        app.send(Command::Destroy { surface });
    }
}

#[test]
fn bt2020_is_composed_where_a_plane_has_only_the_older_matrices() {
    let lab = CardsLab::enter();
    let card = lab.add("old", &format!("{PIPE}; plane type=overlay formats=NV12 yuv-controls; {TV}"));
    let ([tv], hwcd) = (card.ports(), lab.hwcd(""));
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::BLUE));
    for (matrix, planes) in [(2020, 1), (709, 2)] {
        let (frame, coding) = (Frame::new("NV12", PLACE.size(), codes(matrix)), Coding { matrix, is_full: false });
        let surface =
            app.video(window, PLACE, (&frame, card.dumb()), |surface| Some(Video::Represent(surface, coding)));
        hwcd.shows_bars(&tv, COLOURS, "NV12");
        assert_eq!(tv.state().planes.len(), planes);
        app.send(Command::Destroy { surface });
    }
}

on_both_renderers!(hdr_metadata_comes_with_the_video_and_goes_after_it);

fn hdr_metadata_comes_with_the_video_and_goes_after_it(renderer: Renderer) {
    let lab = CardsLab::enter();
    let card = hdr_card(&lab, "");
    let ([tv], mut hwcd) = (card.ports(), lab.hwcd_with(renderer, ""));
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::WHITE));
    let (before, frame) = (tv.state().properties, Frame::new("P010", PLACE.size(), greys(RAMP)));
    let hdr10 = [2, 0, 34000, 16000, 13250, 34500, 7500, 3000, 15635, 16450, 1000, 50, 1000, 400];
    let hlg = std::array::from_fn(|field| if field == 0 { 3 } else { 0 });
    // BT.2408 puts SDR's white at 58% of PQ and 75% of HLG.
    for (kind, infoframe, white) in [(Hdr::Pq, hdr10, 148), (Hdr::Hlg, hlg, 191)] {
        let surface = app.video(window, PLACE, (&frame, card.dumb()), |surface| Some(Video::Describe(surface, kind)));
        let state = tv.until(&hwcd, |state| state.infoframe == infoframe && state.planes.len() == 2);
        // That is DRM_MODE_COLORIMETRY_BT2020_RGB.
        assert!(state.properties["Colorspace"] == 9 && state.properties["max bpc"] >= 10, "{state:?}");
        hwcd.shows_bars(&tv, RAMP.map(|percent| [(percent * 2.55).round() as u8; 3]), "the signal");
        assert!(
            tv.picture().at(0, 0).iter().all(|channel| channel.abs_diff(white) <= 1),
            "{:?}",
            tv.picture().at(0, 0)
        );
        if kind == Hdr::Pq {
            app.send(Command::Destroy { surface });
            assert_eq!(tv.until(&hwcd, |state| state.active && is_sdr(state)).properties, before);
            assert_eq!(tv.picture().at(0, 0), [255; 3]);
        }
    }
    assert_eq!(hwcd.stop(Signal::SIGTERM).status, 0);
    let left = lab.machine().run(&format!("drm_info -j {}", card.path()));
    let left: serde_json::Value = serde_json::from_str(&left).unwrap();
    let properties = &left[card.path()]["connectors"][0]["properties"];
    assert!(
        ["HDR_OUTPUT_METADATA", "Colorspace"].iter().all(|name| properties[name]["raw_value"] == 0),
        "{properties}"
    );
}

#[test]
fn hdr_that_the_driver_refuses_is_tone_mapped() {
    let lab = CardsLab::enter();
    let card = hdr_card(&lab, "refuses-hdr");
    let probe: serde_json::Value = serde_json::from_str(&lab.machine().run("hwcctl probe --json")).unwrap();
    assert!(probe.to_string().contains(r#""hdr":["pq","hlg"]"#), "{probe}");
    let ([tv], hwcd) = (card.ports(), lab.hwcd(""));
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::WHITE));
    let frame = Frame::new("P010", PLACE.size(), greys([75.2; 7]));
    app.video(window, PLACE, (&frame, card.dumb()), |surface| Some(Video::Describe(surface, Hdr::Pq)));
    hwcd.log_with("HDR is refused");
    hwcd.shows_bars(&tv, [[255; 3]; 7], "1000 cd/m²");
    let before = tv.state();
    (0..3).for_each(|_| _ = app.present(window));
    assert!(is_sdr(&before) && tv.state().modesets == before.modesets);

    // As a TV does that pulses its hotplug line.
    for connected in [false, true] {
        tv.plug(connected);
        hwcd.until_status(|status| status.settled && status.outputs[0].mode.is_some() == connected);
    }
    (0..3).for_each(|_| _ = app.present(window));
    assert_eq!(hwcd.log_with("HDR is refused").matches("HDR is refused").count(), 1);
}

#[test]
fn the_content_type_of_a_fullscreen_surface_reaches_the_connector() {
    let lab = CardsLab::enter();
    let card = hdr_card(&lab, "");
    let ([tv], hwcd) = (card.ports(), lab.hwcd(""));
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::BLUE));
    app.send(Video::SayIsVideo(window).into());
    app.present(window);
    // That is DRM_MODE_CONTENT_TYPE_CINEMA.
    tv.until(&hwcd, |state| state.properties["content type"] == 3);
    app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::GREEN));
    assert_eq!(tv.until(&hwcd, |state| state.properties["content type"] == 0).disables, 0);
}

#[test]
fn the_content_type_waits_while_another_output_has_hdcp() {
    let lab = CardsLab::enter();
    let card = lab.add("box", &format!("{TWO_PIPES}; {TV} hdcp; {TV} signal-controls"));
    let ([guarded, open], hwcd) = (card.ports(), lab.hwcd("protection.linger = 0"));
    let link = HdcpLink::on(&guarded, Hdcp::Type1);
    link.set_sink(Hdcp::Type0);
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(CardsLab::SMALL.size(), Colour::BLUE));
    let surface = app.protected_video(window, PLACE, WayIn::Enforced(Memory::Shm), Hdcp::Type0);
    link.until(&hwcd, |link| link.carries() == Hdcp::Type0);
    app.send(Video::SayIsVideo(window).into());
    (0..3).for_each(|_| _ = app.present(window));
    hwcd.until_status(|status| status.settled);
    assert_eq!(open.state().properties["content type"], 0);

    app.send(Command::Destroy { surface });
    hwcd.until(|| {
        app.present(window);
        (open.state().properties["content type"] == 3).then_some(()).ok_or("the type is not told".into())
    });
}
