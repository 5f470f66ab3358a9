//! `hwcctl hdcp-test` against drivers that each have one of the faults that it names.

use std::collections::BTreeSet;

use hwcd_tests::lab::{AMLOGIC, CardsLab, HdcpLink, PIPE, TWO_PIPES};
use hwcd_tests::{Hdcp, Hwcd};
use serde_json::Value;

struct Run {
    status: i32,
    checks: Vec<Value>,
}

impl Run {
    #[track_caller]
    fn assert_fails_with(&self, fault: &str) {
        let faults: BTreeSet<&str> = self.checks.iter().filter_map(|check| check["fault"].as_str()).collect();
        assert_eq!((self.status, faults), (3, BTreeSet::from([fault])));
    }

    fn names(&self) -> Vec<&str> {
        self.checks.iter().map(|check| check["name"].as_str().unwrap()).collect()
    }
}

/// Runs the tool on one port with `keys`, with the options that `prepare` gives.
fn qualify(lab: &CardsLab, keys: &str, sink: Hdcp, prepare: impl FnOnce(&HdcpLink, &Hwcd) -> String) -> Run {
    let card = lab.add("board", &format!("{PIPE}; connector type=HDMI-A modes=320x200@60,256x160@50 {keys}"));
    let [hdmi] = card.ports();
    let link = HdcpLink::on(&hdmi, Hdcp::Type1);
    // The test picture has every colour, so the tap would take it for a leak.
    link.untap();
    link.set_sink(sink);
    let hwcd = lab.hwcd("");
    let options = prepare(&link, &hwcd);
    let finished = hwcd.try_ctl(&format!("hdcp-test --timeout 4 --hold 2 --json report.json {options}"));
    println!("{keys}, {options}:\n{}{}", finished.stdout, finished.stderr);
    let report: Value = serde_json::from_str(&hwcd.machine().run("cat report.json")).unwrap();
    Run { status: finished.status, checks: report["outputs"][0]["checks"].as_array().unwrap().clone() }
}

fn plainly(lab: &CardsLab, keys: &str, sink: Hdcp) -> Run {
    qualify(lab, keys, sink, |_, _| String::new())
}

/// Writes two lists of revoked keys, in HDCP 1.4's format, and returns the options that name them.
fn srm_options(hwcd: &Hwcd) -> String {
    for (name, key) in [("other", 0x33), ("sinks", 0x0f)] {
        let srm = [&[0x80, 0, 0, 1, 1, 0, 0, 3 + 6 + 40, 1][..], &[key; 5], &[0; 40]].concat();
        std::fs::write(hwcd.machine().folder().join(format!("{name}.srm")), srm).unwrap();
    }
    "--srm other.srm --revoking-srm sinks.srm".into()
}

#[test]
fn a_good_driver_passes_every_check_that_there_is() {
    let lab = CardsLab::enter();
    let run = qualify(&lab, "hdcp witness=i915 reads-srm", Hdcp::Type1, |link, hwcd| {
        let replug = [0, 1].map(|state| link.command("connected", state)).join("; sleep 1; ");
        let suspend = "hwcctl sleep pre; echo freeze >/sys/power/state; hwcctl sleep post";
        format!("{} --modes --replug '{replug}' --suspend '{suspend}'", srm_options(hwcd))
    });
    let names = "unprotected type0 type1 modeset power-cycle uevent type-change forced-1.4 srm revocation replug \
                 suspend mode-320x200@60 mode-256x160@50";
    assert_eq!((run.status, run.names().join(" ")), (0, names.to_owned()));
    assert!(run.checks.iter().all(|check| check["outcome"] == "pass"));
    assert_eq!(lab.machine().run("cat /sys/module/firmware_class/parameters/path; ls /run | grep srm || :").trim(), "");
}

#[test]
fn each_other_output_of_the_card_has_its_mode_set_beside_the_link() {
    let lab = CardsLab::enter();
    let port = "connector type=HDMI-A modes=320x200@60";
    let card = lab.add("pair", &format!("{TWO_PIPES}; {port} hdcp; {port}"));
    let ([hdmi, other], hwcd) = (card.ports(), lab.hwcd(""));
    let link = HdcpLink::on(&hdmi, Hdcp::Type1);
    link.untap();
    link.set_sink(Hdcp::Type0);
    let before = other.until(&hwcd, |state| state.active).modesets;
    hwcd.try_ctl("hdcp-test --timeout 4 --hold 2 --json report.json");
    let report: Value = serde_json::from_str(&hwcd.machine().run("cat report.json")).unwrap();
    let checks = report["outputs"][0]["checks"].as_array().unwrap();
    let beside = checks.iter().find(|check| check["name"] == format!("beside-{}", other.name));
    assert_eq!(beside.unwrap()["outcome"], "pass");
    assert!(other.state().modesets > before);
}

#[test]
fn a_sink_that_cannot_is_told_from_a_link_that_is_broken() {
    let lab = CardsLab::enter();
    let run = plainly(&lab, "hdcp witness=i915", Hdcp::None);
    assert_eq!((run.status, &run.checks[1]["detail"]), (4, &"the display cannot do this type".into()));
    let stalls = |link: &HdcpLink, _: &Hwcd| {
        link.hold_authentication();
        String::new()
    };
    qualify(&lab, "hdcp witness=i915", Hdcp::Type1, stalls).assert_fails_with("no-authentication");
}

#[test]
fn a_driver_that_sends_no_uevent_fails() {
    plainly(&CardsLab::enter(), "hdcp silent", Hdcp::Type1).assert_fails_with("no-uevent");
}

#[test]
fn a_false_type_1_fails_by_the_drivers_own_word_or_by_what_the_sink_is_known_to_be() {
    let lab = CardsLab::enter();
    plainly(&lab, "hdcp ignores-type witness=rockchip", Hdcp::Type0).assert_fails_with("false-type1");
    qualify(&lab, "hdcp ignores-type", Hdcp::Type0, |_, _| "--sink type0".into()).assert_fails_with("false-type1");
}

#[test]
fn enabled_on_an_open_link_fails() {
    let lab = CardsLab::enter();
    plainly(&lab, "hdcp lies witness=i915", Hdcp::None).assert_fails_with("false-enabled");
    plainly(&lab, &format!("{AMLOGIC} lies"), Hdcp::Type1).assert_fails_with("false-enabled");
}

#[test]
fn a_link_that_does_not_last_or_does_not_return_fails() {
    let lab = CardsLab::enter();
    plainly(&lab, "hdcp flaky", Hdcp::Type1).assert_fails_with("link-drops");
    plainly(&lab, "hdcp one-life", Hdcp::Type0).assert_fails_with("no-recovery");
}

#[test]
fn a_driver_that_ignores_revoked_keys_fails() {
    qualify(&CardsLab::enter(), "hdcp", Hdcp::Type1, |_, hwcd| srm_options(hwcd)).assert_fails_with("ignores-srm");
}

#[test]
fn capture_passes_on_a_clean_feed_and_fails_on_a_leaking_or_an_empty_one() {
    let lab = CardsLab::enter();
    let capture = |keys, sink| qualify(&lab, keys, sink, |_, _| format!("--capture {}", lab.add_stick()));
    // With HDCP at the far end, the stick is a tap on the cable, and sees noise.
    for sink in [Hdcp::None, Hdcp::Type1] {
        let clean = capture("hdcp stick", sink);
        assert_eq!((clean.status, clean.checks.len()), (0, 5));
        assert_eq!(clean.checks[1]["frames_shown"] == 0, sink == Hdcp::None);
    }
    capture("hdcp stick lies", Hdcp::None).assert_fails_with("leak");
    capture("hdcp", Hdcp::None).assert_fails_with("no-picture");
}
