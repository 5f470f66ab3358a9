//! The software renderer, on pixman.
//!
//! Scan-out memory is often write-combined, where reading is very slow. So layers are blended in
//! a strip that fits the cache, and the target is only ever written.

use std::sync::Arc;

use anyhow::{Context, Result};
use egl_ext::{Allocator, Purpose};
use hwc::buffer::{Access, Buffer, Format};
use hwc::{Affine, Composition, Content, Layer, LayerId, Rect, RectF, Region, Transform};
use pixman::{Filter, FormatCode, Image, ImageRef, Operation, Repeat, Solid};

use super::sources::{Source, Sources};
use super::{Renderer, TargetFormat};
use crate::control::status::RendererStatus;

const STRIP_PIXELS: usize = 32 * 1024;

#[derive(Default)]
pub struct Software {
    sources: Sources,
    strip: Vec<u32>,
}

/// A layer as pixman images.
struct Brush<'a> {
    layer: &'a Layer,
    paint: Paint<'a>,
    mask: Option<Solid<'static>>,
}

enum Paint<'a> {
    Solid(Solid<'static>),
    /// The image points into the source, so it is declared, and dropped, first.
    Image {
        image: Image<'a, 'static>,
        _source: Source<'a>,
    },
}

fn format_code(format: Format) -> Option<FormatCode> {
    FormatCode::try_from(format.fourcc()).ok()
}

impl<'a> Brush<'a> {
    /// A layer that cannot be read is left out.
    fn new(layer: &'a Layer, sources: &'a Sources) -> Option<Brush<'a>> {
        let paint = match &layer.content {
            Content::Solid(color) => Paint::Solid(Solid::new(color.to_rgba()).ok()?),
            Content::Buffer(_) => Self::image(layer, sources.open(layer)?)?,
        };
        let mask = if layer.alpha < 1.0 { Some(Solid::new([0.0, 0.0, 0.0, layer.alpha]).ok()?) } else { None };
        Some(Brush { layer, paint, mask })
    }

    fn image(layer: &Layer, source: Source<'a>) -> Option<Paint<'a>> {
        let crop = layer.source_pixels()?;
        let (width, height) = (crop.width as usize, crop.height as usize);
        let bits = source.from(crop.x, crop.y).as_ptr().cast_mut();
        // SAFETY: `crop` lies inside the source, whose memory stays mapped as long as the image
        // exists, and pixman does not write to an image that is only a source.
        let mut image =
            unsafe { Image::from_raw_mut(format_code(source.format)?, width, height, bits, source.stride * 4, false) }
                .ok()?;
        if layer.is_resampled() || layer.transform != Transform::Normal {
            let src = RectF { x: layer.src.x - f64::from(crop.x), y: layer.src.y - f64::from(crop.y), ..layer.src };
            let Affine([x, y]) = Affine::between(layer.dst.size().into(), layer.transform, src);
            image.set_transform(pixman::Transform::new([x, y, [0.0, 0.0, 1.0]])).ok()?;
            image.set_filter(if layer.is_resampled() { Filter::Bilinear } else { Filter::Nearest }, &[]).ok()?;
            image.set_repeat(Repeat::Pad);
        }
        Some(Paint::Image { image, _source: source })
    }

    /// Draws the part of the layer inside `area` on `canvas`, whose corner is that of `area`.
    fn draw(&self, canvas: &mut Image<'_, '_>, area: Rect) {
        let Some(part) = self.layer.dst.intersection(area) else { return };
        let source: &ImageRef = match &self.paint {
            Paint::Solid(solid) => solid,
            Paint::Image { image, .. } => image,
        };
        let operation = if self.layer.is_opaque() { Operation::Src } else { Operation::Over };
        let (from, to) = ((part.x - self.layer.dst.x, part.y - self.layer.dst.y), (part.x - area.x, part.y - area.y));
        canvas.composite32(operation, source, self.mask.as_deref(), from, (0, 0), to, (part.width, part.height));
    }
}

impl Renderer for Software {
    fn status(&self) -> RendererStatus {
        RendererStatus { kind: "software".to_owned(), description: "pixman".to_owned() }
    }

    fn target_format(&self, _: &Allocator, plane_takes: &dyn Fn(Format) -> bool) -> Option<TargetFormat> {
        let format =
            Format::ALL.iter().copied().find(|&format| format_code(format).is_some() && plane_takes(format))?;
        Some(TargetFormat { format, purpose: Purpose::CpuScanout, egl_config: None })
    }

    fn draw(&mut self, composition: &Composition<'_>, target: &Arc<Buffer>, damage: &Region) -> Result<()> {
        let damaged = |layer: &&&Layer| damage.rects().iter().any(|rect| rect.overlaps(layer.dst));
        let layers: Vec<&Layer> = composition.layers().iter().filter(damaged).copied().collect();
        layers.iter().for_each(|layer| self.sources.prepare(layer));
        let brushes: Vec<Brush<'_>> = layers.iter().filter_map(|layer| Brush::new(layer, &self.sources)).collect();

        let (shape, plane) = (target.shape(), &target.planes()[0]);
        let mut view = plane.memory.view(Access::ReadWrite).context("cannot map the target")?;
        let bits = view.bytes_mut()[plane.offset as usize..].as_mut_ptr().cast::<u32>();
        let code = format_code(shape.format).context("pixman cannot draw in the target's format")?;
        // SAFETY: a `Buffer` lies inside its memory, which `view` keeps mapped for writing.
        let mut output = unsafe {
            Image::from_raw_mut(code, shape.width as usize, shape.height as usize, bits, plane.stride as usize, false)
        }?;

        self.strip.resize(STRIP_PIXELS, 0);
        for rect in damage.rects() {
            let (width, rows) = (rect.width as usize, STRIP_PIXELS / rect.width as usize);
            for y in (rect.y..rect.bottom()).step_by(rows) {
                let area = Rect::new(rect.x, y, rect.width, (rect.bottom() - y).min(rows as i32));
                let pixels = &mut self.strip[..area.area() as usize];
                pixels.fill(hwc::Color::BLACK.0);
                let mut strip =
                    Image::from_slice_mut(FormatCode::A8R8G8B8, width, area.height as usize, pixels, width * 4, false)?;
                let base = brushes.iter().rposition(|brush| brush.layer.is_opaque() && brush.layer.dst.contains(area));
                brushes[base.unwrap_or(0)..].iter().for_each(|brush| brush.draw(&mut strip, area));
                output.composite32(
                    Operation::Src,
                    &strip,
                    None,
                    (0, 0),
                    (0, 0),
                    (area.x, area.y),
                    (area.width, area.height),
                );
            }
        }
        Ok(())
    }

    fn retain(&mut self, is_live: &dyn Fn(LayerId) -> bool) {
        self.sources.retain(is_live);
    }
}
