//! Each mistake gets one line that names the thing and the way out, and a non-zero status.

use std::io::Read;
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::time::Duration;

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
fn a_keymap_that_does_not_compile_ends_hwcd_with_or_without_an_app() {
    for app in ["", "-- true"] {
        let finished = Machine::host().try_run(&format!("XKB_DEFAULT_LAYOUT=nowhere hwcd --backend virtual {app}"));
        // libxkbcommon has its own say first.
        let last = finished.stderr.lines().last().unwrap();
        assert!(
            finished.status == 1 && last.starts_with("hwcd: ") && last.contains("XKB_DEFAULT_LAYOUT"),
            "{finished:#?}"
        );
    }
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
fn with_no_descriptors_left_connections_are_turned_away_until_some_are_free() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Software);
    hwcd.machine().run(&format!("prlimit --pid {} --nofile=64", hwcd.pid()));
    let socket = hwcd.machine().run("echo $XDG_RUNTIME_DIR/$WAYLAND_DISPLAY");
    let crowd: Vec<_> = (0..64).map(|_| UnixStream::connect(socket.trim_end()).unwrap()).collect();
    crowd[63].set_read_timeout(Some(Duration::from_secs(120))).unwrap();
    assert_eq!((&crowd[63]).read(&mut [0]).unwrap(), 0);
    hwcd.log_with("refused a connection: Too many open files");

    for mut stream in crowd {
        stream.shutdown(Shutdown::Write).unwrap();
        assert_eq!(stream.read(&mut [0]).unwrap(), 0);
    }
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
