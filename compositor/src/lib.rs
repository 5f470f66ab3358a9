//! The hwcd compositor. The binaries `hwcd` and `hwcctl` are thin shells around this library,
//! whose Rust API is not stable.
//!
//! [`daemon`] sets everything up and runs the event loop. A frame's journey is in `output::frame`.

mod alarm;
mod app;
mod app_environment;
mod backdrop;
mod backend;
pub mod cli;
mod clients;
pub mod control;
pub mod daemon;
#[cfg(feature = "desktop")]
mod desktop;
pub mod embedded;
mod history;
mod input;
mod journal;
pub mod lettering;
pub mod log;
mod output;
mod power;
pub mod probe;
mod process;
mod protocols;
mod render;
pub mod report;
mod scene;
mod settings;
mod shell;
mod sockets;
mod state;
mod supervisor;
mod systemd;
