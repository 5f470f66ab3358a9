//! Who may use which socket, with a real second user.

use hwcd_tests::kiosk::QUARTERS_APP;
use hwcd_tests::{Hwcd, Machine};

use crate::raw::{Wire, socket_of};

const NOBODY: &str = "setpriv --reuid 65534 --regid 65534 --clear-groups";

/// Copies the programs to where any user can run them, and opens that folder.
fn share_programs(machine: &Machine) {
    machine.run("cp $(which hwcd hwcctl) $XDG_RUNTIME_DIR && chmod 1777 $XDG_RUNTIME_DIR");
}

#[test]
fn another_user_reaches_only_the_ordinary_socket_even_if_the_files_are_open() {
    let hwcd = Hwcd::kiosk("");
    let machine = hwcd.machine();
    share_programs(machine);
    let status = || machine.try_run(&format!("cd $XDG_RUNTIME_DIR && {NOBODY} ./hwcctl status"));
    let connects = |suffix: &str| {
        let globals = machine.try_run(&format!("WAYLAND_DISPLAY=$WAYLAND_DISPLAY{suffix} {NOBODY} wayland-info"));
        globals.stdout.contains("wl_compositor")
    };
    status().assert_refused(&["Permission denied"]);
    assert_eq!((connects(""), connects("-admin")), (true, false));

    machine.run("cd $XDG_RUNTIME_DIR && chmod 666 $WAYLAND_DISPLAY.ctl $WAYLAND_DISPLAY-admin");
    status().assert_refused(&["hwcd"]);
    assert_eq!((connects(""), connects("-admin")), (true, false));
    let refusal = "refused a connection: user 65534 is neither root nor";
    hwcd.until(|| {
        (hwcd.log_with(refusal).matches(refusal).count() == 2).then_some(()).ok_or("one is not logged".into())
    });
}

#[test]
fn a_screenshot_is_written_by_the_caller_and_not_by_the_daemon() {
    let host = Machine::host();
    share_programs(&host);
    let mut daemon = host.spawn(&format!("{NOBODY} $XDG_RUNTIME_DIR/hwcd --board basic --socket theirs"));
    daemon.wait_for_log("ready");
    host.run("mkdir -m 700 private && hwcctl --socket theirs screenshot private/shot.png");
    assert_eq!(host.run("stat -c %u private/shot.png"), "0\n");
}

#[test]
fn one_users_crowd_of_connections_keeps_out_neither_an_app_nor_another_user() {
    let hwcd = Hwcd::kiosk("");
    share_programs(hwcd.machine());
    let _crowd: Vec<Wire> = (0..256).map(|_| Wire::connect(&socket_of(&hwcd)).unwrap()).collect();
    assert!(Wire::connect(&socket_of(&hwcd)).is_none());
    assert!(hwcd.machine().run(&format!("{NOBODY} wayland-info")).contains("wl_compositor"));
    hwcd.reconfigure(QUARTERS_APP);
    hwcd.until_status(|status| status.windows.len() == 1);
}
