//! Paints rectangles of a target, and touches each pixel of it once, only to write.
//!
//! Scan-out memory is often write-combined, where reading is very slow. So the damage is first
//! cut into pieces that each have one opaque layer at the bottom. A row with nothing over that
//! layer is a copy, a row with one layer over it is blended on the way, and only deeper rows go
//! through a scratch row.
//!
//! Pieces that lie side by side form a band, which is painted row by row across all of them.
//! Going down one narrow piece would land on a new page of the target at every row.

use hwc::Rect;
use hwc_pixels::Row;
use smallvec::SmallVec;

use super::brush::{Brush, Palette, Stroke};
use super::canvas::Canvas;

/// A band ends once it has this many strokes, since each needs a palette.
const FULL_BAND: usize = 32;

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
        let mut band: SmallVec<[Stroke<'_>; 2 * FULL_BAND]> = SmallVec::new();
        for (index, &(piece, bottom)) in pieces.iter().enumerate() {
            for (level, brush) in brushes[bottom..].iter().enumerate() {
                let Some(part) = brush.area.intersection(piece) else { continue };
                palettes.resize_with(palettes.len().max(band.len() + 1), Palette::default);
                band.push(brush.dip(&mut palettes[band.len()], part, level == 0));
            }
            let rows = |rect: &Rect| rect.y..rect.bottom();
            if band.len() >= FULL_BAND || pieces.get(index + 1).is_none_or(|(next, _)| rows(next) != rows(&piece)) {
                rows(&piece).for_each(|y| paint_row(canvas, &band, palettes, scratch, y));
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

fn paint_row(
    canvas: &mut Canvas<'_>,
    band: &[Stroke<'_>],
    mut palettes: &mut [Palette],
    scratch: &mut Vec<u32>,
    y: i32,
) {
    for strokes in band.chunk_by(|_, next| !next.is_bottom) {
        let Some([first, others @ ..]) = palettes.split_off_mut(..strokes.len()) else { return };
        let x = strokes[0].part.x;
        let crossed =
            strokes[1..].iter().zip(others).filter(|(stroke, _)| (stroke.part.y..stroke.part.bottom()).contains(&y));
        let mut tops = crossed.map(|(stroke, palette)| ((stroke.part.x - x) as usize, stroke.pixels(palette, y)));
        let Some((start, top)) = tops.next() else {
            canvas.write(x, y, strokes[0].row(first, y));
            continue;
        };
        let (under, end) = (strokes[0].pixels(first, y), start + top.len());
        if let Some(second) = tops.next() {
            scratch.clear();
            scratch.extend_from_slice(under);
            for (start, top) in [(start, top), second].into_iter().chain(tops) {
                hwc_pixels::over_in_place(&mut scratch[start..][..top.len()], top);
            }
            canvas.write(x, y, Row::Plain(scratch));
            continue;
        }
        if start > 0 {
            canvas.write(x, y, Row::Plain(&under[..start]));
        }
        canvas.write(x + start as i32, y, Row::Over { under: &under[start..end], top });
        if end < under.len() {
            canvas.write(x + end as i32, y, Row::Plain(&under[end..]));
        }
    }
}
