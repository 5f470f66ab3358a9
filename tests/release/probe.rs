//! The keys of `hwcctl probe --json` that need no display device. The lab holds the others, in
//! `tests/scenarios/planes_release.rs`.

use hwcd_tests::Machine;
use serde_json::json;

use crate::fixture::parse;
use crate::json::assert_shape;

#[test]
fn probe_keeps_its_keys_and_types() {
    let report = [parse(&Machine::host().run("hwcctl probe --json"))];
    assert_shape(&json!({"devices": [{}], "renderer": "string", "notes": ["string"]}), &report);
    assert!(["gles", "software"].contains(&report[0]["renderer"].as_str().unwrap()), "{report:?}");
}
