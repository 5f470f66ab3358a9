//! What every entry point needs at the border with C.

use std::ffi::{CStr, c_char, c_int};
use std::fs::{File, Metadata};
use std::mem::{ManuallyDrop, MaybeUninit};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd};
use std::panic::{AssertUnwindSafe, catch_unwind};

use native_buffer::Result;
use nix::errno::Errno;
use nix::libc;

/// A pointer to write a result through, which may be null.
pub type Out<'a, T> = Option<&'a mut MaybeUninit<T>>;

/// Runs an entry point's body. A panic must not unwind into C, so it gives `failure` instead.
pub fn guard<T>(failure: T, body: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(body)).unwrap_or(failure)
}

/// A number that is not negative, or a negative `errno`.
pub fn number(body: impl FnOnce() -> Result<c_int>) -> c_int {
    guard(Err(Errno::EIO), body).unwrap_or_else(|errno| -(errno as c_int))
}

/// Zero, or a negative `errno`.
pub fn status(body: impl FnOnce() -> Result<()>) -> c_int {
    number(|| body().map(|()| 0))
}

/// The result, or zero or null.
pub fn or_zero<T: Default>(body: impl FnOnce() -> Option<T>) -> T {
    guard(None, body).unwrap_or_default()
}

/// The result, or `failure` with `errno` set.
pub fn or_errno<T>(failure: T, body: impl FnOnce() -> Result<T>) -> T {
    guard(Err(Errno::EIO), body).inspect_err(|errno| errno.set()).unwrap_or(failure)
}

pub fn errno_of(error: std::io::Error) -> Errno {
    error.raw_os_error().map_or(Errno::EIO, Errno::from_raw)
}

/// Makes entry points whose answer does not depend on their arguments, which in C the caller clears up.
macro_rules! answers {
    ($($type:ty = $value:expr => $($name:ident),+;)*) => {$($(
        #[unsafe(no_mangle)]
        extern "C" fn $name() -> $type {
            $value
        }
    )+)*};
}
pub(crate) use answers;

/// Writes through a pointer that the caller may leave out.
pub fn put<T>(out: Out<'_, T>, value: T) {
    if let Some(out) = out {
        out.write(value);
    }
}

/// In place of `fstat`, which on 32 bits fails from 2038 on.
pub fn metadata_of(fd: BorrowedFd<'_>) -> Option<Metadata> {
    // SAFETY: the descriptor is open, and the file is never dropped.
    ManuallyDrop::new(unsafe { File::from_raw_fd(fd.as_raw_fd()) }).metadata().ok()
}

/// A descriptor argument, which C has promised is its own to lend or to give.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
#[repr(transparent)]
pub struct Descriptor(c_int);

impl Descriptor {
    pub fn of(owner: &impl AsFd) -> Descriptor {
        Descriptor(owner.as_fd().as_raw_fd())
    }

    /// # Safety
    /// The number must be a descriptor that C has passed, to lend or to give.
    pub unsafe fn from_raw(number: c_int) -> Descriptor {
        Descriptor(number)
    }

    pub fn borrow(&self) -> Result<BorrowedFd<'_>> {
        // SAFETY: F_GETFD takes any number. One that is open stays so for the call that was given it.
        unsafe { Errno::result(libc::fcntl(self.0, libc::F_GETFD)).map(|_| BorrowedFd::borrow_raw(self.0)) }
    }

    /// Takes over a fence. A negative number is no fence.
    pub fn into_fence(self) -> Result<Option<OwnedFd>> {
        if self.0 < 0 {
            return Ok(None);
        }
        self.borrow()?;
        // SAFETY: it is open, and every call that takes a fence is documented to close it.
        Ok(Some(unsafe { OwnedFd::from_raw_fd(self.0) }))
    }
}

/// A C string, or null.
#[repr(transparent)]
pub struct Text(*const c_char);

impl Text {
    pub const NULL: Text = Text(std::ptr::null());

    pub fn lasting(text: &'static CStr) -> Text {
        Text(text.as_ptr())
    }

    /// # Safety
    /// `text` must be null, or a C string that outlives the result.
    pub unsafe fn from_raw(text: *const c_char) -> Text {
        Text(text)
    }

    pub fn get(&self) -> Option<&CStr> {
        // SAFETY: whoever makes a `Text` promises a string that outlives it.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) })
    }

    /// Its first bytes. If it has that many, it need not be terminated.
    pub fn start(&self, most: usize) -> Option<&[u8]> {
        // SAFETY: as above.
        (!self.0.is_null()).then(|| unsafe { std::slice::from_raw_parts(self.0.cast(), libc::strnlen(self.0, most)) })
    }
}

/// An array argument whose length C gives separately. It may be null.
#[repr(transparent)]
pub struct Array<T>(*mut T);

impl<T: Copy> Array<T> {
    pub fn raw(&self) -> *mut T {
        self.0
    }

    pub fn is_null(&self) -> bool {
        self.0.is_null()
    }

    /// # Safety
    /// The array must be null or have `len` elements.
    pub unsafe fn read(&self, len: usize) -> Option<Vec<T>> {
        // SAFETY: the caller's promise.
        (!self.is_null()).then(|| unsafe { std::slice::from_raw_parts(self.0, len) }.to_vec())
    }

    /// # Safety
    /// The array must be null or have room for `values`.
    pub unsafe fn fill(&self, values: &[T]) {
        if !self.is_null() {
            // SAFETY: the caller's promise.
            unsafe { self.0.copy_from_nonoverlapping(values.as_ptr(), values.len()) };
        }
    }
}

/// A copy of `values` for C to `free`; null if there is no memory.
pub fn malloc_copy(values: &[u32]) -> *mut u32 {
    // SAFETY: the block is null or as large as `values`.
    unsafe {
        let block: *mut u32 = libc::malloc(size_of_val(values)).cast();
        Array(block).fill(values);
        block
    }
}
