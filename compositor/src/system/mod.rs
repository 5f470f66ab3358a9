//! The daemon as a process: its log, its sockets, its timer and its service manager.

pub mod alarm;
pub mod control;
pub mod history;
mod journal;
pub mod log;
pub mod sockets;
pub mod systemd;

use smithay::utils::{Clock, Monotonic};

/// The time as Wayland's events carry it.
pub fn now_millis() -> u32 {
    Clock::<Monotonic>::new().now().as_millis()
}

/// Gives the kernel the free pages of the heap, which glibc would keep.
pub fn trim_heap() {
    // SAFETY: it may be called at any time, and touches no memory that is in use.
    #[cfg(target_env = "gnu")]
    unsafe {
        nix::libc::malloc_trim(0);
    }
}
