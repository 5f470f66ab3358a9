//! The two renderers that compose a framebuffer target. They give the same picture.

mod capture;
mod gles;
mod gpu;
mod software;
mod sources;

use std::sync::Arc;

use anyhow::{Context, Result};
pub use capture::{Capture, read_rows};
use egl_ext::{Allocator, Config, Device, Purpose};
pub use gles::Gles;
pub use gpu::has_vendor_node;
use hwc::buffer::{Buffer, Format, Modifier};
use hwc::{Composition, Fence, Layer, LayerId, Plane, Region, Size};
use slog::{Logger, info, warn};

pub use self::software::Software;
use crate::cli::RendererChoice;
use crate::control::status::RendererStatus;

/// What a renderer could draw into.
#[derive(Clone)]
pub struct TargetFormat {
    pub format: Format,
    /// For a target that planes show through.
    pub upper_format: Option<Format>,
    pub purpose: Purpose,
    /// The layouts to choose from; with none, the driver takes its usual one.
    pub modifiers: Vec<Modifier>,
    pub egl_config: Option<Config>,
    /// With GBM only if the renderer runs on its device.
    pub allocator: Allocator,
    /// It is worth having only if the renderer [can share](Renderer::can_share) it.
    pub must_share: bool,
}

impl TargetFormat {
    fn for_cpu(format: Format, allocator: Allocator) -> TargetFormat {
        TargetFormat {
            format,
            upper_format: Some(Format::ARGB8888),
            purpose: Purpose::CpuScanout,
            modifiers: Vec::new(),
            egl_config: None,
            allocator,
            must_share: false,
        }
    }
}

/// How far a draw has got when it returns.
pub enum Drawn {
    Finished,
    /// A GPU is at work. If it gives no fence, the display waits for the one inside the buffer.
    Submitted(Option<Fence>),
}

/// Why a renderer leaves a layer out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Omission {
    Layout,
    Size,
    Memory,
}

impl Omission {
    pub fn text(self) -> &'static str {
        match self {
            Omission::Layout => "the renderer cannot read its layout",
            Omission::Size => "it is too large for the GPU, and the CPU cannot read it",
            Omission::Memory => "the GPU has no memory for it",
        }
    }
}

pub trait Renderer {
    fn status(&self) -> RendererStatus;

    /// The targets that it could use on `primary`, best first. `allocator` is the display's.
    fn target_formats(&self, allocator: &Allocator, primary: &Plane, size: Size) -> Vec<TargetFormat>;

    /// Whether a GPU draws straight into `target`.
    fn can_share(&mut self, _target: &Arc<Buffer>) -> bool {
        false
    }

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

    /// Why a layer that it has been given to draw is not in the picture.
    fn omission(&self, layer: &Layer) -> Option<Omission>;

    /// Whether it reads `buffer` as an EGLImage, and not by copying.
    fn has_imported(&self, _buffer: &Buffer) -> bool {
        false
    }

    /// Redraws `damage` in `target`. Every pixel there is written, whatever the layers are.
    fn draw(&mut self, composition: &Composition<'_>, target: &Arc<Buffer>, damage: &Region) -> Result<Drawn>;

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
        RendererChoice::Auto => {
            let gpu = Device::find_gpu();
            match (gpu.is_some() || has_vendor_node()).then(|| Gles::start(allocator, gpu)) {
                Some(Ok(gles)) if gles.gpu().is_some() => Box::new(gles),
                Some(Err(cause)) => {
                    warn!(log, "there is a GPU, but GLES does not start: {cause:#}");
                    software()
                }
                _ => software(),
            }
        }
    };
    let RendererStatus { kind, description } = renderer.status();
    info!(log, "renderer"; "kind" => kind, "description" => description);
    Ok(renderer)
}
