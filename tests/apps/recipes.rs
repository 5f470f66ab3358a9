//! The recipes of docs/recipes.md that need large programs. The lab has no network.

use std::fs;

use hwcd_tests::kiosk::PANEL;
use hwcd_tests::lab::{BareLab, deploy_with, eventually};
use hwcd_tests::status::Status;
use hwcd_tests::{Colour, Hwcd, Machine, Rect, Screen, repository};

use crate::title_becomes;

/// The pages `/srv/NAME/index.html`. Each is of one colour, and has its name for a title.
const PAGES: [(&str, Colour); 2] = [("menu", Colour::BLUE), ("offers", Colour::ORANGE)];

/// A machine that has followed `recipe` and has the pages, and is yet to boot.
fn browser_kiosk(recipe: &str) -> BareLab {
    let lab = BareLab::enter();
    deploy_with(lab.machine(), &[recipe]);
    // Emulation can keep a browser from a ping for longer than any kiosk would wait.
    lab.machine().run(r"sed -i 's/^\[\[app\]\]$/&\nping-timeout = 0/' /etc/hwcd/hwcd.toml");
    for (name, Colour([red, green, blue, _])) in PAGES {
        let page = format!("<title>{name}</title><body style=\"background: rgb({red}, {green}, {blue})\">");
        lab.machine().run(&format!("mkdir -p /srv/{name} && echo '{page}' >/srv/{name}/index.html"));
    }
    lab
}

#[track_caller]
fn is_filled(machine: &Machine, screen: &impl Screen, colour: Colour, picture: &str) {
    let is_shown = |_| {
        // The next frame, if one comes.
        machine.run("timeout 2 hwcctl status --follow >/dev/null || :");
        let screen = screen.picture();
        screen.save(&machine.folder().join(picture));
        let Rect { width, height, .. } = screen.area();
        screen.count(screen.area(), |pixel| pixel == colour.rgb()) > (width * height * 99 / 100) as usize
    };
    assert!((0..90).any(is_shown), "{picture} does not show the page:\n{}", machine.run("journalctl -u 'hwcd*' -n 40"));
}

/// Checks that the processes that `pgrep` finds have namespaces and a system call filter beyond those of `unit`.
#[track_caller]
fn are_sandboxed(machine: &Machine, unit: &str, pgrep: &str) {
    let confinement =
        |pid: &str| format!("readlink /proc/{pid}/ns/user /proc/{pid}/ns/pid; grep Seccomp_f /proc/{pid}/status");
    let outside = machine.run(&confinement(&format!("$(systemctl show --value -p MainPID {unit})")));
    // A spare renderer may be on its way into its sandbox, or have ended.
    let shared = format!("({}) | grep -Fx '{}'", confinement("$pid"), outside.trim());
    eventually(machine, &format!("pids=$(pgrep {pgrep}) && ! for pid in $pids; do {shared}; done | grep ."));
}

const RENDERERS: &str = "-f 'chromium.*type=[r]enderer'";

#[test]
fn cog_runs_in_its_sandbox_under_both_units() {
    let lab = browser_kiosk("A lighter browser");
    let machine = lab.machine();
    lab.load_virtio();
    lab.start_systemd();
    eventually(machine, "hwcctl status | grep -q '^window:'");
    is_filled(machine, &lab, Colour::BLUE, "hwcd.png");
    are_sandboxed(machine, "hwcd", "-u hwcd WPEWebProcess");

    let script = "#!/bin/sh\nCOG_PLATFORM_WL_VIEW_FULLSCREEN=1 exec cog -P wl --enable-sandbox /srv/offers/index.html";
    machine.run(&format!("echo '{script}' | install -D /dev/stdin /etc/hwcd/apps/guest"));
    machine.run("useradd --system --groups render guest && systemctl start hwcd-app@guest");
    is_filled(machine, &lab, Colour::ORANGE, "guest.png");
    are_sandboxed(machine, "hwcd-app@guest", "-u guest WPEWebProcess");
}

#[test]
fn chromium_runs_in_its_sandbox_under_the_unit() {
    let lab = browser_kiosk("A browser");
    let machine = lab.machine();
    lab.load_virtio();
    lab.start_systemd();
    eventually(machine, "hwcctl status | grep -q '^window:.*\"menu'");
    is_filled(machine, &lab, Colour::BLUE, "menu.png");
    are_sandboxed(machine, "hwcd", RENDERERS);
}

#[test]
fn two_browsers_each_fill_their_own_output() {
    let lab = browser_kiosk("Two browsers");
    let machine = lab.machine();
    let ports = lab.load_planes();
    lab.start_systemd();
    // Two of them start slowly enough under emulation to need a wait for each step.
    eventually(machine, &format!("pgrep {RENDERERS}"));
    for ((name, colour), port) in PAGES.into_iter().zip(&ports) {
        eventually(machine, &format!("hwcctl status | grep -q '^window:.*\"{name}'"));
        is_filled(machine, port, colour, &format!("{name}.png"));
    }
    are_sandboxed(machine, "hwcd", RENDERERS);
    assert_eq!(machine.run("hwcctl status | grep -c '^app:.*running, 1 starts'"), "2\n");
}

#[test]
fn apps_get_sound_and_a_session_bus_and_other_users_do_not() {
    let lab = BareLab::enter();
    let machine = lab.machine();
    deploy_with(machine, &["Sound and a session bus", "An on-screen keyboard"]);
    machine.run("systemctl unmask systemd-logind");
    lab.load_virtio();
    lab.load_sound();
    lab.start_systemd();
    let on_the_bus =
        "setpriv --reuid hwcd --regid hwcd --clear-groups busctl --address unix:path=/run/hwcd-session/bus";
    eventually(machine, &format!("{on_the_bus} call sm.puri.OSK0 /sm/puri/OSK0 sm.puri.OSK0 SetVisible b true"));
    eventually(machine, "hwcctl status | grep -q '^  layer'");

    // The card converts nothing, so this is the format that PipeWire plays in.
    let record = "timeout 20 arecord -q -D hw:Loopback,1 -f S32_LE -r 48000 -c 2 -I -t raw -d 1 /run/heard";
    let loud_bytes = format!("{record} && [ $(tr -d '\\0' </run/heard.0 | wc -c)");
    for player in ["pw-play", "paplay"] {
        machine.run("echo >/etc/hwcd/hwcd.toml && systemctl reload hwcd");
        eventually(machine, &format!("{loud_bytes} = 0 ]"));
        let app = format!(
            "[[app]]\ncommand = [\"sh\", \"-c\", \"while {player} /usr/share/sounds/alsa/Noise.wav; do :; done\"]"
        );
        machine.run(&format!("echo '{app}' >/etc/hwcd/hwcd.toml && systemctl reload hwcd"));
        eventually(machine, &format!("{loud_bytes} -gt 10000 ]"));
    }

    let as_another_app = "setpriv --reuid nobody --regid nogroup --groups hwcd-apps";
    machine.run(&format!("cd /run/hwcd-session; test -S pipewire-0 && ! {as_another_app} test -e $PWD/pipewire-0"));
}

#[test]
fn squeekboard_comes_up_for_a_gtk_text_field_types_into_it_and_goes() {
    let host = Machine::host();
    let mut bus = host.spawn("dbus-daemon --session --print-address --address unix:path=$XDG_RUNTIME_DIR/bus");
    let host = host.with_env("DBUS_SESSION_BUS_ADDRESS", &bus.read_line()).with_env("NO_AT_BRIDGE", "1");
    let host = host.with_env("HOME", host.folder().to_str().unwrap()).with_env("GTK_A11Y", "none");
    let config = fs::read_to_string(repository().join("config/examples/squeekboard.toml")).unwrap();
    let board = repository().join("tests/boards/kiosk.toml");
    let hwcd = Hwcd::configured(&host, &format!("--board {board:?}"), &config);
    let _app = hwcd.machine().spawn(&format!("/usr/bin/python3 {:?}", repository().join("tests/apps/entry_gtk.py")));
    let shows = |areas: &[Rect]| {
        let layers = |status: &Status| -> Vec<Rect> {
            status
                .output("DSI-1")
                .layers
                .iter()
                .map(|layer| layer.area)
                .filter(|rect| rect.width == PANEL.width)
                .collect()
        };
        hwcd.until_status(|status| layers(status) == areas);
    };
    shows(&[PANEL]);

    let mut mouse = hwcd.operator();
    mouse.click_at(PANEL, 300, 16);
    shows(&[Rect::new(0, 0, 640, 200), Rect::new(0, 200, 640, 200)]);
    for (x, y, title) in [(384, 275, "text h"), (480, 225, "text hi")] {
        mouse.click_at(PANEL, x, y);
        title_becomes(&hwcd, title);
    }
    hwcd.until_picture(&hwcd.sink("DSI-1"), |picture| {
        let ink = picture.count(Rect::new(4, 4, 40, 26), |[red, ..]| red < 160);
        (ink > 30).then_some(()).ok_or(format!("the field has {ink} pixels of text"))
    });
    mouse.click_at(PANEL, 300, 120);
    shows(&[PANEL]);
}
