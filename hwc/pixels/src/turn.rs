//! Mirroring a row, and making rows of an image's columns.

use crate::{Sheet, vector, vectors};

/// The side of the squares that the vector forms turn.
pub const TILE: usize = 4;

/// Writes `row` from its end to its start.
pub fn reverse(out: &mut [u32], row: &[u32]) {
    assert_eq!(out.len(), row.len());
    // SAFETY: the rows are equally long.
    let done = unsafe { vectors!(reverse(out, row)) };
    vector::widely(|| {
        out[done..].iter_mut().zip(row[..row.len() - done].iter().rev()).for_each(|(out, &pixel)| *out = pixel)
    });
}

/// Makes a row of `out`, `stride` after the last, of each of the first `width` columns of `image`.
/// Each is `height` long, and is read from the bottom if it `is_reversed`.
pub fn transpose(out: &mut [u32], stride: usize, image: Sheet<'_>, [width, height]: [usize; 2], is_reversed: bool) {
    if width == 0 || height == 0 {
        return;
    }
    let extent = |rows: usize, stride: usize, length: usize| (rows - 1).checked_mul(stride)?.checked_add(length);
    assert!(extent(width, stride, height).is_some_and(|extent| extent <= out.len()));
    assert!(extent(height, image.stride, width).is_some_and(|extent| extent <= image.pixels.len()));
    let start_of = |y: usize| image.stride * if is_reversed { height - 1 - y } else { y };
    let step = if is_reversed { -(image.stride as isize) } else { image.stride as isize };
    let tiles = [width / TILE, height / TILE];
    // SAFETY: the tiles lie within both extents.
    let rows =
        unsafe { vectors!(transpose(out.as_mut_ptr(), stride, image.pixels.as_ptr().add(start_of(0)), step, tiles)) };
    let ragged = if width % TILE == 0 { rows } else { 0 };
    for y in ragged..height {
        let done = if y < rows { tiles[0] * TILE } else { 0 };
        (done..width).for_each(|x| out[x * stride + y] = image.pixels[start_of(y) + x]);
    }
}

/// Gives `turn` each of so many tiles across and down: where its first row goes, and where its first column starts.
///
/// # Safety
/// As for the vector forms of [`transpose`].
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64", target_arch = "arm"))]
#[inline(always)]
pub unsafe fn each_tile(
    (out, stride): (*mut u32, usize),
    (image, step): (*const u32, isize),
    [across, down]: [usize; 2],
    turn: impl Fn(*mut u32, *const u32),
) -> usize {
    /// Each row is on a page of its own, where no CPU reads ahead.
    const ROWS_AHEAD: isize = 16;
    for y in (0..down).map(|tile| tile * TILE) {
        // SAFETY: the caller's.
        let (out, row) = unsafe { (out.add(y), image.offset(y as isize * step)) };
        for ahead in (ROWS_AHEAD..).take(TILE).map(|rows| row.wrapping_offset(rows.wrapping_mul(step))) {
            [0, 16, 31].into_iter().for_each(|x| vector::fetch(ahead.wrapping_add(x)));
        }
        // SAFETY: the caller's.
        (0..across).for_each(|tile| unsafe { turn(out.add(tile * TILE * stride), row.add(tile * TILE)) });
    }
    down * TILE
}
