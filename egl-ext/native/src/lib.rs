//! The one buffer behind an `AHardwareBuffer`, a `tbm_surface_h` and an `EGLClientBuffer`.
//!
//! A [`NativeBuffer`] is an image laid out in one [`Store`] or more. The compositor allocates it if
//! there is one, and this process otherwise. It can be locked for the CPU, sent over a socket and
//! shown in a [`Window`]. Errors are the `errno` values that Android gives.
//!
//! ```
//! use native_buffer::{Description, NativeBuffer, Usage, android_format};
//!
//! let usage = Usage::CPU_WRITE | Usage::GPU_SAMPLED_IMAGE;
//! let buffer = NativeBuffer::allocate(Description { width: 64, height: 48, format: android_format::RGBA_8888, usage })?;
//! let planes = buffer.lock(Usage::CPU_WRITE)?;
//! assert!(planes[0].stride >= 64 * 4);
//! buffer.unlock()?;
//! # Ok::<(), nix::errno::Errno>(())
//! ```

#![forbid(unsafe_code)]

pub mod android_format;
mod buffer;
mod description;
mod socket;
mod store;
mod wayland;
mod window;

pub use buffer::{LockedPlane, NativeBuffer, PlaneSource};
pub use description::{Description, Usage};
pub use store::{Replica, Store, shared_replicas};
pub use wayland::{Chore, Control, Health, Input, Scanout, Standing, Transform, Vblanks, now};
pub use window::{Producer, Window};

use nix::errno::Errno;
use nix::sys::signal::{SigSet, SigmaskHow, Signal};

pub type Result<T> = std::result::Result<T, Errno>;

fn errno(error: std::io::Error) -> Errno {
    error.raw_os_error().map_or(Errno::EINVAL, Errno::from_raw)
}

/// Starts a thread of a library's own. The program's signals are for the program's threads, and a
/// fault is for the thread that made it.
pub fn spawn_thread(name: &str, work: impl FnOnce() + Send + 'static) -> Result<std::thread::JoinHandle<()>> {
    let mut blocked = SigSet::all();
    blocked.remove(Signal::SIGBUS);
    let mask = blocked.thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
    let thread = std::thread::Builder::new().name(name.into()).spawn(work);
    mask.thread_set_mask()?;
    thread.map_err(errno)
}

/// Waits until a fence has signalled.
pub fn wait_for_fence(fence: std::os::fd::OwnedFd) -> Result<()> {
    use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
    loop {
        match poll(&mut [PollFd::new(std::os::fd::AsFd::as_fd(&fence), PollFlags::POLLIN)], PollTimeout::NONE) {
            Err(Errno::EINTR) => {}
            outcome => return outcome.map(drop),
        }
    }
}
