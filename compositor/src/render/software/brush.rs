//! A layer as a source of output rows: cropped, turned, scaled and faded.

use hwc::buffer::Fourcc;
use hwc::{Affine, Color, Content, Layer, Rect};
use hwc_pixels::{Adjustment, Taps, WHOLE};

use crate::render::sources::{Source, Sources};

/// How one axis of the output runs through the source.
#[derive(Clone, Copy)]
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

/// The rows that a brush keeps while it paints one stretch of columns. Reused from frame to frame.
#[derive(Default)]
pub struct Palette {
    taps: Taps,
    /// Source lines resampled to the output's columns, each with the offset that it came from.
    lines: [(Option<u32>, Vec<u32>); 2],
    mixed: Vec<u32>,
    adjusted: Vec<u32>,
}

impl<'a> Brush<'a> {
    pub fn background(color: Color, area: Rect) -> Brush<'a> {
        Brush { area, is_opaque: true, paint: Paint::Solid(color.0), adjustment: Adjustment::NONE }
    }

    /// `None` for a layer that cannot be read. Without `keeps_alpha`, the target's is ignored.
    pub fn new(layer: &'a Layer, sources: &'a Sources, keeps_alpha: bool) -> Option<Brush<'a>> {
        let mut adjustment =
            Adjustment { strength: (layer.alpha.clamp(0.0, 1.0) * WHOLE as f32) as u32, ..Adjustment::NONE };
        let paint = match &layer.content {
            Content::Solid(color) => Paint::Solid(color.0),
            Content::Buffer(_) => {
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

    /// All rows of `part` as one run of pixels, if that is how they lie in memory.
    pub fn as_block(&self, part: Rect) -> Option<&[u32]> {
        let Paint::Shifted(source, dx, dy) = &self.paint else { return None };
        let is_block = self.adjustment == Adjustment::NONE && source.stride == part.width as usize;
        is_block.then(|| &source.from(part.x + dx, part.y + dy)[..part.area() as usize])
    }

    /// Gets `palette` ready for the columns of `part`, which lies within the brush's area.
    pub fn dip(&self, palette: &mut Palette, part: Rect) {
        let width = part.width as usize;
        match &self.paint {
            Paint::Solid(color) => {
                palette.mixed.clear();
                palette.mixed.resize(width, *color);
            }
            Paint::Shifted(..) => {}
            Paint::Sampled(_, along, _) => {
                palette.taps.set((part.x..part.right()).map(|x| along.tap(x)));
                palette.mixed.resize(width, 0);
                for (offset, line) in &mut palette.lines {
                    *offset = None;
                    line.resize(width, 0);
                }
            }
        }
    }

    /// Row `y` of the columns of `part`.
    pub fn row<'p>(&'p self, palette: &'p mut Palette, part: Rect, y: i32) -> &'p [u32] {
        let Palette { taps, lines, mixed, adjusted } = palette;
        let row: &[u32] = match &self.paint {
            Paint::Solid(_) => mixed,
            Paint::Shifted(source, dx, dy) => &source.from(part.x + dx, y + dy)[..part.width as usize],
            Paint::Sampled(source, _, down) => {
                let (first, second, weight) = down.tap(y);
                // Going down a stretched image, one row's second line is the next one's first.
                if lines[1].0 == Some(first) || lines[0].0 == Some(second) && lines[0].0 != Some(first) {
                    lines.swap(0, 1);
                }
                for ((held, line), offset) in
                    lines.iter_mut().zip([first, second]).take(if weight == 0 { 1 } else { 2 })
                {
                    if held.replace(offset) != Some(offset) {
                        taps.resample(line, &source.from(0, 0)[offset as usize..]);
                    }
                }
                if weight == 0 {
                    &lines[0].1
                } else {
                    hwc_pixels::mix(mixed, &lines[0].1, &lines[1].1, weight.into());
                    mixed
                }
            }
        };
        if self.adjustment == Adjustment::NONE {
            return row;
        }
        adjusted.resize(row.len(), 0);
        self.adjustment.apply(adjusted, row);
        adjusted
    }
}
