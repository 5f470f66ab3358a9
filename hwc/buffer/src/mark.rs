//! The mark on protected memory.
//!
//! It is the name that the kernel keeps with a memfd or a dma-buf. So it goes wherever the
//! descriptor goes, and outlives the allocator and even the compositor.

use std::ffi::CStr;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

use nix::libc::c_char;

pub const NAME: &CStr = c"hwcd-protected";

nix::ioctl_write_ptr_bad!(dma_buf_set_name, nix::request_code_write!(b'b', 1, size_of::<u64>()), c_char);

pub fn set_on_dma_buf(fd: BorrowedFd<'_>) -> io::Result<()> {
    // SAFETY: the ioctl reads a C string.
    unsafe { dma_buf_set_name(fd.as_raw_fd(), NAME.as_ptr()) }?;
    Ok(())
}

/// Memory whose name cannot be read counts as marked.
pub fn is_set(fd: BorrowedFd<'_>) -> bool {
    let Ok(link) = std::fs::read_link(format!("/proc/self/fd/{}", fd.as_raw_fd())) else { return true };
    let link = link.as_os_str().as_encoded_bytes();
    let name = link.strip_prefix(b"/memfd:").or_else(|| link.strip_prefix(b"/dmabuf:"));
    name.is_some_and(|name| name.starts_with(NAME.to_bytes()))
}
