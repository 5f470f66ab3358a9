//! WLCS, the Wayland conformance suite, on the library in `tests/wlcs`.

use std::fs;

use hwcd_tests::{Machine, repository};

/// Each is a test of its own, so that they run side by side.
const SHARDS: usize = 4;

/// The patterns of `tests/wlcs/excluded.txt`, in gtest's form.
fn excluded() -> String {
    let list = fs::read_to_string(repository().join("tests/wlcs/excluded.txt")).unwrap();
    Vec::from_iter(list.lines().filter(|line| !line.is_empty() && !line.starts_with('#'))).join(":")
}

fn run_shard(index: usize) {
    let host = Machine::host()
        .with_env("GTEST_TOTAL_SHARDS", &SHARDS.to_string())
        .with_env("GTEST_SHARD_INDEX", &index.to_string());
    let library = r#""$(dirname "$(which hwcd)")/libhwcd_wlcs.so""#;
    let suite = format!("$(pkg-config --variable=test_runner wlcs) {library} --gtest_filter=\\-{:?}", excluded());
    let mut wlcs = host.with_env("HWCD_LOG", "warning").spawn(&format!("sh -c '{suite}; echo status $?'"));
    // Line by line, so that the harness's patience is for one test and not for all of them.
    let mut lines = vec![wlcs.read_line()];
    while !lines[lines.len() - 1].starts_with("status") {
        lines.push(wlcs.read_line());
    }
    fs::write(host.folder().join("wlcs.log"), lines.join("\n")).unwrap();
    let count = |mark: &str| lines.iter().filter(|line| line.starts_with(mark) && line.ends_with("ms)")).count();
    let (passed, failed, skipped) = (count("[       OK ]"), count("[  FAILED  ]"), count("[     SKIP ]"));
    println!("WLCS shard {index}: {passed} passed, {failed} failed, {skipped} skipped");
    let failures = Vec::from_iter(lines.iter().filter(|line| line.starts_with("[  FAILED  ]")));
    assert!(lines[lines.len() - 1] == "status 0" && passed > 100, "{failures:#?}\nsee {}", host.folder().display());
}

macro_rules! shards {
    ($($name:ident: $index:literal),*) => {$(
        #[test]
        fn $name() {
            run_shard($index);
        }
    )*};
}

shards!(wlcs_first_quarter: 0, wlcs_second_quarter: 1, wlcs_third_quarter: 2, wlcs_last_quarter: 3);
