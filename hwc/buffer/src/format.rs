//! The pixel formats that the CPU can read, and how each lies in memory.

use crate::Fourcc;

/// Where one channel sits in a little-endian pixel. Zero bits means that it is absent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Channel {
    pub shift: u32,
    pub bits: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Model {
    /// One plane; the channels are red, green, blue and alpha.
    Rgb { bytes: u32, channels: [Channel; 4] },
    /// Luma, then chroma at half the width and height, in one interleaved plane or in two.
    Yuv420 { interleaved: bool, cr_first: bool },
}

/// A pixel format with a known memory layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    fourcc: Fourcc,
    pub(crate) model: Model,
}

/// One plane of a linear image.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PlaneLayout {
    /// Bytes of pixel data in a row, without padding.
    pub row_bytes: u64,
    pub rows: u64,
}

const fn rgb(fourcc: Fourcc, bytes: u32, shifts: [u32; 4], bits: [u32; 4]) -> Format {
    let mut channels = [Channel { shift: 0, bits: 0 }; 4];
    let mut i = 0;
    while i < 4 {
        channels[i] = Channel { shift: shifts[i], bits: bits[i] };
        i += 1;
    }
    Format { fourcc, model: Model::Rgb { bytes, channels } }
}

const fn yuv(fourcc: Fourcc, interleaved: bool, cr_first: bool) -> Format {
    Format { fourcc, model: Model::Yuv420 { interleaved, cr_first } }
}

impl Format {
    pub const XRGB8888: Format = rgb(Fourcc::Xrgb8888, 4, [16, 8, 0, 0], [8, 8, 8, 0]);
    pub const ARGB8888: Format = rgb(Fourcc::Argb8888, 4, [16, 8, 0, 24], [8, 8, 8, 8]);

    /// Every known format.
    pub const ALL: &[Format] = &[
        Self::XRGB8888,
        Self::ARGB8888,
        rgb(Fourcc::Xbgr8888, 4, [0, 8, 16, 0], [8, 8, 8, 0]),
        rgb(Fourcc::Abgr8888, 4, [0, 8, 16, 24], [8, 8, 8, 8]),
        rgb(Fourcc::Rgb888, 3, [16, 8, 0, 0], [8, 8, 8, 0]),
        rgb(Fourcc::Bgr888, 3, [0, 8, 16, 0], [8, 8, 8, 0]),
        rgb(Fourcc::Rgb565, 2, [11, 5, 0, 0], [5, 6, 5, 0]),
        rgb(Fourcc::Xrgb2101010, 4, [20, 10, 0, 0], [10, 10, 10, 0]),
        rgb(Fourcc::Argb2101010, 4, [20, 10, 0, 30], [10, 10, 10, 2]),
        rgb(Fourcc::Xbgr2101010, 4, [0, 10, 20, 0], [10, 10, 10, 0]),
        rgb(Fourcc::Abgr2101010, 4, [0, 10, 20, 30], [10, 10, 10, 2]),
        yuv(Fourcc::Nv12, true, false),
        yuv(Fourcc::Nv21, true, true),
        yuv(Fourcc::Yuv420, false, false),
        yuv(Fourcc::Yvu420, false, true),
    ];

    /// The format with this DRM fourcc code, if it is known.
    pub fn from_code(code: u32) -> Option<Format> {
        Self::ALL.iter().copied().find(|format| format.fourcc as u32 == code)
    }

    pub fn from_fourcc(fourcc: Fourcc) -> Option<Format> {
        Self::from_code(fourcc as u32)
    }

    pub fn fourcc(self) -> Fourcc {
        self.fourcc
    }

    pub fn is_yuv(self) -> bool {
        matches!(self.model, Model::Yuv420 { .. })
    }

    /// The format that is the same but for having no alpha; `None` if this has none.
    pub fn without_alpha(self) -> Option<Format> {
        let is_twin = |other: &Format| match (self.model, other.model) {
            (Model::Rgb { bytes, channels }, Model::Rgb { bytes: theirs, channels: [red, green, blue, _] }) => {
                bytes == theirs && channels[..3] == [red, green, blue]
            }
            _ => false,
        };
        Format::ALL.iter().copied().find(|other| self.has_alpha() && !other.has_alpha() && is_twin(other))
    }

    pub fn has_alpha(self) -> bool {
        self.channel_bits().is_some_and(|[.., alpha]| alpha > 0)
    }

    /// Bits of red, green, blue and alpha; `None` for YUV.
    pub fn channel_bits(self) -> Option<[u32; 4]> {
        match self.model {
            Model::Rgb { channels, .. } => Some(channels.map(|channel| channel.bits)),
            Model::Yuv420 { .. } => None,
        }
    }

    /// Bytes of one pixel in the first plane.
    pub fn bytes_per_pixel(self) -> u32 {
        match self.model {
            Model::Rgb { bytes, .. } => bytes,
            Model::Yuv420 { .. } => 1,
        }
    }

    /// The planes of a linear image of this size.
    pub fn planes(self, width: u32, height: u32) -> impl ExactSizeIterator<Item = PlaneLayout> {
        let (width, height) = (u64::from(width), u64::from(height));
        let (count, chroma_bytes): (usize, u64) = match self.model {
            Model::Rgb { .. } => (1, 0),
            Model::Yuv420 { interleaved: true, .. } => (2, 2),
            Model::Yuv420 { interleaved: false, .. } => (3, 1),
        };
        (0..count).map(move |plane| match plane {
            0 => PlaneLayout { row_bytes: width * u64::from(self.bytes_per_pixel()), rows: height },
            _ => PlaneLayout { row_bytes: width.div_ceil(2) * chroma_bytes, rows: height.div_ceil(2) },
        })
    }

    /// The offset and stride of each plane when they follow one another without gaps and the
    /// first has rows of `stride` bytes, and the length of them all.
    pub fn packed(self, height: u32, stride: u32) -> (Vec<(u64, u32)>, u64) {
        let strides = self.planes(stride.div_ceil(self.bytes_per_pixel()), height);
        let mut end: u64 = 0;
        let mut planes: Vec<(u64, u32)> = Vec::new();
        for (index, layout) in strides.enumerate() {
            let stride = match index {
                0 => stride,
                _ => u32::try_from(layout.row_bytes).unwrap_or(u32::MAX),
            };
            planes.push((end, stride));
            end = end.saturating_add(u64::from(stride) * layout.rows);
        }
        (planes, end)
    }
}

impl std::fmt::Display for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&fourcc_name(self.fourcc as u32))
    }
}

/// The four letters of a format code, such as "XR24".
pub fn fourcc_name(code: u32) -> String {
    code.to_le_bytes().trim_ascii_end().escape_ascii().to_string()
}

/// The inverse of [`fourcc_name`], for codes that DRM defines.
pub fn parse_fourcc(name: &str) -> Option<Fourcc> {
    let letters: [u8; 4] = format!("{name:<4}").as_bytes().try_into().ok()?;
    Fourcc::try_from(u32::from_le_bytes(letters)).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chroma_planes_round_odd_sizes_up() {
        let nv12 = Format::from_fourcc(Fourcc::Nv12).unwrap();
        let planes: Vec<_> = nv12.planes(5, 3).map(|p| (p.row_bytes, p.rows)).collect();
        assert_eq!(planes, [(5, 3), (6, 2)]);
    }

    #[test]
    fn packed_planes_follow_one_another() {
        let yuv420 = Format::from_fourcc(Fourcc::Yuv420).unwrap();
        assert_eq!(yuv420.packed(3, 8), (vec![(0, 8), (24, 4), (32, 4)], 40));
    }

    #[test]
    fn names_go_round() {
        for format in Format::ALL {
            assert_eq!(parse_fourcc(&format.to_string()), Some(format.fourcc()));
        }
        assert_eq!(parse_fourcc("R8"), Some(Fourcc::R8));
        assert_eq!(parse_fourcc("XRGB8888"), None);
    }
}
