//! The pixel formats, and how each lies in memory.

use crate::{Depth, Fourcc, Yuv};

/// The Raspberry Pi's 10-bit video. `drm-fourcc` lacks it, so a name that is no format stands in.
const P030: (u32, Fourcc) = (u32::from_le_bytes(*b"P030"), Fourcc::Big_endian);

/// Where YUV lies: see [`Yuv::new`].
const PLANAR: [[u8; 2]; 3] = [[0, 0], [1, 0], [2, 0]];
const CB_FIRST: [[u8; 2]; 3] = [[0, 0], [1, 0], [1, 1]];
const CR_FIRST: [[u8; 2]; 3] = [[0, 0], [1, 1], [1, 0]];

/// Where one channel sits in a little-endian pixel. Zero bits means that it is absent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Channel {
    pub shift: u32,
    pub bits: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Model {
    /// One plane; the channels are red, green, blue and alpha.
    Rgb {
        bytes: u32,
        channels: [Channel; 4],
    },
    Yuv(Yuv),
    /// One plane of values for a GPU, whose layout is known but not their colours.
    Texels {
        bytes: u32,
    },
    /// Only a device reads it, and checks its strides.
    Opaque {
        planes: u8,
        is_yuv: bool,
        has_alpha: bool,
    },
}

/// A pixel format.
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

const fn yuv(fourcc: Fourcc, places: [[u8; 2]; 3], steps: [u8; 2], shift: [u8; 2], depth: Depth) -> Format {
    Format { fourcc, model: Model::Yuv(Yuv::new(places, steps, shift, depth)) }
}

/// The little that must be known of a format to hand it from a client to a device.
fn opaque(fourcc: Fourcc) -> Model {
    use Fourcc::*;
    let (planes, is_yuv): (u8, bool) = match fourcc {
        Yuv410 | Yvu410 | Yuv411 | Yvu411 | Yvu422 | Yvu444 | Q401 | Q410 => (3, true),
        Nv42 | P012 | P016 | P210 | Big_endian => (2, true),
        Ayuv | Xyuv8888 | Vuy888 | Vuy101010 | Y210 | Y212 | Y216 | Y410 | Y412 | Y416 | Xvyu2101010
        | Xvyu12_16161616 | Xvyu16161616 | Y0l0 | X0l0 | Y0l2 | X0l2 | Yuv420_8bit | Yuv420_10bit => (1, true),
        Xrgb8888_a8 | Xbgr8888_a8 | Rgbx8888_a8 | Bgrx8888_a8 | Rgb888_a8 | Bgr888_a8 | Rgb565_a8 | Bgr565_a8 => {
            (2, false)
        }
        _ => (1, false),
    };
    // But for these few, a format with alpha has an A in its code.
    let has_alpha = matches!(fourcc, Y410 | Y412 | Y416 | Y0l0 | Y0l2) || code_of(fourcc).to_le_bytes().contains(&b'A');
    Model::Opaque { planes, is_yuv, has_alpha }
}

impl Format {
    pub const XRGB8888: Format = rgb(Fourcc::Xrgb8888, 4, [16, 8, 0, 0], [8, 8, 8, 0]);
    pub const ARGB8888: Format = rgb(Fourcc::Argb8888, 4, [16, 8, 0, 24], [8, 8, 8, 8]);

    /// The formats that can be allocated, as well as read.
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
        yuv(Fourcc::Nv12, CB_FIRST, [1, 2], [1, 1], Depth::Eight),
        yuv(Fourcc::Nv21, CR_FIRST, [1, 2], [1, 1], Depth::Eight),
        yuv(Fourcc::Yuv420, PLANAR, [1, 1], [1, 1], Depth::Eight),
        yuv(Fourcc::Yvu420, [[0, 0], [2, 0], [1, 0]], [1, 1], [1, 1], Depth::Eight),
    ];

    /// Those of cameras and decoders, which can only be read.
    const VIDEO: &[Format] = &[
        yuv(Fourcc::Yuyv, [[0, 0], [0, 1], [0, 3]], [2, 4], [1, 0], Depth::Eight),
        yuv(Fourcc::Yvyu, [[0, 0], [0, 3], [0, 1]], [2, 4], [1, 0], Depth::Eight),
        yuv(Fourcc::Uyvy, [[0, 1], [0, 0], [0, 2]], [2, 4], [1, 0], Depth::Eight),
        yuv(Fourcc::Vyuy, [[0, 1], [0, 2], [0, 0]], [2, 4], [1, 0], Depth::Eight),
        yuv(Fourcc::Nv16, CB_FIRST, [1, 2], [1, 0], Depth::Eight),
        yuv(Fourcc::Nv61, CR_FIRST, [1, 2], [1, 0], Depth::Eight),
        yuv(Fourcc::Nv24, CB_FIRST, [1, 2], [0, 0], Depth::Eight),
        yuv(Fourcc::Yuv422, PLANAR, [1, 1], [1, 0], Depth::Eight),
        yuv(Fourcc::Yuv444, PLANAR, [1, 1], [0, 0], Depth::Eight),
        yuv(Fourcc::P010, CB_FIRST, [1, 2], [1, 1], Depth::TenInSixteen),
        yuv(Fourcc::Nv15, CB_FIRST, [1, 2], [1, 1], Depth::TenPacked),
    ];

    /// The layout of a format that programs use as a texture, and not as a picture. It is not
    /// among the [`readable`](Self::readable) ones: its bytes can be reached, but are never decoded.
    pub fn texels(fourcc: Fourcc) -> Option<Format> {
        let bytes: u32 = match fourcc {
            Fourcc::R8 => 1,
            Fourcc::R16 => 2,
            Fourcc::Gr1616 => 4,
            Fourcc::Abgr16161616f => 8,
            _ => return None,
        };
        Some(Format { fourcc, model: Model::Texels { bytes } })
    }

    /// Every format that the CPU can read.
    pub fn readable() -> impl Iterator<Item = Format> + Clone {
        Self::ALL.iter().chain(Self::VIDEO).copied()
    }

    /// Any format, whether or not the CPU can read it.
    pub fn any(fourcc: Fourcc) -> Format {
        Self::readable().find(|format| format.fourcc == fourcc).unwrap_or(Format { fourcc, model: opaque(fourcc) })
    }

    /// Its code in DRM's and Wayland's interfaces.
    pub fn code(self) -> u32 {
        code_of(self.fourcc)
    }

    pub fn is_readable(self) -> bool {
        !matches!(self.model, Model::Opaque { .. })
    }

    /// Where its samples lie, if it is YUV that the CPU can read.
    pub fn yuv(self) -> Option<Yuv> {
        if let Model::Yuv(yuv) = self.model { Some(yuv) } else { None }
    }

    /// The format of [`ALL`](Self::ALL) that has this DRM fourcc code.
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
        matches!(self.model, Model::Yuv(_) | Model::Opaque { is_yuv: true, .. })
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
            || matches!(self.model, Model::Opaque { has_alpha: true, .. })
    }

    /// Bits of red, green, blue and alpha; `None` for YUV, and for what cannot be read.
    pub fn channel_bits(self) -> Option<[u32; 4]> {
        match self.model {
            Model::Rgb { channels, .. } => Some(channels.map(|channel| channel.bits)),
            _ => None,
        }
    }

    /// Bytes of one pixel in the first plane, rounded down.
    pub fn bytes_per_pixel(self) -> u32 {
        match self.model {
            Model::Rgb { bytes, .. } | Model::Texels { bytes } => bytes,
            Model::Yuv(Yuv { components: [luma, ..], depth }) => (depth.bytes(8 * u64::from(luma.step)) / 8) as u32,
            Model::Opaque { .. } => 1,
        }
    }

    /// The planes of a linear image of this size.
    pub fn planes(self, width: u32, height: u32) -> impl ExactSizeIterator<Item = PlaneLayout> {
        let count = match self.model {
            Model::Rgb { .. } | Model::Texels { .. } => 1,
            Model::Yuv(Yuv { components: [_, cb, cr], .. }) => cb.plane.max(cr.plane) + 1,
            Model::Opaque { planes, .. } => planes,
        };
        (0..count).map(move |plane| match self.model {
            Model::Rgb { bytes, .. } | Model::Texels { bytes } => {
                PlaneLayout { row_bytes: u64::from(width) * u64::from(bytes), rows: height.into() }
            }
            Model::Yuv(Yuv { components, depth }) => {
                // Chroma comes last, and has the longer rows where it shares a plane with luma.
                let samples = components.into_iter().rfind(|samples| samples.plane == plane).unwrap_or(components[0]);
                let [across, down] = samples.count(width, height).map(u64::from);
                PlaneLayout { row_bytes: depth.bytes(across * u64::from(samples.step)), rows: down }
            }
            Model::Opaque { .. } => PlaneLayout { row_bytes: 1, rows: 1 },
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
                _ if self.yuv().is_some_and(|yuv| yuv.depth == Depth::TenPacked) => stride,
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
        f.write_str(&fourcc_name(self.code()))
    }
}

/// The format that DRM has for a code.
pub fn fourcc_of(code: u32) -> Option<Fourcc> {
    if code == P030.0 { Some(P030.1) } else { Fourcc::try_from(code).ok().filter(|fourcc| *fourcc != P030.1) }
}

/// The inverse of [`fourcc_of`].
pub fn code_of(fourcc: Fourcc) -> u32 {
    if fourcc == P030.1 { P030.0 } else { fourcc as u32 }
}

/// The four letters of a format code, such as "XR24".
pub fn fourcc_name(code: u32) -> String {
    code.to_le_bytes().trim_ascii_end().escape_ascii().to_string()
}

/// The inverse of [`fourcc_name`], for codes that DRM defines.
pub fn parse_fourcc(name: &str) -> Option<Fourcc> {
    let letters: [u8; 4] = format!("{name:<4}").as_bytes().try_into().ok()?;
    fourcc_of(u32::from_le_bytes(letters))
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
