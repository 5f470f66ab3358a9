//! Eight pixels at a time.
//!
//! The callers in `lib.rs` check the CPU and the lengths.

mod block;
mod formats;

use std::arch::x86_64::*;

pub use block::{blend_block, halve_block, stream_block, stretch};
pub use formats::{adjust, unpack_565, yuv};

pub use crate::lesser::{interleave, narrow, pack_565, reverse, split, transpose, unpack_888};
use crate::taps::weight_pairs;
use crate::{Row, Taps};

pub const NAME: &str = "AVX2";
const LANES: usize = 8;
/// In bytes. Sources are read in bursts, and the CPU does not read ahead past the end of a page.
const READ_AHEAD: usize = 8192;
/// A row of up to so many pixels is often a small part of its image's, so what lies ahead of it may not be needed.
const NARROW: usize = 512;

pub fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
}

/// Does `work`, whose loops the compiler can then give the widest vectors that the CPU has.
#[inline(always)]
pub fn widely(work: impl FnOnce()) {
    #[target_feature(enable = "avx2")]
    fn with_avx2(work: impl FnOnce()) {
        work();
    }
    // SAFETY: the CPU has the instructions.
    if is_available() { unsafe { with_avx2(work) } } else { work() }
}

#[target_feature(enable = "avx2")]
fn load(pixels: &[u32; LANES]) -> __m256i {
    // SAFETY: the array is one vector long.
    unsafe { _mm256_loadu_si256(pixels.as_ptr().cast()) }
}

/// How far to read ahead in a row of this `width`.
fn lead(width: usize) -> usize {
    if width > NARROW { READ_AHEAD } else { 0 }
}

/// Also starts to fetch what lies `lead` bytes on.
#[target_feature(enable = "avx2")]
fn load_ahead(pixels: &[u32; LANES], lead: usize) -> __m256i {
    fetch(pixels.as_ptr().wrapping_byte_add(lead));
    load(pixels)
}

#[target_feature(enable = "avx2")]
fn store(pixels: &mut [u32; LANES], vector: __m256i) {
    // SAFETY: the array is one vector long.
    unsafe { _mm256_storeu_si256(pixels.as_mut_ptr().cast(), vector) }
}

#[target_feature(enable = "avx2")]
fn blend(under: __m256i, top: __m256i) -> __m256i {
    let alphas = _mm_setr_epi8(3, -1, 3, -1, 7, -1, 7, -1, 11, -1, 11, -1, 15, -1, 15, -1);
    let shown = _mm256_shuffle_epi8(_mm256_xor_si256(top, _mm256_set1_epi8(-1)), _mm256_broadcastsi128_si256(alphas));
    // The high half of a product with 257 is a division by 255.
    let scale = |bytes: __m256i| {
        _mm256_mulhi_epu16(
            _mm256_add_epi16(_mm256_mullo_epi16(bytes, shown), _mm256_set1_epi16(128)),
            _mm256_set1_epi16(257),
        )
    };
    let (even, odd) = (_mm256_and_si256(under, _mm256_set1_epi16(0xff)), _mm256_srli_epi16::<8>(under));
    _mm256_adds_epu8(top, _mm256_or_si256(scale(even), _mm256_slli_epi16::<8>(scale(odd))))
}

/// Moves channels between 0 to 255 and -128 to 127, either way.
#[target_feature(enable = "avx2")]
fn centred(pixels: __m256i) -> __m256i {
    _mm256_xor_si256(pixels, _mm256_set1_epi8(i8::MIN))
}

/// Mixes [`centred`] pixels. One instruction weighs and adds a pair of bytes.
#[target_feature(enable = "avx2")]
fn weigh(from: __m256i, to: __m256i, [low, high]: [__m256i; 2]) -> __m256i {
    let half = |weights: __m256i, pairs: __m256i| {
        _mm256_mulhrs_epi16(_mm256_maddubs_epi16(weights, pairs), _mm256_set1_epi16(128))
    };
    _mm256_packs_epi16(half(low, _mm256_unpacklo_epi8(from, to)), half(high, _mm256_unpackhi_epi8(from, to)))
}

/// Makes plain pixels of [`centred`] ones, each mixed by its [`weight_pairs`].
#[target_feature(enable = "avx2")]
fn lerp(from: __m256i, to: __m256i, weights: __m256i) -> __m256i {
    centred(weigh(from, to, [_mm256_unpacklo_epi32(weights, weights), _mm256_unpackhi_epi32(weights, weights)]))
}

/// `None` for all of one row or the other, which takes no mixing.
#[target_feature(enable = "avx2")]
fn even_weights(weight: u32) -> Option<__m256i> {
    u8::try_from(weight).ok().filter(|weight| *weight > 0).map(|weight| _mm256_set1_epi32(weight_pairs(weight) as i32))
}

#[target_feature(enable = "avx2")]
pub unsafe fn over(out: *mut u32, under: *const u32, top: &[u32]) -> usize {
    let (vectors, lead) = (top.as_chunks::<LANES>().0, lead(top.len()));
    for (index, top) in vectors.iter().enumerate() {
        // SAFETY: `under` and `out` are as long as `top`.
        unsafe {
            let under = _mm256_loadu_si256(under.add(index * LANES).cast());
            _mm256_storeu_si256(out.add(index * LANES).cast(), blend(under, load_ahead(top, lead)));
        }
    }
    vectors.len() * LANES
}

#[target_feature(enable = "avx2")]
pub fn mix(out: &mut [u32], from: &[u32], to: &[u32], weight: u8) -> usize {
    let (weights, lead) = (_mm256_set1_epi32(weight_pairs(weight) as i32), lead(out.len()));
    for ((out, from), to) in out.as_chunks_mut().0.iter_mut().zip(from.as_chunks().0).zip(to.as_chunks().0) {
        let (from, to) = (load_ahead(from, lead), load_ahead(to, lead));
        store(out, if weight == 128 { _mm256_avg_epu8(from, to) } else { lerp(centred(from), centred(to), weights) });
    }
    from.len() / LANES * LANES
}

/// The mean of each two neighbours.
#[target_feature(enable = "avx2")]
fn pair_off(left: __m256i, right: __m256i) -> __m256i {
    let (left, right) = (_mm256_castsi256_ps(left), _mm256_castsi256_ps(right));
    let (even, odd) = (_mm256_shuffle_ps::<0x88>(left, right), _mm256_shuffle_ps::<0xdd>(left, right));
    _mm256_permute4x64_epi64::<0xd8>(_mm256_avg_epu8(_mm256_castps_si256(even), _mm256_castps_si256(odd)))
}

#[target_feature(enable = "avx2")]
pub fn halve(out: &mut [u32], line: &[u32]) -> usize {
    for (out, [left, right]) in out.as_chunks_mut().0.iter_mut().zip(line.as_chunks().0.as_chunks().0) {
        store(out, pair_off(load(left), load(right)));
    }
    out.len() / LANES * LANES
}

#[target_feature(enable = "avx2")]
pub unsafe fn resample(out: &mut [u32], line: &[u32], taps: &Taps) -> usize {
    let groups =
        taps.first.as_chunks::<LANES>().0.iter().zip(taps.second.as_chunks().0).zip(taps.weights.as_chunks().0);
    for (out, ((first, second), weights)) in out.as_chunks_mut().0.iter_mut().zip(groups) {
        let near = |start: u32| line.get(start as usize..)?.first_chunk().map(|near| centred(load(near)));
        let pick = |near: __m256i, start: u32, places: &[u32; LANES]| {
            _mm256_permutevar8x32_epi32(near, _mm256_sub_epi32(load(places), _mm256_set1_epi32(start as i32)))
        };
        fetch(line.as_ptr().wrapping_add(first[0] as usize).wrapping_byte_add(READ_AHEAD));
        // One load has all the pixels, or one for each half, and a shuffle beats a gather.
        let [from, to] = match (taps.density, near(first[0]).zip(near(first[4]))) {
            (LANES, Some((left, _))) => [pick(left, first[0], first), pick(left, first[0], second)],
            (1.., Some((left, right))) => {
                let both =
                    |places| _mm256_blend_epi32::<0xf0>(pick(left, first[0], places), pick(right, first[4], places));
                [both(first), both(second)]
            }
            _ => {
                // SAFETY: every tap lies in `line`.
                let gather =
                    |places: &[u32; LANES]| unsafe { _mm256_i32gather_epi32::<4>(line.as_ptr().cast(), load(places)) };
                [centred(gather(first)), centred(gather(second))]
            }
        };
        store(out, lerp(from, to, load(weights)));
    }
    taps.first.len() / LANES * LANES
}

/// Writes past the cache. `out` must be aligned, and [`end_stream`] must come before it is read.
#[target_feature(enable = "avx2")]
pub unsafe fn stream(out: &mut [u32], row: Row<'_>) -> usize {
    // SAFETY: the array is one vector long, and the caller has aligned it.
    let put = |out: &mut [u32; LANES], pixels: __m256i| unsafe { _mm256_stream_si256(out.as_mut_ptr().cast(), pixels) };
    let (lead, vectors) = (lead(out.len()), out.as_chunks_mut().0.iter_mut());
    match row {
        Row::Plain(row) => {
            for (out, pixels) in vectors.zip(row.as_chunks().0) {
                put(out, load(pixels));
            }
        }
        Row::Over { under, top } => {
            for ((out, under), top) in vectors.zip(under.as_chunks().0).zip(top.as_chunks().0) {
                put(out, blend(load_ahead(under, lead), load_ahead(top, lead)));
            }
        }
        Row::Mix { from, to, weight } => {
            let Some(weights) = even_weights(weight) else { return 0 };
            for ((out, from), to) in vectors.zip(from.as_chunks().0).zip(to.as_chunks().0) {
                put(out, lerp(centred(load(from)), centred(load(to)), weights));
            }
        }
    }
    out.len() / LANES * LANES
}

pub fn end_stream() {
    // SAFETY: every x86-64 CPU has the instruction.
    unsafe { _mm_sfence() }
}

#[inline]
pub fn fetch(pixel: *const u32) {
    // SAFETY: every x86-64 CPU has the instruction, and it only gives a hint.
    unsafe { _mm_prefetch::<_MM_HINT_T1>(pixel.cast()) }
}
