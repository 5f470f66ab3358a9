//! Clients cannot use up the daemon's 3 GiB of addresses.

use std::fs;

use hwcd_tests::{Buffer, Colour, Hwcd, Likeness, Picture};

use crate::board::{Board, SCREEN};
use crate::raw::Argument::{Descriptor, File, Word};
use crate::raw::{Client, memory, socket_of};

const MIB: u32 = 1 << 20;

/// Runs `test`, after which hwcd must still draw for another client.
fn beside_a_bystander(test: impl FnOnce(&Hwcd)) {
    let board = Board::new("driver=hwcd_lab");
    let hwcd = Hwcd::start(&board.machine, "--backend kms --renderer software");
    let mut app = hwcd.app();
    let window = app.window(Buffer::shm(SCREEN.size(), Colour::BLUE));
    test(&hwcd);
    app.show(window, Buffer::shm(SCREEN.size(), Colour::GREEN));
    hwcd.shows(&board, &Picture::filled(SCREEN, Colour::GREEN), Likeness::Exact);
}

/// An error may follow the answer to a request that came in the same batch.
fn survives(client: &mut Client) -> bool {
    client.wire.survives() && client.wire.survives()
}

#[track_caller]
fn is_told(mut client: Client, error: &str) {
    assert!(!survives(&mut client), "the client got away with it");
    assert!(client.wire.error.as_ref().is_some_and(|told| told.contains(error)), "{:?}", client.wire.error);
}

fn with_pool(hwcd: &Hwcd, size: u32) -> Client {
    let mut client = Client::connect(&socket_of(hwcd));
    client.ask("wl_shm", "create_pool", &[File(size), Word(size)]);
    client
}

/// The most addresses that hwcd has ever used.
fn peak_mib(hwcd: &Hwcd) -> u32 {
    let status = fs::read_to_string(format!("/proc/{}/status", hwcd.pid())).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmPeak:")).unwrap();
    line.trim().trim_end_matches(" kB").parse::<u32>().unwrap() / 1024
}

#[test]
fn memory_beyond_the_limit_is_not_mapped_even_for_a_moment() {
    beside_a_bystander(|hwcd| {
        let before = peak_mib(hwcd);
        is_told(with_pool(hwcd, 1024 * MIB), "a client may have at most 402653184 bytes");

        let mut client = Client::connect(&socket_of(hwcd));
        let params = client.ask("zwp_linux_dmabuf_v1", "create_params", &[]);
        client.call(params, "add", &[File(1024 * MIB), Word(0), Word(0), Word(64), Word(0), Word(0)]);
        client.call(params, "create_immed", &[16, 16, u32::from_le_bytes(*b"XR24"), 0].map(Word));
        is_told(client, "a client may have at most 402653184 bytes");
        assert!(peak_mib(hwcd) < before + 512, "from {before} to {} MiB", peak_mib(hwcd));
    });
}

#[test]
fn a_users_clients_share_two_clients_worth() {
    beside_a_bystander(|hwcd| {
        let mut hoarders = [380, 380].map(|mib| with_pool(hwcd, mib * MIB));
        assert!(hoarders.iter_mut().all(survives));
        is_told(with_pool(hwcd, 16 * MIB), "the clients of one user may have at most 805306368 bytes");
        assert!(hoarders.iter_mut().all(survives));
    });
}

#[test]
fn a_picture_that_would_take_half_a_gibibyte_to_convert_is_refused() {
    beside_a_bystander(|hwcd| {
        let mut client = with_pool(hwcd, 384 * MIB);
        let buffer = client.ask(
            "wl_shm_pool",
            "create_buffer",
            &[0, 16_384, 8192, 16_384, u32::from_le_bytes(*b"NV12")].map(Word),
        );
        let window = client.window();
        assert!(survives(&mut client));
        client.show(window.surface, buffer);
        is_told(client, "a client may have at most 33554432 pixels");
    });
}

#[test]
fn a_file_that_shrinks_on_screen_costs_only_its_client() {
    beside_a_bystander(|hwcd| {
        let mut client = Client::connect(&socket_of(hwcd));
        let (window, file) = (client.window(), memory(1 << 16));
        let pool = client.ask("wl_shm", "create_pool", &[Descriptor(file.clone()), Word(1 << 16)]);
        let buffer = client.call(pool, "create_buffer", &[0, 128, 128, 512, 1].map(Word));
        client.show(window.surface, buffer);
        assert!(survives(&mut client));
        nix::unistd::ftruncate(&*file, 0).unwrap();
        client.show(window.surface, buffer);
        is_told(client, "shorter than the buffer");
    });
}
