//! A layer as a source of output rows: cropped, turned, scaled and faded.

use std::ops::Range;

use hwc::buffer::Fourcc;
use hwc::{Affine, Color, Layer, Rect};
use hwc_pixels::{Adjustment, Row, Sheet, Taps, WHOLE};

use super::canvas::Canvas;
use crate::sources::{Source, Sources};

/// A row of up to so many pixels ends before the CPU has begun to read ahead by itself.
const NARROW: usize = 256;

/// How one axis of the output runs through the source.
#[derive(Clone, Copy, PartialEq)]
struct Axis {
    /// The source coordinate at output coordinate zero, and its change for each pixel.
    origin: f64,
    slope: f64,
    /// The first and the last source pixel that may be read.
    bounds: (i32, i32),
    /// From one source pixel to the next along this axis, in memory.
    pitch: u32,
}

impl Axis {
    /// The offsets of the two source pixels around output pixel `at`, and the second one's weight.
    fn tap(&self, at: i32) -> (u32, u32, u8) {
        let place = ((self.origin + self.slope * (f64::from(at) + 0.5) - 0.5) * 256.0 + 0.5) as i64;
        let place = place.clamp(i64::from(self.bounds.0) << 8, i64::from(self.bounds.1) << 8);
        let first = (place >> 8) as u32;
        (first * self.pitch, (first + 1).min(self.bounds.1 as u32) * self.pitch, place as u8)
    }
}

enum Paint<'a> {
    Solid(u32),
    /// Its pixels are the output's, moved by this much.
    Shifted(Source<'a>, i32, i32),
    /// Along the output's rows, and down its columns.
    Sampled(Source<'a>, Axis, Axis),
}

pub struct Brush<'a> {
    pub area: Rect,
    pub is_opaque: bool,
    paint: Paint<'a>,
    adjustment: Adjustment,
}

enum Rows<'a> {
    /// One line of the palette.
    Solid,
    /// From the stroke's corner on.
    Shifted(Sheet<'a>),
    Sampled(&'a [u32], &'a Axis),
}

/// A brush at work on one rectangle.
pub struct Stroke<'a> {
    pub part: Rect,
    pub is_bottom: bool,
    rows: Rows<'a>,
    adjustment: Option<Adjustment>,
}

/// Source lines resampled to the output's columns, each with the offset that it came from.
type Lines = [(Option<u32>, Vec<u32>); 2];

/// The rows that a stroke keeps. Reused from frame to frame.
#[derive(Default)]
pub struct Palette {
    taps: Taps,
    /// The axis and the columns that `taps` were set for.
    taps_for: Option<(Axis, Range<i32>)>,
    down: Taps,
    lines: Lines,
    mixed: Vec<u32>,
    adjusted: Vec<u32>,
}

impl<'a> Brush<'a> {
    pub fn background(color: Color, area: Rect) -> Brush<'a> {
        Brush { area, is_opaque: true, paint: Paint::Solid(color.0), adjustment: Adjustment::NONE }
    }

    /// `None` for a layer that has no `color` and cannot be read. Without `keeps_alpha`, the target's is ignored.
    pub fn new(layer: &'a Layer, color: Option<Color>, sources: &'a Sources, keeps_alpha: bool) -> Option<Brush<'a>> {
        let mut adjustment =
            Adjustment { strength: (layer.alpha.clamp(0.0, 1.0) * WHOLE as f32) as u32, ..Adjustment::NONE };
        let paint = match color {
            Some(color) => Paint::Solid(color.0),
            None => {
                let source = sources.open(layer)?;
                adjustment.swap_red_and_blue = matches!(source.format.fourcc(), Fourcc::Xbgr8888 | Fourcc::Abgr8888);
                adjustment.make_opaque = if layer.is_opaque() { keeps_alpha } else { !source.format.has_alpha() };
                Self::sampling(layer, source)?
            }
        };
        Some(Brush { area: layer.dst, is_opaque: layer.is_opaque(), paint, adjustment })
    }

    fn sampling(layer: &Layer, source: Source<'a>) -> Option<Paint<'a>> {
        let crop = layer.source_pixels()?;
        if layer.transform == hwc::Transform::Normal && !layer.is_resampled() && crop.size() == layer.dst.size() {
            return Some(Paint::Shifted(source, crop.x - layer.dst.x, crop.y - layer.dst.y));
        }
        // Only one of the two slopes in each row of the map is not zero.
        let Affine([[xx, xy, x0], [yx, yy, y0]]) = layer.to_source();
        let x = Axis { origin: x0, slope: xx + xy, bounds: (crop.x, crop.right() - 1), pitch: 1 };
        let y = Axis { origin: y0, slope: yx + yy, bounds: (crop.y, crop.bottom() - 1), pitch: source.stride as u32 };
        Some(if layer.transform.swaps_axes() { Paint::Sampled(source, y, x) } else { Paint::Sampled(source, x, y) })
    }

    /// Gets `palette` ready for `part`, which lies within the brush's area.
    pub fn dip(&self, palette: &mut Palette, part: Rect, is_bottom: bool) -> Stroke<'_> {
        let rows = match &self.paint {
            Paint::Solid(color) => {
                palette.lines[0].1.clear();
                palette.lines[0].1.resize(part.width as usize, *color);
                Rows::Solid
            }
            Paint::Shifted(source, dx, dy) => {
                Rows::Shifted(Sheet { pixels: source.from(part.x + dx, part.y + dy), stride: source.stride })
            }
            Paint::Sampled(source, along, down) => {
                let wanted = Some((*along, part.x..part.right()));
                if palette.taps_for != wanted {
                    palette.taps.set((part.x..part.right()).map(|x| along.tap(x)));
                    palette.taps_for = wanted;
                }
                for (offset, line) in &mut palette.lines {
                    *offset = None;
                    line.resize(part.width as usize, 0);
                }
                Rows::Sampled(source.from(0, 0), down)
            }
        };
        Stroke { part, is_bottom, rows, adjustment: Some(self.adjustment).filter(|needed| *needed != Adjustment::NONE) }
    }
}

impl Stroke<'_> {
    /// Its pixels from the corner of `rect` on, if it covers that and they need no work.
    pub fn sheet(&self, rect: Rect) -> Option<Sheet<'_>> {
        let (Rows::Shifted(sheet), None, true) = (&self.rows, self.adjustment, self.part.contains(rect)) else {
            return None;
        };
        Some(sheet.skip((rect.x - self.part.x) as usize, (rect.y - self.part.y) as usize))
    }

    /// Paints `strip`, which is some of its rows, in one go. Returns false if it cannot.
    pub fn stretch(&self, canvas: &mut Canvas<'_>, palette: &mut Palette, strip: Rect) -> bool {
        let (Rows::Sampled(pixels, down), None, Some((scanout, block))) =
            (&self.rows, self.adjustment, canvas.block(strip))
        else {
            return false;
        };
        palette.down.set((strip.y..strip.bottom()).map(|y| down.tap(y)));
        scanout.stretch(block, pixels, &palette.taps, &palette.down)
    }

    /// Row `y`, with as much as possible left to do on its way to the target.
    #[inline]
    pub fn row<'p>(&'p self, palette: &'p mut Palette, y: i32) -> Row<'p> {
        match self.adjustment {
            None => self.unadjusted(&palette.taps, &mut palette.lines, y),
            Some(_) => Row::Plain(self.pixels(palette, y)),
        }
    }

    #[inline(always)]
    pub fn pixels<'p>(&'p self, palette: &'p mut Palette, y: i32) -> &'p [u32] {
        let Palette { taps, lines, mixed, adjusted, .. } = palette;
        let row = self.unadjusted(taps, lines, y).pixels(mixed);
        let Some(adjustment) = self.adjustment else { return row };
        adjusted.resize(row.len(), 0);
        adjustment.apply(adjusted, row);
        adjusted
    }

    #[inline(always)]
    fn unadjusted<'p>(&'p self, taps: &Taps, lines: &'p mut Lines, y: i32) -> Row<'p> {
        match self.rows {
            Rows::Solid => Row::Plain(&lines[0].1),
            Rows::Shifted(Sheet { pixels, stride }) => {
                let (rest, width) = (&pixels[(y - self.part.y) as usize * stride..], self.part.width as usize);
                if width <= NARROW {
                    hwc_pixels::prefetch(rest.get(stride..stride + width).unwrap_or_default());
                }
                Row::Plain(&rest[..width])
            }
            Rows::Sampled(pixels, down) => sample(pixels, taps, lines, down.tap(y)),
        }
    }
}

fn sample<'p>(pixels: &[u32], taps: &Taps, lines: &'p mut Lines, (first, second, weight): (u32, u32, u8)) -> Row<'p> {
    // Going down a stretched image, one row's second line is the next one's first.
    if lines[1].0 == Some(first) || lines[0].0 == Some(second) && lines[0].0 != Some(first) {
        lines.swap(0, 1);
    }
    for ((held, line), offset) in lines.iter_mut().zip([first, second]).take(if weight == 0 { 1 } else { 2 }) {
        if held.replace(offset) != Some(offset) {
            taps.resample(line, &pixels[offset as usize..]);
        }
    }
    let [(_, from), (_, to)] = lines;
    if weight == 0 { Row::Plain(from) } else { Row::Mix { from, to, weight: weight.into() } }
}
