//! The hwcd compositor. Its binary is a thin shell around this library, whose Rust API is not stable.
//!
//! Only [`daemon`], which wires the parts to the event loop, and the Wayland `handlers` know the
//! whole state. Every other part is handed what it needs, and returns what happened.

mod clients;
pub mod daemon;
mod handlers;
mod scene;
mod screens;
mod seat;
mod shell;
mod system;
mod video;
#[cfg(feature = "x11")]
mod x11;

pub use daemon::{cli, embedded};
pub use system::log;
