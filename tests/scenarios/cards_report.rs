//! A report taken on a real kernel, rehearsed on a virtual board.

use std::fs;

use hwcd_tests::kiosk::edid_with_serials;
use hwcd_tests::lab::{CardsLab, OVERLAY, PIPE, edid_key};
use hwcd_tests::{Buffer, Colour, Hwcd, Machine, Memory, Rect};
use serde_json::Value;

const SCREEN: Rect = CardsLab::SMALL;
const LEFT: Rect = Rect::new(10, 10, 144, 144);
const RIGHT: Rect = Rect::new(200, 10, 48, 48);

/// Videos over a `wl_shm` window, each with the side of its buffer.
const SCENES: [&[(Rect, i32)]; 6] = [
    &[(LEFT, 144), (RIGHT, 48)],
    &[(LEFT, 72), (RIGHT, 24)],
    &[(LEFT, 48)],
    &[(LEFT, 16)],
    &[(RIGHT, 144)],
    &[(LEFT, 200), (RIGHT, 48)],
];

/// For each scene and layer, its plane or why it has none.
fn plans(hwcd: &Hwcd, memory: Memory) -> Vec<Vec<String>> {
    let mut app = hwcd.app();
    let plan = |videos: &[(Rect, i32)]| {
        let window = app.toplevel(None);
        for &(place, side) in videos {
            app.subsurface(window, place, Buffer::new(memory, (side, side), Colour::RED));
        }
        app.show(window, Buffer::shm(SCREEN.size(), Colour::BLUE));
        hwcd.status().outputs.remove(0).layers.into_iter().map(|layer| layer.plane.or(layer.reason).unwrap()).collect()
    };
    SCENES.map(plan).into()
}

fn read(machine: &Machine, file: &str) -> Value {
    serde_json::from_str(&fs::read_to_string(machine.folder().join(file)).unwrap()).unwrap()
}

#[test]
fn a_report_used_as_a_board_gives_the_same_mode_and_plans() {
    let (lab, mut all) = (CardsLab::enter(), Vec::new());
    let edid = edid_key(&edid_with_serials(b"Shop", 0x5a5a_5a5a, b"ZZZZZZ"));
    let small_pipe = PIPE.replace("crtc;", "crtc max-width=400;");
    for (limit, pipe, scales) in [
        ("", &*small_pipe, ["50-200", "100-100"]),
        ("scalers=1", &small_pipe, ["25-400"; 2]),
        ("bandwidth-mib=20", &small_pipe, ["25-400"; 2]),
        ("pool-kib=1800", PIPE, ["25-400"; 2]),
    ] {
        let overlays = scales.map(|scale| format!("{OVERLAY} scale={scale}")).join("; ");
        let sink = format!("connector type=HDMI-A modes=640x400@60,320x200@60 {edid}");
        let card = lab.add("board", &format!("card {limit}; {pipe}; {overlays}; {sink}"));
        let hwcd = lab.hwcd("");
        hwcd.ctl("report report.json");
        let (mode, in_the_lab) = (hwcd.status().outputs[0].mode, plans(&hwcd, card.dumb()));
        drop(hwcd);

        let rehearsal = Hwcd::configured(&Machine::host(), "--board report.json", "");
        assert_eq!((rehearsal.status().outputs[0].mode, mode.unwrap().width), (mode, SCREEN.width), "{limit}");
        assert_eq!(plans(&rehearsal, Memory::Memfd), in_the_lab, "{limit}");
        assert_eq!(rehearsal.status().outputs[0].model.as_deref(), Some("Shop"));
        assert!(!all.contains(&in_the_lab), "{limit} changes no plan: {in_the_lab:#?}");
        all.push(in_the_lab);
        assert!(!read(lab.machine(), "report.json").to_string().contains("5a5a5a5a"), "a serial number is left");
    }
}

#[test]
fn with_no_daemon_the_report_has_the_same_card_and_the_display_stays_untouched() {
    let lab = CardsLab::enter();
    let sink = "connector type=HDMI-A modes=320x200@60";
    let card =
        lab.add("board", &format!("card scalers=1; {PIPE}; {OVERLAY} scale=50-300; {OVERLAY} scale=50-300; {sink}"));
    let [hdmi] = card.ports();
    lab.machine().run("hwcctl report alone.json");
    assert_eq!(hdmi.state().commits, 0);
    lab.hwcd("").ctl("report served.json");
    let [alone, served] = ["alone.json", "served.json"].map(|file| read(lab.machine(), file)["cards"][0].take());
    assert_eq!((&alone["plane"], &alone["limits"]), (&served["plane"], &served["limits"]));
    assert_eq!((&alone["plane"][1]["scale"], &alone["limits"]["scalers"]), (&[0.5, 3.0].as_slice().into(), &1.into()));
}
