//! The exit status of `hwcctl hdcp-test` for each outcome, and its JSON and JUnit reports.

use std::fs;

use hwcd_tests::{Hwcd, Process};
use serde_json::{Value, json};

use crate::fixture::{host, parse, read_frozen};
use crate::json::{assert_includes, assert_shape};

struct Run {
    outcome: &'static str,
    hwcd: Hwcd,
    tool: Process,
}

impl Run {
    /// The driver is what limits the link, because the tool then has no timeout to wait out.
    fn start(outcome: &'static str, driver: &str, sim: &str) -> Run {
        let host = host();
        let board = read_frozen("boards/small.toml").replace("hdcp = \"type1\"", &format!("hdcp = \"{driver}\""));
        fs::write(host.folder().join("board.toml"), board).unwrap();
        let hwcd = Hwcd::configured(&host, "--board board.toml", "");
        hwcd.ctl("sim plug HDMI-A-1 --edid tv.edid");
        hwcd.ctl(&format!("sim {sim}"));
        let command = format!("hwcctl hdcp-test --timeout 3 --json {outcome}.json --junit {outcome}.xml");
        Run { outcome, tool: hwcd.machine().spawn(&command), hwcd }
    }

    /// Returns the JSON report.
    #[track_caller]
    fn finish(mut self, status: i32, checks: &[(&str, &str)]) -> Value {
        let (finished, outcome) = (self.tool.wait(), self.outcome);
        assert_eq!(finished.status, status, "{finished:#?}");
        let read = |kind| fs::read_to_string(self.hwcd.machine().folder().join(format!("{outcome}.{kind}"))).unwrap();
        let report = parse(&read("json"));
        let expected = json!({"outcome": outcome, "outputs": [{"name": "HDMI-A-1", "outcome": outcome}]});
        assert_includes(outcome, &report, &expected);
        for (name, outcome) in checks {
            let check = report["outputs"][0]["checks"].as_array().unwrap().iter().find(|check| check["name"] == *name);
            assert_eq!(check.expect(name)["outcome"], *outcome, "{name}");
        }
        assert_junit(&read("xml"), checks);
        report
    }
}

fn assert_junit(xml: &str, checks: &[(&str, &str)]) {
    let document = roxmltree::Document::parse(xml).unwrap();
    let root = document.root_element();
    assert_eq!((root.tag_name().name(), root.attribute("name")), ("testsuites", Some("hdcp-test")));
    let suite = root.children().find(|node| node.has_tag_name("testsuite")).expect(xml);
    assert_eq!(suite.attribute("name"), Some("HDMI-A-1"));
    for (attribute, element) in [("tests", "testcase"), ("failures", "failure"), ("skipped", "skipped")] {
        let count = suite.descendants().filter(|node| node.has_tag_name(element)).count();
        assert_eq!(suite.attribute(attribute), Some(&*count.to_string()), "{attribute} in {xml}");
    }
    for &(name, outcome) in checks {
        let case = suite.children().find(|node| node.attribute("name") == Some(name)).expect(name);
        assert_eq!((case.tag_name().name(), case.attribute("classname")), ("testcase", Some("HDMI-A-1")));
        case.attribute("time").expect(xml).parse::<f64>().unwrap();
        let verdict = case.children().find(|node| node.has_tag_name("failure") || node.has_tag_name("skipped"));
        let expected = match outcome {
            "pass" => None,
            "fail" | "no-hdcp" => Some("failure"),
            _ => Some("skipped"),
        };
        assert_eq!(verdict.map(|node| node.tag_name().name()), expected, "{name} in {xml}");
        assert!(verdict.is_none_or(|node| node.attribute("message").expect(xml).starts_with(outcome)), "{xml}");
    }
}

/// The runs share a test so as to overlap: the tool holds each link for a second.
#[test]
fn each_outcome_keeps_its_exit_status_and_its_reports() {
    let pass = Run::start("pass", "type1", "hdcp HDMI-A-1 type1");
    let type0_only = Run::start("type0-only", "type0", "hdcp HDMI-A-1 type1");
    let no_hdcp = Run::start("no-hdcp", "none", "plug HDMI-A-1");
    let not_tested = Run::start("not-tested", "type1", "unplug HDMI-A-1");
    let fail = Run::start("fail", "type0", "hdcp HDMI-A-1 type1");
    fail.hwcd.until_status(|status| status.output("HDMI-A-1").counters.protected_shown > 0);
    fail.hwcd.ctl("sim hdcp HDMI-A-1 none");

    let reports = [
        pass.finish(0, &["unprotected", "type0", "type1", "modeset", "power-cycle"].map(|name| (name, "pass"))),
        fail.finish(3, &[("type0", "fail")]),
        no_hdcp.finish(4, &[("unprotected", "pass"), ("type0", "no-hdcp"), ("type1", "no-hdcp")]),
        type0_only.finish(5, &[("type0", "pass"), ("type1", "type0-only")]),
        not_tested.finish(6, &[("all", "not-tested")]),
    ];
    let check = json!({
        "name": "string", "outcome": "string", "link?": "string", "authentication_ms?": "integer",
        "frames_shown": "integer", "frames_withheld": "integer", "seconds": "number", "detail": "string",
    });
    let output = json!({
        "name": "string", "make?": "string", "model?": "string", "supported?": "string", "outcome": "string",
        "checks": [check],
    });
    assert_shape(&json!({"outcome": "string", "outputs": [output]}), &reports);
    assert_includes("pass", &reports[0]["outputs"][0], &json!({"make": "LAB", "model": "Telly", "supported": "type1"}));
}
