//! The lines of an image that run along the output's rows, as four-byte pixels in the output's order.
//!
//! Where the buffer has them so, they are read in place. Otherwise a few at a time are decoded,
//! mirrored or turned into room that stays in the cache.

use std::ops::Range;

use hwc_pixels::Sheet;

use crate::sources::Image;

/// So many columns are turned at a time: two cache lines of each row, or enough to be worth a call of a decoder.
const PLAIN_BATCH: usize = 32;
const CODED_BATCH: usize = 128;
/// So many rows are decoded before they are turned.
const CODED_ROWS: usize = 16;
/// A kernel may read a vector past the last pixel that it needs.
const SLACK: usize = 16;

/// The part of an image that one stroke needs.
pub struct Cut<'a> {
    pub image: &'a Image<'a>,
    /// Its lines are the image's columns.
    pub is_turned: bool,
    pub is_reversed: bool,
    /// Of each line, in the image's own coordinates.
    pub span: Range<usize>,
    pub lines: Range<usize>,
    /// The output goes through the lines from the last to the first.
    pub is_backwards: bool,
}

impl Cut<'_> {
    /// All its lines from number 0 on, if they can be read in place.
    pub fn in_place(&self) -> Option<Sheet<'_>> {
        match self.image {
            Image::Words(source) if !self.is_turned && !self.is_reversed => {
                Some(Sheet { pixels: source.from(self.span.start as i32, 0), stride: source.stride })
            }
            _ => None,
        }
    }
}

#[derive(Default)]
pub struct Stage {
    words: Vec<u32>,
    /// The lines that `words` has.
    held: Range<usize>,
    decoded: Vec<u32>,
}

fn grow(room: &mut Vec<u32>, length: usize) -> &mut [u32] {
    room.resize(room.len().max(length), 0);
    &mut room[..length]
}

impl Stage {
    pub fn clear(&mut self) {
        self.held = 0..0;
    }

    /// The `wanted` lines of `cut`, which are one or two.
    #[inline]
    pub fn lines<'s>(&'s mut self, cut: &'s Cut<'_>, wanted: Range<usize>) -> Sheet<'s> {
        if let Some(sheet) = cut.in_place() {
            return sheet.skip(0, wanted.start);
        }
        // Rows that are an odd number of cache lines apart do not push each other out.
        let stride = (cut.span.len() + SLACK).next_multiple_of(16) | 16;
        if wanted.start < self.held.start || wanted.end > self.held.end {
            if cut.is_turned { self.turn(cut, &wanted, stride) } else { self.copy(cut, &wanted, stride) }
        }
        Sheet { pixels: &self.words, stride }.skip(0, wanted.start - self.held.start)
    }

    fn copy(&mut self, cut: &Cut<'_>, wanted: &Range<usize>, stride: usize) {
        let (x, width) = (cut.span.start, cut.span.len());
        for (out, y) in grow(&mut self.words, wanted.len() * stride).chunks_mut(stride).zip(wanted.clone()) {
            match cut.image {
                Image::Words(source) => {
                    hwc_pixels::reverse(&mut out[..width], &source.from(x as i32, y as i32)[..width])
                }
                Image::Coded(decoder) if cut.is_reversed => {
                    decoder.row(x, y, grow(&mut self.decoded, width));
                    hwc_pixels::reverse(&mut out[..width], &self.decoded[..width]);
                }
                Image::Coded(decoder) => decoder.row(x, y, &mut out[..width]),
            }
        }
        self.held = wanted.clone();
    }

    fn turn(&mut self, cut: &Cut<'_>, wanted: &Range<usize>, stride: usize) {
        let batch = if matches!(cut.image, Image::Words(_)) { PLAIN_BATCH } else { CODED_BATCH };
        let start = if cut.is_backwards { wanted.end.saturating_sub(batch).max(cut.lines.start) } else { wanted.start };
        self.held = start.min(wanted.start)..(start + batch).min(cut.lines.end).max(wanted.end);
        let (x, width, Range { start: top, end: bottom }) = (self.held.start, self.held.len(), cut.span.clone());
        let out = grow(&mut self.words, width * stride);
        match cut.image {
            Image::Words(source) => {
                let sheet = Sheet { pixels: source.from(x as i32, top as i32), stride: source.stride };
                hwc_pixels::transpose(out, stride, sheet, [width, bottom - top], cut.is_reversed);
            }
            Image::Coded(decoder) => {
                for y in (top..bottom).step_by(CODED_ROWS) {
                    let height = CODED_ROWS.min(bottom - y);
                    let pixels = grow(&mut self.decoded, width * height);
                    pixels.chunks_mut(width).zip(y..).for_each(|(row, y)| decoder.row(x, y, row));
                    let at = if cut.is_reversed { bottom - y - height } else { y - top };
                    hwc_pixels::transpose(
                        &mut out[at..],
                        stride,
                        Sheet { pixels, stride: width },
                        [width, height],
                        cut.is_reversed,
                    );
                }
            }
        }
    }
}
