//! The C face of [`native_buffer`]: libandroid, liblog, libnativewindow, libtbm and a glvnd EGL vendor.
//!
//! They are one shared object under several names, so that a buffer from one is known to the others.
//! Handles from C are never followed, only looked up in a [`registry`]. Pointers that C must get
//! right arrive as references, so most entry points are safe code.

mod android;
mod app;
mod ffi;
mod log;
mod registry;
mod tbm;
mod vendor;
