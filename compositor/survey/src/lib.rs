//! Describes a board: [`probe`] for its owner to read, and [`report`] for others to rehearse.
//!
//! This crate is a part of the daemon. Its API is not stable.

pub mod probe;
pub mod report;
