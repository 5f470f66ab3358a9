//! The frozen files, and a daemon on a board that no other test target can change.

use std::fs;
use std::path::PathBuf;

use hwcd_tests::{Hwcd, Machine, kiosk, repository};
use serde_json::Value;

use crate::json::{MISSING, includes};

pub fn frozen(name: &str) -> PathBuf {
    repository().join("tests/release/frozen").join(name)
}

pub fn read_frozen(name: &str) -> String {
    fs::read_to_string(frozen(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
}

/// A machine with the small board in `$BOARD`, and an empty `hwcd.toml` to use in place of the system's.
pub fn host() -> Machine {
    let host = Machine::host().with_env("BOARD", frozen("boards/small.toml").to_str().unwrap());
    fs::write(host.folder().join("hwcd.toml"), "").unwrap();
    fs::write(host.folder().join("tv.edid"), kiosk::edid(b"Telly")).unwrap();
    host
}

pub fn start(config: &str) -> Hwcd {
    Hwcd::configured(&host(), "--board \"$BOARD\"", config)
}

#[track_caller]
pub fn parse(json: &str) -> Value {
    serde_json::from_str(json).unwrap_or_else(|error| panic!("{error} in {json}"))
}

/// Waits until the status has all that `expected` has. The harness's own `Status` follows the
/// product, so it can hold nothing.
#[track_caller]
pub fn status_with(hwcd: &Hwcd, expected: &Value) -> Value {
    hwcd.until(|| {
        let status = parse(&hwcd.ctl("status --json"));
        match includes(&status, expected) {
            // No wait brings a key back.
            Err(why) if why.ends_with(MISSING) => panic!("status{why}"),
            outcome => outcome.map(|()| status).map_err(|why| format!("status{why}")),
        }
    })
}
