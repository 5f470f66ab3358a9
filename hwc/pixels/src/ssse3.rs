//! Four pixels at a time, for the Atoms and Celerons that have no AVX2.

use std::arch::x86_64::*;

use crate::Taps;
use crate::turn::each_tile;

pub const NAME: &str = "SSSE3";
const LANES: usize = 4;

pub fn is_available() -> bool {
    is_x86_feature_detected!("ssse3")
}

// The compiler vectorises their scalar forms.
crate::without!(pack_565(&mut [u8], &[u32]), reverse(&mut [u32], &[u32]), narrow(&mut [u8], &[u8]));
crate::without!(split(&mut [u8], &mut [u8], &[u8]), interleave(&mut [u8], &[u8], &[u8]), unpack_565(&mut [u32], &[u8]));

#[target_feature(enable = "ssse3")]
fn load<T, const LENGTH: usize>(values: &[T; LENGTH]) -> __m128i {
    const { assert!(size_of::<[T; LENGTH]>() == 16) };
    // SAFETY: the array is one vector long.
    unsafe { _mm_loadu_si128(values.as_ptr().cast()) }
}

#[target_feature(enable = "ssse3")]
fn store(pixels: &mut [u32; LANES], vector: __m128i) {
    // SAFETY: the array is one vector long.
    unsafe { _mm_storeu_si128(pixels.as_mut_ptr().cast(), vector) }
}

/// Does `work` on the even bytes and on the odd ones of two vectors, widened.
#[target_feature(enable = "ssse3")]
fn by_words(first: __m128i, second: __m128i, work: impl Fn(__m128i, __m128i) -> __m128i) -> __m128i {
    let even = |bytes: __m128i| _mm_and_si128(bytes, _mm_set1_epi16(0xff));
    let odd = work(_mm_srli_epi16::<8>(first), _mm_srli_epi16::<8>(second));
    _mm_or_si128(work(even(first), even(second)), _mm_slli_epi16::<8>(odd))
}

/// `shares` has the weight of `to` in each word.
#[target_feature(enable = "ssse3")]
fn lerp(from: __m128i, to: __m128i, shares: __m128i) -> __m128i {
    let factors = _mm_slli_epi16::<7>(shares);
    by_words(from, to, |from, to| _mm_add_epi16(from, _mm_mulhrs_epi16(_mm_sub_epi16(to, from), factors)))
}

/// The first and the second pixels of four pairs.
#[target_feature(enable = "ssse3")]
fn unpair(left: __m128i, right: __m128i) -> (__m128i, __m128i) {
    let (left, right) = (_mm_castsi128_ps(left), _mm_castsi128_ps(right));
    (_mm_castps_si128(_mm_shuffle_ps::<0x88>(left, right)), _mm_castps_si128(_mm_shuffle_ps::<0xdd>(left, right)))
}

#[target_feature(enable = "ssse3")]
pub unsafe fn over(out: *mut u32, under: *const u32, top: &[u32]) -> usize {
    let alphas = _mm_setr_epi8(3, -1, 3, -1, 7, -1, 7, -1, 11, -1, 11, -1, 15, -1, 15, -1);
    for (index, top) in top.as_chunks::<LANES>().0.iter().map(|top| load(top)).enumerate() {
        let shown = _mm_shuffle_epi8(_mm_xor_si128(top, _mm_set1_epi8(-1)), alphas);
        // The high half of a product with 257 is a division by 255.
        let scale = |bytes, _| {
            _mm_mulhi_epu16(_mm_add_epi16(_mm_mullo_epi16(bytes, shown), _mm_set1_epi16(128)), _mm_set1_epi16(257))
        };
        // SAFETY: `under` and `out` are as long as `top`.
        unsafe {
            let under = _mm_loadu_si128(under.add(index * LANES).cast());
            _mm_storeu_si128(out.add(index * LANES).cast(), _mm_adds_epu8(top, by_words(under, under, scale)));
        }
    }
    top.len() / LANES * LANES
}

#[target_feature(enable = "ssse3")]
pub fn mix(out: &mut [u32], from: &[u32], to: &[u32], weight: u8) -> usize {
    let pairs = from.as_chunks::<LANES>().0.iter().zip(to.as_chunks::<LANES>().0);
    for (out, (from, to)) in out.as_chunks_mut().0.iter_mut().zip(pairs) {
        let (from, to) = (load(from), load(to));
        store(out, if weight == 128 { _mm_avg_epu8(from, to) } else { lerp(from, to, _mm_set1_epi16(weight.into())) });
    }
    from.len() / LANES * LANES
}

#[target_feature(enable = "ssse3")]
pub fn halve(out: &mut [u32], line: &[u32]) -> usize {
    for (out, [left, right]) in out.as_chunks_mut().0.iter_mut().zip(line.as_chunks::<LANES>().0.as_chunks().0) {
        let (even, odd) = unpair(load(left), load(right));
        store(out, _mm_avg_epu8(even, odd));
    }
    out.len() / LANES * LANES
}

#[target_feature(enable = "ssse3")]
pub unsafe fn resample(out: &mut [u32], line: &[u32], taps: &Taps) -> usize {
    let count = taps.pairs_within(line.len()) / LANES * LANES;
    let groups = taps.first[..count].as_chunks::<LANES>().0.iter().zip(taps.shares.as_chunks::<LANES>().0);
    for (out, (places, shares)) in out.as_chunks_mut().0.iter_mut().zip(groups) {
        // SAFETY: each of these taps has two pixels of `line` from its first place on.
        let pair = |tap: usize| unsafe { _mm_loadl_epi64(line.as_ptr().add(places[tap] as usize).cast()) };
        let (from, to) = unpair(_mm_unpacklo_epi64(pair(0), pair(1)), _mm_unpacklo_epi64(pair(2), pair(3)));
        store(out, lerp(from, to, _mm_srli_epi16::<8>(load(shares))));
    }
    count
}

#[target_feature(enable = "ssse3")]
pub fn adjust(out: &mut [u32], row: &[u32], order: &[u8; 16], alpha: u32, strength: Option<u8>) -> usize {
    for (out, pixels) in out.as_chunks_mut().0.iter_mut().zip(row.as_chunks::<LANES>().0) {
        let pixels = _mm_or_si128(_mm_shuffle_epi8(load(pixels), load(order)), _mm_set1_epi32(alpha as i32));
        store(
            out,
            strength.map_or(pixels, |strength| lerp(_mm_setzero_si128(), pixels, _mm_set1_epi16(strength.into()))),
        );
    }
    row.len() / LANES * LANES
}

#[target_feature(enable = "ssse3")]
pub fn unpack_888(out: &mut [u32], bytes: &[u8]) -> usize {
    let order = _mm_setr_epi8(0, 1, 2, -1, 3, 4, 5, -1, 6, 7, 8, -1, 9, 10, 11, -1);
    // Each load takes four bytes more than it needs.
    let count = bytes.len().saturating_sub(4) / 12;
    for (index, out) in out.as_chunks_mut().0[..count].iter_mut().enumerate() {
        // SAFETY: `count` leaves 16 bytes from there on.
        let bytes = unsafe { _mm_loadu_si128(bytes.as_ptr().add(index * 12).cast()) };
        store(out, _mm_or_si128(_mm_shuffle_epi8(bytes, order), _mm_set1_epi32(0xff << 24)));
    }
    count * LANES
}

/// As AVX2's.
#[target_feature(enable = "ssse3")]
pub fn yuv(out: &mut [u32], luma: &[u8], chroma: &[u8], matrix: &[i16; 8]) -> usize {
    let [of_luma, red_cr, green_cb, green_cr, blue_cb, red, green, blue] = *matrix;
    let even = |bytes: __m128i| _mm_maddubs_epi16(bytes, _mm_set1_epi16(0x0080));
    let odd = |bytes: __m128i| _mm_maddubs_epi16(bytes, _mm_set1_epi16(i16::MIN));
    let term = |codes: __m128i, factor: i16| _mm_mulhrs_epi16(codes, _mm_set1_epi16(factor.wrapping_neg()));
    let codes = luma.as_chunks::<16>().0.iter().zip(chroma.as_chunks::<16>().0);
    for (out, (luma, chroma)) in out.as_chunks_mut().0.as_chunks_mut::<4>().0.iter_mut().zip(codes) {
        let (luma, cb, cr) = (load(luma), even(load(chroma)), odd(load(chroma)));
        let channel = |sum: __m128i, addend: i16| {
            let sum = _mm_add_epi16(sum, _mm_set1_epi16(addend));
            let whole = |codes: __m128i| _mm_srai_epi16::<5>(_mm_add_epi16(term(codes, of_luma), sum));
            let in_order = _mm_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15);
            _mm_shuffle_epi8(_mm_packus_epi16(whole(even(luma)), whole(odd(luma))), in_order)
        };
        let (red, blue, alpha) = (channel(term(cr, red_cr), red), channel(term(cb, blue_cb), blue), _mm_set1_epi8(-1));
        let green = channel(_mm_add_epi16(term(cb, green_cb), term(cr, green_cr)), green);
        let halves = [
            (_mm_unpacklo_epi8(blue, green), _mm_unpacklo_epi8(red, alpha)),
            (_mm_unpackhi_epi8(blue, green), _mm_unpackhi_epi8(red, alpha)),
        ];
        for ([first, second], (low, high)) in out.as_chunks_mut().0.iter_mut().zip(halves) {
            store(first, _mm_unpacklo_epi16(low, high));
            store(second, _mm_unpackhi_epi16(low, high));
        }
    }
    out.len() / 16 * 16
}

#[target_feature(enable = "ssse3")]
pub unsafe fn transpose(out: *mut u32, stride: usize, image: *const u32, step: isize, tiles: [usize; 2]) -> usize {
    // SAFETY: the caller has checked that each tile lies within both.
    let turn = |out: *mut u32, corner: *const u32| unsafe {
        let row = |y: isize| _mm_loadu_si128(corner.offset(y * step).cast());
        let left = (_mm_unpacklo_epi32(row(0), row(1)), _mm_unpacklo_epi32(row(2), row(3)));
        let right = (_mm_unpackhi_epi32(row(0), row(1)), _mm_unpackhi_epi32(row(2), row(3)));
        for (x, (upper, lower)) in [(0, left), (2, right)] {
            _mm_storeu_si128(out.add(x * stride).cast(), _mm_unpacklo_epi64(upper, lower));
            _mm_storeu_si128(out.add((x + 1) * stride).cast(), _mm_unpackhi_epi64(upper, lower));
        }
    };
    // SAFETY: the same.
    unsafe { each_tile((out, stride), (image, step), tiles, turn) }
}
