//! What a renderer is asked to do.

use std::sync::Arc;

use anyhow::Result;
use egl_ext::{Allocator, Config, Device, Purpose};
use hwc::buffer::{Buffer, Format, Modifier};
use hwc::{Composition, Fence, Layer, LayerId, Plane, Region, Size};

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
    pub(crate) fn for_cpu(format: Format, allocator: Allocator) -> TargetFormat {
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
    Secure,
    DisplayOnly,
}

impl Omission {
    /// Why a placeholder stands for `layer` in a target, which `is_secure` or is not.
    pub fn of_restricted(layer: &Layer, is_secure: bool) -> Option<Omission> {
        let buffer = layer.content.buffer().filter(|_| !layer.can_be_composed(is_secure))?;
        Some(match () {
            _ if buffer.is_display_only() => Omission::DisplayOnly,
            _ if buffer.is_for_planes() => Omission::Layout,
            _ => Omission::Secure,
        })
    }

    pub fn text(self) -> &'static str {
        match self {
            Omission::Layout => "the renderer cannot read its layout",
            Omission::Size => "it is too large for the GPU, and the CPU cannot read it",
            Omission::Memory => "the GPU has no memory for it",
            Omission::Secure => "it lies in secure memory, which takes a plane or a protected GL context",
            Omission::DisplayOnly => "its client allows only a plane to read it",
        }
    }
}

pub trait Renderer {
    /// "gles" or "software".
    fn kind(&self) -> &'static str;

    /// The GPU's name, or the CPU's instruction set.
    fn description(&self) -> &str;

    /// The targets that it could use on `primary`, best first. `allocator` is the display's.
    fn target_formats(&self, allocator: &Allocator, primary: &Plane, size: Size) -> Vec<TargetFormat>;

    /// Those with ten bits a channel, for HDR, if it draws with so many.
    fn deep_target_formats(&self, _allocator: &Allocator, _primary: &Plane, _size: Size) -> Vec<TargetFormat> {
        Vec::new()
    }

    /// Whether a GPU draws straight into `target`.
    fn can_share(&mut self, _target: &Arc<Buffer>) -> bool {
        false
    }

    /// The GPU that clients should allocate for.
    fn gpu(&self) -> Option<&Arc<Device>> {
        None
    }

    /// Each format and layout that it can read.
    fn layouts(&self) -> Vec<(Format, Modifier)> {
        Format::readable().map(|format| (format, Modifier::Linear)).collect()
    }

    /// Whether it could draw `buffer`.
    fn can_read(&mut self, buffer: &Arc<Buffer>) -> bool {
        buffer.read_at_once().is_ok()
    }

    /// Any layer may come to be composed, so a buffer that fails this is refused when its client
    /// creates it, unless it has a layout for a plane alone.
    fn accepts(&mut self, buffer: &Arc<Buffer>) -> bool {
        buffer.needs_a_plane() || self.can_read(buffer)
    }

    /// Whether its driver has protected contexts, which can compose secure buffers.
    fn has_protected_contexts(&self) -> bool {
        false
    }

    /// Why a layer that it has been given to draw is not in the picture.
    fn omission(&self, layer: &Layer) -> Option<Omission>;

    /// Whether it reads `buffer` as an EGLImage, and not by copying.
    fn has_imported(&self, _buffer: &Buffer) -> bool {
        false
    }

    /// Redraws `damage` in `target`. Every pixel there is written, whatever the layers are, in the
    /// target's colorimetry.
    fn draw(&mut self, composition: &Composition<'_>, target: &Arc<Buffer>, damage: &Region) -> Result<Drawn>;

    /// Whether a draw has found the GPU reset. Then only a new renderer can draw again.
    fn is_lost(&self) -> bool {
        false
    }

    /// Frees what it keeps for layers and targets that are gone.
    fn retain(&mut self, is_live: &dyn Fn(LayerId) -> bool);
}
