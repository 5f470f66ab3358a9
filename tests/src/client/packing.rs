//! Where each [`Packing`] keeps its samples, and what a compositor is told of that.

use drm::buffer::{DrmFourcc, DrmModifier};

use crate::{Buffer, Colour, Matrix, Packing};

/// The width of a SAND128 column, in bytes.
const COLUMN: i32 = 128;

impl Matrix {
    /// Luma, then the blue and the red difference.
    pub(super) fn encode(self, colour: Colour) -> [u8; 3] {
        let (of_red, of_blue) = if self == Self::Bt709 { (0.2126, 0.0722) } else { (0.299, 0.114) };
        let [red, green, blue] = colour.rgb().map(|channel| f64::from(channel) / 255.0);
        let luma = of_red * red + (1.0 - of_red - of_blue) * green + of_blue * blue;
        let chroma = |channel: f64, weight: f64| 128.0 + 112.0 * (channel - luma) / (1.0 - weight);
        [16.0 + 219.0 * luma, chroma(blue, of_blue), chroma(red, of_red)].map(|sample| sample.round() as u8)
    }
}

impl Buffer {
    pub(crate) fn fourcc(&self) -> DrmFourcc {
        match self.packing {
            Packing::Rgb | Packing::Implicit if self.alpha => DrmFourcc::Argb8888,
            Packing::Rgb | Packing::Implicit => DrmFourcc::Xrgb8888,
            Packing::Bgr => DrmFourcc::Xbgr8888,
            Packing::Nv12(_) | Packing::Sand(_) => DrmFourcc::Nv12,
        }
    }

    pub fn modifier(&self) -> u64 {
        match self.packing {
            Packing::Implicit => DrmModifier::Invalid.into(),
            Packing::Sand(_) => u64::from(DrmModifier::Broadcom_sand128) | (self.words_and_rows().1 as u64) << 8,
            _ => DrmModifier::Linear.into(),
        }
    }

    /// The memory that it needs, in rows of 32-bit words. YUV has an even width and height.
    pub(super) fn words_and_rows(&self) -> (i32, i32) {
        let (width, height) = self.size;
        match self.packing {
            Packing::Nv12(_) | Packing::Sand(_) => ((width + COLUMN - 1) / COLUMN * COLUMN / 4, height * 3 / 2),
            _ => self.size,
        }
    }

    /// Each plane's offset and stride, in memory with rows of `stride` bytes.
    pub(super) fn planes(&self, stride: i32) -> Vec<(u32, u32)> {
        let (width, height, stride) = (self.size.0 as u32, self.size.1 as u32, stride as u32);
        match self.packing {
            Packing::Nv12(_) => vec![(0, stride), (height * stride, stride)],
            // As the Raspberry Pi's decoder has it: chroma lies below luma in each column.
            Packing::Sand(_) => vec![(0, width), (height * COLUMN as u32, width)],
            _ => vec![(0, stride)],
        }
    }

    /// The offsets of a pixel's three samples.
    pub(super) fn yuv_places(&self, stride: i32, x: i32, y: i32) -> [usize; 3] {
        let place = |x: i32, row: i32| match self.packing {
            Packing::Sand(_) => (x / COLUMN * self.words_and_rows().1 + row) * COLUMN + x % COLUMN,
            _ => row * stride + x,
        };
        let chroma = place(x / 2 * 2, self.size.1 + y / 2);
        [place(x, y), chroma, chroma + 1].map(|offset| offset as usize)
    }
}
