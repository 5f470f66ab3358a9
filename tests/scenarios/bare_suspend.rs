//! A real suspend by systemd: under hwcd.service with no logind, and under logind with no unit.

use hwcd_tests::lab::{BareLab, HdcpLink, eventually, follow};
use hwcd_tests::{Hdcp, Hwcd, Machine};

use crate::cards_protection::play;

fn survives_a_suspend(machine: &Machine, link: &HdcpLink, command: &str) {
    let is_shown = format!("{} | grep -q 'type0_pixels.:[1-9]'", link.state_command().replace("; echo", " && echo"));
    eventually(machine, &is_shown);
    let (before, resumes) = (link.state(), machine.run("cat /sys/power/suspend_stats/success"));
    machine.run(command);
    eventually(machine, &format!("[ $(cat /sys/power/suspend_stats/success) -gt {} ]", resumes.trim()));
    eventually(machine, &is_shown);
    let after = link.state();
    assert!(after.leaked_commits == 0 && after.authentications > before.authentications, "{after:?}");
}

#[test]
fn a_suspend_exposes_nothing_with_seatd_and_systemd_alone_or_with_logind() {
    let lab = BareLab::enter();
    let machine = lab.machine();
    follow(machine, "2. Install");
    follow(machine, "4. Enable");
    machine.run("mkdir -p /etc/hwcd && printf '[[output]]\\nname = \"DSI-1\"\\noff = true' >/etc/hwcd/hwcd.toml");
    machine.run("printf '[Sleep]\\nSuspendState=freeze' >/etc/systemd/sleep.conf");
    let [_, hdmi] = lab.load_planes();
    let link = HdcpLink::on(&hdmi, Hdcp::Type1);
    link.set_sink(Hdcp::Type0);
    lab.start_systemd();
    eventually(machine, "hwcctl status");
    {
        let _playing =
            play(hwcd_tests::App::start(&machine.with_env("WAYLAND_DISPLAY", "/run/hwcd/hwcd")), Hdcp::Type0);
        survives_a_suspend(machine, &link, "systemctl start suspend.target");
    }

    machine.run("systemctl stop hwcd.socket hwcd-admin.socket hwcd && systemctl unmask systemd-logind");
    machine.run("systemctl start dbus systemd-logind");
    let hwcd = Hwcd::start(&machine.with_env("LIBSEAT_BACKEND", "seatd"), "--backend kms");
    eventually(machine, "systemd-inhibit --list | grep -q 'hwcd.*delay'");
    let _playing = play(hwcd.app(), Hdcp::Type0);
    for _ in 0..2 {
        survives_a_suspend(machine, &link, "systemctl suspend");
        eventually(machine, "! systemctl list-jobs | grep -q suspend");
    }
}
