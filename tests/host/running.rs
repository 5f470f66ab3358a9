//! Starting and stopping: APP, sockets, the choice of backend and renderer.

use hwcd_tests::{Buffer, Colour, Hwcd, Machine, Renderer};
use nix::sys::signal::Signal;

use crate::PANEL;

#[test]
fn hwcd_exits_with_the_status_of_its_app() {
    let host = Machine::host();
    for (script, status) in [("exit 0", 0), ("exit 42", 42), ("kill -9 $$", 137)] {
        let finished = host.try_run(&format!("hwcd --backend virtual -- sh -c '{script}'"));
        assert_eq!(finished.status, status, "{script}: {}", finished.stderr);
    }
}

#[test]
fn hwcctl_run_by_the_app_finds_the_daemon_unaided() {
    let output = Machine::host().run("hwcd --backend virtual --socket unusual -- hwcctl status");
    assert!(output.contains("DSI-1") && output.contains("1280x800"), "{output}");
}

#[test]
fn inside_a_desktop_session_the_virtual_board_is_taken_and_announced() {
    let finished = Machine::host().try_run("DISPLAY=:99 hwcd -- hwcctl status --json");
    assert!(finished.stdout.contains(r#""virtual""#), "{finished:?}");
    assert!(finished.stderr.contains("virtual board"), "{finished:?}");
}

#[test]
fn sigterm_stops_the_app_and_removes_the_sockets() {
    let host = Machine::host();
    let app = "trap 'echo stopped; exit' TERM; echo started; while :; do sleep 0.1; done";
    let mut hwcd = host.spawn(&format!("hwcd --backend virtual -- sh -c \"{app}\""));
    assert_eq!(hwcd.read_line(), "started");
    assert_ne!(host.run("ls -A $XDG_RUNTIME_DIR"), "");
    hwcd.signal(Signal::SIGTERM);
    assert_eq!(hwcd.wait().stdout, "stopped\n");
    assert_eq!(host.run("ls -A $XDG_RUNTIME_DIR"), "");
}

#[test]
fn the_socket_of_a_killed_daemon_can_be_taken_again() {
    let host = Machine::host();
    Hwcd::start(&host, "--backend virtual").stop(Signal::SIGKILL);
    assert_eq!(Hwcd::start(&host, "--backend virtual").status().backend.kind, "virtual");
}

#[test]
fn only_the_gles_renderer_loads_libegl() {
    for renderer in [Renderer::Software, Renderer::Gles] {
        let hwcd = Hwcd::on_virtual_board(renderer);
        let mut app = hwcd.app();
        app.window(Buffer::shm(PANEL.size(), Colour::RED));
        hwcd.ctl("screenshot shot.png");
        assert_eq!(hwcd.has_mapped("libEGL"), renderer == Renderer::Gles);
    }
}

#[test]
fn status_shows_the_eglconfig_behind_the_target() {
    let hwcd = Hwcd::on_virtual_board(Renderer::Gles);
    let target = hwcd.status().output("DSI-1").target.clone().unwrap();
    let config = target.egl_config.unwrap();
    assert_eq!((config.red, config.green, config.blue), (8, 8, 8));
    assert_eq!(target.format, if config.alpha == 0 { "XR24" } else { "AR24" });
    let text = hwcd.ctl("status");
    assert!(text.contains(&format!("EGLConfig {}", config.id)), "{text}");
}

#[test]
fn probe_needs_no_daemon_and_no_runtime_dir() {
    let json = Machine::host().run("env -u XDG_RUNTIME_DIR hwcctl probe --json");
    let probe: hwcd_tests::status::Probe = serde_json::from_str(&json).unwrap();
    let nodes = Machine::host().try_run("ls -d /dev/dri/*").stdout;
    assert_eq!(probe.devices.is_empty(), nodes.is_empty(), "{json}");
    assert!(probe.devices.iter().all(|device| nodes.lines().any(|node| node == device.path)), "{json}");
}

#[test]
fn the_first_client_is_told_of_a_keyboard_at_once() {
    let globals = Machine::host().run("WAYLAND_DEBUG=client hwcd --backend virtual -- wayland-info 2>&1");
    let told = globals.lines().find(|line| line.contains(".capabilities(")).unwrap();
    assert!(told.ends_with(".capabilities(7)"), "{told}");
}
