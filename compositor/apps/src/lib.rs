//! The apps' processes: how they start, how they are watched, and when they are started again.
//!
//! This crate is a part of the daemon. Its API is not stable.

mod environment;
mod health;
mod job;
pub mod process;
mod spawn;
mod supervisor;

pub use health::{Sight, Windows};
pub use job::{AppKey, GRACE};
pub use spawn::{Displays, SpawnError, check, detached};
pub use supervisor::Apps;
