//! docs/deployment.md, carried out on a machine that then boots with systemd as its first process.

use hwcd_tests::lab::{BareLab, VirtioLab, deploy_with, eventually, follow};
use hwcd_tests::status::Status;
use hwcd_tests::{Machine, Screen};

fn property(machine: &Machine, unit: &str, name: &str) -> String {
    machine.run(&format!("systemctl show --value -p {name} {unit}")).trim().to_owned()
}

fn user_of(machine: &Machine, pid: &str) -> String {
    machine.run(&format!("ps -o user= -p {pid}")).trim().to_owned()
}

/// Waits until a daemon other than `old` shows the demo, and returns its process id.
#[track_caller]
fn demo_is_shown(lab: &BareLab, old: &str, picture: &str) -> String {
    let machine = lab.machine();
    eventually(
        machine,
        &format!("systemctl -q is-active hwcd && [ $(systemctl show --value -p MainPID hwcd) != {old} ]"),
    );
    eventually(machine, "hwcctl status | grep -q '^window:'");
    let area = VirtioLab::AREA;
    let is_shown = |_| {
        machine.run("hwcctl status");
        let screen = lab.picture();
        screen.save(&machine.folder().join(picture));
        let coloured = |[red, green, blue]: [u8; 3]| red != green || green != blue;
        screen.area() == area && screen.count(area, coloured) > (area.width * area.height / 4) as usize
    };
    assert!((0..50).any(is_shown), "{picture} does not show the demo");
    property(machine, "hwcd", "MainPID")
}

#[test]
fn the_deployed_unit_boots_to_the_app_unprivileged_and_survives_a_kill_and_a_hang() {
    let lab = BareLab::enter();
    let machine = lab.machine();
    follow(machine, "2. Install");
    follow(machine, "3. Configure");
    follow(machine, "4. Enable");
    lab.load_virtio();
    lab.start_systemd();

    let first = demo_is_shown(&lab, "0", "booted.png");
    assert_eq!(machine.run("cat /proc/1/comm"), "systemd\n");
    assert!(follow(machine, "5. Check").contains("Virtual-1"));
    let status: Status = serde_json::from_str(&machine.run("hwcctl status --json")).unwrap();
    assert_eq!(status.backend.kind, "kms");
    assert_eq!([&first, &status.apps[0].pid.unwrap().to_string()].map(|pid| user_of(machine, pid)), ["hwcd"; 2]);
    machine.run(&format!("grep -q 'CapBnd:.0000000000000000' /proc/{first}/status"));
    assert_eq!(machine.run("stat -c %G /dev/dma_heap/system"), "video\n");
    assert_eq!(property(machine, "getty@tty1", "ActiveState"), "inactive");
    let journal = machine.run("journalctl -u hwcd HWCD_OUTPUT=Virtual-1 -o cat");
    assert!(journal.contains("output on"), "{journal}");
    // The driver was there before udevd, whose work on it hwcd must not overtake.
    assert_eq!(machine.try_run("journalctl -u hwcd | grep 'GBM is off'").stdout, "");

    machine.run(&format!("kill -KILL {first}"));
    let second = demo_is_shown(&lab, &first, "after-kill.png");
    machine.run(&format!("kill -STOP {second}"));
    let third = demo_is_shown(&lab, &second, "after-hang.png");
    machine.run("journalctl -u hwcd | grep -q 'Watchdog timeout'");

    follow(machine, "Change the configuration");
    machine.run("echo wrong >/etc/hwcd/hwcd.toml && ! systemctl reload hwcd");
    assert_eq!(property(machine, "hwcd", "MainPID"), third);

    // With no app of its own from here on, the emulated machine has time for the rest.
    machine.run("echo >/etc/hwcd/hwcd.toml && systemctl stop hwcd");
    assert_eq!(property(machine, "hwcd", "Result"), "success");
    another_users_app_starts_the_daemon_through_its_socket(&lab);
}

fn another_users_app_starts_the_daemon_through_its_socket(lab: &BareLab) {
    let machine = lab.machine();
    follow(machine, "Run an app as another user");
    // This does not connect, so it is the app that has started hwcd.
    eventually(machine, "systemctl -q is-active hwcd");
    eventually(machine, "hwcctl status | grep -q '^window: \"foot\"'");
    assert_eq!(user_of(machine, &property(machine, "hwcd-app@monitor", "MainPID")), "monitor");
    let as_the_app = "setpriv --reuid monitor --regid monitor --groups hwcd-apps /usr/local/bin/hwcctl";
    machine.try_run(&format!("{as_the_app} --socket /run/hwcd/hwcd status")).assert_refused(&["Permission denied"]);
    lab.picture().save(&machine.folder().join("another-user.png"));
}

/// Says what its unit lets it do, and stays. With systemd 252 bubblewrap works even if parts of /proc
/// are covered, since the old /proc lies hidden under the service's root. Later ones take that away.
const SURVEY: &str = r#"#!/bin/sh
may() { name=$1; shift; if "$@" >&2; then echo "$name"; fi; }
{
    may sandbox bwrap --unshare-all --ro-bind / / --proc /proc --dev /dev true
    may whole-proc sh -c '! cut -d " " -f 5 /proc/self/mountinfo | grep ^/proc/'
    may x11 sh -c 'mkdir -p /tmp/.X11-unix && touch /tmp/.X11-unix/X0 /tmp/.X0-lock'
    may backlight sh -c 'echo 40 >/sys/class/backlight/hwcd_backlight/brightness'
    may tunables sh -c 'echo 60 >/proc/sys/vm/swappiness'
    may hostname hostname other
    may kernel-log dmesg
    may kernel-log dmesg --syslog
} >survey.partial
mv survey.partial survey
exec sleep infinity
"#;

#[test]
fn the_units_allow_a_sandbox_x11_sockets_and_the_backlight_and_still_guard_the_kernel() {
    let lab = BareLab::enter();
    let machine = lab.machine();
    deploy_with(machine, &[]);
    std::fs::write(machine.folder().join("survey"), SURVEY).unwrap();
    machine.run("install -D survey /etc/hwcd/apps/guest && useradd --system guest && systemctl enable hwcd-app@guest");
    machine.run(r#"printf '[[app]]\ncommand = ["/etc/hwcd/apps/guest"]' >/etc/hwcd/hwcd.toml"#);
    // So that it is the units which keep the log from them.
    machine.run("echo 0 >/proc/sys/kernel/dmesg_restrict");
    lab.load_virtio();
    lab.load_backlight();
    lab.start_systemd();

    assert_eq!(eventually(machine, "cat /var/lib/hwcd-app-guest/survey"), "sandbox\nwhole-proc\nx11\n");
    assert_eq!(eventually(machine, "cat /var/lib/hwcd/survey"), "sandbox\nwhole-proc\nx11\nbacklight\n");
    assert_eq!(machine.run("cat /sys/class/backlight/hwcd_backlight/brightness"), "40\n");
}
