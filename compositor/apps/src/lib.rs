//! The apps' processes: how they start, and when they are started again.
//!
//! This crate is a part of the daemon. Its API is not stable.

mod environment;
pub mod process;
mod spawn;
mod supervisor;

pub use spawn::{SpawnError, check};
pub use supervisor::{Apps, GRACE, SocketNames};
