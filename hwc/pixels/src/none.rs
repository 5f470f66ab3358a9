//! For CPUs that have no vector kernels here: all is left to the scalar ones.

#![allow(dead_code, reason = "as the lesser set, only its row kernels are named")]

use crate::Taps;

pub const NAME: &str = "scalar";

pub fn is_available() -> bool {
    false
}

crate::without!(over(*mut u32, *const u32, &[u32]), mix(&mut [u32], &[u32], &[u32], u8), halve(&mut [u32], &[u32]));
crate::without!(resample(&mut [u32], &[u32], &Taps), adjust(&mut [u32], &[u32], &[u8; 16], u32, Option<u8>));
crate::without!(unpack_565(&mut [u32], &[u8]), unpack_888(&mut [u32], &[u8]), yuv(&mut [u32], &[u8], &[u8], &[i16; 8]));
crate::without!(transpose(*mut u32, usize, *const u32, isize, [usize; 2]), reverse(&mut [u32], &[u32]));
crate::without!(pack_565(&mut [u8], &[u32]), narrow(&mut [u8], &[u8]));
crate::without!(split(&mut [u8], &mut [u8], &[u8]), interleave(&mut [u8], &[u8], &[u8]));

#[allow(unused_imports)]
pub use crate::block::by_rows::*;

pub fn fetch(_: *const u32) {}
