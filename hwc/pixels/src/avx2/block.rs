//! Blocks, a cache line at a time and past the cache.
//!
//! The caller ends the stream.

use std::arch::x86_64::*;
use std::ops::Range;

use super::{LANES, NARROW, READ_AHEAD, blend, centred, load, load_ahead, pair_off, store, weigh};
use crate::scanout::{LINE, whole_lines};
use crate::{Block, Sheet, Taps};

/// In a narrow block, the row that is fetched lies so far below the one in hand.
const ROWS_AHEAD: usize = 8;

type Line = [__m256i; 2];

/// The columns that fill cache lines, if they are the same in every row.
fn streamable(out: &[u32], block: Block) -> Option<Range<usize>> {
    let is_regular = crate::has_vectors() && block.stride.is_multiple_of(LINE) && block.width >= LINE;
    is_regular.then(|| whole_lines(&out[block.at..][..block.width]))
}

/// Returns the columns that it has written.
pub fn stream_block<'a>(out: &mut [u32], block: Block, under: Sheet<'a>, tops: &[Sheet<'a>]) -> Range<usize> {
    let Some(columns) = streamable(out, block).filter(|_| block.height > 0) else { return 0..0 };
    let covers = |length: usize, stride: usize| {
        (block.height - 1).checked_mul(stride).is_some_and(|last| last <= length && block.width <= length - last)
    };
    assert!(covers(out.len() - block.at, block.stride));
    assert!(tops.iter().chain([&under]).all(|sheet| covers(sheet.pixels.len(), sheet.stride)));
    let inset = |sheet: Sheet<'a>| sheet.skip(columns.start, 0);
    let (lines, under) = (block.columns(columns.clone()), inset(under));
    // SAFETY: the CPU has the instructions, the columns are whole, aligned lines, and all has every row.
    unsafe {
        match *tops {
            [] => stream_lines(out, lines, under, []),
            [first] => stream_lines(out, lines, under, [first].map(inset)),
            [first, second] => stream_lines(out, lines, under, [first, second].map(inset)),
            [first, second, third] => stream_lines(out, lines, under, [first, second, third].map(inset)),
            [first, second, third, fourth] => {
                stream_lines(out, lines, under, [first, second, third, fourth].map(inset))
            }
            _ => return 0..0,
        }
    }
    columns
}

/// Blends `top` over the block in place, through the cache. Returns how many columns it has done.
pub fn blend_block(out: &mut [u32], block: Block, top: Sheet<'_>) -> usize {
    #[target_feature(enable = "avx2")]
    fn blend_lines(out: &mut [u32], block: Block, top: Sheet<'_>) -> usize {
        for y in 0..block.height {
            let lines = out[block.at + y * block.stride..][..block.width].as_chunks_mut().0.as_chunks_mut().0;
            for ([left, right], upper) in lines.iter_mut().zip(top.row(y, 0..block.width).as_chunks().0) {
                fetch_after(upper.as_ptr(), ROWS_AHEAD * top.stride);
                let upper = halves(upper);
                store(left, blend(load(left), upper[0]));
                store(right, blend(load(right), upper[1]));
            }
        }
        block.width / LINE * LINE
    }
    // SAFETY: the CPU has the instructions.
    if crate::has_vectors() { unsafe { blend_lines(out, block, top) } } else { 0 }
}

/// Returns false, and writes nothing, unless the block is whole lines.
pub fn halve_block(out: &mut [u32], block: Block, sheet: Sheet<'_>) -> bool {
    #[target_feature(enable = "avx2")]
    unsafe fn halve_lines(out: &mut [u32], block: Block, sheet: Sheet<'_>) {
        for y in 0..block.height {
            let [upper, lower] =
                [2 * y, 2 * y + 1].map(|y| sheet.row(y, 0..2 * block.width).as_chunks().0.as_chunks::<4>().0);
            let lines = out[block.at + y * block.stride..][..block.width].as_chunks_mut().0;
            for ((out, upper), lower) in lines.iter_mut().zip(upper).zip(lower) {
                // Whichever of the two rows this is, the same one of the next two is fetched.
                let read =
                    |row: &[[u32; LANES]; 4], at: usize| [load_ahead(&row[at], 8 * sheet.stride), load(&row[at + 1])];
                let half = |at: usize| {
                    let (upper, lower) = (read(upper, at), read(lower, at));
                    pair_off(_mm256_avg_epu8(upper[0], lower[0]), _mm256_avg_epu8(upper[1], lower[1]))
                };
                // SAFETY: the caller has aligned the lines.
                unsafe { stream(out, [half(0), half(2)]) };
            }
        }
    }
    let is_whole = streamable(out, block) == Some(0..block.width);
    if is_whole {
        // SAFETY: the CPU has the instructions, and each row is whole, aligned lines.
        unsafe { halve_lines(out, block, sheet) };
    }
    is_whole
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

/// Each row of `block` must be whole, aligned lines, which `out` and every sheet have.
#[target_feature(enable = "avx2")]
#[inline(never)]
unsafe fn stream_lines<const DEPTH: usize>(out: &mut [u32], block: Block, under: Sheet<'_>, tops: [Sheet<'_>; DEPTH]) {
    // A long copy waits for its stores, and the CPU keeps ahead of those by itself.
    let far = if DEPTH == 0 { 0 } else { READ_AHEAD / 4 };
    let lead = |sheet: Sheet<'_>| if block.width <= NARROW { ROWS_AHEAD * sheet.stride } else { far };
    let (under_lead, top_leads) = (lead(under), tops.map(lead));
    for y in 0..block.height {
        let start = |sheet: Sheet<'_>| sheet.pixels.as_ptr().wrapping_add(y * sheet.stride);
        let (out, under, tops) =
            (out.as_mut_ptr().wrapping_add(block.at + y * block.stride), start(under), tops.map(start));
        for x in (0..block.width / LINE).map(|line| line * LINE) {
            let read = |row: *const u32, lead: usize| {
                fetch_after(row, x + lead);
                // SAFETY: the caller's.
                halves(unsafe { &*row.add(x).cast() })
            };
            let mut line = read(under, under_lead);
            for level in 0..DEPTH {
                let upper = read(tops[level], top_leads[level]);
                line = [blend(line[0], upper[0]), blend(line[1], upper[1])];
            }
            // SAFETY: the caller's.
            unsafe { stream(&mut *out.add(x).cast(), line) };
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
