//! Blocks, a cache line at a time and past the cache.
//!
//! The caller ends the stream.

use std::arch::x86_64::*;
use std::ops::Range;

use super::{LANES, blend, centred, load, store, weigh};
use crate::scanout::{LINE, whole_lines};
use crate::{Block, Sheet, Taps};

/// A row of up to so many pixels ends before the CPU has begun to read ahead by itself.
const NARROW: usize = 512;

type Line = [__m256i; 2];

/// The columns that fill cache lines, if they are the same in every row.
fn streamable(out: &[u32], block: Block) -> Option<Range<usize>> {
    let is_regular = crate::has_vectors() && block.stride.is_multiple_of(LINE) && block.width >= LINE;
    is_regular.then(|| whole_lines(&out[block.at..][..block.width]))
}

/// Returns the columns that it has written.
pub fn stream_block(out: &mut [u32], block: Block, under: Sheet<'_>, top: Option<Sheet<'_>>) -> Range<usize> {
    let Some(columns) = streamable(out, block) else { return 0..0 };
    let lines = block.columns(columns.clone());
    // SAFETY: the CPU has the instructions, and each row is whole, aligned lines.
    unsafe { stream_lines(out, lines, under.skip(columns.start, 0), top.map(|top| top.skip(columns.start, 0))) };
    columns
}

pub fn stretch(out: &mut [u32], block: Block, pixels: &[u32], across: &Taps, down: &Taps) -> bool {
    let is_near = across.density == LANES && across.reach + down.reach + LANES <= pixels.len();
    let Some(columns) = streamable(out, block).filter(|_| is_near) else { return false };
    // SAFETY: the CPU has the instructions, and the rest has just been checked.
    unsafe { stretch_lines(out, block, columns, pixels, across, down) };
    true
}

#[target_feature(enable = "avx2")]
unsafe fn stream(out: &mut [u32; LINE], [left, right]: Line) {
    let out = out.as_mut_ptr().cast::<__m256i>();
    // SAFETY: the array is two vectors long, and the caller has aligned it.
    unsafe {
        _mm256_stream_si256(out, left);
        _mm256_stream_si256(out.add(1), right);
    }
}

#[target_feature(enable = "avx2")]
fn halves(line: &[u32; LINE]) -> Line {
    let halves = line.as_chunks().0;
    [load(&halves[0]), load(&halves[1])]
}

/// Starts to fetch what lies `distance` after `pixels`, if anything does.
#[target_feature(enable = "avx2")]
fn fetch_after(pixels: *const u32, distance: usize) {
    _mm_prefetch::<_MM_HINT_T1>(pixels.wrapping_add(distance).cast());
}

/// Each row of `block` must be whole, aligned lines.
#[target_feature(enable = "avx2")]
unsafe fn stream_lines(out: &mut [u32], block: Block, under: Sheet<'_>, top: Option<Sheet<'_>>) {
    let read = |line: &[u32; LINE], sheet: Sheet<'_>| {
        if block.width <= NARROW {
            fetch_after(line.as_ptr(), block.height * sheet.stride);
        }
        halves(line)
    };
    for y in 0..block.height {
        let out = out[block.at + y * block.stride..][..block.width].as_chunks_mut().0;
        let lines = out.iter_mut().zip(under.row(y, 0..block.width).as_chunks().0);
        let Some(top) = top else {
            // SAFETY: the caller has aligned the lines.
            lines.for_each(|(out, line)| unsafe { stream(out, read(line, under)) });
            continue;
        };
        for ((out, lower), upper) in lines.zip(top.row(y, 0..block.width).as_chunks().0) {
            let (lower, upper) = (read(lower, under), read(upper, top));
            // SAFETY: the caller has aligned the lines.
            unsafe { stream(out, [blend(lower[0], upper[0]), blend(lower[1], upper[1])]) };
        }
    }
}

/// The taps of eight columns, from the first source pixel that they read.
struct Filter {
    start: usize,
    first: __m256i,
    second: __m256i,
    weights: [__m256i; 2],
}

impl Filter {
    #[target_feature(enable = "avx2")]
    fn at(taps: &Taps, x: usize) -> Filter {
        let eight = |values: &[u32]| load(&values[x..x + LANES].as_chunks().0[0]);
        let (start, weights) = (_mm256_set1_epi32(taps.first[x] as i32), eight(&taps.weights));
        Filter {
            start: taps.first[x] as usize,
            first: _mm256_sub_epi32(eight(&taps.first), start),
            second: _mm256_sub_epi32(eight(&taps.second), start),
            weights: [_mm256_unpacklo_epi32(weights, weights), _mm256_unpackhi_epi32(weights, weights)],
        }
    }

    /// Its pixels, [`centred`]. `line` must have eight pixels from `start` on.
    #[target_feature(enable = "avx2")]
    unsafe fn apply(&self, line: *const u32) -> __m256i {
        // SAFETY: the caller's.
        let near = centred(unsafe { _mm256_loadu_si256(line.add(self.start).cast()) });
        let pick = |places: __m256i| _mm256_permutevar8x32_epi32(near, places);
        weigh(pick(self.first), pick(self.second), self.weights)
    }
}

/// Gives `put` the [`LINE`] columns from `x` on, row by row. The filtered source lines never leave
/// the registers.
#[target_feature(enable = "avx2")]
#[inline]
unsafe fn stretch_column(x: usize, pixels: &[u32], across: &Taps, down: &Taps, mut put: impl FnMut(usize, Line)) {
    let Some(&start) = down.first.first() else { return };
    // The block below will read about this much further on.
    let ahead = down.reach - 1 - start as usize;
    let filters = [Filter::at(across, x), Filter::at(across, x + LANES)];
    // SAFETY: as in `stretch_lines`.
    let filtered = |offset: u32| unsafe {
        let line = pixels.as_ptr().add(offset as usize);
        fetch_after(line, filters[0].start + ahead);
        [filters[0].apply(line), filters[1].apply(line)]
    };
    let (mut held, mut from): ((u32, u32), Line) = ((start, start), filtered(start));
    let mut to = from;
    for (y, ((&first, &second), &weights)) in down.first.iter().zip(&down.second).zip(&down.weights).enumerate() {
        if held != (first, second) {
            from = if first == held.1 { to } else { filtered(first) };
            to = if second == first { from } else { filtered(second) };
            held = (first, second);
        }
        let weights = [_mm256_set1_epi32(weights as i32); 2];
        put(y, [centred(weigh(from[0], to[0], weights)), centred(weigh(from[1], to[1], weights))]);
    }
}

/// The columns `streamed` of each row must be whole, aligned lines. `across` must be dense, and
/// `pixels` must go on for a vector past every tap.
#[target_feature(enable = "avx2")]
unsafe fn stretch_lines(
    out: &mut [u32],
    block: Block,
    streamed: Range<usize>,
    pixels: &[u32],
    across: &Taps,
    down: &Taps,
) {
    let out = &mut out[block.at..];
    for x in streamed.clone().step_by(LINE) {
        // SAFETY: the caller's.
        unsafe {
            stretch_column(x, pixels, across, down, |y, line| {
                stream(&mut out[y * block.stride + x..][..LINE].as_chunks_mut().0[0], line)
            })
        };
    }
    for edge in [0..streamed.start, streamed.end..block.width].into_iter().filter(|edge| !edge.is_empty()) {
        let x = edge.start.min(block.width - LINE);
        let put = |y: usize, [left, right]: Line| {
            let mut line = [[0; LANES]; 2];
            store(&mut line[0], left);
            store(&mut line[1], right);
            out[y * block.stride..][edge.clone()].copy_from_slice(&line.as_flattened()[edge.start - x..edge.end - x]);
        };
        // SAFETY: the caller's.
        unsafe { stretch_column(x, pixels, across, down, put) };
    }
}
