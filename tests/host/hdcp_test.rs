//! `hwcctl hdcp-test`: its verdicts, its reports and its exit status.

use hwcd_tests::{Hdcp, Hwcd, Machine, Process};
use serde_json::Value;

fn start(driver: Hdcp, sink: Hdcp) -> Hwcd {
    start_as("mainline", driver, sink)
}

fn start_as(vendor: &str, driver: Hdcp, sink: Hdcp) -> Hwcd {
    let board = format!(
        "version = 1\nname = 'box'\n\
         [[connector]]\nname = 'HDMI-A-1'\nmodes = ['160x90@60', '128x72@50']\nhdcp = '{driver}'\nsink-hdcp = '{sink}'\n\
         hdcp-driver = '{vendor}'\n\
         [[plane]]\nkind = 'primary'\nconnectors = ['HDMI-A-1']\nformats = ['XR24']\nzpos = [0, 0]\n"
    );
    let host = Machine::host();
    std::fs::write(host.folder().join("board.toml"), board).unwrap();
    Hwcd::start(&host, "--backend virtual --board board.toml --renderer software")
}

fn launch(hwcd: &Hwcd) -> Process {
    launch_with(hwcd, "")
}

fn launch_with(hwcd: &Hwcd, options: &str) -> Process {
    let reports = "--json report.json --junit report.xml --tap report.tap --lava";
    hwcd.machine().spawn(&format!("hwcctl hdcp-test --timeout 3 --hold 1 {reports} {options}"))
}

/// Checks the exit status, and each check's outcome in every report. Returns the checks.
#[track_caller]
fn verdict(hwcd: &Hwcd, mut tool: Process, status: i32, outcomes: &[&str]) -> Vec<Value> {
    let finished = tool.wait();
    assert_eq!(finished.status, status, "{finished:#?}");
    let rows = finished.stdout.lines().filter(|row| row.starts_with("HDMI-A-1"));
    assert_eq!(rows.map(|row| row.split_whitespace().nth(2).unwrap()).collect::<Vec<_>>(), outcomes);

    let read = |name| std::fs::read_to_string(hwcd.machine().folder().join(name)).unwrap();
    let (json, xml): (Value, _) = (serde_json::from_str(&read("report.json")).unwrap(), read("report.xml"));
    let checks = json["outputs"][0]["checks"].as_array().unwrap().clone();
    assert_eq!(checks.iter().map(|check| &check["outcome"]).collect::<Vec<_>>(), outcomes);

    let xml = roxmltree::Document::parse(&xml).unwrap();
    let cases = xml.descendants().filter(|node| node.has_tag_name("testcase"));
    let cases: Vec<_> = cases.map(|case| case.first_element_child().map(|child| child.tag_name().name())).collect();
    let element = |outcome: &&str| match *outcome {
        "pass" => None,
        "fail" | "no-hdcp" => Some("failure"),
        _ => Some("skipped"),
    };
    assert_eq!(cases, outcomes.iter().map(element).collect::<Vec<_>>());

    let word =
        |element: Option<&str>| if element == Some("failure") { "fail" } else { element.map_or("pass", |_| "skip") };
    let results: Vec<_> = cases.into_iter().map(word).collect();
    let signals =
        finished.stdout.lines().filter_map(|line| line.strip_prefix("<LAVA_SIGNAL_TESTCASE TEST_CASE_ID=HDMI-A-1-"));
    let signalled = signals.map(|rest| rest.split([' ', '>']).nth(1).unwrap().strip_prefix("RESULT=").unwrap());
    assert_eq!(signalled.collect::<Vec<_>>(), results);
    let tap = read("report.tap");
    assert!(tap.starts_with(&format!("TAP version 13\n1..{}\n", outcomes.len())), "{tap}");
    let tapped = tap.lines().skip(2).filter(|line| !line.starts_with('#')).map(|line| match line {
        _ if line.starts_with("not ok ") => "fail",
        _ if line.contains(" # SKIP ") => "skip",
        _ => line.starts_with("ok ").then_some("pass").expect(line),
    });
    assert_eq!(tapped.collect::<Vec<_>>(), results);
    checks
}

#[test]
fn a_type_1_link_passes_every_check_and_is_left_on() {
    let hwcd = start(Hdcp::Type1, Hdcp::Type1);
    let checks = verdict(&hwcd, launch(&hwcd), 0, &["pass"; 7]);
    for (check, link) in checks[1..].iter().zip(["type0", "type1", "type1", "type1", "type1", "type0"]) {
        let number = |name: &str| check[name].as_u64().unwrap();
        assert_eq!(check["link"], link);
        // The board takes 200 ms to authenticate.
        assert!(number("authentication_ms") >= 100, "{check}");
        assert!(number("frames_shown") >= 10 && number("frames_withheld") > 0, "{check}");
    }
    assert!(hwcd.status().output("HDMI-A-1").mode.is_some());
}

#[test]
fn hdcp_1_4_at_either_end_is_reported_as_type_0_only() {
    for (driver, sink) in [(Hdcp::Type1, Hdcp::Type0), (Hdcp::Type0, Hdcp::Type1)] {
        let hwcd = start(driver, sink);
        let checks = verdict(&hwcd, launch(&hwcd), 5, &["pass", "pass", "type0-only", "pass", "pass", "pass"]);
        assert_eq!(checks[2]["frames_shown"], 0);
    }
}

#[test]
fn a_port_or_a_sink_without_hdcp_is_no_pass() {
    for (driver, why) in [(Hdcp::None, "driver has no HDCP"), (Hdcp::Type0, "or it has no HDCP")] {
        let hwcd = start(driver, Hdcp::None);
        let checks = verdict(&hwcd, launch(&hwcd), 4, &["pass", "no-hdcp", "no-hdcp"]);
        assert!(checks[1]["detail"].as_str().unwrap().contains(why), "{}", checks[1]);
        assert!(checks[1]["frames_shown"] == 0 && checks[1]["frames_withheld"] != 0, "{}", checks[1]);
    }
}

#[test]
fn a_link_that_drops_while_playing_fails() {
    let hwcd = start(Hdcp::Type0, Hdcp::Type0);
    let tool = launch(&hwcd);
    hwcd.until_status(|status| status.output("HDMI-A-1").counters.protected_shown > 0);
    hwcd.ctl("sim hdcp HDMI-A-1 none");
    verdict(&hwcd, tool, 3, &["pass", "fail", "no-hdcp"]);
}

#[test]
fn a_vendors_faults_are_named_and_a_sink_that_should_have_worked_fails() {
    let faults =
        |checks: Vec<Value>| checks.iter().filter_map(|check| check["fault"].as_str()).collect::<Vec<_>>().join(" ");
    let rockchip = start_as("rockchip", Hdcp::Type1, Hdcp::Type0);
    let checks = verdict(&rockchip, launch(&rockchip), 3, &["pass", "pass", "fail", "pass", "pass", "fail"]);
    assert_eq!(faults(checks), "false-type1 no-uevent");
    let deaf = start(Hdcp::Type0, Hdcp::None);
    let checks = verdict(&deaf, launch_with(&deaf, "--sink type0"), 3, &["pass", "fail", "no-hdcp"]);
    assert_eq!(faults(checks), "no-authentication");
}

#[test]
fn repeated_runs_give_percentiles_and_each_mode_is_given_back() {
    let hwcd = start(Hdcp::Type0, Hdcp::Type0);
    let outcomes = ["pass", "pass", "type0-only", "pass", "pass", "pass", "pass", "pass"];
    let checks = verdict(&hwcd, launch_with(&hwcd, "--repeat 2 --modes"), 5, &outcomes);
    assert_eq!(checks[7]["name"], "mode-128x72@50");
    for check in [&checks[1], &checks[7]] {
        let [median, most] = ["p50", "max"].map(|name| check["percentiles_ms"][name].as_u64().unwrap());
        assert!(
            check["runs"] == 2 && check["authentication_ms"] == median && (100..=most).contains(&median),
            "{check}"
        );
    }
    hwcd.until_status(|status| status.output("HDMI-A-1").mode.is_some_and(|mode| mode.width == 160));
}

#[test]
fn a_wrong_output_capture_device_or_srm_is_refused_before_the_run() {
    let hwcd = start(Hdcp::Type1, Hdcp::Type1);
    hwcd.try_ctl("hdcp-test --output DP-9").assert_refused(&["DP-9", "HDMI-A-1"]);
    hwcd.try_ctl("hdcp-test --capture /dev/null").assert_refused(&["cannot capture from /dev/null"]);
    hwcd.try_ctl("hdcp-test --srm missing.srm").assert_refused(&["missing.srm"]);
}

#[test]
fn an_output_that_is_off_or_unplugged_is_not_tested_and_stays_as_it_was() {
    let hwcd = start(Hdcp::Type1, Hdcp::Type1);
    for command in ["power off", "sim unplug HDMI-A-1"] {
        hwcd.ctl(command);
        verdict(&hwcd, launch(&hwcd), 6, &["not-tested"]);
        assert!(!hwcd.status().output("HDMI-A-1").powered);
    }
    hwcd.try_ctl("hdcp-test --json missing/report.json").assert_refused(&["missing/report.json"]);
}

#[test]
fn watch_logs_each_drop_and_each_recovery() {
    let hwcd = start(Hdcp::Type1, Hdcp::Type0);
    let mut watch = hwcd.machine().spawn("hwcctl hdcp-test --watch");
    let mut logs = |words: [&str; 2]| loop {
        let line = watch.read_line();
        if words.iter().all(|word| line.contains(word)) {
            break;
        }
    };
    logs(["HDMI-A-1: HDCP enabled type0", "after"]);
    for (command, words) in [
        ("unplug HDMI-A-1", ["drop 1", "unplugged"]),
        ("plug HDMI-A-1", ["HDCP enabled", "after"]),
        ("hdcp HDMI-A-1 none", ["drop 2", "HDCP authenticating"]),
    ] {
        hwcd.ctl(&format!("sim {command}"));
        logs(words);
    }
}
