//! Four pixels at a time, or eight where the channels are worked on apart.
//!
//! The callers in `lib.rs` check the CPU and the lengths.

use std::arch::aarch64::*;

pub use crate::block::by_rows::{stream_block, stretch};
use crate::{Row, Taps};

pub const NAME: &str = "NEON";

pub fn is_available() -> bool {
    std::arch::is_aarch64_feature_detected!("neon")
}

#[target_feature(enable = "neon")]
fn load(pixels: &[u32; 4]) -> uint8x16_t {
    // SAFETY: the array is one vector long.
    unsafe { vld1q_u8(pixels.as_ptr().cast()) }
}

/// `weights` has a byte for each channel.
#[target_feature(enable = "neon")]
fn lerp_into(out: &mut [u32; 4], from: uint8x16_t, to: uint8x16_t, weights: uint8x16_t) {
    // 256 - weight does not fit a byte, so `from` is shifted and its weighted self taken off.
    let half = |from: uint8x8_t, to: uint8x8_t, weights: uint8x8_t| {
        vrshrn_n_u16::<8>(vmlal_u8(vmlsl_u8(vshll_n_u8::<8>(from), from, weights), to, weights))
    };
    let low = half(vget_low_u8(from), vget_low_u8(to), vget_low_u8(weights));
    let high = half(vget_high_u8(from), vget_high_u8(to), vget_high_u8(weights));
    // SAFETY: the array is one vector long.
    unsafe { vst1q_u8(out.as_mut_ptr().cast(), vcombine_u8(low, high)) }
}

#[target_feature(enable = "neon")]
pub unsafe fn over(out: *mut u32, under: *const u32, top: &[u32]) -> usize {
    let whole = top.len() / 8 * 8;
    for at in (0..whole).step_by(8) {
        // SAFETY: `under` and `out` are as long as `top`, which has eight pixels from `at` on.
        unsafe {
            let (top, under) = (vld4_u8(top.as_ptr().add(at).cast()), vld4_u8(under.add(at).cast()));
            let shown = vmvn_u8(top.3);
            let blend = |under: uint8x8_t, top: uint8x8_t| {
                let scaled = vmull_u8(under, shown);
                vqadd_u8(top, vraddhn_u16(scaled, vrshrq_n_u16::<8>(scaled)))
            };
            let blended =
                uint8x8x4_t(blend(under.0, top.0), blend(under.1, top.1), blend(under.2, top.2), blend(under.3, top.3));
            vst4_u8(out.add(at).cast(), blended);
        }
    }
    whole
}

#[target_feature(enable = "neon")]
pub fn mix(out: &mut [u32], from: &[u32], to: &[u32], weight: u32) -> usize {
    let Ok(weight) = u8::try_from(weight) else { return 0 };
    for ((out, from), to) in out.as_chunks_mut().0.iter_mut().zip(from.as_chunks().0).zip(to.as_chunks().0) {
        lerp_into(out, load(from), load(to), vdupq_n_u8(weight));
    }
    from.len() / 4 * 4
}

#[target_feature(enable = "neon")]
pub fn resample(out: &mut [u32], line: &[u32], taps: &Taps) -> usize {
    let fetch = |places: &[u32; 4]| load(&places.map(|place| line[place as usize]));
    let groups = taps.first.as_chunks().0.iter().zip(taps.second.as_chunks().0).zip(taps.weights.as_chunks().0);
    for (out, ((first, second), weights)) in out.as_chunks_mut().0.iter_mut().zip(groups) {
        lerp_into(out, fetch(first), fetch(second), vtrn2q_u8(load(weights), load(weights)));
    }
    taps.first.len() / 4 * 4
}

/// Arm cores notice a run of whole lines by themselves, and stop fetching them.
pub unsafe fn stream(_: &mut [u32], _: Row<'_>) -> usize {
    0
}

pub fn end_stream() {}

pub fn prefetch(_: &u32) {}
