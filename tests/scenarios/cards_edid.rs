//! A virtual board lists the same modes for an EDID as the kernel does, in the same order.

use std::path::PathBuf;
use std::{env, fs};

use hwc::{ConnectorId, Display, Mode, VirtualBoard};
use hwcd_config::Modeline;
use hwcd_config::board::Board;
use hwcd_tests::edids::{FULL_HD, INTERLACED, Sink, WXGA};
use hwcd_tests::lab::{CardsLab, PIPE, edid_key};
use serde_json::Value;

type Sample = (String, Vec<u8>);

fn mode_in(listed: &Value) -> Mode {
    let number = |key: &str| listed[key].as_u64().unwrap();
    let axis = |letter: char| {
        ["display", "sync_start", "sync_end", "total"].map(|key| number(&format!("{letter}{key}")) as u16)
    };
    let timing = Modeline {
        clock: number("clock") as u32,
        horizontal: axis('h'),
        vertical: axis('v'),
        hsync_positive: false,
        vsync_positive: false,
        interlaced: number("flags") & 1 << 4 != 0,
        double_scan: false,
    };
    Mode { preferred: number("type") & 1 << 3 != 0, ..timing.into() }
}

/// The kernel's list for each of up to four sinks. It repeats a mode for each picture aspect ratio, and this does not.
fn kernels_modes(lab: &CardsLab, kind: &str, samples: &[Sample]) -> Vec<Vec<Mode>> {
    let connectors = samples.iter().map(|(_, edid)| format!("; connector type={kind} edid-modes {}", edid_key(edid)));
    let card = lab.add("oracle", &format!("card max-size=32767; {PIPE}{}", connectors.collect::<String>()));
    // drm_info does not probe.
    let probe = format!("for status in /sys/class/drm/card{}-*/status; do echo detect >$status; done", card.number());
    lab.machine().run(&format!("{probe}; drm_info -j {} >card.json", card.path()));
    let dump: Value = serde_json::from_slice(&fs::read(lab.machine().folder().join("card.json")).unwrap()).unwrap();
    let list = |connector: &Value| {
        let all: Vec<Mode> = connector["modes"].as_array().unwrap().iter().map(mode_in).collect();
        let is_first = |&(at, mode): &(usize, &Mode)| !all[..at].iter().any(|known| known.has_timing_of(*mode));
        all.iter().enumerate().filter(is_first).map(|(_, mode)| *mode).collect()
    };
    dump[card.path()]["connectors"].as_array().unwrap().iter().map(list).collect()
}

fn assert_agreement(kind: &str, samples: &[Sample]) {
    let lab = CardsLab::enter();
    let mut board = VirtualBoard::new(&Board::load("kaby-lake").unwrap()).unwrap();
    let ConnectorId(port) = board.connectors().iter().find(|connector| connector.name.starts_with(kind)).unwrap().id;
    let kernels: Vec<Vec<Mode>> = samples.chunks(4).flat_map(|four| kernels_modes(&lab, kind, four)).collect();
    assert_eq!(kernels.len(), samples.len());
    let mut differences: Vec<String> = Vec::new();
    for ((name, edid), kernels) in samples.iter().zip(&kernels) {
        board.plug(ConnectorId(port), Some(edid)).unwrap();
        let boards = &board.connectors()[port as usize].modes;
        let only = |ours: &[Mode], theirs: &[Mode]| -> Vec<Mode> {
            ours.iter().filter(|mode| !theirs.contains(mode)).copied().collect()
        };
        if boards != kernels {
            differences.push(format!(
                "{name}: lacks {:?}, and adds {:?}",
                only(kernels, boards),
                only(boards, kernels)
            ));
        }
    }
    let (modes, all) = (kernels.iter().map(Vec::len).sum::<usize>(), samples.len());
    println!("{} of {all} EDIDs agree; the kernel lists {modes} modes for them", all - differences.len());
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}

fn named<const N: usize>(sinks: [(&str, Sink); N]) -> Vec<Sample> {
    sinks.map(|(name, sink)| (name.to_owned(), sink.bytes())).to_vec()
}

fn monitors() -> Vec<Sample> {
    const GTF: [u8; 8] = *b"\0\n      ";
    const SECONDARY_GTF: [u8; 8] = [2, 0, 30, 70, 0x20, 3, 140, 50];
    const CVT: [u8; 8] = [4, 0x11, 8, 210, 0xf8, 0x18, 0, 60];
    let sizes = [
        (1152, 0, 70),
        (1280, 1, 60),
        (1280, 2, 72),
        (1360, 3, 60),
        (1440, 0, 60),
        (1920, 3, 75),
        (2048, 1, 60),
        (640, 1, 100),
    ];
    let standard = |revision: u8| Sink::new(revision).descriptor(&WXGA).standard(&sizes);
    named([
        ("established", Sink::new(3).established([0xff; 3])),
        ("some established", Sink::new(3).established([0xa5, 0x4a, 0])),
        ("established III", Sink::new(4).descriptor(&[0, 0, 0, 0xf7, 0, 10, 0xff, 0xff, 0xff, 0xff, 0xff, 0xf0])),
        ("standard in 1.1", standard(1)),
        ("standard in 1.2", standard(2)),
        ("standard in 1.3", standard(3)),
        ("standard in 1.4", standard(4)),
        ("analogue", standard(3).with(20, &[0]).continuous(GTF)),
        ("more standard", Sink::new(4).descriptor(&[0, 0, 0, 0xfa, 0, 0x81, 0xc0, 0x8c, 0xc0, 0xa9, 0x4f, 0x95, 0x0f])),
        (
            "CVT codes",
            Sink::new(4).descriptor(&[0, 0, 0, 0xf8, 0, 1, 0x7f, 0x14, 0x3e, 0x1b, 0x24, 0x28, 0x57, 0x28, 0x1c]),
        ),
        ("GTF range", standard(3).continuous(GTF)),
        ("GTF range in 1.4", standard(4).continuous(GTF)),
        ("secondary GTF", standard(3).continuous(SECONDARY_GTF)),
        ("CVT range", standard(4).continuous(CVT)),
        ("CVT range with full blanking", standard(4).continuous([4, 0x11, 0, 0, 0xf8, 8, 0, 60])),
        ("too small for GTF", Sink::new(3).standard(&[(256, 0, 60), (256, 3, 60)])),
        ("too small for CVT", Sink::new(4).standard(&[(256, 0, 60), (256, 3, 60)])),
        ("none preferred", standard(3).with(24, &[0])),
        ("timing extension", Sink::new(3).extension([&[0x10, 1, 1, 0, 0], &WXGA[..]].concat())),
    ])
}

fn televisions() -> Vec<Sample> {
    const UHD_TIMING: [u8; 20] =
        [0x4c, 0xd0, 0, 0x80, 0xff, 0xe, 0x9f, 0, 0x2f, 0x80, 0x1f, 0, 0x6f, 8, 0x3d, 0, 2, 0, 4, 0];
    const HDMI_4K: [u8; 16] = [3, 0xc, 0, 0x10, 0, 0, 60, 0xa0, 1, 1, 0, 0x80, 1, 2, 3, 4];
    let tv = || Sink::new(3).descriptor(&FULL_HD);
    let mut samples = named([
        ("detailed", tv().established([0x20, 0, 0]).cta(&[], &[INTERLACED, WXGA])),
        ("detailed, with no extension", tv().descriptor(&INTERLACED)),
        ("nearly a format", tv().with(54, &[0, 0x3a]).cta(&[(2, &[16])], &[])),
        ("HDMI's 4K", tv().cta(&[(3, &HDMI_4K)], &[])),
        ("only 4:2:0", tv().cta(&[(2, &[95, 98]), (7, &[14, 97, 102])], &[])),
        ("analogue with CTA", tv().with(20, &[0]).cta(&[(2, &[4, 19])], &[])),
        ("a count in the extension", tv().cta(&[(7, &[0x78, 2])], &[]).cta(&[(2, &[4])], &[]).with(126, &[1])),
        ("DisplayID I", tv().display_id(0x03, &UHD_TIMING)),
        ("DisplayID VII", Sink::new(4).display_id(0x22, &UHD_TIMING)),
        ("CTA in DisplayID", tv().display_id(0x81, &[0x42, 4, 97])),
    ]);
    let codes: Vec<u8> = (0..=255).collect();
    samples.extend(
        codes.chunks(16).map(|codes| (format!("codes from {}", codes[0]), tv().cta(&[(2, codes)], &[]).bytes())),
    );
    samples
}

fn useless_sinks() -> Vec<Sample> {
    let panel = || Sink::new(4).descriptor(&WXGA);
    let mut damaged = panel().bytes();
    damaged[127] ^= 1;
    let mut samples = named([
        ("no timing", Sink::new(4)),
        ("version 2", panel().with(18, &[2])),
        ("no sync", panel().with(63, &[0])),
        ("stereo", panel().with(71, &[0x3c])),
        ("a sync after the blanking", panel().with(65, &[0xc0])),
        ("nothing but 4:2:0", Sink::new(3).cta(&[(7, &[14, 97])], &[])),
    ]);
    samples.extend([("no EDID".into(), Vec::new()), ("a wrong checksum".into(), damaged)]);
    samples
}

/// `HWCD_TEST_EDIDS` adds the files of a folder whose names end in `.bin`.
#[test]
fn monitors_and_televisions_get_the_kernels_modes() {
    let files = env::var_os("HWCD_TEST_EDIDS").into_iter().flat_map(|folder| fs::read_dir(folder).unwrap());
    let files = files.map(|file| file.unwrap().path()).filter(|path| path.extension().is_some_and(|end| end == "bin"));
    let real = files.map(|path: PathBuf| (path.display().to_string(), fs::read(path).unwrap())).collect();
    assert_agreement("HDMI-A", &[monitors(), televisions(), real].concat());
}

#[test]
fn a_sink_with_no_usable_timing_gets_the_kernels_fallback_on_hdmi_and_on_display_port() {
    assert_agreement("HDMI-A", &useless_sinks());
    assert_agreement("DP", &useless_sinks());
}
