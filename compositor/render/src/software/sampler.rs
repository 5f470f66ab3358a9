//! The rows of a layer that is scaled, turned, mirrored or in need of decoding.

use std::ops::Range;

use hwc::{Affine, Layer, Rect};
use hwc_pixels::{Block, Row, Scanout, Taps};

use super::stage::{Cut, Stage};
use crate::sources::Image;

/// How one axis of the output runs through the source.
#[derive(Clone, Copy, PartialEq)]
struct Axis {
    /// The source coordinate at output coordinate zero, and its change for each pixel.
    origin: f64,
    slope: f64,
    /// The first and the last source pixel that may be read.
    bounds: (i32, i32),
}

impl Axis {
    /// The two source pixels around output pixel `at`, and the second one's weight. With none, both are the same.
    fn tap(&self, at: i32) -> (u32, u32, u8) {
        let place = ((self.origin + self.slope * (f64::from(at) + 0.5) - 0.5) * 256.0 + 0.5) as i64;
        let place = place.clamp(i64::from(self.bounds.0) << 8, i64::from(self.bounds.1) << 8);
        let (first, weight) = ((place >> 8) as u32, place as u8);
        (first, first + u32::from(weight > 0), weight)
    }

    /// The source pixels that these output pixels read.
    fn reach(&self, pixels: Range<i32>) -> Range<usize> {
        let (start, end) = (self.tap(pixels.start), self.tap(pixels.end - 1));
        start.0.min(end.0) as usize..start.1.max(end.1) as usize + 1
    }

    /// The same through a source that has been mirrored within its bounds.
    fn mirrored(self) -> Axis {
        Axis { origin: f64::from(self.bounds.0 + self.bounds.1 + 1) - self.origin, slope: -self.slope, ..self }
    }
}

pub struct Sampler<'a> {
    image: Image<'a>,
    /// Along the output's rows, where it always goes forwards, and down its columns.
    along: Axis,
    down: Axis,
    is_turned: bool,
    is_reversed: bool,
}

/// What a sampler keeps while it works on one rectangle. Reused from frame to frame.
#[derive(Default)]
pub struct Room {
    taps: Taps,
    /// The axis and the columns that `taps` were set for.
    taps_for: Option<(Axis, Range<i32>)>,
    down: Taps,
    stage: Stage,
    /// Source lines resampled to the output's columns, each with its number.
    lines: [(Option<u32>, Vec<u32>); 2],
    mixed: Vec<u32>,
}

/// A sampler at work on one rectangle.
pub struct Sampling<'a> {
    cut: Cut<'a>,
    down: &'a Axis,
    /// The pixels of a line are the output's, one for one.
    is_unscaled: bool,
}

impl<'a> Sampler<'a> {
    /// `crop` has the pixels of `image` that may be read.
    #[inline(never)]
    pub fn new(layer: &Layer, crop: Rect, image: Image<'a>) -> Sampler<'a> {
        // Only one of the two slopes in each row of the map is not zero.
        let Affine([[xx, xy, x0], [yx, yy, y0]]) = layer.to_source();
        let x = Axis { origin: x0, slope: xx + xy, bounds: (crop.x, crop.right() - 1) };
        let y = Axis { origin: y0, slope: yx + yy, bounds: (crop.y, crop.bottom() - 1) };
        let is_turned = layer.transform.swaps_axes();
        let (along, down) = if is_turned { (y, x) } else { (x, y) };
        let is_reversed = along.slope < 0.0;
        Sampler { image, along: if is_reversed { along.mirrored() } else { along }, down, is_turned, is_reversed }
    }

    #[inline(never)]
    pub fn begin(&self, room: &mut Room, part: Rect) -> Sampling<'_> {
        let (along, columns, width) = (self.along, part.x..part.right(), part.width as usize);
        let reach = along.reach(columns.clone());
        let is_whole = |x: i32| along.tap(x).2 == 0;
        let is_unscaled =
            (along.slope - 1.0).abs() < 1e-9 && reach.len() == width && is_whole(part.x) && is_whole(part.right() - 1);
        if !is_unscaled && room.taps_for != Some((along, columns.clone())) {
            let from_start = |(first, second, weight): (u32, u32, u8)| {
                (first - reach.start as u32, second - reach.start as u32, weight)
            };
            room.taps.set(columns.clone().map(|x| from_start(along.tap(x))));
            room.taps_for = Some((along, columns));
        }
        room.stage.clear();
        for (number, line) in room.lines.iter_mut().filter(|_| !is_unscaled) {
            *number = None;
            line.resize(width, 0);
        }
        let ends = (along.bounds.0 + along.bounds.1 + 1) as usize;
        let cut = Cut {
            image: &self.image,
            is_turned: self.is_turned,
            is_reversed: self.is_reversed,
            span: if self.is_reversed { ends - reach.end..ends - reach.start } else { reach },
            lines: self.down.reach(part.y..part.bottom()),
            is_backwards: self.down.slope < 0.0,
        };
        Sampling { cut, down: &self.down, is_unscaled }
    }
}

impl Sampling<'_> {
    /// Paints `block`, which is these `rows`, in one go. Returns false if it cannot.
    #[inline(never)]
    pub fn stretch(&self, scanout: &mut Scanout<'_>, block: Block, rows: Range<i32>, room: &mut Room) -> bool {
        if self.is_unscaled {
            return self.decode(scanout, block, rows);
        }
        let Some(sheet) = self.cut.in_place() else { return false };
        let top = self.down.tap(rows.start).0;
        let is_between = |(y, first): (i32, u32)| self.down.tap(y) == (first, first + 1, 128);
        if room.taps.is_halving() && rows.clone().zip((top..).step_by(2)).all(is_between) {
            return scanout.halve(block, sheet.skip(0, top as usize));
        } else if !room.taps.can_stretch() {
            return false;
        }
        let stride = sheet.stride as u32;
        room.down.set(
            rows.map(|y| self.down.tap(y)).map(|(first, second, weight)| (first * stride, second * stride, weight)),
        );
        scanout.stretch(block, sheet.pixels, &room.taps, &room.down)
    }

    /// The same for an image that needs nothing but decoding.
    fn decode(&self, scanout: &mut Scanout<'_>, block: Block, rows: Range<i32>) -> bool {
        let Cut { image: Image::Coded(decoder), is_turned: false, is_reversed: false, span, .. } = &self.cut else {
            return false;
        };
        let taps = rows.map(|y| self.down.tap(y));
        if taps.clone().any(|(.., weight)| weight > 0) {
            return false;
        }
        for (y, (line, ..)) in taps.enumerate() {
            decoder.row(span.start, line as usize, scanout.room(block.at + y * block.stride, block.width));
        }
        true
    }

    pub fn row<'r>(&'r self, room: &'r mut Room, y: i32) -> Row<'r> {
        let Room { taps, stage, lines, mixed, .. } = room;
        let (first, second, weight) = self.down.tap(y);
        // Where no line serves two rows, it is less work to mix the lines first, and to resample only that.
        if self.is_unscaled || self.down.slope.abs() > 1.0 {
            let (sheet, columns) =
                (stage.lines(&self.cut, first as usize..second as usize + 1), 0..self.cut.span.len());
            let row = match weight {
                0 => Row::Plain(sheet.row(0, columns)),
                _ => Row::Mix { from: sheet.row(0, columns.clone()), to: sheet.row(1, columns), weight: weight.into() },
            };
            if self.is_unscaled {
                return row;
            }
            taps.resample(&mut lines[0].1, row.pixels(mixed));
            return Row::Plain(&lines[0].1);
        }
        // Going down a stretched image, one row's second line is the next one's first.
        if lines[1].0 == Some(first) || lines[0].0 == Some(second) && lines[0].0 != Some(first) {
            lines.swap(0, 1);
        }
        for ((held, line), number) in lines.iter_mut().zip(first..=second) {
            if held.replace(number) != Some(number) {
                taps.resample(line, stage.lines(&self.cut, number as usize..number as usize + 1).pixels);
            }
        }
        let [(_, from), (_, to)] = lines;
        if weight == 0 { Row::Plain(from) } else { Row::Mix { from, to, weight: weight.into() } }
    }
}
