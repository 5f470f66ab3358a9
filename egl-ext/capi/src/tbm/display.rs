//! `<tbm_dummy_display.h>`: a native display for a program that draws only into surface queues.

use std::ffi::c_int;

use super::bo::MANAGER;
use crate::ffi::{guard, or_zero};
use crate::registry::{Handle, Registry};

static DISPLAYS: Registry<()> = Registry::new();

/// Older programs give EGL the buffer manager instead.
pub fn is_display(handle: Handle) -> bool {
    handle == *MANAGER || DISPLAYS.get(handle).is_some()
}

#[unsafe(no_mangle)]
extern "C" fn tbm_dummy_display_create() -> Handle {
    or_zero(|| Some(DISPLAYS.add(())))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_dummy_display_destroy(display: Handle) {
    guard((), || drop(DISPLAYS.release(display)));
}

#[unsafe(no_mangle)]
extern "C" fn tbm_dummy_display_is_valid(display: Handle) -> c_int {
    or_zero(|| DISPLAYS.get(display).and(Some(1)))
}
