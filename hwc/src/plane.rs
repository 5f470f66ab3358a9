//! What a display plane says that it can do. A test commit has the last word.

use std::ops::RangeInclusive;

use hwc_buffer::{Fourcc, Modifier, Origin};
pub use hwcd_config::board::PlaneKind;

use crate::{Layer, Reason, Transform};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct PlaneId(pub u32);

#[derive(Clone, Debug, PartialEq)]
pub struct Plane {
    pub id: PlaneId,
    pub kind: PlaneKind,
    pub formats: Vec<(Fourcc, Modifier)>,
    /// The places that it can take in the stack; higher is nearer the viewer.
    pub zpos: RangeInclusive<u32>,
    pub transforms: Vec<Transform>,
    /// Whether it can fade a whole layer.
    pub has_alpha: bool,
    /// Whether it can be told a YUV buffer's encoding and range.
    pub has_yuv_controls: bool,
}

impl Plane {
    /// An implicit modifier is for the driver to judge, so it passes if the format does.
    pub fn takes(&self, fourcc: Fourcc, modifier: Modifier) -> bool {
        self.formats.iter().any(|&(f, m)| f == fourcc && (m == modifier || modifier == Modifier::Invalid))
    }

    /// Whether the plane could show `layer`, as far as can be told without a test commit.
    pub fn check(&self, layer: &Layer) -> Result<(), Reason> {
        let buffer = layer.content.buffer().ok_or(Reason::SolidColor)?;
        let shape = buffer.shape();
        let needs_yuv_controls = shape.format.is_yuv() && buffer.color() != Default::default();
        let faults = [
            (buffer.origin() == Origin::Shm, Reason::SharedMemory),
            (self.kind == PlaneKind::Cursor && !layer.is_cursor, Reason::NoFreePlane),
            (!self.takes(shape.format.fourcc(), shape.modifier), Reason::Format),
            (needs_yuv_controls && !self.has_yuv_controls, Reason::YuvColor),
            (!self.transforms.contains(&layer.transform), Reason::Transform),
            (layer.alpha < 1.0 && !self.has_alpha, Reason::Alpha),
        ];
        faults.into_iter().find(|(applies, _)| *applies).map_or(Ok(()), |(_, reason)| Err(reason))
    }
}
