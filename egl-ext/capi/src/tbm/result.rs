//! `<tizen_error.h>`: the outcome of a call whose result is no error code.

use std::cell::Cell;
use std::ffi::{c_char, c_int};

use nix::libc;

const UNKNOWN: c_int = -(1 << 30);

thread_local!(static LAST: Cell<c_int> = const { Cell::new(0) });

#[unsafe(no_mangle)]
extern "C" fn get_last_result() -> c_int {
    LAST.get()
}

#[unsafe(no_mangle)]
pub extern "C" fn set_last_result(result: c_int) {
    LAST.set(result);
}

#[unsafe(no_mangle)]
extern "C" fn get_error_message(error: c_int) -> *const c_char {
    match error {
        // SAFETY: it takes any number.
        -4095..=0 => unsafe { libc::strerror(-error) },
        _ if error == UNKNOWN + 1 => c"Timed out".as_ptr(),
        _ if error == UNKNOWN + 2 => c"Not supported".as_ptr(),
        _ => c"Unknown error".as_ptr(),
    }
}
