//! An X11 display that starts Xwayland for its first client, and the window manager for that.
//!
//! The manager has a thread of its own, so the daemon never waits for the X server. It only
//! reports [`News`] and carries out [`Order`]s; where windows go is the shell's to say.
//! smithay's own manager needs Xwayland 23.1, which Debian 12 lacks.
//!
//! This crate is a part of the daemon. Its API is not stable.

mod clipboard;
mod display;
mod link;
mod manager;
mod messages;
mod server;

pub use display::Display;
pub use link::Link;
pub use manager::manage;
pub use messages::{Facts, News, Order};
