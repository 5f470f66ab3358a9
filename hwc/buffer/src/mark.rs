//! The mark on protected memory.
//!
//! It is the name that the kernel keeps with a memfd or a dma-buf. So it goes wherever the
//! descriptor goes, and outlives the allocator and even the compositor.

use std::ffi::CStr;
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

use nix::libc::c_char;

pub const NAME: &CStr = c"hwcd-protected";
/// That of a dma-buf which is secure as well.
pub const SECURE_NAME: &CStr = c"hwcd-protected-secure";

nix::ioctl_write_ptr_bad!(dma_buf_set_name, nix::request_code_write!(b'b', 1, size_of::<u64>()), c_char);

pub fn name_dma_buf(fd: BorrowedFd<'_>, name: &CStr) -> io::Result<()> {
    // SAFETY: the ioctl reads a C string.
    unsafe { dma_buf_set_name(fd.as_raw_fd(), name.as_ptr()) }?;
    Ok(())
}

/// The name of a memfd or a dma-buf. Any other file's is empty.
pub fn name_of(fd: BorrowedFd<'_>) -> io::Result<String> {
    let link = std::fs::read_link(format!("/proc/self/fd/{}", fd.as_raw_fd()))?;
    let link = link.to_string_lossy();
    Ok(link.strip_prefix("/memfd:").or_else(|| link.strip_prefix("/dmabuf:")).unwrap_or_default().to_owned())
}

/// The `exp_name` of a dma-buf: its heap, or the module that made it.
pub fn exporter_of(dma_buf: BorrowedFd<'_>) -> io::Result<String> {
    let info = std::fs::read(format!("/proc/self/fdinfo/{}", dma_buf.as_raw_fd()))?;
    // The first, since the name that its holder can set comes later and may have a line break.
    let exporter = info.split(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(b"exp_name:\t"));
    Ok(String::from_utf8_lossy(exporter.ok_or(io::ErrorKind::NotFound)?).into_owned())
}

/// Memory whose name cannot be read counts as marked.
pub fn is_in(name: Option<&str>) -> bool {
    name.is_none_or(|name| name.as_bytes().starts_with(NAME.to_bytes()))
}
