//! A descriptor's memory, mapped on first use.

use std::ffi::CString;
use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::ptr::NonNull;
use std::sync::{Arc, OnceLock};

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, SealFlag, fcntl};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::memfd::{MFdFlags, memfd_create};
use nix::sys::statfs::fstatfs;

use crate::hosted::{self, Hosted, Pages};
use crate::mapping::{HUGE_PAGE, Mapping};
use crate::sigbus::Guard;
use crate::{Shape, mark, virgl};

const DMA_BUF_MAGIC: u32 = 0x444d_4142;
const DMA_BUF_SYNC_END: u64 = 4;

nix::ioctl_write_ptr!(dma_buf_sync, b'b', 0, u64);

/// Names the memory behind a descriptor, however that descriptor arrived.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct MemoryId {
    pub device: u64,
    pub inode: u64,
}

/// What the CPU is about to do. The values are those of `DMA_BUF_IOCTL_SYNC`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    Read = 1,
    ReadWrite = 3,
}

/// A dma-buf or a file that another process may share.
#[derive(Debug)]
pub struct Memory {
    file: Arc<File>,
    len: usize,
    id: MemoryId,
    is_dma_buf: bool,
    is_protected: bool,
    is_secure: bool,
    is_display_only: bool,
    hosted: Option<Hosted>,
    is_virgls: OnceLock<bool>,
    readable: OnceLock<Mapping>,
    writable: OnceLock<Mapping>,
}

impl Memory {
    /// All of the memory behind `fd`.
    pub fn new(fd: OwnedFd) -> io::Result<Memory> {
        let mut file = File::from(fd);
        let len = file.seek(SeekFrom::End(0))?;
        file.rewind()?;
        Self::over(Arc::new(file), usize::try_from(len).map_err(io::Error::other)?)
    }

    /// The first `len` bytes behind `fd`, which need not exist yet.
    pub fn with_len(fd: OwnedFd, len: usize) -> io::Result<Memory> {
        Self::over(Arc::new(File::from(fd)), len)
    }

    /// The same file at another length.
    pub fn resized(&self, len: usize) -> io::Result<Memory> {
        let Memory { is_protected, is_secure, is_display_only, .. } = *self;
        Ok(Memory { is_protected, is_secure, is_display_only, ..Self::over(self.file.clone(), len)? })
    }

    /// The same memory, taken to be [secure](Self::is_secure).
    pub fn secured(&self) -> io::Result<Memory> {
        Ok(Memory { is_protected: true, is_secure: true, ..self.resized(self.len)? })
    }

    /// The same memory, taken to be [for the display only](Self::is_display_only).
    pub fn for_display_only(&self) -> io::Result<Memory> {
        Ok(Memory { is_display_only: true, ..self.resized(self.len)? })
    }

    /// New zeroed memory, sealed at its size.
    pub fn sealed(name: &str, len: usize) -> io::Result<Memory> {
        let flags = MFdFlags::MFD_CLOEXEC | MFdFlags::MFD_ALLOW_SEALING;
        let file = File::from(memfd_create(name, flags)?);
        file.set_len(len as u64)?;
        let seals = SealFlag::F_SEAL_SHRINK | SealFlag::F_SEAL_GROW | SealFlag::F_SEAL_SEAL;
        fcntl(&file, FcntlArg::F_ADD_SEALS(seals))?;
        Self::over(Arc::new(file), len)
    }

    /// As [`sealed`](Self::sealed), with the mark of protected content.
    pub fn sealed_protected(len: usize) -> io::Result<Memory> {
        Self::sealed(&mark::NAME.to_string_lossy(), len)
    }

    /// Marks a dma-buf as holding protected content, for everyone who will ever have it.
    pub fn protect(dma_buf: OwnedFd) -> io::Result<Memory> {
        mark::name_dma_buf(dma_buf.as_fd(), mark::NAME)?;
        let memory = Self::new(dma_buf)?;
        // Kernels before 5.3 have no names, and a lost mark must not go unnoticed.
        if memory.is_protected { Ok(memory) } else { Err(io::Error::other("the kernel did not keep the mark")) }
    }

    /// Marks a dma-buf as secure, for everyone who will ever have it.
    pub fn secure(dma_buf: OwnedFd) -> io::Result<Memory> {
        mark::name_dma_buf(dma_buf.as_fd(), mark::SECURE_NAME)?;
        Self::new(dma_buf)?.secured()
    }

    fn over(file: Arc<File>, len: usize) -> io::Result<Memory> {
        let metadata = file.metadata()?;
        let name = mark::name_of(file.as_fd()).ok();
        let is_dma_buf = fstatfs(&file)?.filesystem_type().0 as u32 == DMA_BUF_MAGIC;
        Ok(Memory {
            len,
            id: MemoryId { device: metadata.dev(), inode: metadata.ino() },
            is_dma_buf,
            is_protected: mark::is_in(name.as_deref()),
            is_secure: name.as_ref().is_some_and(|name| name.as_bytes() == mark::SECURE_NAME.to_bytes()),
            is_display_only: false,
            hosted: name.filter(|_| is_dma_buf).and_then(|name| Hosted::named(&name, len, false)),
            is_virgls: OnceLock::new(),
            file,
            readable: OnceLock::new(),
            writable: OnceLock::new(),
        })
    }

    /// Whether this is a resource of a GPU on a virtual machine's host, as virgl's buffers are. Its
    /// pages hold the pixels only if it has a [`hosted_shape`](Self::hosted_shape).
    pub fn is_hosted(&self) -> bool {
        self.hosted.is_some() || self.is_dma_buf && *self.is_virgls.get_or_init(|| virgl::exported(self.as_fd()))
    }

    /// Records the shape that a hosted resource was made with, for everyone who will ever have it.
    /// From then on a view fetches the pixels, and sends them back. The rows must be packed.
    pub fn hosting(self, shape: Shape) -> io::Result<Memory> {
        let owner = if self.is_protected { mark::NAME } else { c"hwcd" };
        let name = format!("{}{}", owner.to_string_lossy(), hosted::label(shape));
        let hosted = Hosted::named(&name, self.len, true).ok_or(Errno::EINVAL)?;
        mark::name_dma_buf(self.as_fd(), &CString::new(name)?)?;
        Ok(Memory { hosted: Some(hosted), ..self })
    }

    /// The only shape in which a GPU can use hosted memory: it ignores the layout of an import.
    pub fn hosted_shape(&self) -> Option<Shape> {
        self.hosted.as_ref().map(|hosted| hosted.shape)
    }

    /// Notes that from now on this process may read and write hosted memory outside any view.
    /// A view then keeps those writes, and sends them on.
    pub fn expose(&self) -> io::Result<()> {
        let Some(hosted) = &self.hosted else { return Ok(()) };
        hosted.expose(Pages(self.mapping(Access::ReadWrite)?));
        Ok(())
    }

    /// Whether it is hosted, and has been [exposed](Self::expose).
    pub fn is_exposed(&self) -> bool {
        self.hosted.as_ref().is_some_and(Hosted::is_exposed)
    }

    /// Whether it is exposed, and has been written since its last transfer.
    pub fn has_unsent_writes(&self) -> bool {
        self.hosted.as_ref().zip(self.pages()).is_some_and(|(hosted, pages)| hosted.was_written(pages))
    }

    fn pages(&self) -> Option<Pages<'_>> {
        self.writable.get().map(Pages)
    }

    pub fn size(&self) -> usize {
        self.len
    }

    pub fn id(&self) -> MemoryId {
        self.id
    }

    pub fn is_dma_buf(&self) -> bool {
        self.is_dma_buf
    }

    /// Whether the memory was allocated for protected content, by any process.
    pub fn is_protected(&self) -> bool {
        self.is_protected
    }

    /// Whether it is protected, and only a display or a protected GL context can read it. It is never
    /// mapped: some secure heaps allow that, and the first access then raises a bus error.
    pub fn is_secure(&self) -> bool {
        self.is_secure
    }

    /// Whether its owner allows only a display to read it. It is never mapped.
    pub fn is_display_only(&self) -> bool {
        self.is_display_only
    }

    /// The heap or the kernel module that made a dma-buf; `None` for other memory.
    pub fn exporter(&self) -> io::Result<Option<String>> {
        self.is_dma_buf.then(|| mark::exporter_of(self.as_fd())).transpose()
    }

    /// Whether every byte exists and nobody can take one away.
    pub fn cannot_shrink(&self) -> bool {
        let sealed =
            fcntl(&self.file, FcntlArg::F_GET_SEALS).is_ok_and(|seals| seals & SealFlag::F_SEAL_SHRINK.bits() != 0);
        let whole = self.file.metadata().is_ok_and(|file| file.len() >= self.len as u64);
        whole && (self.is_dma_buf || sealed)
    }

    /// Whether a read ran past the file's end. Such memory reads as zeros from then on.
    pub fn has_faulted(&self) -> bool {
        let mappings = [&self.readable, &self.writable];
        mappings.iter().filter_map(|mapping| mapping.get()?.guard.as_ref()).any(Guard::has_faulted)
    }

    /// Whether the byte at `offset`, or any that was read before, lay past the file's end.
    pub(crate) fn faults_at(&self, offset: usize) -> bool {
        if let Some(mapping) = self.readable.get().filter(|mapping| mapping.guard.is_some() && offset < mapping.len) {
            // SAFETY: the byte is inside a readable mapping, and the guard catches the fault.
            unsafe { mapping.start.add(offset).read_volatile() };
        }
        self.has_faulted()
    }

    /// Maps it for reading, if it is not yet, without waiting for any device.
    pub fn map(&self) -> io::Result<()> {
        self.mapping(Access::Read).map(drop)
    }

    /// Has every page made ready for writing, which is quicker than a fault for each. Plain memory
    /// whose size is a multiple of [`HUGE_PAGE`] gets huge pages if there are any. Only a hint.
    pub fn populate(&self) {
        let Ok(mapping) = self.mapping(Access::ReadWrite) else { return };
        if !self.is_dma_buf && self.len.is_multiple_of(HUGE_PAGE) {
            mapping.collapse();
        }
        mapping.populate();
    }

    fn mapping(&self, access: Access) -> io::Result<&Mapping> {
        if self.is_secure || self.is_display_only {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the CPU may not read this memory"));
        }
        let slot = match access {
            Access::Read if self.writable.get().is_none() => &self.readable,
            _ => &self.writable,
        };
        if let Some(mapping) = slot.get() {
            return Ok(mapping);
        }
        let mapping = Mapping::new(self, access)?;
        Ok(slot.get_or_init(|| mapping))
    }

    /// Begins CPU access, which lasts until the view is dropped. It waits for devices to finish.
    pub fn view(self: &Arc<Self>, access: Access) -> io::Result<View> {
        let start = self.mapping(access)?.start;
        self.sync(access as u64);
        if let Some(hosted) = &self.hosted {
            let begun = hosted.begin(self.as_fd(), access, self.pages());
            begun.inspect_err(|_| self.sync(access as u64 | DMA_BUF_SYNC_END))?;
        }
        Ok(View { memory: self.clone(), start, access, is_synced: true })
    }

    /// As [`view`](Self::view), but a device that is at work, and may never finish, is not waited
    /// for. The picture may then be torn.
    pub fn view_at_once(self: &Arc<Self>, access: Access) -> io::Result<View> {
        let idle = if access == Access::Read { PollFlags::POLLIN } else { PollFlags::POLLOUT };
        // What is written to hosted memory arrives only by a transfer, which waits its turn.
        let may_skip = self.is_dma_buf && (access == Access::Read || self.hosted.is_none());
        if may_skip && poll(&mut [PollFd::new(self.as_fd(), idle)], PollTimeout::ZERO) == Ok(0) {
            return Ok(View { memory: self.clone(), start: self.mapping(access)?.start, access, is_synced: false });
        }
        self.view(access)
    }

    /// Keeps the CPU's caches and the device in step. An exporter that needs no such step may
    /// refuse the call.
    fn sync(&self, flags: u64) {
        // SAFETY: the descriptor is a dma-buf, and the ioctl reads one u64.
        while self.is_dma_buf && unsafe { dma_buf_sync(self.file.as_raw_fd(), &flags) } == Err(Errno::EINTR) {}
    }
}

impl AsFd for Memory {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

/// CPU access to a [`Memory`].
///
/// Other processes can write the bytes at any time. Treat them as pixels only, never as a length
/// or an index: then the worst that a race brings is a torn picture.
#[derive(Debug)]
pub struct View {
    memory: Arc<Memory>,
    start: NonNull<u8>,
    access: Access,
    is_synced: bool,
}

// SAFETY: the pointer is into a mapping that `memory` owns, and that belongs to no thread.
unsafe impl Send for View {}
// SAFETY: a shared `View` only reads.
unsafe impl Sync for View {}

impl View {
    /// Ends the access as dropping does, but tells if what was written did not reach the device.
    pub fn finish(mut self) -> io::Result<()> {
        self.end()
    }

    fn end(&mut self) -> io::Result<()> {
        if !std::mem::take(&mut self.is_synced) {
            return Ok(());
        }
        let memory = &self.memory;
        memory.sync(self.access as u64 | DMA_BUF_SYNC_END);
        memory.hosted.as_ref().map_or(Ok(()), |hosted| hosted.end(memory.as_fd(), self.access, memory.pages()))
    }

    pub fn bytes(&self) -> &[u8] {
        // SAFETY: the mapping is `len` bytes long, readable, and lives as long as `memory`.
        unsafe { std::slice::from_raw_parts(self.start.as_ptr(), self.memory.len) }
    }

    /// # Panics
    /// If the view was made with [`Access::Read`].
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        assert_eq!(self.access, Access::ReadWrite);
        // SAFETY: as in `bytes`, and the mapping is writable.
        unsafe { std::slice::from_raw_parts_mut(self.start.as_ptr(), self.memory.len) }
    }
}

impl Drop for View {
    fn drop(&mut self) {
        let _ = self.end();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_shrinks_under_a_view_reads_as_zeros() {
        let file = File::from(memfd_create("test", MFdFlags::MFD_CLOEXEC).unwrap());
        std::io::Write::write_all(&mut &file, &[7; 1 << 17]).unwrap();
        let memory = Arc::new(Memory::new(file.try_clone().unwrap().into()).unwrap());
        let view = memory.view(Access::Read).unwrap();
        assert_eq!(view.bytes()[0], 7);
        assert!(!memory.has_faulted());

        file.set_len(0).unwrap();
        assert_eq!(std::hint::black_box(view.bytes())[100_000], 0);
        assert!(memory.has_faulted());
    }

    #[test]
    fn the_protected_mark_outlives_its_first_holder_and_survives_reopening() {
        let original = Memory::sealed_protected(4096).unwrap();
        let passed_on = original.as_fd().try_clone_to_owned().unwrap();
        drop(original);
        let reopened = File::open(format!("/proc/self/fd/{}", passed_on.as_raw_fd())).unwrap();
        assert!(Memory::new(reopened.into()).unwrap().is_protected());
        assert!(Memory::with_len(passed_on, 16).unwrap().is_protected());
        assert!(!Memory::sealed("test", 4096).unwrap().is_protected());
    }

    #[test]
    fn secure_and_display_only_memory_is_never_mapped_though_the_kernel_would_allow_it() {
        let open = Memory::sealed("test", 4096).unwrap();
        let (secure, display_only) = (open.secured().unwrap(), open.for_display_only().unwrap());
        assert_eq!((secure.is_protected(), display_only.is_protected()), (true, false));
        for memory in [secure, display_only] {
            assert!(memory.resized(16).unwrap().map().is_err());
            assert!(Arc::new(memory).view(Access::ReadWrite).is_err());
        }
    }

    #[test]
    fn populating_keeps_the_bytes_of_memory_that_is_mapped_for_huge_pages() {
        let memory = Arc::new(Memory::sealed("test", 2 * HUGE_PAGE).unwrap());
        let mut view = memory.view(Access::ReadWrite).unwrap();
        view.bytes_mut()[HUGE_PAGE + 5000] = 7;
        memory.populate();
        assert_eq!(view.bytes().iter().position(|byte| *byte != 0), Some(HUGE_PAGE + 5000));
    }

    #[test]
    fn memory_that_is_longer_than_a_slice_can_be_is_not_mapped() {
        let error = Memory::sealed("test", 4096).unwrap().resized(isize::MAX as usize + 1).unwrap().map().unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::OutOfMemory);
    }

    #[test]
    fn sealed_memory_cannot_shrink_unless_it_was_never_that_long() {
        let memory = Memory::sealed("test", 4096).unwrap();
        assert!(memory.cannot_shrink());
        assert!(!memory.resized(8192).unwrap().cannot_shrink());
    }
}
