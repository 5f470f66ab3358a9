//! NEON for 32-bit Arm, in assembly: stable Rust has no intrinsics for it, and Debian's armhf does not assume it.
//!
//! The callers check the CPU and the lengths. No kernel touches q4 to q7, which a call must preserve.

use std::arch::asm;
use std::ffi::c_ulong;
use std::sync::LazyLock;

use crate::Taps;
pub use crate::block::by_rows::*;
use crate::turn::each_tile;

pub const NAME: &str = "NEON";

pub fn is_available() -> bool {
    const AT_HWCAP: c_ulong = 16;
    const HWCAP_NEON: c_ulong = 1 << 12;
    unsafe extern "C" {
        safe fn getauxval(kind: c_ulong) -> c_ulong;
    }
    static HAS_NEON: LazyLock<bool> = LazyLock::new(|| getauxval(AT_HWCAP) & HWCAP_NEON != 0);
    *HAS_NEON
}

#[inline]
pub fn fetch(pixel: *const u32) {
    // SAFETY: it only gives a hint.
    unsafe { asm!("pld [{}]", in(reg) pixel, options(nostack, readonly, preserves_flags)) }
}

/// Runs `first`, and then `each` for every `$lanes` of `$length`, and gives how many that makes.
/// r5 counts, and r12 is free.
macro_rules! neon {
    ($lanes:literal of $length:expr, [$($register:tt = $argument:expr),*], $(first: $first:literal,)? each: $each:literal) => {{
        let count: usize = $length / $lanes;
        if count > 0 {
            // SAFETY: the caller has checked the CPU, and that each pointer has enough for `$length`.
            unsafe {
                asm!(
                    ".fpu neon", $($first,)? "2:", $each, "subs r5, r5, #1", "bne 2b",
                    $(inout($register) $argument => _,)* inout("r5") count => _, clobber_abi("C"), options(nostack, raw),
                );
            }
        }
        count * $lanes
    }};
}

pub unsafe fn over(out: *mut u32, under: *const u32, top: &[u32]) -> usize {
    neon!(8 of top.len(), ["r0" = out, "r1" = under, "r2" = top.as_ptr()], each: "
        vld4.8 {d0-d3}, [r2]!
        vld4.8 {d4-d7}, [r1]!
        vmvn d24, d3
        vmull.u8 q8, d4, d24; vmull.u8 q9, d5, d24; vmull.u8 q10, d6, d24; vmull.u8 q11, d7, d24
        vrsra.u16 q8, q8, #8; vrsra.u16 q9, q9, #8; vrsra.u16 q10, q10, #8; vrsra.u16 q11, q11, #8
        vrshrn.u16 d4, q8, #8; vrshrn.u16 d5, q9, #8; vrshrn.u16 d6, q10, #8; vrshrn.u16 d7, q11, #8
        vqadd.u8 q0, q0, q2; vqadd.u8 q1, q1, q3
        vst4.8 {d0-d3}, [r0]!")
}

pub unsafe fn mix(out: &mut [u32], from: &[u32], to: &[u32], weight: u8) -> usize {
    let (length, out, from, to) = (out.len(), out.as_mut_ptr(), from.as_ptr(), to.as_ptr());
    if weight == 128 {
        return neon!(8 of length, ["r0" = out, "r1" = from, "r2" = to], each: "
            vld1.8 {d0-d3}, [r1]!
            vld1.8 {d4-d7}, [r2]!
            vrhadd.u8 q0, q0, q2; vrhadd.u8 q1, q1, q3
            vst1.8 {d0-d3}, [r0]!");
    }
    neon!(8 of length, ["r0" = out, "r1" = from, "r2" = to, "r3" = u32::from(weight)],
        first: "vdup.8 d31, r3; vneg.s8 d30, d31", each: "
        vld1.8 {d0-d3}, [r1]!
        vld1.8 {d4-d7}, [r2]!
        vmull.u8 q8, d0, d30; vmull.u8 q9, d1, d30; vmull.u8 q10, d2, d30; vmull.u8 q11, d3, d30
        vmlal.u8 q8, d4, d31; vmlal.u8 q9, d5, d31; vmlal.u8 q10, d6, d31; vmlal.u8 q11, d7, d31
        vrshrn.u16 d0, q8, #8; vrshrn.u16 d1, q9, #8; vrshrn.u16 d2, q10, #8; vrshrn.u16 d3, q11, #8
        vst1.8 {d0-d3}, [r0]!")
}

pub unsafe fn halve(out: &mut [u32], line: &[u32]) -> usize {
    neon!(8 of out.len(), ["r0" = out.as_mut_ptr(), "r1" = line.as_ptr()], each: "
        vld2.32 {d0-d3}, [r1]!
        vld2.32 {d4-d7}, [r1]!
        vrhadd.u8 q0, q0, q1; vrhadd.u8 q1, q2, q3
        vst1.8 {d0-d3}, [r0]!")
}

pub unsafe fn resample(out: &mut [u32], line: &[u32], taps: &Taps) -> usize {
    let (places, shares) = (taps.first.as_ptr(), taps.shares.as_ptr());
    // 256 less a weight does not fit a byte, so the first pixel is shifted and its weighted self taken off.
    neon!(4 of taps.pairs_within(line.len()), ["r0" = out.as_mut_ptr(), "r1" = line.as_ptr(), "r2" = places, "r3" = shares, "r4" = 0], each: "
        ldm r2!, {r4, r12}
        add r4, r1, r4, lsl #2; add r12, r1, r12, lsl #2
        vld1.32 {d0}, [r4]; vld1.32 {d1}, [r12]
        ldm r2!, {r4, r12}
        add r4, r1, r4, lsl #2; add r12, r1, r12, lsl #2
        vld1.32 {d2}, [r4]; vld1.32 {d3}, [r12]
        vld1.8 {d4-d5}, [r3]!
        vuzp.32 q0, q1
        vshll.u8 q8, d0, #8; vshll.u8 q9, d1, #8
        vmlsl.u8 q8, d0, d4; vmlsl.u8 q9, d1, d5
        vmlal.u8 q8, d2, d4; vmlal.u8 q9, d3, d5
        vrshrn.u16 d0, q8, #8; vrshrn.u16 d1, q9, #8
        vst1.8 {d0-d1}, [r0]!")
}

pub unsafe fn adjust(out: &mut [u32], row: &[u32], order: &[u8; 16], alpha: u32, strength: Option<u8>) -> usize {
    let (out, from, order) = (out.as_mut_ptr(), row.as_ptr(), order.as_ptr());
    let Some(strength) = strength.map(u32::from) else {
        return neon!(8 of row.len(), ["r0" = out, "r1" = from, "r2" = order, "r3" = alpha],
            first: "vld1.8 {d28}, [r2]; vdup.32 q15, r3", each: "
            vld1.8 {d0-d3}, [r1]!
            vtbl.8 d0, {d0}, d28; vtbl.8 d1, {d1}, d28; vtbl.8 d2, {d2}, d28; vtbl.8 d3, {d3}, d28
            vorr q0, q0, q15; vorr q1, q1, q15
            vst1.8 {d0-d3}, [r0]!");
    };
    neon!(8 of row.len(), ["r0" = out, "r1" = from, "r2" = order, "r3" = alpha, "r4" = strength],
        first: "vld1.8 {d28}, [r2]; vdup.32 q15, r3; vdup.8 d29, r4", each: "
        vld1.8 {d0-d3}, [r1]!
        vtbl.8 d0, {d0}, d28; vtbl.8 d1, {d1}, d28; vtbl.8 d2, {d2}, d28; vtbl.8 d3, {d3}, d28
        vorr q0, q0, q15; vorr q1, q1, q15
        vmull.u8 q8, d0, d29; vmull.u8 q9, d1, d29; vmull.u8 q10, d2, d29; vmull.u8 q11, d3, d29
        vrshrn.u16 d0, q8, #8; vrshrn.u16 d1, q9, #8; vrshrn.u16 d2, q10, #8; vrshrn.u16 d3, q11, #8
        vst1.8 {d0-d3}, [r0]!")
}

pub unsafe fn unpack_565(out: &mut [u32], bytes: &[u8]) -> usize {
    neon!(16 of out.len(), ["r0" = out.as_mut_ptr(), "r1" = bytes.as_ptr()], first: "vmov.i8 q3, #255", each: "
        vld2.8 {d16-d19}, [r1]!
        vshl.i8 q0, q8, #3; vshl.i8 q1, q9, #5; vmov q2, q9
        vsri.8 q1, q8, #3
        vsri.8 q0, q0, #5; vsri.8 q1, q1, #6; vsri.8 q2, q2, #5
        vst4.8 {d0, d2, d4, d6}, [r0]!
        vst4.8 {d1, d3, d5, d7}, [r0]!")
}

pub unsafe fn pack_565(bytes: &mut [u8], row: &[u32]) -> usize {
    neon!(16 of row.len(), ["r0" = bytes.as_mut_ptr(), "r1" = row.as_ptr()], each: "
        vld4.8 {d0, d2, d4, d6}, [r1]!
        vld4.8 {d1, d3, d5, d7}, [r1]!
        vsri.8 q2, q1, #5
        vshl.i8 q1, q1, #3
        vsri.8 q1, q0, #3
        vst2.8 {d2-d5}, [r0]!")
}

pub unsafe fn unpack_888(out: &mut [u32], bytes: &[u8]) -> usize {
    neon!(16 of out.len(), ["r0" = out.as_mut_ptr(), "r1" = bytes.as_ptr()], first: "vmov.i8 q3, #255", each: "
        vld3.8 {d0, d2, d4}, [r1]!
        vld3.8 {d1, d3, d5}, [r1]!
        vst4.8 {d0, d2, d4, d6}, [r0]!
        vst4.8 {d1, d3, d5, d7}, [r0]!")
}

pub unsafe fn split(even: &mut [u8], odd: &mut [u8], bytes: &[u8]) -> usize {
    neon!(16 of odd.len(), ["r0" = even.as_mut_ptr(), "r1" = odd.as_mut_ptr(), "r2" = bytes.as_ptr()], each: "
        vld2.8 {d0-d3}, [r2]!
        vst1.8 {d0-d1}, [r0]!
        vst1.8 {d2-d3}, [r1]!")
}

pub unsafe fn interleave(bytes: &mut [u8], even: &[u8], odd: &[u8]) -> usize {
    neon!(16 of odd.len(), ["r0" = bytes.as_mut_ptr(), "r1" = even.as_ptr(), "r2" = odd.as_ptr()], each: "
        vld1.8 {d0-d1}, [r1]!
        vld1.8 {d2-d3}, [r2]!
        vst2.8 {d0-d3}, [r0]!")
}

pub unsafe fn narrow(out: &mut [u8], bytes: &[u8]) -> usize {
    neon!(16 of out.len(), ["r0" = out.as_mut_ptr(), "r1" = bytes.as_ptr()], each: "
        vld1.8 {d0-d3}, [r1]!
        vqrshrn.u16 d0, q0, #8; vqrshrn.u16 d1, q1, #8
        vst1.8 {d0-d1}, [r0]!")
}

/// The even and the odd pixels are worked on apart, since each pair has the same chroma.
pub unsafe fn yuv(out: &mut [u32], luma: &[u8], chroma: &[u8], matrix: &[i16; 8]) -> usize {
    // The factors are in q0, and what is added to red, green and blue is in q1 to q3.
    neon!(16 of out.len(), ["r0" = out.as_mut_ptr(), "r1" = luma.as_ptr(), "r2" = chroma.as_ptr(), "r3" = matrix.as_ptr()],
        first: "vld1.16 {d0-d1}, [r3]; vdup.16 q1, d1[1]; vdup.16 q2, d1[2]; vdup.16 q3, d1[3]", each: "
        vld2.8 {d18-d19}, [r1]!
        vld2.8 {d22-d23}, [r2]!
        vshll.u8 q8, d18, #7; vshll.u8 q9, d19, #7; vshll.u8 q10, d22, #7; vshll.u8 q11, d23, #7
        vqrdmulh.s16 q8, q8, d0[0]; vqrdmulh.s16 q9, q9, d0[0]
        vqrdmulh.s16 q14, q11, d0[1]; vqrdmulh.s16 q13, q10, d0[2]; vqrdmulh.s16 q11, q11, d0[3]; vqrdmulh.s16 q12, q10, d1[0]
        vadd.i16 q14, q14, q1; vadd.i16 q13, q13, q2; vadd.i16 q12, q12, q3; vadd.i16 q13, q13, q11
        vadd.i16 q10, q12, q8; vadd.i16 q11, q12, q9; vqshrun.s16 d24, q10, #5; vqshrun.s16 d25, q11, #5
        vadd.i16 q10, q13, q8; vadd.i16 q11, q13, q9; vqshrun.s16 d26, q10, #5; vqshrun.s16 d27, q11, #5
        vadd.i16 q10, q14, q8; vadd.i16 q11, q14, q9; vqshrun.s16 d28, q10, #5; vqshrun.s16 d29, q11, #5
        vzip.8 d24, d25; vzip.8 d26, d27; vzip.8 d28, d29
        vmov.i8 q15, #255
        vst4.8 {d24, d26, d28, d30}, [r0]!
        vst4.8 {d25, d27, d29, d31}, [r0]!")
}

pub unsafe fn reverse(out: &mut [u32], row: &[u32]) -> usize {
    let last = row.as_ptr_range().end.wrapping_sub(8);
    neon!(8 of row.len(), ["r0" = out.as_mut_ptr(), "r1" = last, "r2" = -32], each: "
        vld1.32 {d0-d3}, [r1], r2
        vrev64.32 d4, d3; vrev64.32 d5, d2; vrev64.32 d6, d1; vrev64.32 d7, d0
        vst1.32 {d4-d7}, [r0]!")
}

pub unsafe fn transpose(
    out: *mut u32,
    stride: usize,
    image: *const u32,
    step: isize,
    [across, down]: [usize; 2],
) -> usize {
    // One call turns a whole row of tiles.
    let turn = |out: *mut u32, corner: *const u32| {
        _ = neon!(1 of across, ["r0" = out, "r1" = stride * 4, "r2" = corner, "r3" = step * 4], each: "
            mov r12, r2
            add r2, r2, #16
            vld1.32 {d0-d1}, [r12], r3; vld1.32 {d2-d3}, [r12], r3; vld1.32 {d4-d5}, [r12], r3; vld1.32 {d6-d7}, [r12]
            vtrn.32 q0, q1; vtrn.32 q2, q3; vswp d1, d4; vswp d3, d6
            vst1.32 {d0-d1}, [r0], r1; vst1.32 {d2-d3}, [r0], r1; vst1.32 {d4-d5}, [r0], r1; vst1.32 {d6-d7}, [r0], r1");
    };
    // SAFETY: the caller has checked that each tile lies within both.
    unsafe { each_tile((out, stride), (image, step), [across.min(1), down], turn) }
}
