//! A layer as a source of output rows: cropped, turned, scaled and faded.

use hwc::buffer::Fourcc;
use hwc::{Color, Layer, Rect, Transform};
use hwc_pixels::{Adjustment, Row, Sheet, WHOLE};

use super::canvas::Canvas;
use super::sampler::{Room, Sampler, Sampling};
use crate::sources::{Image, Source, Sources};

/// A row of up to so many pixels ends before the CPU has begun to read ahead by itself.
const NARROW: usize = 256;

enum Paint<'a> {
    Solid(u32),
    /// Its pixels are the output's, moved by this much.
    Shifted(Source<'a>, i32, i32),
    Sampled(Sampler<'a>),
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
    Sampled(Sampling<'a>),
}

/// A brush at work on one rectangle.
pub struct Stroke<'a> {
    pub part: Rect,
    pub is_bottom: bool,
    rows: Rows<'a>,
    adjustment: Option<Adjustment>,
}

/// The rows that a stroke keeps. Reused from frame to frame.
#[derive(Default)]
pub struct Palette {
    room: Room,
    solid: Vec<u32>,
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
                let (image, crop) = (sources.image(layer)?, layer.source_pixels()?);
                adjustment.swap_red_and_blue = match &image {
                    Image::Words(source) => matches!(source.format.fourcc(), Fourcc::Xbgr8888 | Fourcc::Abgr8888),
                    Image::Coded(decoder) => decoder.is_swapped,
                };
                let has_alpha = layer.content.buffer()?.format().has_alpha();
                adjustment.make_opaque = if layer.is_opaque() { keeps_alpha } else { !has_alpha };
                let is_shifted =
                    layer.transform == Transform::Normal && !layer.is_resampled() && crop.size() == layer.dst.size();
                match image {
                    Image::Words(source) if is_shifted => {
                        Paint::Shifted(source, crop.x - layer.dst.x, crop.y - layer.dst.y)
                    }
                    image => Paint::Sampled(Sampler::new(layer, crop, image)),
                }
            }
        };
        Some(Brush { area: layer.dst, is_opaque: layer.is_opaque(), paint, adjustment })
    }

    /// Gets `palette` ready for `part`, which lies within the brush's area.
    pub fn dip(&self, palette: &mut Palette, part: Rect, is_bottom: bool) -> Stroke<'_> {
        let rows = match &self.paint {
            Paint::Solid(color) => {
                palette.solid.clear();
                palette.solid.resize(part.width as usize, *color);
                Rows::Solid
            }
            Paint::Shifted(source, dx, dy) => {
                Rows::Shifted(Sheet { pixels: source.from(part.x + dx, part.y + dy), stride: source.stride })
            }
            Paint::Sampled(sampler) => Rows::Sampled(sampler.begin(&mut palette.room, part)),
        };
        Stroke { part, is_bottom, rows, adjustment: Some(self.adjustment).filter(|needed| *needed != Adjustment::NONE) }
    }
}

impl Stroke<'_> {
    /// Its pixels from the corner of `rect` on, if it covers that and they need no work.
    pub fn sheet<'p>(&'p self, palette: &'p Palette, rect: Rect) -> Option<Sheet<'p>> {
        let sheet = match self.rows {
            _ if self.adjustment.is_some() || !self.part.contains(rect) => return None,
            Rows::Solid => Sheet { pixels: &palette.solid, stride: 0 },
            Rows::Shifted(sheet) => sheet,
            Rows::Sampled(_) => return None,
        };
        Some(sheet.skip((rect.x - self.part.x) as usize, (rect.y - self.part.y) as usize))
    }

    pub fn is_sampled(&self) -> bool {
        matches!(self.rows, Rows::Sampled(_))
    }

    /// Paints `strip`, which is some of its rows, in one go. Returns false if it cannot.
    pub fn stretch(&self, canvas: &mut Canvas<'_>, palette: &mut Palette, strip: Rect) -> bool {
        let (Rows::Sampled(sampling), None, Some((scanout, block))) =
            (&self.rows, self.adjustment, canvas.block(strip))
        else {
            return false;
        };
        sampling.stretch(scanout, block, strip.y..strip.bottom(), &mut palette.room)
    }

    /// Row `y`, with as much as possible left to do on its way to the target.
    #[inline]
    pub fn row<'p>(&'p self, palette: &'p mut Palette, y: i32) -> Row<'p> {
        match self.adjustment {
            None => self.unadjusted(&mut palette.room, &palette.solid, y),
            Some(_) => Row::Plain(self.pixels(palette, y)),
        }
    }

    #[inline(always)]
    pub fn pixels<'p>(&'p self, palette: &'p mut Palette, y: i32) -> &'p [u32] {
        let Palette { room, solid, mixed, adjusted } = palette;
        let row = self.unadjusted(room, solid, y).pixels(mixed);
        let Some(adjustment) = self.adjustment else { return row };
        adjusted.resize(row.len(), 0);
        adjustment.apply(adjusted, row);
        adjusted
    }

    #[inline(always)]
    fn unadjusted<'p>(&'p self, room: &'p mut Room, solid: &'p [u32], y: i32) -> Row<'p> {
        match self.rows {
            Rows::Solid => Row::Plain(solid),
            Rows::Shifted(Sheet { pixels, stride }) => {
                let (rest, width) = (&pixels[(y - self.part.y) as usize * stride..], self.part.width as usize);
                if width <= NARROW {
                    hwc_pixels::prefetch(rest.get(stride..stride + width).unwrap_or_default());
                }
                Row::Plain(&rest[..width])
            }
            Rows::Sampled(ref sampling) => sampling.row(room, y),
        }
    }
}
