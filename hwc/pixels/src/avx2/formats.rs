//! Rows of other formats, and adjustments.

use std::arch::x86_64::*;

use super::{LANES, lead, load_ahead, store};

/// In bytes, of which these formats have fewer for each pixel.
const READ_AHEAD: usize = 2048;

#[target_feature(enable = "avx2")]
fn load_bytes(bytes: &[u8; 32]) -> __m256i {
    _mm_prefetch::<_MM_HINT_T1>(bytes.as_ptr().wrapping_add(READ_AHEAD).cast());
    // SAFETY: the array is one vector long.
    unsafe { _mm256_loadu_si256(bytes.as_ptr().cast()) }
}

/// Puts out four pixels from each half of `low`, with the four of `high` after each.
#[target_feature(enable = "avx2")]
fn store_halves(first: &mut [u32; LANES], second: &mut [u32; LANES], low: __m256i, high: __m256i) {
    store(first, _mm256_permute2x128_si256::<0x20>(low, high));
    store(second, _mm256_permute2x128_si256::<0x31>(low, high));
}

#[target_feature(enable = "avx2")]
pub fn adjust(out: &mut [u32], row: &[u32], order: &[u8; 16], alpha: u32, strength: Option<u8>) -> usize {
    // SAFETY: the array is half a vector long.
    let order = _mm256_broadcastsi128_si256(unsafe { _mm_loadu_si128(order.as_ptr().cast()) });
    let (alpha, factor) = (_mm256_set1_epi32(alpha as i32), _mm256_set1_epi16(i16::from(strength.unwrap_or(0)) << 7));
    for (out, pixels) in out.as_chunks_mut().0.iter_mut().zip(row.as_chunks().0) {
        let pixels = _mm256_or_si256(_mm256_shuffle_epi8(load_ahead(pixels, lead(row.len())), order), alpha);
        let (even, odd) = (_mm256_and_si256(pixels, _mm256_set1_epi16(0xff)), _mm256_srli_epi16::<8>(pixels));
        let faded = _mm256_or_si256(
            _mm256_mulhrs_epi16(even, factor),
            _mm256_slli_epi16::<8>(_mm256_mulhrs_epi16(odd, factor)),
        );
        store(out, if strength.is_some() { faded } else { pixels });
    }
    row.len() / LANES * LANES
}

#[target_feature(enable = "avx2")]
pub fn unpack_565(out: &mut [u32], bytes: &[u8]) -> usize {
    let words = |word: u16| _mm256_set1_epi16(word as i16);
    for ([first, second], bytes) in out.as_chunks_mut().0.as_chunks_mut().0.iter_mut().zip(bytes.as_chunks().0) {
        let pixels = load_bytes(bytes);
        // The high half of a product repeats a channel's high bits below it.
        let blue = _mm256_mulhi_epu16(_mm256_slli_epi16::<11>(pixels), words(0x0108));
        let green = _mm256_mulhi_epu16(_mm256_and_si256(pixels, words(0x07e0)), words(0x2080));
        let red = _mm256_mulhi_epu16(_mm256_and_si256(pixels, words(0xf800)), words(0x0108));
        let (low, high) = (_mm256_or_si256(blue, _mm256_slli_epi16::<8>(green)), _mm256_or_si256(red, words(0xff00)));
        store_halves(first, second, _mm256_unpacklo_epi16(low, high), _mm256_unpackhi_epi16(low, high));
    }
    out.len() / 16 * 16
}

/// The even and the odd pixels are worked on apart, since each pair has the same chroma.
#[target_feature(enable = "avx2")]
pub fn yuv(out: &mut [u32], luma: &[u8], chroma: &[u8], matrix: &[i16; 8]) -> usize {
    let [of_luma, red_cr, green_cb, green_cr, blue_cb, red, green, blue] = *matrix;
    // A byte can be weighed by -128 but not by 128, so both it and its factor are negated.
    let even = |bytes: __m256i| _mm256_maddubs_epi16(bytes, _mm256_set1_epi16(0x0080));
    let odd = |bytes: __m256i| _mm256_maddubs_epi16(bytes, _mm256_set1_epi16(i16::MIN));
    let term = |codes: __m256i, factor: i16| _mm256_mulhrs_epi16(codes, _mm256_set1_epi16(factor.wrapping_neg()));
    let plus = |sum: __m256i, addend: i16| _mm256_add_epi16(sum, _mm256_set1_epi16(addend));
    let in_order = _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15));
    let codes = luma.as_chunks().0.iter().zip(chroma.as_chunks().0);
    for ([first, second, third, fourth], (luma, chroma)) in
        out.as_chunks_mut().0.as_chunks_mut().0.iter_mut().zip(codes)
    {
        let (luma, chroma) = (load_bytes(luma), load_bytes(chroma));
        let (lumas, cb, cr) = ([term(even(luma), of_luma), term(odd(luma), of_luma)], even(chroma), odd(chroma));
        let channel = |sum: __m256i| {
            let whole = |luma: __m256i| _mm256_srai_epi16::<5>(_mm256_add_epi16(luma, sum));
            _mm256_shuffle_epi8(_mm256_packus_epi16(whole(lumas[0]), whole(lumas[1])), in_order)
        };
        let (red, blue) = (channel(plus(term(cr, red_cr), red)), channel(plus(term(cb, blue_cb), blue)));
        let (green, alpha) =
            (channel(plus(_mm256_add_epi16(term(cb, green_cb), term(cr, green_cr)), green)), _mm256_set1_epi8(-1));
        let (low, high) = (_mm256_unpacklo_epi8(blue, green), _mm256_unpacklo_epi8(red, alpha));
        store_halves(first, third, _mm256_unpacklo_epi16(low, high), _mm256_unpackhi_epi16(low, high));
        let (low, high) = (_mm256_unpackhi_epi8(blue, green), _mm256_unpackhi_epi8(red, alpha));
        store_halves(second, fourth, _mm256_unpacklo_epi16(low, high), _mm256_unpackhi_epi16(low, high));
    }
    out.len() / 32 * 32
}
