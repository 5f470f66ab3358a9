//! Configurations that were valid, and what they meant.
//!
//! `frozen/meanings` has what `hwcd --check` printed for each file of `frozen/configs`. It leaves
//! out `rotate` where the file does, since an output with none may come to follow its panel.

use std::fs;

use hwcd_tests::{Colour, Machine, Picture, Rect};

use crate::fixture::read_frozen;
use crate::json::assert_includes;

const NAMES: [&str; 7] =
    ["browser-kiosk", "hdcp-bench", "portrait-signage", "two-screens", "every-key", "loose", "empty"];

#[track_caller]
fn assert_means(host: &Machine, file: &[u8], name: &str) {
    fs::write(host.folder().join("hwcd.toml"), file).unwrap();
    Picture::filled(Rect::new(0, 0, 4, 4), Colour::RED).save(&host.folder().join("logo.png"));
    let printed = toml::from_str(&host.run("hwcd --check --config hwcd.toml")).unwrap();
    assert_includes(name, &printed, &toml::from_str(&read_frozen(&format!("meanings/{name}.toml"))).unwrap());
}

#[test]
fn each_configuration_loads_and_means_the_same() {
    let host = Machine::host();
    for name in NAMES {
        assert_means(&host, read_frozen(&format!("configs/{name}.toml")).as_bytes(), name);
    }
}

#[test]
fn what_check_printed_is_a_configuration_that_means_the_same() {
    let host = Machine::host();
    for name in NAMES {
        assert_means(&host, read_frozen(&format!("meanings/{name}.toml")).as_bytes(), name);
    }
}

#[test]
fn a_configuration_may_be_utf_16_with_windows_line_ends() {
    let text = format!("\u{feff}{}", read_frozen("configs/two-screens.toml").replace('\n', "\r\n"));
    let bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_means(&Machine::host(), &bytes, "two-screens");
}
