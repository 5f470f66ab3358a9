//! A [`Memory`] in this process's address space.

use std::io;
use std::num::NonZeroUsize;
use std::ops::Range;
use std::ptr::NonNull;

use nix::errno::Errno;
use nix::libc::{MADV_POPULATE_WRITE, c_int, madvise};
use nix::sys::mman::{MapFlags, ProtFlags, mmap, mmap_anonymous, munmap};

use crate::sigbus::Guard;
use crate::{Access, Memory};

/// The size of a huge page, where pages have 4 KiB.
pub const HUGE_PAGE: usize = 2 << 20;
const MADV_COLLAPSE: c_int = 25;

#[derive(Debug)]
pub struct Mapping {
    pub start: NonNull<u8>,
    pub len: usize,
    pub guard: Option<Guard>,
}

// SAFETY: a shared mapping belongs to no thread.
unsafe impl Send for Mapping {}
// SAFETY: `Mapping` itself never touches the bytes.
unsafe impl Sync for Mapping {}

/// An address at which `len` bytes were free just now, and where huge pages would fit.
fn aligned_gap(len: NonZeroUsize) -> Option<NonZeroUsize> {
    let room = len.checked_add(HUGE_PAGE)?;
    // SAFETY: the kernel chooses the address, and nothing else knows of the mapping.
    let gap = unsafe {
        let gap = mmap_anonymous(None, room, ProtFlags::PROT_NONE, MapFlags::MAP_PRIVATE).ok()?;
        munmap(gap, room.get()).ok()?;
        gap
    };
    NonZeroUsize::new(gap.addr().get().next_multiple_of(HUGE_PAGE))
}

impl Mapping {
    pub fn new(memory: &Memory, access: Access) -> io::Result<Mapping> {
        let len = NonZeroUsize::new(memory.size()).ok_or(Errno::EINVAL)?;
        // A 32-bit kernel can map more than a slice can hold.
        isize::try_from(len.get()).or(Err(Errno::ENOMEM))?;
        let protection = match access {
            Access::Read => ProtFlags::PROT_READ,
            Access::ReadWrite => ProtFlags::PROT_READ | ProtFlags::PROT_WRITE,
        };
        let hint = (access == Access::ReadWrite && memory.size().is_multiple_of(HUGE_PAGE)).then(|| aligned_gap(len));
        // SAFETY: the address is at most a hint, so no existing mapping is replaced.
        let start = unsafe { mmap(hint.flatten(), len, protection, MapFlags::MAP_SHARED, memory, 0) }?;
        let mut mapping = Mapping { start: start.cast(), len: memory.size(), guard: None };
        if !memory.cannot_shrink() {
            mapping.guard = Some(Guard::new(start.as_ptr() as usize, memory.size())?);
        }
        Ok(mapping)
    }

    /// Asks for huge pages, whatever the system's default for shared memory. Linux 6.1 has this.
    pub fn collapse(&self) {
        // The kernel collapses no range that is wholly empty.
        (0..self.len).step_by(HUGE_PAGE).for_each(|offset| self.advise(offset..offset + 1, MADV_POPULATE_WRITE));
        self.advise(0..self.len, MADV_COLLAPSE);
    }

    pub fn populate(&self) {
        self.advise(0..self.len, MADV_POPULATE_WRITE);
    }

    fn advise(&self, range: Range<usize>, advice: c_int) {
        // SAFETY: the range lies in the mapping, and neither kind of advice changes a byte of it.
        unsafe { madvise(self.start.add(range.start).as_ptr().cast(), range.len(), advice) };
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        self.guard = None;
        // SAFETY: each `View` keeps its `Memory` alive, so none points here any more.
        let _ = unsafe { munmap(self.start.cast(), self.len) };
    }
}
