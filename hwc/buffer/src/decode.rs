//! Reads any readable format as 8-bit ARGB.

use std::io;
use std::sync::OnceLock;

use crate::format::{Channel, Model};
use crate::{Access, Buffer, Colorimetry, Conversion, Depth, Memory, Samples, View, Yuv};

/// One of the ways to begin CPU access.
pub(crate) type Open = fn(&std::sync::Arc<Memory>, Access) -> io::Result<View>;

const STRETCH: usize = 256;

/// From codes of Y, Cb and Cr to red, green and blue, in 16.16 fixed point.
#[derive(Clone, Copy)]
struct Matrix {
    rows: [[i32; 4]; 3],
    max: i32,
}

impl Matrix {
    /// `max` is the value that stands for a channel in full.
    fn new(colorimetry: &Colorimetry, depth: Depth, max: i32) -> Matrix {
        let fixed = |factor: f32| (f64::from(factor) * f64::from(max) * 65536.0).round() as i32;
        let rows = colorimetry.yuv_matrix(depth.bits()).map(|row| row.map(fixed));
        Matrix { rows: rows.map(|[luma, cb, cr, term]| [luma, cb, cr, term + 0x8000]), max }
    }

    #[inline(always)]
    fn rgb(&self, codes: [u16; 3]) -> [u32; 3] {
        let ([luma, cb, cr], [red, green, blue]) = (codes.map(i32::from), self.rows);
        let luma = luma * red[0];
        let channel = |sum: i32| ((luma + sum) >> 16).clamp(0, self.max) as u32;
        [
            channel(red[2] * cr + red[3]),
            channel(green[1] * cb + green[2] * cr + green[3]),
            channel(blue[1] * cb + blue[3]),
        ]
    }

    fn convert(&self, out: &mut [u32], codes: [&[u16]; 3]) {
        #[inline(always)]
        fn row(matrix: Matrix, out: &mut [u32], [luma, cb, cr]: [&[u16]; 3]) {
            for (((out, &luma), &cb), &cr) in out.iter_mut().zip(luma).zip(cb).zip(cr) {
                let [red, green, blue] = matrix.rgb([luma, cb, cr]);
                *out = 0xff00_0000 | red << 16 | green << 8 | blue;
            }
        }
        #[cfg(target_arch = "x86_64")]
        if is_x86_feature_detected!("avx2") {
            #[target_feature(enable = "avx2")]
            fn with_avx2(matrix: Matrix, out: &mut [u32], codes: [&[u16]; 3]) {
                row(matrix, out, codes);
            }
            // SAFETY: the CPU has AVX2.
            return unsafe { with_avx2(*self, out, codes) };
        }
        row(*self, out, codes);
    }
}

/// Fills `out` with a code for each pixel, from the samples of `row` that start with number `first`.
fn spread(out: &mut [u16], row: &[u8], first: usize, samples: Samples, depth: Depth) {
    #[inline(always)]
    fn each<const WIDTH: usize>(out: &mut [u16], read: impl Fn(usize) -> u16) {
        out.as_chunks_mut().0.iter_mut().enumerate().for_each(|(index, out)| *out = [read(index); WIDTH]);
    }
    let (step, is_halved) = (usize::from(samples.step), samples.shift[0] == 1);
    let start = usize::from(samples.first) + first * step;
    // The usual cases get loops with nothing to decide.
    match (depth, step, is_halved) {
        (Depth::Eight, 1, false) => out.iter_mut().zip(&row[start..]).for_each(|(out, &code)| *out = code.into()),
        (Depth::Eight, 1, true) => each::<2>(out, |index| row[start + index].into()),
        (Depth::Eight, 2, true) => each::<2>(out, |index| row[start + 2 * index].into()),
        (.., true) => each::<2>(out, |index| depth.read(row, start + step * index)),
        (.., false) => each::<1>(out, |index| depth.read(row, start + step * index)),
    }
}

/// A [`Buffer`] that is open for reading.
pub struct Pixels<'a> {
    buffer: &'a Buffer,
    views: [Option<View>; 3],
    matrix: OnceLock<Matrix>,
}

impl<'a> Pixels<'a> {
    pub(crate) fn new(buffer: &'a Buffer, open: Open) -> io::Result<Pixels<'a>> {
        let mut views: [Option<View>; 3] = [None, None, None];
        for (view, plane) in views.iter_mut().zip(buffer.planes()) {
            *view = Some(open(&plane.memory, Access::Read)?);
        }
        Ok(Pixels { buffer, views, matrix: OnceLock::new() })
    }

    fn matrix(&self) -> &Matrix {
        let depth = || self.buffer.format().yuv().map_or(Depth::Eight, |yuv| yuv.depth);
        self.matrix.get_or_init(|| Matrix::new(&self.buffer.colorimetry(), depth(), 255))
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
                for (out, word) in out.iter_mut().zip(self.words(x, y, bytes)) {
                    let [red, green, blue, alpha] = channels.map(|channel| widen(word, channel, 255));
                    *out = alpha << 24 | red << 16 | green << 8 | blue;
                }
            }
            Model::Yuv(yuv) => self.in_stretches(yuv, x, y, out, |out, codes| self.matrix().convert(out, codes)),
            Model::Texels { .. } | Model::Opaque { .. } => {}
        }
    }

    /// The same through `conversion`, which gets all the bits that the pixels have.
    pub fn convert_row(&self, x: usize, y: usize, conversion: &Conversion, out: &mut [u32]) {
        match self.buffer.format().model {
            Model::Rgb { bytes, channels } => {
                for (out, word) in out.iter_mut().zip(self.words(x, y, bytes)) {
                    *out = conversion.argb(channels.map(|channel| widen(word, channel, Conversion::MAX.into()) as u16));
                }
            }
            Model::Yuv(yuv) => {
                let matrix = Matrix::new(&self.buffer.colorimetry(), yuv.depth, Conversion::MAX.into());
                self.in_stretches(yuv, x, y, out, |out, [luma, cb, cr]| {
                    for (index, out) in out.iter_mut().enumerate() {
                        let [red, green, blue] =
                            matrix.rgb([luma[index], cb[index], cr[index]]).map(|code| code as u16);
                        *out = conversion.argb([red, green, blue, Conversion::MAX]);
                    }
                });
            }
            Model::Texels { .. } | Model::Opaque { .. } => {}
        }
    }

    #[inline(always)]
    fn words(&self, x: usize, y: usize, bytes: u32) -> impl Iterator<Item = u32> {
        let pixels = self.bytes_from(0, y)[x * bytes as usize..].chunks_exact(bytes as usize);
        pixels.map(|pixel| pixel.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte)))
    }

    /// Gives `work` the codes of a stretch of pixels at a time, which leaves the arithmetic in a
    /// loop that the compiler can vectorise.
    fn in_stretches(&self, yuv: Yuv, x: usize, y: usize, out: &mut [u32], work: impl Fn(&mut [u32], [&[u16]; 3])) {
        let mut codes: [[u16; STRETCH + 2]; 3] = [[0; STRETCH + 2]; 3];
        for (out, start) in out.chunks_mut(STRETCH).zip((x..).step_by(STRETCH)) {
            // A stretch may start in the middle of a sample of chroma.
            let skipped = yuv.components.map(|samples| start % (1 << samples.shift[0]));
            for ((codes, samples), skipped) in codes.iter_mut().zip(yuv.components).zip(skipped) {
                let row = self.bytes_from(samples.plane.into(), y >> samples.shift[1]);
                let length = (skipped + out.len()).next_multiple_of(1 << samples.shift[0]);
                spread(&mut codes[..length], row, start >> samples.shift[0], samples, yuv.depth);
            }
            work(out, [0, 1, 2].map(|component| &codes[component][skipped[component]..]));
        }
    }
}

/// One channel, scaled to go up to `top`. An absent channel is an opaque alpha.
#[inline(always)]
fn widen(word: u32, Channel { shift, bits }: Channel, top: u32) -> u32 {
    match (1 << bits) - 1 {
        0 => top,
        max if max == top => (word >> shift) & max,
        max => (((word >> shift) & max) * top + max / 2) / max,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{ColorEncoding, ColorRange, YuvColor};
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
