//! Long use leaves memory and descriptors where they were. `make soak` runs the full length.

use std::fs;
use std::path::{Path, PathBuf};

use hwcd_tests::{Machine, repository};

use crate::raw::Argument::{SerialOf, Word};
use crate::raw::{Client, Wire};
use crate::setting;

const FRAMES: usize = 1000;
const CONNECTS: usize = 10;
/// Allows for gaps in the heap.
const SLACK_KIB: u64 = 128;

/// A client that takes all that an app would, shows a window, and leaves without tidying up.
fn visit(socket: &Path) {
    let mut client = Client::connect(socket);
    let seat = client.global("wl_seat");
    for device in ["get_keyboard", "get_pointer", "get_touch"] {
        client.call(seat, device, &[]);
    }
    client.ask("wl_data_device_manager", "get_data_device", &[Word(seat)]);
    client.ask("zwp_text_input_manager_v3", "get_text_input", &[Word(seat)]);
    client.ask("zxdg_output_manager_v1", "get_xdg_output", &[Word(client.global("wl_output"))]);
    client.ask("hwcd_native_buffer_manager_v1", "allocate", &[8, 8, u32::from_le_bytes(*b"XR24"), 0].map(Word));
    let (window, buffer) = (client.window(), client.buffer(32, 24));
    client.ask("wp_viewporter", "get_viewport", &[Word(window.surface)]);
    client.ask("wp_fractional_scale_manager_v1", "get_fractional_scale", &[Word(window.surface)]);
    client.ask("zwp_idle_inhibit_manager_v1", "create_inhibitor", &[Word(window.surface)]);
    client.ask("weston_content_protection", "get_protection", &[Word(window.surface)]);
    let child = client.subsurface(window.surface);
    client.show(child, buffer);
    let callback = client.call(window.surface, "frame", &[]);
    client.show(window.surface, buffer);
    assert!(client.wire.until_done(callback), "{:?}", client.wire.error);
}

/// Each call answers the last configure, and then draws a round of frames.
fn animation(socket: &Path) -> impl FnMut() + use<> {
    let mut client = Client::connect(socket);
    let (window, buffers) = (client.window(), [(); 2].map(|()| client.buffer(32, 24)));
    let (frame, callback) = client.prepare(window.surface, "frame", &[]);
    let frames = buffers.map(|buffer| {
        let rest = [("attach", &[buffer, 0, 0][..]), ("damage_buffer", &[0, 0, 32, 24]), ("commit", &[])];
        let rest = rest.map(|(name, words)| {
            client.prepare(window.surface, name, &Vec::from_iter(words.iter().copied().map(Word))).0
        });
        [&frame].into_iter().chain(&rest).flat_map(|request| client.wire.encode(request).0).collect::<Vec<_>>()
    });
    let mut has_drawn = false;
    move || {
        // Each visitor has taken the focus, and given it back.
        if std::mem::replace(&mut has_drawn, true) {
            client.call(window.role, "ack_configure", &[SerialOf(window.role)]);
        }
        for frame in frames.iter().cycle().take(FRAMES) {
            assert!(client.wire.write(frame, &[]) && client.wire.until_done(callback), "{:?}", client.wire.error);
        }
    }
}

#[test]
fn frames_connects_and_hotplugs_leave_memory_and_descriptors_flat() {
    let rounds = setting("HWCD_SOAK_ROUNDS", 30);
    let (host, board) = (Machine::host(), repository().join("tests/boards/tiny.toml"));
    let mut daemon = host.spawn(&format!("hwcd --board {board:?} --renderer software --socket soak"));
    daemon.wait_for_log("ready");
    let socket = PathBuf::from(host.run("echo $XDG_RUNTIME_DIR/soak").trim_end());
    let process = PathBuf::from(format!("/proc/{}", daemon.pid()));
    let mut draw = animation(&socket);
    let mut round = || {
        (0..CONNECTS).for_each(|_| visit(&socket));
        host.run("hwcctl sim unplug HDMI-A-1 && hwcctl sim plug HDMI-A-1");
        draw();
        let _counted = Wire::connect(&socket).unwrap();
        let status = fs::read_to_string(process.join("status")).unwrap();
        let heap = status.lines().find_map(|line| line.strip_prefix("RssAnon:")?.trim().strip_suffix(" kB")).unwrap();
        let mappings = fs::read_to_string(process.join("maps")).unwrap().matches("memfd:").count();
        (heap.parse::<u64>().unwrap(), fs::read_dir(process.join("fd")).unwrap().count(), mappings)
    };

    // An unplugged output is kept for five seconds, so the heap grows until the first ones go.
    let warm = (0..(rounds / 10).max(30)).map(|_| round()).last().unwrap();
    let all: Vec<_> = (0..rounds).map(|_| round()).collect();
    let last = all[all.len() - 1];
    println!(
        "KiB at each tenth: {:?}",
        Vec::from_iter(all.iter().step_by(all.len().div_ceil(10)).map(|sample| sample.0))
    );
    let (frames, connects) = (rounds * FRAMES as u64, rounds * CONNECTS as u64);
    println!(
        "{frames} frames, {connects} connects, {rounds} replugs: (KiB, descriptors, mappings) {warm:?} to {last:?}"
    );
    assert!(last.0 <= warm.0 + SLACK_KIB && (last.1, last.2) == (warm.1, warm.2), "{warm:?} became {last:?}");
}
