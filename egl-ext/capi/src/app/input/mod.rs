//! `<android/input.h>`. A window's thread turns Wayland's input into Android's events, and queues them.

mod event;
mod keyboard;
mod keymap;
mod motion;
mod queue;

pub use queue::InputQueue;
