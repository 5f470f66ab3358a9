//! Sixteen pixels at a time, for the most part.
//!
//! The callers check the lengths. Every arm64 CPU that runs Linux programs has NEON.

use std::arch::aarch64::*;
use std::arch::asm;

use crate::Taps;
pub use crate::block::by_rows::*;
use crate::turn::each_tile;

pub const NAME: &str = "NEON";
const LANES: usize = 16;

pub fn is_available() -> bool {
    std::arch::is_aarch64_feature_detected!("neon")
}

#[inline]
pub fn fetch(pixel: *const u32) {
    // SAFETY: it only gives a hint.
    unsafe { asm!("prfm pldl2keep, [{}]", in(reg) pixel, options(nostack, readonly, preserves_flags)) }
}

/// Gives `work` the number of the first of each `LANES` in `length`, and returns how many that makes.
#[inline(always)]
fn each(length: usize, work: impl Fn(usize)) -> usize {
    (0..length / LANES).for_each(|index| work(index * LANES));
    length / LANES * LANES
}

/// Does `work` on the channels of the four vectors at each of `from` and `to`, and puts the results at `out`.
#[inline(always)]
unsafe fn map(out: *mut u32, from: *const u32, to: *const u32, work: impl Fn(uint8x16_t, uint8x16_t) -> uint8x16_t) {
    // SAFETY: the caller has sixteen pixels at each.
    unsafe {
        let (from, to) = (vld1q_u8_x4(from.cast()), vld1q_u8_x4(to.cast()));
        vst1q_u8_x4(
            out.cast(),
            uint8x16x4_t(work(from.0, to.0), work(from.1, to.1), work(from.2, to.2), work(from.3, to.3)),
        );
    }
}

#[target_feature(enable = "neon")]
pub unsafe fn over(out: *mut u32, under: *const u32, top: &[u32]) -> usize {
    // SAFETY: `under` and `out` are as long as `top`.
    each(top.len(), |at| unsafe {
        let (top, under) = (vld4q_u8(top.as_ptr().add(at).cast()), vld4q_u8(under.add(at).cast()));
        let shown = vmvnq_u8(top.3);
        let blend = |under: uint8x16_t, top: uint8x16_t| {
            let (low, high) = (vmull_u8(vget_low_u8(under), vget_low_u8(shown)), vmull_high_u8(under, shown));
            vqaddq_u8(
                top,
                vrshrn_high_n_u16::<8>(vrshrn_n_u16::<8>(vrsraq_n_u16::<8>(low, low)), vrsraq_n_u16::<8>(high, high)),
            )
        };
        let blended =
            uint8x16x4_t(blend(under.0, top.0), blend(under.1, top.1), blend(under.2, top.2), blend(under.3, top.3));
        vst4q_u8(out.add(at).cast(), blended);
    })
}

#[target_feature(enable = "neon")]
pub unsafe fn mix(out: &mut [u32], from: &[u32], to: &[u32], weight: u8) -> usize {
    let (out, share, rest) = (out.as_mut_ptr(), vdupq_n_u8(weight), vdupq_n_u8(weight.wrapping_neg()));
    let lerp = |from: uint8x16_t, to: uint8x16_t| {
        let low = vmlal_u8(vmull_u8(vget_low_u8(from), vget_low_u8(rest)), vget_low_u8(to), vget_low_u8(share));
        vrshrn_high_n_u16::<8>(vrshrn_n_u16::<8>(low), vmlal_high_u8(vmull_high_u8(from, rest), to, share))
    };
    // SAFETY: the rows are equally long.
    unsafe {
        match weight {
            128 => each(to.len(), |at| {
                map(out.add(at), from.as_ptr().add(at), to.as_ptr().add(at), |a, b| vrhaddq_u8(a, b))
            }),
            _ => each(to.len(), |at| map(out.add(at), from.as_ptr().add(at), to.as_ptr().add(at), lerp)),
        }
    }
}

#[target_feature(enable = "neon")]
pub unsafe fn halve(out: &mut [u32], line: &[u32]) -> usize {
    let (length, out) = (out.len(), out.as_mut_ptr());
    // SAFETY: `line` has two pixels for each of `out`.
    each(length, |at| unsafe {
        for at in [at, at + 4, at + 8, at + 12] {
            let uint32x4x2_t(even, odd) = vld2q_u32(line.as_ptr().add(2 * at));
            vst1q_u8(out.add(at).cast(), vrhaddq_u8(vreinterpretq_u8_u32(even), vreinterpretq_u8_u32(odd)));
        }
    })
}

#[target_feature(enable = "neon")]
pub unsafe fn resample(out: &mut [u32], line: &[u32], taps: &Taps) -> usize {
    let count = taps.pairs_within(line.len()) / 4 * 4;
    let groups = taps.first[..count].as_chunks::<4>().0.iter().zip(taps.shares.as_chunks::<4>().0);
    for (out, (places, shares)) in out.as_chunks_mut::<4>().0.iter_mut().zip(groups) {
        // SAFETY: each of these taps has two pixels of `line` from its first place on, and the arrays are one vector long.
        unsafe {
            let pair = |tap: usize| vld1_u32(line.as_ptr().add(places[tap] as usize));
            let uint32x4x2_t(from, to) = vuzpq_u32(vcombine_u32(pair(0), pair(1)), vcombine_u32(pair(2), pair(3)));
            let (from, to, shares) =
                (vreinterpretq_u8_u32(from), vreinterpretq_u8_u32(to), vld1q_u8(shares.as_ptr().cast()));
            // 256 less a weight does not fit a byte, so `from` is shifted and its weighted self taken off.
            let (low, few) = (vget_low_u8(from), vget_low_u8(shares));
            let low = vmlal_u8(vmlsl_u8(vshll_n_u8::<8>(low), low, few), vget_low_u8(to), few);
            let high = vmlal_high_u8(vmlsl_high_u8(vshll_high_n_u8::<8>(from), from, shares), to, shares);
            vst1q_u8(out.as_mut_ptr().cast(), vrshrn_high_n_u16::<8>(vrshrn_n_u16::<8>(low), high));
        }
    }
    count
}

#[target_feature(enable = "neon")]
pub unsafe fn adjust(out: &mut [u32], row: &[u32], order: &[u8; 16], alpha: u32, strength: Option<u8>) -> usize {
    let (out, from, factor) = (out.as_mut_ptr(), row.as_ptr(), vdupq_n_u8(strength.unwrap_or(0)));
    // SAFETY: the array is one vector long, and the rows are equally long.
    unsafe {
        let (order, alpha) = (vld1q_u8(order.as_ptr()), vreinterpretq_u8_u32(vdupq_n_u32(alpha)));
        let arrange = |pixels: uint8x16_t, _| vorrq_u8(vqtbl1q_u8(pixels, order), alpha);
        let fade = |pixels: uint8x16_t, _| {
            let pixels = arrange(pixels, pixels);
            let low = vrshrn_n_u16::<8>(vmull_u8(vget_low_u8(pixels), vget_low_u8(factor)));
            vrshrn_high_n_u16::<8>(low, vmull_high_u8(pixels, factor))
        };
        match strength {
            Some(_) => each(row.len(), |at| map(out.add(at), from.add(at), from.add(at), fade)),
            None => each(row.len(), |at| map(out.add(at), from.add(at), from.add(at), arrange)),
        }
    }
}

#[target_feature(enable = "neon")]
pub unsafe fn unpack_565(out: &mut [u32], bytes: &[u8]) -> usize {
    let out = out.as_mut_ptr();
    // SAFETY: there are two bytes for each pixel.
    each(bytes.len() / 2, |at| unsafe {
        let uint8x16x2_t(low, high) = vld2q_u8(bytes.as_ptr().add(2 * at));
        let (blue, green) = (vshlq_n_u8::<3>(low), vsriq_n_u8::<3>(vshlq_n_u8::<5>(high), low));
        let (blue, green, red) =
            (vsriq_n_u8::<5>(blue, blue), vsriq_n_u8::<6>(green, green), vsriq_n_u8::<5>(high, high));
        vst4q_u8(out.add(at).cast(), uint8x16x4_t(blue, green, red, vdupq_n_u8(0xff)));
    })
}

#[target_feature(enable = "neon")]
pub unsafe fn pack_565(bytes: &mut [u8], row: &[u32]) -> usize {
    let out = bytes.as_mut_ptr();
    // SAFETY: there are two bytes for each pixel.
    each(row.len(), |at| unsafe {
        // With alpha unused, the compiler would make a dozen shuffles of `vld4q_u8`.
        let (blue, green, red): (uint8x16_t, uint8x16_t, uint8x16_t);
        asm!(
            "ld4 {{v0.16b-v3.16b}}, [{}]", in(reg) row.as_ptr().add(at),
            out("v0") blue, out("v1") green, out("v2") red, out("v3") _, options(nostack, readonly, pure, preserves_flags),
        );
        vst2q_u8(
            out.add(2 * at),
            uint8x16x2_t(vsriq_n_u8::<3>(vshlq_n_u8::<3>(green), blue), vsriq_n_u8::<5>(red, green)),
        );
    })
}

#[target_feature(enable = "neon")]
pub unsafe fn unpack_888(out: &mut [u32], bytes: &[u8]) -> usize {
    let (length, out) = (out.len(), out.as_mut_ptr());
    // SAFETY: there are three bytes for each pixel.
    each(length, |at| unsafe {
        let uint8x16x3_t(blue, green, red) = vld3q_u8(bytes.as_ptr().add(3 * at));
        vst4q_u8(out.add(at).cast(), uint8x16x4_t(blue, green, red, vdupq_n_u8(0xff)));
    })
}

#[target_feature(enable = "neon")]
pub unsafe fn reverse(out: &mut [u32], row: &[u32]) -> usize {
    const BACKWARDS: [u8; 16] = [12, 13, 14, 15, 8, 9, 10, 11, 4, 5, 6, 7, 0, 1, 2, 3];
    let out = out.as_mut_ptr();
    // SAFETY: the array is one vector long, and the rows are equally long.
    each(row.len(), |at| unsafe {
        let uint8x16x4_t(first, second, third, fourth) = vld1q_u8_x4(row.as_ptr().add(row.len() - at - LANES).cast());
        let turn = |pixels: uint8x16_t| vqtbl1q_u8(pixels, vld1q_u8(BACKWARDS.as_ptr()));
        vst1q_u8_x4(out.add(at).cast(), uint8x16x4_t(turn(fourth), turn(third), turn(second), turn(first)));
    })
}

// The compiler vectorises their scalar forms.
crate::without!(narrow(&mut [u8], &[u8]));
crate::without!(split(&mut [u8], &mut [u8], &[u8]), interleave(&mut [u8], &[u8], &[u8]));

/// The even and the odd pixels are worked on apart, since each pair has the same chroma.
#[target_feature(enable = "neon")]
pub unsafe fn yuv(out: &mut [u32], luma: &[u8], chroma: &[u8], matrix: &[i16; 8]) -> usize {
    let (out, [of_luma, red_cr, green_cb, green_cr, blue_cb, red, green, blue]) = (out.as_mut_ptr(), *matrix);
    let term = |codes: uint8x8_t, factor: i16| vqrdmulhq_n_s16(vreinterpretq_s16_u16(vshll_n_u8::<7>(codes)), factor);
    // SAFETY: there is a byte of each for each pixel.
    each(luma.len(), |at| unsafe {
        let (uint8x8x2_t(even, odd), uint8x8x2_t(cb, cr)) =
            (vld2_u8(luma.as_ptr().add(at)), vld2_u8(chroma.as_ptr().add(at)));
        let channel = |sum: int16x8_t, addend: i16| {
            let whole = |codes: uint8x8_t| {
                vqshrun_n_s16::<5>(vaddq_s16(term(codes, of_luma), vaddq_s16(sum, vdupq_n_s16(addend))))
            };
            let uint8x8x2_t(left, right) = vzip_u8(whole(even), whole(odd));
            vcombine_u8(left, right)
        };
        let (red, blue) = (channel(term(cr, red_cr), red), channel(term(cb, blue_cb), blue));
        let green = channel(vaddq_s16(term(cb, green_cb), term(cr, green_cr)), green);
        vst4q_u8(out.add(at).cast(), uint8x16x4_t(blue, green, red, vdupq_n_u8(0xff)));
    })
}

#[target_feature(enable = "neon")]
pub unsafe fn transpose(out: *mut u32, stride: usize, image: *const u32, step: isize, tiles: [usize; 2]) -> usize {
    // SAFETY: the caller has checked that each tile lies within both.
    let turn = |out: *mut u32, corner: *const u32| unsafe {
        let row = |y: isize| vld1q_u32(corner.offset(y * step));
        let (even, odd) = (vzipq_u32(row(0), row(2)), vzipq_u32(row(1), row(3)));
        let (left, right) = (vzipq_u32(even.0, odd.0), vzipq_u32(even.1, odd.1));
        for (x, column) in [left.0, left.1, right.0, right.1].into_iter().enumerate() {
            vst1q_u32(out.add(x * stride), column);
        }
    };
    // SAFETY: the same.
    unsafe { each_tile((out, stride), (image, step), tiles, turn) }
}
