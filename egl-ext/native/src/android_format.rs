//! Android's format codes. Android names channels in memory order, and DRM from a word's top bit.

use hwc_buffer::{Format, Fourcc};

pub const RGBA_8888: u32 = 1;
pub const RGBX_8888: u32 = 2;
pub const RGB_888: u32 = 3;
pub const RGB_565: u32 = 4;
pub const BGRA_8888: u32 = 5;
pub const RGBA_FP16: u32 = 0x16;
/// Bytes that are no image; the width is their number.
pub const BLOB: u32 = 0x21;
/// Any 4:2:0 layout that three plane pointers can describe.
pub const YCBCR_420: u32 = 0x23;
pub const RGBA_1010102: u32 = 0x2b;
pub const YCBCR_P010: u32 = 0x36;
pub const R_8: u32 = 0x38;
pub const R_16_UINT: u32 = 0x39;
pub const RG_1616_UINT: u32 = 0x3a;

const IMAGES: [(u32, Fourcc); 12] = [
    (RGBA_8888, Fourcc::Abgr8888),
    (RGBX_8888, Fourcc::Xbgr8888),
    (RGB_888, Fourcc::Bgr888),
    (RGB_565, Fourcc::Rgb565),
    (BGRA_8888, Fourcc::Argb8888),
    (RGBA_1010102, Fourcc::Abgr2101010),
    (YCBCR_420, Fourcc::Nv12),
    (YCBCR_P010, Fourcc::P010),
    (RGBA_FP16, Fourcc::Abgr16161616f),
    (R_8, Fourcc::R8),
    (R_16_UINT, Fourcc::R16),
    (RG_1616_UINT, Fourcc::Gr1616),
];

/// The layout in which an image of this format is allocated.
pub fn to_drm(code: u32) -> Option<Format> {
    let &(_, fourcc) = IMAGES.iter().find(|(android, _)| *android == code)?;
    Some(Format::texels(fourcc).unwrap_or_else(|| Format::any(fourcc)))
}

/// The layout that a native buffer of this DRM fourcc has.
pub(crate) fn layout_of(fourcc: u32) -> Option<Format> {
    Format::from_code(fourcc).or_else(|| to_drm(IMAGES.iter().find(|(_, known)| *known as u32 == fourcc)?.0))
}

/// A layout for which Android has no code goes by its fourcc, as Android's own YV12 does.
pub fn from_drm(format: Format) -> u32 {
    let known = IMAGES.iter().find(|(_, fourcc)| *fourcc == format.fourcc()).map(|(android, _)| *android);
    known.unwrap_or(if format.is_yuv() { YCBCR_420 } else { format.fourcc() as u32 })
}

/// The first format with these bits of red, green, blue and alpha, among `candidates`.
pub fn with_bits(bits: [u32; 4], candidates: &[u32]) -> Option<u32> {
    candidates.iter().copied().find(|&code| to_drm(code).and_then(Format::channel_bits) == Some(bits))
}
