//! Writing rows to memory that only a display will read.

use std::ops::Range;

use crate::{WHOLE, mix, over, vector};

/// The pixels in a cache line.
pub const LINE: usize = 16;

/// The part of `row` that fills cache lines.
#[inline]
pub fn whole_lines(row: &[u32]) -> Range<usize> {
    let start = row.as_ptr().align_offset(LINE * 4).min(row.len());
    start..start + (row.len() - start) / LINE * LINE
}

/// A row that is yet to be worked out, so that this can be done on the way to where it goes.
#[derive(Clone, Copy, Debug)]
pub enum Row<'a> {
    Plain(&'a [u32]),
    /// As [`over`].
    Over {
        under: &'a [u32],
        top: &'a [u32],
    },
    /// As [`mix`].
    Mix {
        from: &'a [u32],
        to: &'a [u32],
        weight: u32,
    },
}

impl<'a> Row<'a> {
    #[inline]
    pub fn width(self) -> usize {
        let (Row::Plain(row) | Row::Over { under: row, .. } | Row::Mix { from: row, .. }) = self;
        row.len()
    }

    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Row<'a> {
        match self {
            Row::Plain(row) => Row::Plain(&row[range]),
            Row::Over { under, top } => Row::Over { under: &under[range.clone()], top: &top[range] },
            Row::Mix { from, to, weight } => Row::Mix { from: &from[range.clone()], to: &to[range], weight },
        }
    }

    #[inline]
    pub fn write_to(self, out: &mut [u32]) {
        match self {
            Row::Plain(row) => out.copy_from_slice(row),
            Row::Over { under, top } => over(out, under, top),
            Row::Mix { from, to, weight } => mix(out, from, to, weight),
        }
    }

    /// Its pixels, worked out in `room` unless they exist already.
    #[inline]
    pub fn pixels(self, room: &'a mut Vec<u32>) -> &'a [u32] {
        if let Row::Plain(row) = self {
            return row;
        }
        room.resize(self.width(), 0);
        self.write_to(room);
        room
    }
}

/// Pixels that can only be written.
///
/// An ordinary store first fetches the line that it is about to replace, and pushes another out
/// of the cache. Where the CPU has stores that do neither, whole lines are written with those.
#[derive(Debug)]
pub struct Scanout<'a>(pub(crate) &'a mut [u32]);

impl<'a> Scanout<'a> {
    pub fn new(pixels: &'a mut [u32]) -> Scanout<'a> {
        Scanout(pixels)
    }

    /// For a kernel that writes each of `width` pixels from number `at` on, in order, and reads none.
    pub fn room(&mut self, at: usize, width: usize) -> &mut [u32] {
        &mut self.0[at..][..width]
    }

    /// Puts `row` at pixel number `at`.
    #[inline]
    pub fn write(&mut self, at: usize, row: Row<'_>) {
        let out = &mut self.0[at..][..row.width()];
        if out.len() < LINE {
            return row.write_to(out);
        }
        let Range { start, end } = whole_lines(out);
        let lines = row.part(start..end);
        assert!(!matches!(row, Row::Mix { weight, .. } if weight > WHOLE));
        // SAFETY: the CPU has the instructions, these are whole, aligned lines, `part` has cut the
        // row's inputs to their length, and `drop` ends the stream before anyone can read it.
        let streamed = if crate::has_vectors() { unsafe { vector::stream(&mut out[start..end], lines) } } else { 0 };
        for rest in [0..start, start + streamed..out.len()].into_iter().filter(|rest| !rest.is_empty()) {
            row.part(rest.clone()).write_to(&mut out[rest]);
        }
    }
}

impl Drop for Scanout<'_> {
    fn drop(&mut self) {
        vector::end_stream();
    }
}
