//! The control socket, between `hwcctl` and the daemon.
//!
//! A client sends one [`Request`] as a line of JSON and gets a [`Reply`] the same way. A picture's
//! rows follow its reply, so that files are written by the caller and never by the daemon.
//!
//! The JSON is released. This crate's Rust API is not stable.

mod client;
mod messages;
mod names;

pub use client::{Connection, Picture, wayland_socket};
pub use messages::{AppAction, Fault, Reply, Request};
pub use names::{ADMIN_SUFFIX, CONTROL_SUFFIX, runtime_dir};
