//! Several rows at once, for the commonest kinds of row. Their checks are then made only once,
//! and what is read next can be fetched while the CPU works.

use std::ops::Range;

use crate::{Row, Scanout, Taps, over, over_in_place, vector};

/// A rectangle of a [`Scanout`].
#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// The number of its first pixel.
    pub at: usize,
    pub stride: usize,
    pub width: usize,
    pub height: usize,
}

impl Block {
    #[inline]
    pub fn columns(self, columns: Range<usize>) -> Block {
        Block { at: self.at + columns.start, width: columns.len(), ..self }
    }
}

/// An image from some pixel on.
#[derive(Clone, Copy, Debug)]
pub struct Sheet<'a> {
    pub pixels: &'a [u32],
    pub stride: usize,
}

impl<'a> Sheet<'a> {
    /// The same image from a later pixel on.
    #[inline]
    pub fn skip(self, x: usize, y: usize) -> Sheet<'a> {
        Sheet { pixels: &self.pixels[y * self.stride + x..], ..self }
    }

    #[inline]
    pub fn row(self, y: usize, columns: Range<usize>) -> &'a [u32] {
        &self.pixels[y * self.stride..][columns]
    }

    /// Blends it over `block` of `out`, which is ordinary memory.
    pub fn blend_into(self, out: &mut [u32], block: Block) {
        let done = vector::blend_block(out, block, self);
        for y in (0..block.height).filter(|_| done < block.width) {
            over_in_place(&mut out[block.at + y * block.stride..][done..block.width], self.row(y, done..block.width));
        }
    }
}

impl Scanout<'_> {
    /// Fills `block` from `under`, with any `top` blended over it.
    pub fn write_block(&mut self, block: Block, under: Sheet<'_>, top: Option<Sheet<'_>>) {
        self.write_stack(block, under, top.as_slice());
    }

    /// The same with any number of `tops`, the lowest first. Reading them side by side is faster than one by one.
    pub fn write_stack(&mut self, block: Block, under: Sheet<'_>, tops: &[Sheet<'_>]) {
        let streamed = vector::stream_block(self.0, block, under, tops);
        for columns in [0..streamed.start, streamed.end..block.width].into_iter().filter(|rest| !rest.is_empty()) {
            self.write_rows(block, columns, under, tops);
        }
    }

    #[inline(never)]
    fn write_rows(&mut self, block: Block, columns: Range<usize>, under: Sheet<'_>, tops: &[Sheet<'_>]) {
        let mut scratch: Vec<u32> = vec![0; if tops.len() > 1 { columns.len() } else { 0 }];
        for y in 0..block.height {
            let under = under.row(y, columns.clone());
            let row = match tops {
                [] => Row::Plain(under),
                [top] => Row::Over { under, top: top.row(y, columns.clone()) },
                [first, between @ .., last] => {
                    over(&mut scratch, under, first.row(y, columns.clone()));
                    between.iter().for_each(|top| over_in_place(&mut scratch, top.row(y, columns.clone())));
                    Row::Over { under: &scratch, top: last.row(y, columns.clone()) }
                }
            };
            self.write(block.at + y * block.stride + columns.start, row);
        }
    }

    /// Fills `block` from a `sheet` of twice its width and height. The bits are those of an even
    /// [`mix`](crate::mix) and then [`Taps::resample`].
    ///
    /// Returns false, and writes nothing, where this would be no quicker than those two.
    pub fn halve(&mut self, block: Block, sheet: Sheet<'_>) -> bool {
        vector::halve_block(self.0, block, sheet)
    }

    /// Fills `block` from `pixels`, filtered by a tap for each column and one for each row. The
    /// bits are those of [`Taps::resample`] and then [`mix`](crate::mix).
    ///
    /// Returns false, and writes nothing, where this would be no quicker than those two.
    pub fn stretch(&mut self, block: Block, pixels: &[u32], across: &Taps, down: &Taps) -> bool {
        assert!(across.first.len() == block.width && down.first.len() == block.height);
        vector::stretch(self.0, block, pixels, across, down)
    }
}

/// For CPUs with no kernels for blocks, no stores that pass the cache, and one width of vector.
/// Arm cores notice a run of whole lines by themselves, and stop fetching them.
#[cfg(not(target_arch = "x86_64"))]
pub mod by_rows {
    use super::{Block, Range, Row, Sheet, Taps};

    crate::without!(stream(&mut [u32], Row<'_>));

    pub fn end_stream() {}

    #[inline(always)]
    pub fn widely(work: impl FnOnce()) {
        work();
    }

    pub fn stream_block(_: &mut [u32], _: Block, _: Sheet<'_>, _: &[Sheet<'_>]) -> Range<usize> {
        0..0
    }

    pub fn blend_block(_: &mut [u32], _: Block, _: Sheet<'_>) -> usize {
        0
    }

    pub fn halve_block(_: &mut [u32], _: Block, _: Sheet<'_>) -> bool {
        false
    }

    pub fn stretch(_: &mut [u32], _: Block, _: &[u32], _: &Taps, _: &Taps) -> bool {
        false
    }
}
