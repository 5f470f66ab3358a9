//! Survives a file that is truncated while it is mapped.
//!
//! Touching the lost pages raises SIGBUS. The handler finds the mapping in a table of atomics,
//! puts zeroed pages in its place and lets the access run again. It is installed with the first
//! guard, so a process that maps only sealed memory never gets it.

use std::io;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use nix::libc::{self, c_int, c_void, siginfo_t};
use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, sigaction};

/// Half of the mappings that Linux allows a process by default.
const CAPACITY: usize = 32_768;

#[derive(Debug)]
struct Slot {
    /// Zero while the slot is free.
    start: AtomicUsize,
    len: AtomicUsize,
    faulted: AtomicBool,
}

static SLOTS: [Slot; CAPACITY] =
    [const { Slot { start: AtomicUsize::new(0), len: AtomicUsize::new(0), faulted: AtomicBool::new(false) } };
        CAPACITY];
static PREVIOUS: OnceLock<nix::Result<SigAction>> = OnceLock::new();

/// Covers one mapping. Drop it before unmapping.
#[derive(Debug)]
pub struct Guard(&'static Slot);

impl Guard {
    pub fn new(start: usize, len: usize) -> io::Result<Guard> {
        let action = SigAction::new(SigHandler::SigAction(on_sigbus), SaFlags::SA_SIGINFO, SigSet::empty());
        // SAFETY: the handler uses only atomics and system calls.
        (*PREVIOUS.get_or_init(|| unsafe { sigaction(Signal::SIGBUS, &action) }))?;
        let slot = SLOTS
            .iter()
            .find(|slot| slot.start.load(SeqCst) == 0 && slot.start.compare_exchange(0, start, SeqCst, SeqCst).is_ok())
            .ok_or_else(|| io::Error::other("too many shared files are mapped"))?;
        slot.faulted.store(false, SeqCst);
        slot.len.store(len, SeqCst);
        Ok(Guard(slot))
    }

    pub fn has_faulted(&self) -> bool {
        self.0.faulted.load(SeqCst)
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.0.len.store(0, SeqCst);
        self.0.start.store(0, SeqCst);
    }
}

extern "C" fn on_sigbus(_: c_int, info: *mut siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid siginfo, and SIGBUS fills in the address.
    let (address, code) = unsafe { ((*info).si_addr() as usize, (*info).si_code) };
    // 32-bit Arm raises it for a misaligned access too, which would fail on fresh pages for ever.
    for slot in SLOTS.iter().filter(|_| code != libc::BUS_ADRALN) {
        let (start, len) = (slot.start.load(SeqCst), slot.len.load(SeqCst));
        if address.wrapping_sub(start) < len {
            let protection = libc::PROT_READ | libc::PROT_WRITE;
            let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED | libc::MAP_NORESERVE;
            // SAFETY: the range is a live mapping of ours, which the faulting thread is using.
            if unsafe { libc::mmap(start as *mut c_void, len, protection, flags, -1, 0) } != libc::MAP_FAILED {
                slot.faulted.store(true, SeqCst);
                return;
            }
        }
    }
    // Not ours: the access faults again, under the handler that was there before.
    if let Some(Ok(previous)) = PREVIOUS.get() {
        // SAFETY: this restores an action that the process had installed.
        let _ = unsafe { sigaction(Signal::SIGBUS, previous) };
    }
}

#[cfg(all(test, target_arch = "arm"))]
mod tests {
    use std::sync::Arc;

    use nix::sys::resource::{Resource, setrlimit};
    use nix::sys::wait::{WaitStatus, waitpid};
    use nix::unistd::{ForkResult, alarm, fork};

    use super::*;
    use crate::{Access, Memory};

    #[test]
    fn a_misaligned_access_to_guarded_memory_ends_the_process_and_does_not_hang_it() {
        let guarded = Arc::new(Memory::sealed("test", 4096).unwrap().resized(8192).unwrap());
        let view = guarded.view(Access::Read).unwrap();
        // SAFETY: the child makes only system calls.
        match unsafe { fork() }.unwrap() {
            ForkResult::Parent { child } => {
                assert!(matches!(waitpid(child, None), Ok(WaitStatus::Signaled(_, Signal::SIGBUS, _))));
            }
            ForkResult::Child => {
                let _ = (setrlimit(Resource::RLIMIT_CORE, 0, 0), alarm::set(20));
                // SAFETY: it only reads, inside the view.
                unsafe {
                    std::arch::asm!("ldrex {}, [{}]", out(reg) _, in(reg) view.bytes()[1..].as_ptr());
                    libc::_exit(0)
                }
            }
        }
    }
}
