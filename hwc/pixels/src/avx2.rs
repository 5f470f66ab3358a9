//! Eight pixels at a time. The even and the odd bytes are worked on apart, in 16-bit lanes.
//!
//! The callers in `lib.rs` check the CPU and the lengths.

use std::arch::x86_64::*;

use crate::Taps;

pub const NAME: &str = "AVX2";
const LANES: usize = 8;

pub fn is_available() -> bool {
    is_x86_feature_detected!("avx2")
}

#[target_feature(enable = "avx2")]
fn load(pixels: &[u32; LANES]) -> __m256i {
    // SAFETY: the array is one vector long.
    unsafe { _mm256_loadu_si256(pixels.as_ptr().cast()) }
}

#[target_feature(enable = "avx2")]
fn store(pixels: &mut [u32; LANES], vector: __m256i) {
    // SAFETY: the array is one vector long.
    unsafe { _mm256_storeu_si256(pixels.as_mut_ptr().cast(), vector) }
}

#[target_feature(enable = "avx2")]
fn split(pixels: __m256i) -> (__m256i, __m256i) {
    (_mm256_and_si256(pixels, _mm256_set1_epi16(0xff)), _mm256_srli_epi16::<8>(pixels))
}

/// Copies the low half of each pixel into its high half.
#[target_feature(enable = "avx2")]
fn doubled(values: __m256i) -> __m256i {
    _mm256_or_si256(values, _mm256_slli_epi32::<16>(values))
}

#[target_feature(enable = "avx2")]
fn lerp(from: __m256i, to: __m256i, weight: __m256i) -> __m256i {
    let rest = _mm256_sub_epi16(_mm256_set1_epi16(256), weight);
    let blend = |from: __m256i, to: __m256i| {
        _mm256_add_epi16(
            _mm256_add_epi16(_mm256_mullo_epi16(from, rest), _mm256_mullo_epi16(to, weight)),
            _mm256_set1_epi16(128),
        )
    };
    let (from, to) = (split(from), split(to));
    _mm256_or_si256(
        _mm256_srli_epi16::<8>(blend(from.0, to.0)),
        _mm256_and_si256(blend(from.1, to.1), _mm256_set1_epi16(!0xff)),
    )
}

#[target_feature(enable = "avx2")]
pub unsafe fn over(out: *mut u32, under: *const u32, top: &[u32]) -> usize {
    let vectors = top.as_chunks::<LANES>().0;
    for (index, top) in vectors.iter().enumerate() {
        let top = load(top);
        let shown = doubled(_mm256_srli_epi32::<24>(_mm256_xor_si256(top, _mm256_set1_epi8(-1))));
        // The high half of a product with 257 is a division by 255.
        let scale = |bytes: __m256i| {
            _mm256_mulhi_epu16(
                _mm256_add_epi16(_mm256_mullo_epi16(bytes, shown), _mm256_set1_epi16(128)),
                _mm256_set1_epi16(257),
            )
        };
        // SAFETY: `under` and `out` are as long as `top`.
        unsafe {
            let (even, odd) = split(_mm256_loadu_si256(under.add(index * LANES).cast()));
            let scaled = _mm256_or_si256(scale(even), _mm256_slli_epi16::<8>(scale(odd)));
            _mm256_storeu_si256(out.add(index * LANES).cast(), _mm256_adds_epu8(top, scaled));
        }
    }
    vectors.len() * LANES
}

#[target_feature(enable = "avx2")]
pub fn mix(out: &mut [u32], from: &[u32], to: &[u32], weight: u32) -> usize {
    let weight = _mm256_set1_epi16(weight as i16);
    for ((out, from), to) in out.as_chunks_mut().0.iter_mut().zip(from.as_chunks().0).zip(to.as_chunks().0) {
        store(out, lerp(load(from), load(to), weight));
    }
    from.len() / LANES * LANES
}

#[target_feature(enable = "avx2")]
pub unsafe fn resample(out: &mut [u32], line: &[u32], taps: &Taps) -> usize {
    let groups =
        taps.first.as_chunks::<LANES>().0.iter().zip(taps.second.as_chunks().0).zip(taps.weights.as_chunks().0);
    for (out, ((first, second), weights)) in out.as_chunks_mut().0.iter_mut().zip(groups) {
        let (start, first, second) = (first[0], load(first), load(second));
        let within = |places: __m256i| _mm256_sub_epi32(places, _mm256_set1_epi32(start as i32));
        let is_near = _mm256_testz_si256(_mm256_or_si256(within(first), within(second)), _mm256_set1_epi32(!7)) == 1;
        let (from, to) = match line[start as usize..].first_chunk().filter(|_| is_near) {
            // When stretching, one load has all the pixels, and a shuffle beats a gather.
            Some(near) => (
                _mm256_permutevar8x32_epi32(load(near), within(first)),
                _mm256_permutevar8x32_epi32(load(near), within(second)),
            ),
            // SAFETY: every tap lies in `line`.
            None => unsafe {
                (
                    _mm256_i32gather_epi32::<4>(line.as_ptr().cast(), first),
                    _mm256_i32gather_epi32::<4>(line.as_ptr().cast(), second),
                )
            },
        };
        store(out, lerp(from, to, doubled(load(weights))));
    }
    taps.first.len() / LANES * LANES
}
