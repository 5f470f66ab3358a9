//! Turns SIGTERM and SIGINT into a request to finish. A second one ends the process as usual.

use std::ffi::c_int;
use std::os::fd::{AsFd, AsRawFd};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering};

use nix::errno::Errno;
use nix::libc;
use nix::sys::eventfd::EventFd;
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

const SIGNALS: [Signal; 2] = [Signal::SIGTERM, Signal::SIGINT];

static WAKER: AtomicI32 = AtomicI32::new(-1);
static HAS_COME: AtomicBool = AtomicBool::new(false);

extern "C" fn note(_: c_int) {
    let errno = Errno::last_raw();
    HAS_COME.store(true, Ordering::SeqCst);
    // SAFETY: the descriptor is an eventfd that outlives the handler, and `write` may be called in one.
    unsafe { libc::write(WAKER.load(Ordering::SeqCst), (&1_u64 as *const u64).cast(), 8) };
    Errno::set_raw(errno);
}

/// Dropping it puts the old handlers back.
pub struct Signals<'a> {
    old: [SigAction; 2],
    _waker: &'a EventFd,
}

impl<'a> Signals<'a> {
    /// `EBUSY` if they are being caught already.
    pub fn catch(waker: &'a EventFd) -> nix::Result<Signals<'a>> {
        let taken = WAKER.compare_exchange(-1, waker.as_fd().as_raw_fd(), Ordering::SeqCst, Ordering::SeqCst);
        taken.or(Err(Errno::EBUSY))?;
        HAS_COME.store(false, Ordering::SeqCst);
        let action =
            SigAction::new(SigHandler::Handler(note), SaFlags::SA_RESETHAND | SaFlags::SA_RESTART, SigSet::empty());
        // SAFETY: the handler does only what a handler may.
        let [terminate, interrupt] = SIGNALS.map(|signal| unsafe { sigaction(signal, &action) });
        Ok(Signals { old: [terminate?, interrupt?], _waker: waker })
    }

    pub fn has_come(&self) -> bool {
        HAS_COME.load(Ordering::SeqCst)
    }
}

impl Drop for Signals<'_> {
    fn drop(&mut self) {
        // SAFETY: these are the actions that were there.
        SIGNALS.into_iter().zip(&self.old).for_each(|(signal, old)| _ = unsafe { sigaction(signal, old) });
        WAKER.store(-1, Ordering::SeqCst);
    }
}
