//! Every flag, subcommand and value of `hwcd` and `hwcctl`, and what it does.

use hwcd_tests::{Hwcd, Picture};
use serde_json::json;

use crate::fixture::{host, parse, start, status_with};
use crate::json::assert_includes;

#[test]
fn both_programs_give_their_help_and_version() {
    let host = host();
    for program in ["hwcd", "hwcctl"] {
        for flag in ["-h", "--help"] {
            assert!(host.run(&format!("{program} {flag}")).contains("--socket"));
        }
        for flag in ["-V", "--version"] {
            assert_eq!(host.run(&format!("{program} {flag}")), format!("{program} {}\n", env!("CARGO_PKG_VERSION")));
        }
    }
    assert!(host.run("hwcctl help status").contains("--follow"));
}

/// `--check` keeps these from taking the display of the machine that runs the tests.
#[test]
fn hwcd_takes_the_flags_for_a_real_display() {
    let host = host();
    for flags in ["--backend kms", "--backend=kms --device /dev/dri/card0", "--backend auto --wait-for-device"] {
        host.run(&format!("hwcd --check --config hwcd.toml {flags}"));
    }
}

#[test]
fn hwcd_takes_the_backend_board_and_renderer_that_it_is_given() {
    for (flags, expected) in [
        ("--backend virtual --renderer software", json!({"backend": {"kind": "virtual", "device": "reference"}})),
        ("--backend auto --board basic --renderer auto", json!({"backend": {"kind": "virtual", "device": "basic"}})),
        ("--board \"$BOARD\" --renderer software", json!({"renderer": {"kind": "software"}})),
        ("--board \"$BOARD\" --renderer gles", json!({"renderer": {"kind": "gles"}})),
    ] {
        let hwcd = Hwcd::start(&host(), &format!("--config hwcd.toml {flags}"));
        assert_includes(flags, &parse(&hwcd.ctl("status --json")), &expected);
    }
}

#[test]
fn an_app_gets_its_arguments_and_the_name_of_the_socket() {
    for (flags, socket) in [("", "wayland-1"), ("--socket shop", "shop")] {
        let app = "sh -c 'echo $WAYLAND_DISPLAY $0; hwcctl reload' --check";
        let printed = host().run(&format!("hwcd --config hwcd.toml --board \"$BOARD\" {flags} -- {app}"));
        assert_eq!(printed, format!("{socket} --check\n"));
    }
}

#[test]
fn hwcctl_reports_as_text_and_takes_its_socket_before_or_after_the_subcommand() {
    let hwcd = start("");
    for command in ["status", "explain"] {
        assert!(hwcd.ctl(command).contains("DSI-1"));
        hwcd.machine().run(&format!("name=$WAYLAND_DISPLAY; WAYLAND_DISPLAY= hwcctl {command} --socket $name"));
    }
    assert!(!hwcd.ctl("probe").is_empty());
}

#[test]
fn status_follow_prints_a_line_after_a_change() {
    let hwcd = start("");
    let mut follower = hwcd.machine().spawn("hwcctl status --follow --json");
    assert_eq!(parse(&follower.read_line())["outputs"][0]["powered"], true);
    hwcd.ctl("power off");
    while parse(&follower.read_line())["outputs"][0]["powered"] != false {}
}

#[test]
fn power_reload_and_sim_change_what_they_name() {
    let hwcd = start("");
    hwcd.write_config("[[output]]\nname = 'DSI-1'\nrotate = 180");
    for (command, panel, tv) in [
        ("power off HDMI-A-1", json!({"powered": true}), json!({"powered": false})),
        ("power on HDMI-A-1", json!({"powered": true}), json!({"powered": true})),
        ("power off", json!({"powered": false}), json!({"powered": false})),
        ("power on", json!({"powered": true}), json!({"powered": true})),
        ("sim unplug HDMI-A-1", json!({"connected": true}), json!({"connected": false})),
        ("sim plug HDMI-A-1", json!({"rotate": 0}), json!({"connected": true})),
        ("sim plug HDMI-A-1 --edid tv.edid", json!({}), json!({"make": "LAB", "model": "Telly"})),
        ("reload", json!({"rotate": 180}), json!({"rotate": 0})),
    ] {
        hwcd.ctl(command);
        status_with(&hwcd, &json!({"outputs": [panel, tv]}));
    }
}

#[test]
fn sim_hdcp_sets_what_the_link_can_reach() {
    for (policy, word, cleared_for) in [("always", "type0", "type0"), ("always-type1", "type1", "type1")] {
        let hwcd = start(&format!("[[output]]\nname = 'HDMI-A-1'\nhdcp = '{policy}'"));
        for (word, cleared_for) in [(word, Some(cleared_for)), ("none", None)] {
            hwcd.ctl(&format!("sim hdcp HDMI-A-1 {word}"));
            status_with(&hwcd, &json!({"outputs": [{}, {"protection": {"cleared_for": cleared_for}}]}));
        }
    }
}

#[test]
fn sim_fault_takes_each_kind_and_a_count() {
    let hwcd = start("");
    for arguments in ["commit", "busy --count 2", "flip --count 0", "device --count 0"] {
        hwcd.ctl(&format!("sim fault {arguments}"));
    }
}

#[test]
fn screenshot_and_sim_sink_save_a_png_of_the_output() {
    let hwcd = start("[background]\ncolor = '#102030'");
    status_with(&hwcd, &json!({"settled": true}));
    for (number, command) in ["screenshot", "screenshot --output HDMI-A-1", "sim sink DSI-1"].iter().enumerate() {
        hwcd.ctl(&format!("{command} {number}.png"));
        let picture = Picture::read_png(&hwcd.machine().folder().join(format!("{number}.png")));
        assert_eq!(picture.at(319, 199), [0x10, 0x20, 0x30], "{command}");
    }
}

#[test]
fn demo_saves_a_picture_of_each_output() {
    start("").machine().run("hwcctl demo --save demo && cd demo && ls DSI-1.png HDMI-A-1.png HDMI-A-1-hdcp.png");
}

#[test]
fn demo_and_hdcp_test_watch_play_until_they_are_stopped() {
    for command in ["demo", "hdcp-test --watch"] {
        let hwcd = start("");
        let mut tool = hwcd.machine().spawn(&format!("hwcctl {command}"));
        hwcd.until(|| {
            assert!(tool.is_running(), "{command} has ended");
            let status = parse(&hwcd.ctl("status --json"));
            status["windows"].get(0).map(drop).ok_or(format!("{command} shows no window"))
        });
    }
}

#[test]
fn generate_writes_the_manual_pages_and_completions() {
    host().run(
        "set -e; hwcctl generate share; cd share
        for name in hwcd hwcctl; do
            ls man/man1/$name.1 bash-completion/completions/$name zsh/site-functions/_$name \
                fish/vendor_completions.d/$name.fish
        done",
    );
}
