//! Reads any known format as 8-bit ARGB.

use std::io;

use crate::format::{Channel, Model};
use crate::{Access, Buffer, Memory, View};

/// One of the ways to begin CPU access.
pub(crate) type Open = fn(&std::sync::Arc<Memory>, Access) -> io::Result<View>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ColorEncoding {
    #[default]
    Bt601,
    Bt709,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum ColorRange {
    /// Luma from 16 to 235, chroma from 16 to 240.
    #[default]
    Limited,
    Full,
}

/// How YUV samples turn into RGB. The default is that of KMS and of EGL.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct YuvColor {
    pub encoding: ColorEncoding,
    pub range: ColorRange,
}

const STRETCH: usize = 256;

/// The conversion of one [`YuvColor`], in 16.16 fixed point.
#[derive(Clone, Copy)]
struct Matrix {
    black: i32,
    luma: i32,
    red_cr: i32,
    green_cb: i32,
    green_cr: i32,
    blue_cb: i32,
}

impl Matrix {
    fn new(color: YuvColor) -> Matrix {
        let (kr, kb): (f64, f64) = match color.encoding {
            ColorEncoding::Bt601 => (0.299, 0.114),
            ColorEncoding::Bt709 => (0.2126, 0.0722),
        };
        let (black, luma, chroma): (i32, f64, f64) = match color.range {
            ColorRange::Limited => (16, 255.0 / 219.0, 255.0 / 224.0),
            ColorRange::Full => (0, 1.0, 1.0),
        };
        let kg = 1.0 - kr - kb;
        let (red, blue) = (2.0 * (1.0 - kr) * chroma, 2.0 * (1.0 - kb) * chroma);
        let fixed = |value: f64| (value * 65536.0).round() as i32;
        Matrix {
            black,
            luma: fixed(luma),
            red_cr: fixed(red),
            green_cb: fixed(blue * kb / kg),
            green_cr: fixed(red * kr / kg),
            blue_cb: fixed(blue),
        }
    }

    fn convert(&self, out: &mut [u32], luma: &[u8], cb: &[u8], cr: &[u8]) {
        #[inline(always)]
        fn row(matrix: Matrix, out: &mut [u32], luma: &[u8], cb: &[u8], cr: &[u8]) {
            out.iter_mut().zip(luma).zip(cb).zip(cr).for_each(|(((out, &y), &cb), &cr)| *out = matrix.argb(y, cb, cr));
        }
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            #[target_feature(enable = "avx2")]
            fn with_avx2(matrix: Matrix, out: &mut [u32], luma: &[u8], cb: &[u8], cr: &[u8]) {
                row(matrix, out, luma, cb, cr);
            }
            // SAFETY: the CPU has AVX2.
            return unsafe { with_avx2(*self, out, luma, cb, cr) };
        }
        row(*self, out, luma, cb, cr);
    }

    #[inline(always)]
    fn argb(&self, y: u8, cb: u8, cr: u8) -> u32 {
        let luma = (i32::from(y) - self.black) * self.luma + 0x8000;
        let (cb, cr) = (i32::from(cb) - 128, i32::from(cr) - 128);
        let byte = |value: i32| (value >> 16).clamp(0, 255) as u32;
        0xff00_0000
            | byte(luma + self.red_cr * cr) << 16
            | byte(luma - self.green_cb * cb - self.green_cr * cr) << 8
            | byte(luma + self.blue_cb * cb)
    }
}

/// A [`Buffer`] that is open for reading.
pub struct Pixels<'a> {
    buffer: &'a Buffer,
    views: [Option<View>; 3],
    matrix: Matrix,
}

impl<'a> Pixels<'a> {
    pub(crate) fn new(buffer: &'a Buffer, open: Open) -> io::Result<Pixels<'a>> {
        let mut views: [Option<View>; 3] = [None, None, None];
        for (view, plane) in views.iter_mut().zip(buffer.planes()) {
            *view = Some(open(&plane.memory, Access::Read)?);
        }
        Ok(Pixels { buffer, views, matrix: Matrix::new(buffer.color()) })
    }

    /// The bytes of a plane, from the start of row `y` to the end of its memory.
    pub fn bytes_from(&self, plane: usize, y: usize) -> &[u8] {
        let layout = &self.buffer.planes()[plane];
        let start = layout.offset as usize + y * layout.stride as usize;
        self.views[plane].as_ref().map_or(&[], |view| &view.bytes()[start..])
    }

    /// Fills `out` with the pixels of row `y` from column `x` on, as `0xAARRGGBB`.
    ///
    /// # Panics
    /// May panic if those pixels are not all inside the buffer.
    pub fn decode_row(&self, x: usize, y: usize, out: &mut [u32]) {
        match self.buffer.format().model {
            Model::Rgb { bytes, channels } => {
                let row = self.bytes_from(0, y)[x * bytes as usize..].chunks_exact(bytes as usize);
                for (out, pixel) in out.iter_mut().zip(row) {
                    let word = pixel.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte));
                    let [red, green, blue, alpha] = channels.map(|channel| widen(word, channel));
                    *out = alpha << 24 | red << 16 | green << 8 | blue;
                }
            }
            Model::Yuv420 { interleaved, cr_first } => {
                let first = self.bytes_from(1, y / 2);
                let (second, step) = match interleaved {
                    true => (&first[1..], 2),
                    false => (self.bytes_from(2, y / 2), 1),
                };
                let (cb, cr) = if cr_first { (second, first) } else { (first, second) };
                let luma = &self.bytes_from(0, y)[x..][..out.len()];
                // Chroma is spread over its pixels a stretch at a time, which leaves the
                // arithmetic in a loop that the compiler can vectorise.
                for ((out, luma), start) in
                    out.chunks_mut(STRETCH).zip(luma.chunks(STRETCH)).zip((x..).step_by(STRETCH))
                {
                    let mut spread = [[0; STRETCH + 2]; 2];
                    let samples = (start % 2 + out.len()).div_ceil(2);
                    for (spread, plane) in spread.iter_mut().zip([cb, cr]) {
                        let plane = plane[start / 2 * step..].iter().step_by(step).take(samples);
                        spread.as_chunks_mut().0.iter_mut().zip(plane).for_each(|(pair, &sample)| *pair = [sample; 2]);
                    }
                    self.matrix.convert(out, luma, &spread[0][start % 2..], &spread[1][start % 2..]);
                }
            }
        }
    }
}

/// One channel as eight bits. An absent channel is an opaque alpha.
fn widen(word: u32, Channel { shift, bits }: Channel) -> u32 {
    let max: u32 = (1 << bits) - 1;
    match bits {
        0 => 0xff,
        8 => (word >> shift) & max,
        _ => (((word >> shift) & max) * 255 + max / 2) / max,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Format, Fourcc, Origin};

    fn decode(fourcc: Fourcc, color: YuvColor, planes: &[&[u8]]) -> u32 {
        let format = Format::from_fourcc(fourcc).unwrap();
        let buffer = Buffer::in_memory(1, 1, format, Origin::Shm).unwrap().with_color(color);
        for (plane, bytes) in buffer.planes().iter().zip(planes) {
            let mut view = plane.memory.view(Access::ReadWrite).unwrap();
            view.bytes_mut()[plane.offset as usize..][..bytes.len()].copy_from_slice(bytes);
        }
        let mut out = [0];
        buffer.read().unwrap().decode_row(0, 0, &mut out);
        out[0]
    }

    #[test]
    fn rgb_channels_land_in_argb_order() {
        let rows: [(Fourcc, &[u8], u32); 6] = [
            (Fourcc::Xrgb8888, &[3, 2, 1, 0], 0xff01_0203),
            (Fourcc::Abgr8888, &[1, 2, 3, 4], 0x0401_0203),
            (Fourcc::Bgr888, &[1, 2, 3], 0xff01_0203),
            (Fourcc::Rgb888, &[3, 2, 1], 0xff01_0203),
            (Fourcc::Rgb565, &[0x00, 0xf8], 0xffff_0000),
            (Fourcc::Abgr2101010, &[0xff, 0x03, 0x00, 0xc0], 0xffff_0000),
        ];
        for (fourcc, bytes, argb) in rows {
            assert_eq!(decode(fourcc, YuvColor::default(), &[bytes]), argb, "{fourcc}");
        }
    }

    #[test]
    fn the_standard_red_bar_is_red_in_each_encoding_and_plane_order() {
        let rows = [
            (ColorEncoding::Bt601, ColorRange::Limited, [81, 90, 240]),
            (ColorEncoding::Bt709, ColorRange::Limited, [63, 102, 240]),
            (ColorEncoding::Bt601, ColorRange::Full, [76, 85, 255]),
        ];
        for (encoding, range, [y, cb, cr]) in rows {
            let color = YuvColor { encoding, range };
            for argb in [
                decode(Fourcc::Nv12, color, &[&[y], &[cb, cr]]),
                decode(Fourcc::Nv21, color, &[&[y], &[cr, cb]]),
                decode(Fourcc::Yuv420, color, &[&[y], &[cb], &[cr]]),
                decode(Fourcc::Yvu420, color, &[&[y], &[cr], &[cb]]),
            ] {
                let [_, red, green, blue] = argb.to_be_bytes();
                assert!(red >= 254 && green <= 1 && blue <= 1, "{color:?}: {argb:08x}");
            }
        }
    }
}
