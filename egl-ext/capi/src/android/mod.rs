//! libnativewindow: `<android/hardware_buffer.h>`, `<android/native_window.h>` and `<hwcd/native.h>`.

mod client_buffer;
mod extras;
mod hardware_buffer;
mod window;

pub use client_buffer::{BUFFERS, ClientBuffer};
pub use window::{NativeWindow, WINDOWS};

#[derive(Clone, Copy)]
#[repr(C)]
struct Rect {
    left: i32,
    top: i32,
    right: i32,
    bottom: i32,
}
