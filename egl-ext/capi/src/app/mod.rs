//! libandroid, as far as a program without Java uses it.

mod absent;
mod activity;
mod assets;
mod choreographer;
mod configuration;
mod input;
mod life_cycle;
mod looper;
mod matching;
mod sensor;
mod shared_memory;

pub use input::InputQueue;

/// The level of the NDK whose names the headers have.
const API_LEVEL: i32 = 35;
