//! The software renderer: it paints with the kernels of `hwc_pixels`.

mod brush;
mod canvas;
mod painter;
mod sampler;
mod stage;

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use egl_ext::Allocator;
use hwc::buffer::{Access, Buffer, Format, Fourcc, Modifier};
use hwc::{Color, Composition, Layer, LayerId, Plane, Rect, Region, Size};
use smallvec::SmallVec;

use self::brush::Brush;
use self::canvas::Canvas;
use self::painter::{FEW_LAYERS, Painter};
use crate::renderer::{Drawn, Omission, Renderer, TargetFormat};
use crate::sources::Sources;

/// A second thread costs more CPU time in all, so it helps only with frames that would take
/// about half of a 60 Hz period, and so put their vblank at risk.
const SLOW_FRAME: Duration = Duration::from_millis(8);

#[derive(Default)]
pub struct Software {
    sources: Sources,
    painters: [Painter; 2],
    /// What the last frame would have taken on one thread, and its pixels.
    last_work: (Duration, u64),
}

impl Software {
    fn is_slow(&self, pixels: u64) -> bool {
        let (time, last_pixels) = self.last_work;
        let expected = time.as_secs_f64() * (pixels as f64 / last_pixels.max(1) as f64).min(2.0);
        expected > SLOW_FRAME.as_secs_f64() && has_second_core()
    }
}

#[cold]
fn has_second_core() -> bool {
    std::thread::available_parallelism().is_ok_and(|cores| cores.get() > 1)
}

#[cold]
fn side_by_side(here: impl FnOnce(), elsewhere: impl FnOnce() + Send) -> Result<()> {
    std::thread::scope(|scope| {
        let helper = std::thread::Builder::new().spawn_scoped(scope, elsewhere);
        here();
        helper.map(drop).context("cannot start a thread")
    })
}

impl Renderer for Software {
    fn kind(&self) -> &'static str {
        "software"
    }

    fn description(&self) -> &str {
        hwc_pixels::instruction_set()
    }

    fn target_formats(&self, allocator: &Allocator, primary: &Plane, _: Size) -> Vec<TargetFormat> {
        let suits = |&format: &Format| !format.is_yuv() && primary.takes(format.fourcc(), Modifier::Invalid);
        let format = Format::ALL.iter().copied().find(suits);
        Vec::from_iter(format.map(|format| TargetFormat::for_cpu(format, allocator.without_gbm())))
    }

    fn omission(&self, layer: &Layer) -> Option<Omission> {
        (!layer.content.buffer()?.shape().is_readable()).then_some(Omission::Layout)
    }

    fn draw(&mut self, composition: &Composition<'_>, target: &Arc<Buffer>, damage: &Region) -> Result<Drawn> {
        let (started, in_parallel) = (Instant::now(), self.is_slow(damage.area()));
        let (shape, plane) = (target.shape(), &target.planes()[0]);
        let area = Rect::from(Size::of(target));
        let Some(hull) = damage.rects().iter().copied().reduce(Rect::hull) else { return Ok(Drawn::Finished) };

        let layers = || composition.layers().iter().filter(|layer| layer.dst.overlaps(hull));
        self.sources.transfer = target.colorimetry().transfer;
        layers().for_each(|layer| self.sources.prepare_image(layer));
        let colors: SmallVec<[Option<Color>; FEW_LAYERS]> =
            layers().map(|layer| self.sources.color_of(layer)).collect();
        let mut stack: SmallVec<[Brush<'_>; FEW_LAYERS]> = SmallVec::with_capacity(1 + colors.len());
        stack.push(Brush::background(composition.background(), area));
        for (layer, &color) in layers().zip(&colors) {
            if let Some(brush) = Brush::new(layer, color, &self.sources, shape.format.has_alpha()) {
                stack.push(brush);
            }
        }

        let mut view = plane.memory.view(Access::ReadWrite).context("cannot map the target")?;
        let stride = plane.stride as usize;
        let bytes = view.bytes_mut()[plane.offset as usize..]
            .get_mut(..stride * shape.height as usize)
            .context("the target is short")?;
        ensure!((plane.offset | plane.stride) % 4 == 0, "the target's rows are not aligned");
        let is_native = matches!(shape.format.fourcc(), Fourcc::Xrgb8888 | Fourcc::Argb8888);
        ensure!(shape.format.channel_bits().is_some(), "cannot draw in {}", shape.format);
        let conversion = (!is_native).then_some(shape.format);
        let words: &mut [u32] = bytemuck::cast_slice_mut(bytes);
        let paint = |painter: &mut Painter, words: &mut [u32], top: i32, bottom: i32| {
            let rows = Rect { y: top, height: bottom - top, ..area };
            painter.paint(&mut Canvas::new(words, rows, stride / 4, conversion), &stack, damage.rects());
        };

        let [first, second] = &mut self.painters;
        if in_parallel {
            let middle = hull.y + hull.height / 2;
            let (upper, lower) = words.split_at_mut(middle as usize * stride / 4);
            side_by_side(|| paint(first, upper, 0, middle), || paint(second, lower, middle, area.height))
                .inspect_err(|_| self.last_work = Default::default())?;
        } else {
            paint(first, words, 0, area.height);
        }
        self.last_work = (started.elapsed() * (1 + u32::from(in_parallel)), damage.area());
        Ok(Drawn::Finished)
    }

    fn retain(&mut self, is_live: &dyn Fn(LayerId) -> bool) {
        self.sources.retain(is_live);
    }
}
