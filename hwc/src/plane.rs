//! What a display plane says that it can do. A test commit has the last word.

use std::ops::RangeInclusive;

use hwc_buffer::{Fourcc, Modifier, Origin, YuvColor};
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

/// Broadcom's modifiers carry a parameter in bits 8 to 55, such as the height of a SAND column.
/// Planes list them without it.
fn as_listed(modifier: Modifier) -> Modifier {
    const BROADCOM: u64 = 7;
    let code = u64::from(modifier);
    if code >> 56 == BROADCOM { Modifier::from(BROADCOM << 56 | code & 0xff) } else { modifier }
}

impl Plane {
    /// Whether its place in the stack can be chosen.
    pub fn can_restack(&self) -> bool {
        self.zpos.start() < self.zpos.end()
    }

    /// An implicit modifier is for the driver to judge, so it passes if the format does.
    pub fn takes(&self, fourcc: Fourcc, modifier: Modifier) -> bool {
        self.formats
            .iter()
            .any(|&(f, m)| f == fourcc && (m == modifier || m == as_listed(modifier) || modifier == Modifier::Invalid))
    }

    /// Whether the plane could show `layer`, as far as can be told without a test commit.
    pub fn check(&self, layer: &Layer) -> Result<(), Reason> {
        self.check_with(layer, YuvColor::default())
    }

    /// `fixed` is how the plane converts YUV if it has no controls for that.
    pub(crate) fn check_with(&self, layer: &Layer, fixed: YuvColor) -> Result<(), Reason> {
        let buffer = layer.content.buffer().ok_or(Reason::SolidColor)?;
        let shape = buffer.shape();
        let needs_yuv_controls = shape.format.is_yuv() && buffer.colorimetry().with_yuv(fixed) != buffer.colorimetry();
        // Only the driver that allocated a buffer knows what layout its implicit modifier hides.
        let is_known = shape.modifier != Modifier::Invalid || buffer.origin() == Origin::Gbm;
        let faults = [
            (buffer.origin() == Origin::Shm, Reason::SharedMemory),
            (self.kind == PlaneKind::Cursor && !layer.is_cursor, Reason::NoFreePlane),
            (!is_known || !self.takes(shape.format.fourcc(), shape.modifier), Reason::Format),
            (buffer.misreads_hosted_memory(), Reason::Memory),
            (needs_yuv_controls && !self.has_yuv_controls, Reason::YuvColor),
            (!self.transforms.contains(&layer.transform), Reason::Transform),
            (layer.alpha < 1.0 && !self.has_alpha, Reason::Alpha),
        ];
        faults.into_iter().find(|(applies, _)| *applies).map_or(Ok(()), |(_, reason)| Err(reason))
    }
}
