//! docs/deployment.md, carried out on a machine that then boots with systemd as its first process.

use std::fs;

use hwcd_tests::lab::{BareLab, VirtioLab};
use hwcd_tests::status::Status;
use hwcd_tests::{Machine, Screen, repository};

/// Runs the commands under one of the page's headings, as root, and returns their output.
pub fn follow(machine: &Machine, heading: &str) -> String {
    let page = fs::read_to_string(repository().join("docs/deployment.md")).unwrap();
    let section = page.split("\n## ").find(|section| section.starts_with(heading)).expect(heading);
    let script: String = section.split("```sh\n").skip(1).map(|block| block.split("```").next().unwrap()).collect();
    assert!(!script.is_empty(), "no commands under {heading}");
    // The binaries are those under test, and only their installed copies are on the PATH.
    let sudo = r#"sudo() { SUDO_USER=someone PROFILE=dev "$@"; }"#;
    let setting = format!("set -e; cd {:?}; export CARGO_TARGET_DIR=${{PATH%%:*}}/..; PATH=${{PATH#*:}}", repository());
    machine.run(&format!("{setting}; {sudo}\n{script}"))
}

/// Repeats a script, with nothing else in between, until it succeeds. Returns its output.
#[track_caller]
pub fn eventually(machine: &Machine, script: &str) -> String {
    // Each round is shorter than the harness's patience; together they allow for a slow boot.
    let round =
        format!("end=$(($(date +%s) + 20)); until {script}; do [ $(date +%s) -lt $end ] || exit 1; sleep 1; done");
    let done = (0..12).map(|_| machine.try_run(&round)).find(|finished| finished.status == 0);
    let journal = || machine.try_run("systemctl --failed; systemctl list-jobs; journalctl -b -n 80").stdout;
    done.unwrap_or_else(|| panic!("`{script}` never succeeded:\n{}", journal())).stdout
}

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
