//! hwcd from outside, on virtual boards.

mod access;
mod apps;
mod bad_input;
mod composition;
mod conformance;
mod desktop;
mod edid_modes;
mod faults;
mod faulty_clients;
mod fuzz;
mod gles;
mod hdcp_test;
mod kiosk_admin;
mod kiosk_apps;
mod kiosk_config;
mod kiosk_health;
mod kiosk_outputs;
mod kiosk_pointer;
mod kiosk_power;
mod kiosk_switching;
mod kiosk_zones;
mod makefile;
mod native_abi;
mod native_activity;
mod native_libraries;
mod native_screen;
mod outputs;
mod planes;
mod planning;
mod protection;
mod protection_random;
mod random_requests;
mod raw;
mod redraws;
mod rehearsal;
mod running;
mod scanout;
mod shell;
mod shortcut;
mod signal;
mod soak;
mod structure;
mod timing;
mod video;
mod x11;

use hwcd_tests::{Hwcd, Likeness, Picture, Rect};

/// The `reference` board's displays.
const PANEL: Rect = Rect::new(0, 0, 1280, 800);
const HDMI: Rect = Rect::new(0, 0, 1920, 1080);

#[track_caller]
fn panel_shows(hwcd: &Hwcd, expected: &Picture, likeness: Likeness) -> Picture {
    hwcd.shows(&hwcd.sink("DSI-1"), expected, likeness)
}

/// A number that the environment may override.
fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |value| value.parse().unwrap_or_else(|_| panic!("{name} is no number")))
}
