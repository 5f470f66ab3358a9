//! The opening hours and the television's standby of docs/recipes.md. `tests/apps` has its other recipes.

use hwcd_tests::Machine;
use hwcd_tests::lab::{BareLab, Port, deploy_with, eventually};

const MONDAY: &str = "2030-01-07";
const SATURDAY: &str = "2030-01-12";
const SUNDAY: &str = "2030-01-13";

fn set_clock(machine: &Machine, day: &str, time: &str) {
    machine.run(&format!("date -s '{day} {time}'"));
}

/// Does `cause`, and waits until hwcd-hours.service has been run for it, with all that it starts.
#[track_caller]
fn is_lit_after(machine: &Machine, port: &Port, cause: impl FnOnce()) -> bool {
    let last_start = "systemctl show --value -p InactiveExitTimestampMonotonic hwcd-hours";
    let before = machine.try_run(&format!("[ -e /run/systemd/private ] && {last_start} || echo 0")).stdout;
    cause();
    let has_run = format!("[ -e /run/systemd/private ] && [ $({last_start}) -gt {} ]", before.trim());
    eventually(machine, &format!("{has_run} && ! systemctl list-jobs | grep -q hwcd"));
    assert_eq!(machine.run("systemctl list-units --failed --no-legend 'hwcd*'"), "");
    port.state().active
}

#[test]
fn a_boot_at_night_is_dark_and_the_outputs_follow_the_hours_whatever_happens_to_the_clock_or_to_hwcd() {
    let lab = BareLab::enter();
    let machine = lab.machine();
    deploy_with(machine, &["Opening hours"]);
    let [panel, _] = lab.load_planes();
    set_clock(machine, MONDAY, "03:00");
    assert!(!is_lit_after(machine, &panel, || lab.start_systemd()));

    for (day, time, is_open) in [
        (MONDAY, "19:00", true),
        (SATURDAY, "08:30", false),
        (SATURDAY, "15:00", true),
        (SUNDAY, "12:00", false),
        (MONDAY, "07:59:40", false),
    ] {
        assert_eq!(is_lit_after(machine, &panel, || set_clock(machine, day, time)), is_open, "on {day} at {time}");
    }
    assert!(is_lit_after(machine, &panel, || ()), "the timer has not opened it");
    assert!(is_lit_after(machine, &panel, || set_clock(machine, MONDAY, "19:59:40")));
    assert!(!is_lit_after(machine, &panel, || ()), "the timer has not closed it");

    // A mode set is no sign of the new process, which may be switched off before its first frame.
    let main_pid = || machine.run("systemctl is-active --quiet hwcd && systemctl show --value -p MainPID hwcd");
    let killed = main_pid();
    assert!(!is_lit_after(machine, &panel, || drop(machine.run("systemctl kill --signal KILL hwcd"))));
    assert_ne!(main_pid(), killed, "hwcd has not started again");
}

#[test]
fn a_boot_at_noon_wakes_the_television_and_closing_time_puts_it_on_standby() {
    let lab = BareLab::enter();
    let machine = lab.machine();
    deploy_with(machine, &["Opening hours", "The television's standby"]);
    let [_, hdmi] = lab.load_planes();
    lab.load_cec();
    machine.run("cec-ctl -d 1 --tv");
    let mut television = machine.spawn("sh -c 'exec stdbuf -oL cec-follower -d 1 --show-msgs --show-state >&2'");
    television.wait_for_log("Initial Event");
    let power_becomes = |state: &str| {
        eventually(machine, &format!("cec-ctl --to 0 --give-device-power-status | grep 'pwr-state: {state} '"));
    };
    machine.run("cec-ctl --playback --to 0 --standby");
    power_becomes("standby");
    machine.run("cec-ctl --clear");

    set_clock(machine, MONDAY, "12:00");
    assert!(is_lit_after(machine, &hdmi, || lab.start_systemd()));
    power_becomes("on");
    television.wait_for_log("ACTIVE_SOURCE (0x82):\n\tphys-addr: 1.0.0.0");

    assert!(!is_lit_after(machine, &hdmi, || set_clock(machine, MONDAY, "21:00")));
    power_becomes("standby");

    machine.run("rm /dev/cec0 && systemctl start hwcd-open");
    assert!(hdmi.state().active, "the output depends on the television");
}
