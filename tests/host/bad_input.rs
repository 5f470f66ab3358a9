//! Each mistake gets one line that names the thing and the way out, and a non-zero status.

use hwcd_tests::{Hwcd, Machine, Renderer};

#[test]
fn a_missing_device_is_named() {
    Machine::host()
        .try_run("hwcd --backend kms --device /dev/dri/card99")
        .assert_refused(&["/dev/dri/card99", "hwcctl probe"]);
}

#[test]
fn a_missing_runtime_dir_is_explained() {
    let host = Machine::host();
    host.try_run("env -u XDG_RUNTIME_DIR hwcd --backend virtual").assert_refused(&["XDG_RUNTIME_DIR"]);
    host.try_run("XDG_RUNTIME_DIR=/no/such/folder hwcd --backend virtual")
        .assert_refused(&["XDG_RUNTIME_DIR", "/no/such/folder"]);
}

#[test]
fn a_missing_app_is_named_with_status_127() {
    let finished = Machine::host().try_run("hwcd --backend virtual -- no-such-app");
    finished.assert_refused(&["no-such-app", "PATH"]);
    assert_eq!(finished.status, 127);
}

#[test]
fn an_app_that_may_not_be_run_is_named() {
    Machine::host().try_run("touch plain; hwcd --backend virtual -- ./plain").assert_refused(&["./plain"]);
}

#[test]
fn a_socket_name_in_use_is_refused_and_its_owner_is_unharmed() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    let second = hwcd.machine().try_run("hwcd --backend virtual --socket $WAYLAND_DISPLAY");
    second.assert_refused(&["hwcd-test", "--socket"]);
    assert!(hwcd.status().backend.active);
    hwcd.app().toplevel(None);
}

#[test]
fn an_unknown_board_is_refused_with_the_known_ones() {
    Machine::host().try_run("hwcd --backend virtual --board toaster").assert_refused(&[
        "toaster",
        "reference",
        "basic",
    ]);
}

#[test]
fn hwcctl_without_a_daemon_says_so() {
    Machine::host().try_run("hwcctl --socket absent status").assert_refused(&["absent"]);
}

#[test]
fn an_unknown_output_is_refused_with_the_known_ones() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    hwcd.try_ctl("screenshot --output VGA-9 shot.png").assert_refused(&["VGA-9", "DSI-1"]);
}

#[test]
fn a_screenshot_that_cannot_be_written_names_the_file() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    hwcd.try_ctl("screenshot no/folder/shot.png").assert_refused(&["no/folder/shot.png"]);
}
