//! Boards of several cards, with CRTCs that differ and little memory, and the reports that describe them.

use std::fs;

use hwcd_config::board::{Card, Profile};
use hwcd_tests::kiosk::{PANEL, QUARTERS_APP, TV, edid};
use hwcd_tests::{Buffer, Colour, Hdcp, Hwcd, Likeness, Machine, Memory, Pattern, Picture, Rect, Route, WayIn};
use serde_json::{Value, json};

/// A card from the rest of its profile. If that has no planes, each connector gets a primary one.
pub fn card(profile: &str) -> Card {
    let names = profile.split("name = '").skip(1).filter_map(|rest| rest.split('\'').next());
    let primary =
        |name| format!("\n[[plane]]\nkind = 'primary'\nconnectors = ['{name}']\nformats = ['XR24']\nzpos = [0, 0]");
    let planes: String = names.filter(|_| !profile.contains("kind = ")).map(primary).collect();
    Profile::parse(&format!("version = 1\nname = 'card'\n{profile}{planes}")).unwrap().cards.remove(0)
}

pub fn rehearse(cards: &[Card], config: &str) -> Hwcd {
    let host = Machine::host();
    fs::write(host.folder().join("board.json"), json!({ "hwcd-report": 1, "cards": cards }).to_string()).unwrap();
    Hwcd::configured(&host, "--board board.json", config)
}

pub fn mode_of(hwcd: &Hwcd, output: &str) -> Option<(i32, i32)> {
    hwcd.status().output(output).mode.map(|mode| (mode.width, mode.height))
}

fn panel_and_tv() -> [Card; 2] {
    [
        "connector = [{ name = 'DSI-1', modes = ['640x400'] }]",
        "connector = [{ name = 'HDMI-A-1', modes = ['480x270'] }]",
    ]
    .map(card)
}

#[test]
fn a_window_spans_two_cards_and_protected_content_stays_on_the_panel() {
    let hwcd = rehearse(&panel_and_tv(), "layout = 'span'");
    let (mut app, video) = (hwcd.app(), Rect::new(600, 0, 100, 100));
    let window = app.window(Buffer::shm((1120, 400), Colour::BLUE));
    app.protected_video(window, video, WayIn::UsageBit(Route::Dmabuf), Hdcp::Type0);
    let on_panel = Picture::filled(PANEL, Colour::BLUE).with(video, Hdcp::Type0.colour());
    hwcd.shows(&hwcd.sink("DSI-1"), &on_panel, Likeness::Exact);
    let on_tv = Picture::filled(TV, Colour::BLUE).with(Rect::new(0, 0, 60, 100), Colour::BLACK);
    hwcd.shows(&hwcd.sink("HDMI-A-1"), &on_tv, Likeness::Exact);
}

#[test]
fn a_card_that_refuses_or_goes_takes_only_its_own_outputs_with_it() {
    let hwcd = rehearse(&panel_and_tv(), "");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(PANEL.size(), Colour::BLUE));
    hwcd.ctl("sim fault commit --count 1000000 --output DSI-1");
    for colour in [Colour::RED, Colour::GREEN] {
        app.show(window, Buffer::shm(PANEL.size(), colour));
        hwcd.shows(&hwcd.sink("HDMI-A-1"), &Picture::black(TV).with(TV.centre(432, 270), colour), Likeness::Exact);
    }

    hwcd.ctl("sim fault device --output DSI-1");
    app.show(window, Buffer::shm(TV.size(), Pattern::Weave));
    hwcd.shows(&hwcd.sink("HDMI-A-1"), &Picture::filled(TV, Pattern::Weave), Likeness::Exact);
    assert!(!hwcd.status().output("DSI-1").connected);
    assert!(!hwcd.log_with("lost card").contains("output off, output: HDMI-A-1"));
}

#[test]
fn two_cards_that_use_the_same_name_get_a_name_each() {
    let [_, tv] = panel_and_tv();
    let hwcd = rehearse(&[tv.clone(), tv], "");
    assert_eq!(["HDMI-A-1", "HDMI-A-2"].map(|name| mode_of(&hwcd, name)), [Some(TV.size()); 2]);
}

#[test]
fn an_output_moves_to_another_crtc_for_one_that_needs_its_own() {
    let profile = "connector = [{ name = 'DSI-1', modes = ['320x200'] },\
            { name = 'HDMI-A-1', modes = ['640x360', '320x180'], connected = false }]\n\
        crtc = [{ name = 'little', connectors = ['DSI-1', 'HDMI-A-1'], max-size = [400, 300] },\
            { name = 'big', connectors = ['DSI-1', 'HDMI-A-1'] }]\n\
        plane = [{ kind = 'primary', crtcs = ['little'], formats = ['XR24'], zpos = [0, 0] },\
            { kind = 'primary', crtcs = ['big'], formats = ['XR24'], zpos = [0, 0] },\
            { kind = 'overlay', crtcs = ['big'], formats = ['XR24'], zpos = [1, 1] }]";
    let hwcd = rehearse(&[card(profile)], "");
    let (mut app, video) = (hwcd.app(), Rect::new(0, 0, 64, 64));
    let window = app.toplevel(None);
    app.subsurface(window, video, Buffer::new(Memory::Memfd, video.size(), Colour::RED));
    app.show(window, Buffer::shm((320, 200), Colour::BLUE));
    assert_eq!(hwcd.status().output("DSI-1").placement(), ["composed", "overlay"]);

    hwcd.ctl("sim plug HDMI-A-1");
    assert_eq!(["DSI-1", "HDMI-A-1"].map(|name| mode_of(&hwcd, name)), [Some((320, 200)), Some((640, 360))]);
    hwcd.until_status(|status| status.settled && status.output("DSI-1").placement() == ["composed", "composed"]);
}

#[test]
fn outputs_share_a_small_memory_and_clients_do_not_take_it_from_them() {
    // Two buffers take 1,800 KiB in the largest mode, 450 in the next and 113 in the last.
    let ports = "limits.memory-kib = 1850\nconnector = [{ name = 'HDMI-A-1', modes = ['640x360', '320x180'] },\
        { name = 'HDMI-A-2', modes = ['640x360', '320x180', '160x90'] }]";
    let hwcd = rehearse(&[card(ports)], "");
    let modes = || ["HDMI-A-1", "HDMI-A-2"].map(|name| mode_of(&hwcd, name));
    assert_eq!(modes(), [Some((320, 180)); 2]);

    hwcd.ctl("power off HDMI-A-2");
    let mut app = hwcd.app();
    (0..30).for_each(|_| _ = app.buffer(Buffer::new(Memory::Protected(Route::Dmabuf), (128, 128), Colour::RED)));
    hwcd.ctl("power on");
    assert_eq!(modes(), [Some((320, 180)); 2]);
}

#[test]
fn a_flip_that_takes_e_paper_five_seconds_is_not_taken_for_lost() {
    let paper =
        "driver = 'repaper'\nvblank = false\nclock = 'real'\nconnector = [{ name = 'SPI-1', modes = ['264x176'] }]";
    let hwcd = rehearse(&[card(paper)], "");
    hwcd.until_status(|status| status.output("SPI-1").counters.presented == 1);
    assert!(!hwcd.log_with("slow-flips").contains("output off"));
}

#[test]
fn a_report_has_the_boards_story_and_nothing_private_and_runs_as_that_board() {
    let app = format!("{QUARTERS_APP}[[app]]\ncommand = ['sh', '-c', 'exit 3', 'hunter2']\nrestart = 'never'");
    let hwcd = Hwcd::configured(&Machine::host(), "--board rk3588", &app);
    let mut sink = edid(b"Telly");
    sink[12..16].copy_from_slice(b"ZZZZ");
    fs::write(hwcd.machine().folder().join("edid.bin"), sink).unwrap();
    hwcd.ctl("sim plug HDMI-A-2 --edid edid.bin");
    hwcd.until_status(|status| status.windows.len() == 1 && status.apps[1].last_end.is_some());
    let mut player = hwcd.app();
    player.window(Buffer::new(Memory::Memfd, (64, 64), Colour::RED));
    hwcd.ctl("report report.json");

    let text = fs::read_to_string(hwcd.machine().folder().join("report.json")).unwrap();
    assert!(!text.contains("hunter2") && !text.contains("5a5a5a5a"), "{text}");
    let report: Value = serde_json::from_str(&text).unwrap();
    for (kind, message) in [("link", "output on"), ("plane", "layer moved"), ("app", "app ended")] {
        let is_it = |event: &Value| event["kind"] == kind && event["message"].as_str().unwrap().starts_with(message);
        assert!(report["events"].as_array().unwrap().iter().any(is_it), "no {message:?} in {text}");
    }
    assert_eq!((&report["gpu"]["renderer"]["kind"], &report["notes"]), (&json!("software"), &json!([])));
    drop(hwcd);

    let host = Machine::host();
    let hwcd = Hwcd::configured(&host, "--board report.json", "");
    assert_eq!(hwcd.status().output("HDMI-A-2").model.as_deref(), Some("Telly"));
    hwcd.log_with("vop2-bt709");
    fs::write(host.folder().join("cut.json"), &text[..text.len() / 2]).unwrap();
    host.try_run("hwcd --board cut.json").assert_refused(&["cut.json", "ends too soon"]);
}

#[test]
fn with_no_daemon_and_no_card_the_report_says_so() {
    let host = Machine::host();
    let hidden = "unshare --mount sh -c 'mount -t tmpfs none /dev && hwcctl report report.json'";
    assert!(host.try_run(hidden).stderr.contains("There is no display device"));
    host.try_run("hwcd --board report.json").assert_refused(&["the report has no display device"]);
}
