//! One picture on its way to one output.

use std::any::Any;
use std::fmt;
use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use hwc_buffer::{Buffer, Colorimetry};

use crate::{Affine, DamageLog, HdcpType, Rect, RectF, Size, Transform};

/// Says that two frames' layers are the same thing, whatever has changed about it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct LayerId(pub u64);

impl LayerId {
    /// An id that no earlier call returned.
    pub fn unique() -> LayerId {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        LayerId(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// Premultiplied `0xAARRGGBB`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Color(pub u32);

impl Color {
    pub const BLACK: Color = Color(0xff00_0000);
    pub const CLEAR: Color = Color(0);

    /// Red, green, blue and alpha, each from 0 to 1.
    pub fn to_rgba(self) -> [f32; 4] {
        self.0.rotate_left(8).to_be_bytes().map(|byte| f32::from(byte) / 255.0)
    }
}

/// The use of a buffer. Its owner's token is dropped when the last clone is: when no plane and
/// no renderer needs the pixels any more.
#[derive(Clone)]
pub struct Lease {
    buffer: Arc<Buffer>,
    _token: Option<Arc<dyn Any + Send + Sync>>,
}

impl Lease {
    pub fn new(buffer: Arc<Buffer>, token: Arc<dyn Any + Send + Sync>) -> Lease {
        Lease { buffer, _token: Some(token) }
    }

    pub fn buffer(&self) -> &Arc<Buffer> {
        &self.buffer
    }

    pub fn size(&self) -> Size {
        Size::of(&self.buffer)
    }
}

/// A lease on a buffer that nobody waits to have back.
impl From<Arc<Buffer>> for Lease {
    fn from(buffer: Arc<Buffer>) -> Lease {
        Lease { buffer, _token: None }
    }
}

impl Deref for Lease {
    type Target = Buffer;

    fn deref(&self) -> &Buffer {
        &self.buffer
    }
}

impl fmt::Debug for Lease {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Lease").field(&self.id()).field(&self.shape()).finish()
    }
}

#[derive(Clone, Debug)]
pub enum Content {
    Buffer(Lease),
    Solid(Color),
}

impl Content {
    /// A solid colour counts as one pixel.
    pub fn size(&self) -> Size {
        self.buffer().map_or(Size::new(1, 1), Lease::size)
    }

    pub fn buffer(&self) -> Option<&Lease> {
        match self {
            Content::Buffer(lease) => Some(lease),
            Content::Solid(_) => None,
        }
    }

    fn has_alpha(&self) -> bool {
        match self {
            Content::Buffer(lease) => lease.format().has_alpha(),
            Content::Solid(color) => color.0 >> 24 != 0xff,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Layer {
    pub id: LayerId,
    pub content: Content,
    /// The part of the content to show, in its own pixels.
    pub src: RectF,
    /// Where it goes, in the output's pixels.
    pub dst: Rect,
    /// How the content is stored, relative to the output's pixels.
    pub transform: Transform,
    /// Fades the whole layer; 1 leaves it as it is.
    pub alpha: f32,
    /// The owner's word that no pixel is translucent, though the format has alpha. A
    /// solid colour that has this replaces what is under it, alpha and all.
    pub declared_opaque: bool,
    pub is_cursor: bool,
    /// The link protection that its owner demands of an external sink.
    pub protection: Option<HdcpType>,
    pub damage: DamageLog,
}

impl Layer {
    /// All of `content`, stretched over `dst`.
    pub fn new(id: LayerId, content: Content, dst: Rect) -> Layer {
        Layer {
            id,
            src: content.size().into(),
            content,
            dst,
            transform: Transform::Normal,
            alpha: 1.0,
            declared_opaque: false,
            is_cursor: false,
            protection: None,
            damage: DamageLog::default(),
        }
    }

    /// What stands in for it where it may not be shown.
    pub(crate) fn placeholder(&self) -> Layer {
        Layer::new(self.id, Content::Solid(Color::BLACK), self.dst)
    }

    pub(crate) fn is_black(&self) -> bool {
        matches!(self.content, Content::Solid(Color::BLACK))
    }

    pub(crate) fn needs_a_plane(&self) -> bool {
        self.content.buffer().is_some_and(|buffer| buffer.needs_a_plane())
    }

    /// Whether a renderer may draw it into a target, which `is_secure` or is not.
    pub fn can_be_composed(&self, is_secure: bool) -> bool {
        let is_barred =
            |buffer: &Lease| buffer.is_display_only() || buffer.is_for_planes() || (buffer.is_secure() && !is_secure);
        !self.content.buffer().is_some_and(is_barred)
    }

    /// A solid colour is sRGB.
    pub fn colorimetry(&self) -> Colorimetry {
        self.content.buffer().map(|buffer| buffer.colorimetry()).unwrap_or_default()
    }

    /// What the owner asked for, and at least Type 0 if the pixels lie in protected memory.
    pub fn required_protection(&self) -> Option<HdcpType> {
        let in_memory = self.content.buffer().is_some_and(|buffer| buffer.is_protected());
        self.protection.max(in_memory.then_some(HdcpType::Type0))
    }

    /// Whether the layer hides all that is under it.
    #[inline]
    pub fn is_opaque(&self) -> bool {
        self.alpha >= 1.0 && (self.declared_opaque || !self.content.has_alpha())
    }

    /// Whether the picture of `layers` is the same if the alpha of the one at `index` is ignored,
    /// and that one fills the screen. Its colours are premultiplied, so this holds over black.
    #[inline]
    pub fn is_as_if_opaque(layers: &[Layer], index: usize, screen: Size) -> bool {
        let layer = &layers[index];
        layer.dst.contains(screen.into()) && (layer.is_opaque() || layers[..index].iter().all(Layer::is_black))
    }

    /// Whether it shows its content from the corner on, neither scaled nor turned, as most do.
    #[inline]
    pub(crate) fn is_one_to_one(&self) -> bool {
        self.transform == Transform::Normal && self.src == RectF::from(self.dst.size())
    }

    /// Whether content pixels and output pixels do not match one to one.
    #[inline]
    pub fn is_resampled(&self) -> bool {
        !self.is_one_to_one() && self.src.exact().is_none_or(|src| src.size() != self.transform.size(self.dst.size()))
    }

    /// Maps output coordinates to content coordinates.
    pub fn to_source(&self) -> Affine {
        Affine::between(self.dst.into(), self.transform, self.src)
    }

    /// The content pixels that a filter may read. Those outside the crop never bleed in.
    #[inline]
    pub fn source_pixels(&self) -> Option<Rect> {
        let touched = if self.is_one_to_one() { self.dst.size().into() } else { self.src.round_out() };
        touched.intersection(self.content.size().into())
    }

    /// The part of the layer inside `bounds`.
    #[inline]
    pub fn clipped(mut self, bounds: Rect) -> Option<Layer> {
        if !bounds.contains(self.dst) {
            let visible = self.dst.intersection(bounds)?;
            self.src = self.to_source().rect(visible.into());
            self.dst = visible;
        }
        Some(self)
    }
}
