//! The two renderers that compose a framebuffer target. They give the same picture.

mod capture;
mod gles;
mod software;
mod sources;

use std::sync::Arc;

use anyhow::{Context, Result};
pub use capture::{Capture, read_rows};
use egl_ext::{Allocator, Config, Device, Purpose};
pub use gles::Gles;
use hwc::buffer::{Buffer, Format, Modifier};
use hwc::{Composition, LayerId, Region};
use slog::{Logger, info, warn};

pub use self::software::Software;
use crate::cli::RendererChoice;
use crate::control::status::RendererStatus;

/// What a renderer wants to draw into.
pub struct TargetFormat {
    pub format: Format,
    pub purpose: Purpose,
    pub egl_config: Option<Config>,
    /// The display's own, with GBM only if the renderer runs on that.
    pub allocator: Allocator,
}

pub trait Renderer {
    fn status(&self) -> RendererStatus;

    /// The target to use on a plane that takes the formats for which `plane_takes` is true.
    fn target_format(&self, allocator: &Allocator, plane_takes: &dyn Fn(Format) -> bool) -> Option<TargetFormat>;

    /// The GPU that clients should allocate for.
    fn gpu(&self) -> Option<&Arc<Device>> {
        None
    }

    /// The layouts in which it can read `format`, besides the linear one.
    fn tiled_modifiers(&self, _format: Format) -> Vec<Modifier> {
        Vec::new()
    }

    /// Whether it could draw `buffer`. Any layer may come to be composed, so a buffer that
    /// fails this is refused when its client creates it, unless it is one for a plane alone.
    fn can_read(&mut self, buffer: &Arc<Buffer>) -> bool {
        buffer.read_at_once().is_ok()
    }

    /// Whether it reads `buffer` as an EGLImage, and not by copying.
    fn has_imported(&self, _buffer: &Buffer) -> bool {
        false
    }

    /// Redraws `damage` in `target`. Every pixel there is written, whatever the layers are.
    fn draw(&mut self, composition: &Composition<'_>, target: &Arc<Buffer>, damage: &Region) -> Result<()>;

    /// Whether a draw has found the GPU reset. Then only a new renderer can draw again.
    fn is_lost(&self) -> bool {
        false
    }

    /// Frees what it keeps for layers and targets that are gone.
    fn retain(&mut self, is_live: &dyn Fn(LayerId) -> bool);
}

pub fn choose(choice: RendererChoice, allocator: &Allocator, log: &Logger) -> Result<Box<dyn Renderer>> {
    let software = || -> Box<dyn Renderer> { Box::new(Software::default()) };
    let renderer = match choice {
        RendererChoice::Software => software(),
        RendererChoice::Gles => {
            let gles = Gles::start(allocator, Device::find_gpu());
            Box::new(gles.context("cannot start GLES (install Mesa's EGL and GLES, or use --renderer software)")?)
        }
        // GLES on the CPU is several times slower than the software renderer.
        RendererChoice::Auto => match Device::find_gpu().map(|gpu| Gles::start(allocator, Some(gpu))) {
            Some(Ok(gles)) if gles.gpu().is_some() => Box::new(gles),
            Some(Err(cause)) => {
                warn!(log, "there is a GPU, but GLES does not start: {cause:#}");
                software()
            }
            _ => software(),
        },
    };
    let RendererStatus { kind, description } = renderer.status();
    info!(log, "renderer"; "kind" => kind, "description" => description);
    Ok(renderer)
}
