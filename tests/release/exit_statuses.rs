//! The statuses that scripts and service managers act on. Those of `hdcp-test` are with its reports.

use nix::sys::signal::Signal;
use serde_json::json;

use crate::fixture::{host, start, status_with};

const HWCD: &str = "hwcd --config hwcd.toml --board \"$BOARD\" --renderer software";

#[test]
fn hwcd_exits_with_the_status_of_its_app_as_a_shell_would() {
    let host = host();
    for (app, status) in
        [("true", 0), ("sh -c 'exit 42'", 42), ("sh -c 'kill -KILL $$'", 137), ("./hwcd.toml", 126), ("./absent", 127)]
    {
        assert_eq!(host.try_run(&format!("{HWCD} -- {app}")).status, status, "{app}");
    }
}

#[test]
fn an_error_is_1_and_a_wrong_command_line_is_2() {
    let hwcd = start("");
    hwcd.write_config("layout = 7");
    for (command, status) in [
        ("hwcd --check --config hwcd.toml", 1),
        ("hwcd --check --config absent.toml", 1),
        (HWCD, 1),
        ("hwcctl reload", 1),
        ("hwcctl power on NO-SUCH-1", 1),
        ("hwcctl --socket absent status", 1),
        ("hwcctl hdcp-test --json absent/report.json", 1),
        ("hwcd --no-such-flag", 2),
        ("hwcctl no-such-command", 2),
        ("hwcctl hdcp-test --timeout soon", 2),
    ] {
        assert_eq!(hwcd.machine().try_run(command).status, status, "{command}");
    }
}

#[test]
fn hwcd_reloads_on_sighup_and_exits_with_0_when_told_to_stop() {
    for signal in [Signal::SIGTERM, Signal::SIGINT] {
        let mut hwcd = start("");
        hwcd.write_config("[[output]]\nname = 'DSI-1'\nrotate = 180");
        hwcd.machine().run(&format!("kill -HUP {}", hwcd.pid()));
        status_with(&hwcd, &json!({"outputs": [{"rotate": 180}, {}]}));
        assert_eq!(hwcd.stop(signal).status, 0, "{signal}");
    }
}

#[test]
fn hwcd_exits_with_1_when_its_device_goes_away() {
    let host = host();
    let mut daemon = host.spawn(&format!("{HWCD} --socket lost"));
    daemon.wait_for_log("ready");
    // The daemon may be gone before it has answered.
    host.try_run("hwcctl --socket lost sim fault device");
    assert_eq!(daemon.wait().status, 1);
}
