//! Writes 8-bit ARGB in any RGB format.

use crate::Format;
use crate::format::{Channel, Model};

impl Format {
    /// Fills `out` with `argb`, whose pixels are `0xAARRGGBB`. A format that is not RGB leaves it as it is.
    pub fn encode(self, argb: &[u32], out: &mut [u8]) {
        match self.model {
            Model::Rgb { bytes: 2, channels } => encode::<2>(channels, argb, out),
            Model::Rgb { bytes: 3, channels } => encode::<3>(channels, argb, out),
            Model::Rgb { channels, .. } => encode::<4>(channels, argb, out),
            Model::Yuv(_) | Model::Texels { .. } | Model::Opaque { .. } => {}
        }
    }
}

fn encode<const BYTES: usize>(channels: [Channel; 4], argb: &[u32], out: &mut [u8]) {
    for (out, pixel) in out.as_chunks_mut::<BYTES>().0.iter_mut().zip(argb) {
        // A deeper channel repeats the high bits below, so that white stays white.
        let place = |(Channel { shift, bits }, from): (Channel, u32)| {
            (((pixel >> from & 0xff) * 0x101) >> (16 - bits)) << shift
        };
        let word: u32 = channels.into_iter().zip([16, 8, 0, 24]).map(place).sum();
        out.copy_from_slice(&word.to_le_bytes()[..BYTES]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Fourcc;

    #[test]
    fn each_channel_goes_to_its_place_at_its_depth() {
        for (fourcc, expected) in [
            (Fourcc::Rgb565, &0xfc01_u16.to_le_bytes()[..]),
            (Fourcc::Rgb888, &[0x08, 0x80, 0xff]),
            (Fourcc::Bgr888, &[0xff, 0x80, 0x08]),
            (Fourcc::Xrgb2101010, &(0x3ff << 20 | 0x202 << 10 | 0x020_u32).to_le_bytes()),
            (Fourcc::Abgr2101010, &(3 << 30 | 0x020 << 20 | 0x202 << 10 | 0x3ff_u32).to_le_bytes()),
        ] {
            let mut out = vec![0; 2 * expected.len()];
            Format::from_fourcc(fourcc).unwrap().encode(&[0xffff_8008; 2], &mut out);
            assert_eq!(out, expected.repeat(2), "{fourcc}");
        }
    }
}
