//! `<android/sharedmem.h>`, on sealed memfds.

use std::ffi::c_int;
use std::fs::File;
use std::os::fd::IntoRawFd;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, SealFlag, fcntl};
use nix::libc::{F_SEAL_FUTURE_WRITE, PROT_EXEC, PROT_READ, PROT_WRITE};
use nix::sys::memfd::{MFdFlags, memfd_create};

use crate::ffi::{Descriptor, Text, errno_of, metadata_of, or_errno, or_zero};

/// The kernel's limit.
const LONGEST_NAME: usize = 249;
const NO_MORE_WRITING: SealFlag = SealFlag::from_bits_retain(F_SEAL_FUTURE_WRITE);

/// Fails for any other kind of descriptor.
fn seals(fd: Descriptor) -> nix::Result<SealFlag> {
    let seals = SealFlag::from_bits_retain(fcntl(fd.borrow()?, FcntlArg::F_GET_SEALS)?);
    Some(seals).filter(|seals| seals.contains(SealFlag::F_SEAL_SHRINK)).ok_or(Errno::EINVAL)
}

#[unsafe(no_mangle)]
extern "C" fn ASharedMemory_create(name: Text, size: usize) -> c_int {
    or_errno(-1, || {
        (1..=isize::MAX as usize).contains(&size).then_some(()).ok_or(Errno::EINVAL)?;
        let flags = MFdFlags::MFD_CLOEXEC | MFdFlags::MFD_ALLOW_SEALING;
        let file = File::from(memfd_create(name.start(LONGEST_NAME).unwrap_or_default(), flags)?);
        file.set_len(size as u64).map_err(errno_of)?;
        fcntl(&file, FcntlArg::F_ADD_SEALS(SealFlag::F_SEAL_GROW | SealFlag::F_SEAL_SHRINK))?;
        Ok(file.into_raw_fd())
    })
}

#[unsafe(no_mangle)]
extern "C" fn ASharedMemory_getSize(fd: Descriptor) -> usize {
    or_zero(|| metadata_of(seals(fd).and(fd.borrow()).ok()?)?.len().try_into().ok())
}

/// A memfd can always be read, so it is an error to ask for less.
#[unsafe(no_mangle)]
extern "C" fn ASharedMemory_setProt(fd: Descriptor, protection: c_int) -> c_int {
    or_errno(-1, || match (protection & !PROT_EXEC, seals(fd)?.contains(NO_MORE_WRITING)) {
        (PROT_READ, _) => fcntl(fd.borrow()?, FcntlArg::F_ADD_SEALS(NO_MORE_WRITING)),
        (both, false) if both == PROT_READ | PROT_WRITE => Ok(0),
        _ => Err(Errno::EINVAL),
    })
}
