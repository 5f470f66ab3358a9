//! For CPUs that have no vector kernels here: all is left to the scalar ones.

pub use crate::block::by_rows::{stream_block, stretch};
use crate::{Row, Taps};

pub const NAME: &str = "scalar";

pub fn is_available() -> bool {
    false
}

pub unsafe fn over(_: *mut u32, _: *const u32, _: &[u32]) -> usize {
    0
}

pub unsafe fn mix(_: &mut [u32], _: &[u32], _: &[u32], _: u32) -> usize {
    0
}

pub unsafe fn resample(_: &mut [u32], _: &[u32], _: &Taps) -> usize {
    0
}

pub unsafe fn stream(_: &mut [u32], _: Row<'_>) -> usize {
    0
}

pub fn end_stream() {}

pub fn prefetch(_: &u32) {}
