//! A commit that brings only pixels goes around smithay's queue, and has the effect of any other.
//!
//! Any request but a frame's ends a run of such commits, so these clients make no round trips.

use std::fs::File;
use std::io::{self, Write};
use std::sync::Arc;

use hwcd_tests::kiosk::{PANEL, TV};
use hwcd_tests::{Colour, Hwcd, Likeness, Picture, Rect};
use nix::sys::memfd::{MFdFlags, memfd_create};

use crate::raw::Argument::{Descriptor, Word};
use crate::raw::{Client, socket_of};

const PLAIN: &str = "plain";
const CORNER: Rect = Rect::new(0, 0, 64, 64);

struct Steady {
    client: Client,
    window: u32,
    spare: u32,
}

impl Steady {
    fn new(hwcd: &Hwcd) -> Steady {
        let mut client = Client::connect(&socket_of(hwcd));
        let (window, spare) = (client.window().surface, client.spare_ids(1)[0]);
        Steady { client, window, spare }
    }

    fn buffer(&mut self, name: &str, Rect { width, height, .. }: Rect, Colour([red, green, blue, _]): Colour) -> u32 {
        let ([width, height], mut file) =
            ([width, height].map(|side| side as u32), File::from(memfd_create(name, MFdFlags::MFD_CLOEXEC).unwrap()));
        file.write_all(&[blue, green, red, 255].repeat((width * height) as usize)).unwrap();
        let pool =
            self.client.ask("wl_shm", "create_pool", &[Descriptor(Arc::new(file.into())), Word(width * height * 4)]);
        self.client.call(pool, "create_buffer", &[0, width, height, width * 4, 1].map(Word))
    }

    /// Shows `buffer` often enough for the next commit to be a redraw.
    fn settle(&mut self, surface: u32, buffer: u32) {
        assert!(self.client.wire.survives());
        (0..3).for_each(|_| self.client.show(surface, buffer));
    }

    /// Waits until a frame has all that was sent before. It commits `surface`.
    fn await_frame(&mut self, surface: u32) {
        self.client.frame(surface, self.spare);
        self.client.call(surface, "commit", &[]);
        assert!(self.client.wire.until_done(self.spare));
    }
}

#[track_caller]
fn panel_shows(hwcd: &Hwcd, picture: Picture) {
    hwcd.shows(&hwcd.sink("DSI-1"), &picture, Likeness::Exact);
}

#[test]
fn a_redraw_shows_its_pixels_and_a_new_size_is_placed_anew() {
    let hwcd = Hwcd::kiosk("");
    let mut steady = Steady::new(&hwcd);
    let [red, green] = [Colour::RED, Colour::GREEN].map(|colour| steady.buffer(PLAIN, PANEL, colour));
    let small = steady.buffer(PLAIN, CORNER, Colour::BLUE);
    steady.settle(steady.window, red);
    steady.client.show(steady.window, green);
    panel_shows(&hwcd, Picture::filled(PANEL, Colour::GREEN));
    steady.client.show(steady.window, small);
    panel_shows(&hwcd, Picture::black(PANEL).with(Rect::new(288, 168, 64, 64), Colour::BLUE));
}

#[test]
fn other_state_takes_effect_with_the_next_commit_however_that_comes() {
    let hwcd = Hwcd::kiosk("");
    let mut steady = Steady::new(&hwcd);
    let red = steady.buffer(PLAIN, PANEL, Colour::RED);
    steady.settle(steady.window, red);
    panel_shows(&hwcd, Picture::filled(PANEL, Colour::RED));
    steady.client.call(steady.window, "set_buffer_scale", &[Word(2)]);
    assert!(steady.client.wire.survives());
    steady.client.show(steady.window, red);
    panel_shows(&hwcd, Picture::black(PANEL).with(Rect::new(160, 100, 320, 200), Colour::RED));
}

#[test]
fn a_redraw_of_protected_memory_is_withheld_and_the_next_plain_one_is_not() {
    let hwcd = Hwcd::kiosk("[[output]]\nname = 'DSI-1'\noff = true");
    let mut steady = Steady::new(&hwcd);
    let (plain, protected) =
        (steady.buffer(PLAIN, TV, Colour::GREEN), steady.buffer("hwcd-protected", TV, Colour::RED));
    // It asks for a type, which only protected memory then enforces.
    let wish = steady.client.ask("weston_content_protection", "get_protection", &[Word(steady.window)]);
    steady.client.call(wish, "set_type", &[Word(2)]);
    steady.settle(steady.window, plain);
    for (buffer, colour) in [(plain, Colour::GREEN), (protected, Colour::BLACK), (plain, Colour::GREEN)] {
        steady.client.show(steady.window, buffer);
        hwcd.shows(&hwcd.sink("HDMI-A-1"), &Picture::filled(TV, colour), Likeness::Exact);
    }
}

#[test]
fn no_redraw_overtakes_a_commit_that_waits_for_its_fence() {
    let hwcd = Hwcd::kiosk("");
    let mut steady = Steady::new(&hwcd);
    let (base, child) = (steady.buffer(PLAIN, PANEL, Colour::WHITE), steady.client.surface());
    let [red, green, blue] =
        [Colour::RED, Colour::GREEN, Colour::BLUE].map(|colour| steady.buffer(PLAIN, CORNER, colour));
    let role = steady.client.ask("wl_subcompositor", "get_subsurface", &[Word(child), Word(steady.window)]);
    steady.client.call(role, "set_desync", &[]);
    steady.client.show(steady.window, base);
    steady.settle(child, red);

    let (fence, mut signal) = io::pipe().unwrap();
    let fence = [Word(child), Descriptor(Arc::new(fence.into()))];
    steady.client.ask("hwcd_native_buffer_manager_v1", "set_acquire_fence", &fence);
    steady.client.show(child, green);
    steady.settle(child, blue);
    steady.await_frame(steady.window);
    panel_shows(&hwcd, Picture::filled(PANEL, Colour::WHITE).with(CORNER, Colour::RED));
    signal.write_all(&[1]).unwrap();
    steady.await_frame(child);
    panel_shows(&hwcd, Picture::filled(PANEL, Colour::WHITE).with(CORNER, Colour::BLUE));
}

#[test]
fn a_synchronised_subsurface_still_waits_for_its_parent() {
    let hwcd = Hwcd::kiosk("");
    let mut steady = Steady::new(&hwcd);
    let [red, green] = [Colour::RED, Colour::GREEN].map(|colour| steady.buffer(PLAIN, CORNER, colour));
    let (base, child) = (steady.buffer(PLAIN, PANEL, Colour::WHITE), steady.client.subsurface(steady.window));
    let (dot, clock) = (steady.buffer(PLAIN, Rect::new(0, 0, 1, 1), Colour::WHITE), steady.client.surface());
    let role = steady.client.ask("wl_subcompositor", "get_subsurface", &[Word(clock), Word(steady.window)]);
    steady.client.call(role, "set_desync", &[]);
    steady.client.call(role, "set_position", &[Word(100), Word(100)]);
    steady.client.show(clock, dot);
    steady.settle(child, red);
    (0..3).for_each(|_| steady.client.show(steady.window, base));

    steady.client.show(child, green);
    steady.await_frame(clock);
    panel_shows(&hwcd, Picture::filled(PANEL, Colour::WHITE).with(CORNER, Colour::RED));
    steady.client.show(steady.window, base);
    panel_shows(&hwcd, Picture::filled(PANEL, Colour::WHITE).with(CORNER, Colour::GREEN));
}

#[test]
fn a_window_whose_unmapping_was_held_is_configured_when_it_comes_back() {
    let hwcd = Hwcd::kiosk("");
    let mut client = Client::connect(&socket_of(&hwcd));
    let (window, buffer) = (client.window(), client.buffer(640, 400));
    client.show(window.surface, buffer);
    let (fence, mut signal) = io::pipe().unwrap();
    let fence = [Word(window.surface), Descriptor(Arc::new(fence.into()))];
    client.ask("hwcd_native_buffer_manager_v1", "set_acquire_fence", &fence);
    [buffer, 0].into_iter().for_each(|buffer| client.show(window.surface, buffer));
    let callback = client.call(window.surface, "frame", &[]);
    client.show(window.surface, buffer);
    assert!(client.wire.survives() && client.wire.survives());
    signal.write_all(&[1]).unwrap();
    let mut senders = std::iter::from_fn(|| client.wire.receive()).map(|(object, ..)| object);
    assert_eq!(senders.find(|object| [window.role, callback].contains(object)), Some(window.role));
}
