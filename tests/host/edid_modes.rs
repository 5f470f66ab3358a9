//! The modes of a display that `hwcctl sim plug --edid` connects. `scenarios/cards_edid.rs` asks the kernel for more.

use std::fs;

use hwcd_tests::Hwcd;
use hwcd_tests::edids::{FULL_HD, Sink, WXGA};

/// Returns the list in hwcd's complaint about a mode that no display has.
fn plug(edid: &[u8]) -> (Hwcd, String) {
    let hwcd = Hwcd::on_board("sign", "[[output]]\nname = 'HDMI-A-1'\nmode = '123x456'");
    fs::write(hwcd.machine().folder().join("sink.bin"), edid).unwrap();
    hwcd.ctl("sim plug HDMI-A-1 --edid sink.bin");
    let log = hwcd.log_with("Set force-mode");
    let offered = log.rsplit("it offers ").next().unwrap().split(". Set").next().unwrap().to_owned();
    (hwcd, offered)
}

#[test]
fn established_standard_and_cinema_wide_timings_are_listed() {
    let projector = Sink::new(3).descriptor(&WXGA).established([0x21, 8, 0]).standard(&[(1280, 2, 60), (1024, 1, 120)]);
    assert_eq!(
        plug(&projector.bytes()).1,
        "1280x800@59.81, 1024x768@60, 1024x768@119.99, 800x600@60.32, 640x480@59.94, 1280x1024@60.02"
    );
    let television = Sink::new(3).descriptor(&FULL_HD).cta(&[(2, &[101])], &[]);
    assert_eq!(plug(&television.bytes()).1, "1920x1080@59.94, 1920x1080@60, 4096x2160@50");
}

#[test]
fn a_display_with_no_edid_no_timing_or_a_wrong_checksum_is_lit_at_1024x768() {
    let mut damaged = Sink::new(3).descriptor(&WXGA).bytes();
    damaged[127] ^= 1;
    for (edid, make) in [(Vec::new(), None), (Sink::new(3).bytes(), Some("LAB")), (damaged, None)] {
        let (hwcd, offered) = plug(&edid);
        assert_eq!(offered, "1024x768@60, 800x600@60.32, 800x600@56.25, 848x480@60, 640x480@59.94");
        let status = hwcd.status();
        let output = status.output("HDMI-A-1");
        assert_eq!(
            (output.mode.map(|mode| (mode.width, mode.height)), output.make.as_deref()),
            (Some((1024, 768)), make)
        );
    }
}

#[test]
fn a_display_whose_timings_are_all_impossible_stays_dark_and_a_file_that_is_no_edid_is_refused() {
    let hwcd = Hwcd::on_board("sign", "");
    let folder = hwcd.machine().folder();
    fs::write(folder.join("sink.bin"), Sink::new(4).descriptor(&WXGA).with(65, &[0xc0]).bytes()).unwrap();
    hwcd.ctl("sim plug HDMI-A-1 --edid sink.bin");
    assert!(hwcd.status().output("HDMI-A-1").mode.is_none());
    fs::write(folder.join("sink.txt"), "00 ff ff ff ff ff ff 00 ".repeat(16)).unwrap();
    hwcd.try_ctl("sim plug HDMI-A-1 --edid sink.txt").assert_refused(&["not a binary EDID"]);
}
