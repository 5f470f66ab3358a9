//! libnativewindow: `<android/hardware_buffer.h>`, `<android/native_window.h>` and `<hwcd/native.h>`.

mod client_buffer;
mod extras;
mod hardware_buffer;
mod window;

pub use client_buffer::{BUFFERS, ClientBuffer};
pub use window::{NativeWindow, WINDOWS};

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Rect {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}
