//! The display side of the daemon, which knows nothing of Wayland.
//!
//! [`Cards`] are the display controllers. [`Outputs`] has a [`Head`] for each of their connectors,
//! lights those that should be lit, and shows on each what is [`Wanted`]. A frame's journey is in
//! `frame.rs`.
//!
//! This crate is a part of the daemon. Its API is not stable.

mod cards;
mod clearance;
mod coarse;
mod following;
mod frame;
mod head;
mod layout;
mod lighting;
mod link_watch;
mod modes;
mod opaque;
mod outputs;
mod pace;
mod pipeline;
mod pool;
mod prospect;
mod recovery;
mod report;
mod reserve;
mod schedule;
mod sprite;
mod target;
mod trouble;
mod view;

pub use cards::{Card, CardId, Cards, Class, Found, find_cards};
pub use following::Vblank;
pub use frame::Wanted;
pub use head::{Following, Head};
pub use layout::Screen;
pub use outputs::Outputs;
pub use pipeline::Committed;
pub use prospect::Prospect;
pub use reserve::scanout_buffer;
pub use schedule::Presented;
pub use view::View;
