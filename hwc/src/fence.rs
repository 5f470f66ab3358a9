//! Sync files: the kernel's word that a GPU has finished.

use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::time::Duration;

const SIGNALLED: i32 = 1;

#[repr(C)]
#[derive(Default)]
struct FileInfo {
    name: [u8; 32],
    status: i32,
    flags: u32,
    count: u32,
    padding: u32,
    parts: u64,
}

#[repr(C)]
#[derive(Clone, Copy, Default)]
struct PartInfo {
    timeline: [u8; 32],
    driver: [u8; 32],
    status: i32,
    flags: u32,
    nanoseconds: u64,
}

nix::ioctl_readwrite!(file_info, b'>', 4, FileInfo);

/// A sync file. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Fence(Arc<OwnedFd>);

impl Fence {
    /// When it signalled, on the monotonic clock; `None` if it has not, or with an error.
    pub fn signalled_at(&self) -> Option<Duration> {
        // A driver merges one fence for each of its queues.
        let mut parts = [PartInfo::default(); 8];
        let mut info = FileInfo { count: parts.len() as u32, parts: parts.as_mut_ptr() as u64, ..FileInfo::default() };
        // SAFETY: the structs are those that the ioctl takes, and `parts` has room for `count`.
        unsafe { file_info(self.0.as_raw_fd(), &mut info) }.ok()?;
        let last = parts.iter().map(|part| part.nanoseconds).max();
        last.filter(|_| info.status == SIGNALLED).map(Duration::from_nanos)
    }
}

impl From<OwnedFd> for Fence {
    fn from(sync_file: OwnedFd) -> Fence {
        Fence(Arc::new(sync_file))
    }
}

impl AsFd for Fence {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
