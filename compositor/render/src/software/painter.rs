//! Paints rectangles of a target, and touches each pixel of it once, only to write.
//!
//! Scan-out memory is often write-combined, where reading is very slow. So the damage is first
//! cut into pieces that each have one opaque layer at the bottom. A row with nothing over that
//! layer is a copy, layers that lie neatly over it are blended on the way, and only the other rows
//! go through scratch memory.
//!
//! Pieces that lie side by side form a band, which is painted strip by strip across all of them.
//! Going down one narrow piece would land on a new page of the target at every row.

use std::ops::Range;

use hwc::Rect;
use hwc_pixels::{Block, Row, Sheet};
use smallvec::SmallVec;

use super::brush::{Brush, Palette, Stroke};
use super::canvas::Canvas;

/// A band ends once it has this many strokes, since each needs a palette.
const FULL_BAND: usize = 32;
/// The rows of a strip. The next strip is fetched meanwhile, and must not push this one out of the cache.
const STRIP: i32 = 8;
/// For a sampled stroke that is alone in its band. Stretching starts afresh in each strip.
const TALL_STRIP: i32 = 12;
/// A frame with fewer layers than this allocates nothing. More room on the stack would cost each frame.
pub const FEW_LAYERS: usize = 4;
/// A strip with no more strokes than this allocates nothing.
const FEW: usize = 16;

/// A stroke that has rows in the strip in hand.
type Crossing<'s, 'a> = (&'s Stroke<'a>, &'s mut Palette);

/// Keeps its lists and rows from frame to frame.
#[derive(Default)]
pub struct Painter {
    /// Rectangles still to cut, each with the number of brushes that could be its bottom one.
    uncut: Vec<(Rect, usize)>,
    /// Each with its bottom brush.
    pieces: Vec<(Rect, usize)>,
    palettes: Vec<Palette>,
    scratch: Vec<u32>,
}

impl Painter {
    /// Paints what `canvas` holds of `damage`. The first brush must be opaque and cover it all.
    pub fn paint(&mut self, canvas: &mut Canvas<'_>, brushes: &[Brush<'_>], damage: &[Rect]) {
        self.cut(damage.iter().filter_map(|rect| rect.intersection(canvas.area)), brushes);
        let Painter { pieces, palettes, scratch, .. } = self;
        let mut band: SmallVec<[Stroke<'_>; FEW_LAYERS]> = SmallVec::with_capacity(brushes.len());
        for (index, &(piece, bottom)) in pieces.iter().enumerate() {
            for (level, brush) in brushes[bottom..].iter().enumerate() {
                let Some(part) = brush.area.intersection(piece) else { continue };
                palettes.resize_with(palettes.len().max(band.len() + 1), Palette::default);
                band.push(brush.dip(&mut palettes[band.len()], part, level == 0));
            }
            let rows = |rect: &Rect| rect.y..rect.bottom();
            if band.len() >= FULL_BAND || pieces.get(index + 1).is_none_or(|(next, _)| rows(next) != rows(&piece)) {
                let height = match &band[..] {
                    [alone] if alone.is_sampled() => TALL_STRIP,
                    [_] => piece.height,
                    _ => STRIP,
                };
                for y in rows(&piece).step_by(height as usize) {
                    paint_strip(canvas, &band, palettes, scratch, y..piece.bottom().min(y + height));
                }
                band.clear();
            }
        }
    }

    fn cut(&mut self, damage: impl Iterator<Item = Rect>, brushes: &[Brush<'_>]) {
        self.pieces.clear();
        self.uncut.extend(damage.map(|rect| (rect, brushes.len())));
        while let Some((rect, below)) = self.uncut.pop() {
            let opaque = brushes[..below].iter().enumerate().rev().filter(|(_, brush)| brush.is_opaque);
            let mut covered = opaque.filter_map(|(index, brush)| Some((brush.area.intersection(rect)?, index)));
            let Some((piece, bottom)) = covered.next() else { continue };
            self.uncut.extend(rect.minus(piece).map(|rest| (rest, bottom)));
            self.pieces.push((piece, bottom));
        }
        self.pieces.sort_unstable_by_key(|(piece, _)| (piece.y, piece.height, piece.x));
    }
}

fn paint_strip(
    canvas: &mut Canvas<'_>,
    band: &[Stroke<'_>],
    mut palettes: &mut [Palette],
    scratch: &mut Vec<u32>,
    rows: Range<i32>,
) {
    for strokes in band.chunk_by(|_, next| !next.is_bottom) {
        let Some(palettes) = palettes.split_off_mut(..strokes.len()) else { return };
        let strip = Rect { y: rows.start, height: rows.end - rows.start, ..strokes[0].part };
        let mut crossing: SmallVec<[Crossing<'_, '_>; FEW]> = SmallVec::new();
        for (stroke, palette) in strokes.iter().zip(palettes).filter(|(stroke, _)| stroke.part.overlaps(strip)) {
            crossing.push((stroke, palette));
        }
        let is_painted = match &mut crossing[..] {
            [(alone, palette)] if alone.is_sampled() => alone.stretch(canvas, palette, strip),
            all => paint_blocks(canvas, all, strip).is_some(),
        };
        if !is_painted && (crossing.len() <= 2 || paint_in_scratch(canvas, &crossing, scratch, strip).is_none()) {
            rows.clone().for_each(|y| paint_row(canvas, &mut crossing, scratch, y));
        }
    }
}

/// `None`, with nothing painted, if the strokes take more than copying and blending, if one ends
/// within these rows, or if two overlap only in part.
fn paint_blocks(canvas: &mut Canvas<'_>, strokes: &[Crossing<'_, '_>], strip: Rect) -> Option<()> {
    let [(bottom, palette), others @ ..] = strokes else { return None };
    let (under, (scanout, block)) = (bottom.sheet(palette, strip)?, canvas.block(strip)?);
    // From left to right, and those of the same columns from the bottom up.
    let (mut spans, mut tops): (SmallVec<[Range<usize>; FEW]>, SmallVec<[Sheet<'_>; FEW]>) = Default::default();
    for (stroke, palette) in others {
        let Rect { x, width, .. } = stroke.part;
        let span = (x - strip.x) as usize..(x + width - strip.x) as usize;
        let at = spans.partition_point(|other| other.end <= span.start || *other == span);
        spans.get(at).is_none_or(|next| next.start >= span.end).then_some(())?;
        tops.insert(at, stroke.sheet(palette, Rect { x, width, ..strip })?);
        spans.insert(at, span);
    }
    let mut write = |columns: Range<usize>, tops: &[Sheet<'_>]| {
        if !columns.is_empty() {
            scanout.write_stack(block.columns(columns.clone()), under.skip(columns.start, 0), tops);
        }
    };
    let (mut done, mut tops): (usize, &[Sheet<'_>]) = (0, &tops);
    for alike in spans.chunk_by(PartialEq::eq) {
        write(done..alike[0].start, &[]);
        write(alike[0].clone(), tops.split_off(..alike.len()).unwrap_or_default());
        done = alike[0].end;
    }
    write(done..block.width, &[]);
    Some(())
}

/// Blends all the rows of one stroke before the next. `None`, with nothing painted, if any takes more than that.
#[inline(never)]
fn paint_in_scratch(
    canvas: &mut Canvas<'_>,
    strokes: &[Crossing<'_, '_>],
    scratch: &mut Vec<u32>,
    strip: Rect,
) -> Option<()> {
    let width = strip.width as usize;
    let mut parts: SmallVec<[(Rect, Sheet<'_>); 2 * FEW]> = SmallVec::new();
    for (stroke, palette) in strokes {
        let part = stroke.part.intersection(strip)?;
        parts.push((part, stroke.sheet(palette, part)?));
    }
    let [(_, under), tops @ ..] = &parts[..] else { return None };
    scratch.clear();
    (0..strip.height as usize).for_each(|y| scratch.extend_from_slice(under.row(y, 0..width)));
    for (part, top) in tops {
        let at = (part.y - strip.y) as usize * width + (part.x - strip.x) as usize;
        top.blend_into(scratch, Block { at, stride: width, width: part.width as usize, height: part.height as usize });
    }
    scratch.chunks(width).zip(strip.y..).for_each(|(row, y)| canvas.write(strip.x, y, Row::Plain(row)));
    Some(())
}

/// Kept out of line, so that the code for blocks lies close together.
#[inline(never)]
fn paint_row(canvas: &mut Canvas<'_>, strokes: &mut [Crossing<'_, '_>], scratch: &mut Vec<u32>, y: i32) {
    let [(bottom, first), others @ ..] = strokes else { return };
    let x = bottom.part.x;
    let crossed = others.iter_mut().filter(|(stroke, _)| (0..stroke.part.height).contains(&(y - stroke.part.y)));
    let mut tops = crossed.map(|(stroke, palette)| ((stroke.part.x - x) as usize, stroke.pixels(palette, y)));
    let Some(mut last) = tops.next() else { return canvas.write(x, y, bottom.row(first, y)) };
    let mut under = bottom.pixels(first, y);
    // All but the last are blended in the scratch row, and that one on the way to the target.
    if let Some(second) = tops.next() {
        let ((start, top), end) = (last, last.0 + last.1.len());
        scratch.resize(under.len(), 0);
        [0..start, end..under.len()].into_iter().for_each(|rest| scratch[rest.clone()].copy_from_slice(&under[rest]));
        hwc_pixels::over(&mut scratch[start..end], &under[start..end], top);
        last = tops.fold(second, |(start, top), next| {
            hwc_pixels::over_in_place(&mut scratch[start..][..top.len()], top);
            next
        });
        under = scratch;
    }
    let ((start, top), end) = (last, last.0 + last.1.len());
    if start > 0 {
        canvas.write(x, y, Row::Plain(&under[..start]));
    }
    canvas.write(x + start as i32, y, Row::Over { under: &under[start..end], top });
    if end < under.len() {
        canvas.write(x + end as i32, y, Row::Plain(&under[end..]));
    }
}
