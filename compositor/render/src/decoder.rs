//! Makes four-byte pixels of any row of a buffer, for the formats where that is about as quick as a copy.

use hwc::buffer::{Buffer, Depth, Format, Fourcc, Pixels, Transfer, Yuv};
use hwc_pixels::YuvMatrix;

/// So many pixels are taken apart at a time, where the YUV is not laid out as NV12 is.
const STRETCH: usize = 1024;

#[derive(Clone, Copy)]
enum Coding {
    /// With the bytes of a pixel.
    Rgb(fn(&mut [u32], &[u8]), usize),
    Yuv(Yuv, YuvMatrix),
}

pub struct Decoder<'a> {
    pixels: Pixels<'a>,
    coding: Coding,
    /// Red and blue come out in each other's places.
    pub is_swapped: bool,
}

/// With whether it swaps red and blue.
fn coding_of(buffer: &Buffer) -> Option<(Coding, bool)> {
    use Fourcc::*;
    let format: Format = buffer.format();
    let coding = match format.fourcc() {
        Rgb565 => Coding::Rgb(hwc_pixels::unpack_565, 2),
        Rgb888 | Bgr888 => Coding::Rgb(hwc_pixels::unpack_888, 3),
        Xrgb2101010 | Argb2101010 | Xbgr2101010 | Abgr2101010 => Coding::Rgb(hwc_pixels::unpack_2101010, 4),
        _ => {
            let yuv = format.yuv().filter(|yuv| yuv.components[1].shift[0] == 1 && yuv.depth != Depth::TenPacked)?;
            let (step, [_, cb, cr]) = ((1 << (yuv.depth.bits() - 8)) as f32, yuv.components);
            let rows = buffer.colorimetry().yuv_matrix(yuv.depth.bits());
            let [red, green, blue] = rows.map(|[luma, cb, cr, term]| [luma * step, cb * step, cr * step, term]);
            // With Cr first, the same kernel works out blue where it takes itself to be working out red.
            let is_swapped = cb.plane == cr.plane && cr.first < cb.first;
            let swapped = [blue, green, red].map(|[luma, cb, cr, term]| [luma, cr, cb, term]);
            return Some((
                Coding::Yuv(yuv, YuvMatrix::new(if is_swapped { swapped } else { [red, green, blue] })),
                is_swapped,
            ));
        }
    };
    Some((coding, matches!(format.fourcc(), Bgr888 | Xbgr2101010 | Abgr2101010)))
}

impl<'a> Decoder<'a> {
    /// Whether there is one for `buffer`, in a target with this `transfer` function.
    pub fn takes(buffer: &Buffer, transfer: Transfer) -> bool {
        buffer.colorimetry().suits(transfer) && coding_of(buffer).is_some()
    }

    pub fn new(buffer: &'a Buffer) -> Option<Decoder<'a>> {
        let (coding, is_swapped) = coding_of(buffer)?;
        Some(Decoder { pixels: buffer.read_at_once().ok()?, coding, is_swapped })
    }

    /// Fills `out` with the pixels of row `y` from column `x` on. Alpha means nothing unless the format has it.
    pub fn row(&self, x: usize, y: usize, out: &mut [u32]) {
        match self.coding {
            Coding::Rgb(unpack, bytes) => unpack(out, &self.pixels.bytes_from(0, y)[x * bytes..][..out.len() * bytes]),
            Coding::Yuv(yuv, matrix) if x % 2 == 1 && !out.is_empty() => {
                let mut pair: [u32; 2] = [0; 2];
                self.yuv_row(yuv, &matrix, (x - 1, y), &mut pair);
                out[0] = pair[1];
                self.yuv_row(yuv, &matrix, (x + 1, y), &mut out[1..]);
            }
            Coding::Yuv(yuv, matrix) => self.yuv_row(yuv, &matrix, (x, y), out),
        }
    }

    /// `x` is even.
    fn yuv_row(&self, Yuv { components, depth, .. }: Yuv, matrix: &YuvMatrix, (x, y): (usize, usize), out: &mut [u32]) {
        let [luma, cb, cr] =
            components.map(|samples| self.pixels.bytes_from(samples.plane.into(), y >> samples.shift[1]));
        if (depth, components[1].step) == (Depth::Eight, 2) {
            return matrix.convert(out, &luma[x..][..out.len()], &cb[x..][..out.len().next_multiple_of(2)]);
        }
        let mut room: [[u8; STRETCH]; 2] = [[0; STRETCH]; 2];
        for (out, x) in out.chunks_mut(STRETCH).zip((x..).step_by(STRETCH)) {
            let (length, whole) = (out.len(), out.len().next_multiple_of(2));
            let [lumas, chromas] = room.each_mut().map(|room| &mut room[..whole]);
            match (depth, components[0].step, components[0].first) {
                (Depth::Eight, 1, _) => {
                    hwc_pixels::interleave(chromas, &cb[x / 2..][..whole / 2], &cr[x / 2..][..whole / 2]);
                    matrix.convert(out, &luma[x..][..length], chromas);
                    continue;
                }
                (Depth::Eight, _, 0) => hwc_pixels::split(lumas, chromas, &luma[2 * x..][..2 * whole]),
                (Depth::Eight, ..) => hwc_pixels::split(chromas, lumas, &luma[2 * x..][..2 * whole]),
                _ => {
                    hwc_pixels::narrow(&mut lumas[..length], &luma[2 * x..][..2 * length]);
                    hwc_pixels::narrow(chromas, &cb[2 * x..][..2 * whole]);
                }
            }
            matrix.convert(out, &lumas[..length], chromas);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use hwc::buffer::{Access, Memory, Origin, Plane, Shape};

    use super::*;

    /// Of noise, with each plane at the very end of its memory.
    fn noisy(format: Format, width: u32) -> Buffer {
        let plane = |layout: hwc::buffer::PlaneLayout| {
            let memory = Arc::new(Memory::sealed("noise", (layout.row_bytes * layout.rows) as usize).unwrap());
            let mut view = memory.view(Access::ReadWrite).unwrap();
            view.bytes_mut()
                .iter_mut()
                .zip(1_u32..)
                .for_each(|(byte, at)| *byte = (at.wrapping_mul(0x9e37_79b9) >> 24) as u8);
            drop(view);
            Plane { memory, offset: 0, stride: layout.row_bytes as u32 }
        };
        Buffer::new(Shape::linear(width, 3, format), format.planes(width, 3).map(plane).collect(), Origin::Shm).unwrap()
    }

    #[test]
    fn each_format_is_decoded_as_the_plain_code_does_from_any_column_to_any() {
        let buffers = Format::readable().flat_map(|format| [1100, 37].map(|width| noisy(format, width)));
        let buffers: Vec<Buffer> = buffers.filter(|buffer| Decoder::takes(buffer, Transfer::Sdr)).collect();
        assert_eq!(buffers.len(), 2 * 19);
        for buffer in &buffers {
            let (decoder, width) = (Decoder::new(buffer).unwrap(), buffer.shape().width as usize);
            for (x, end, y) in [(0, width, 0), (1, width - 1, 1), (3, width, 2), (width - 1, width, 2)] {
                let (mut fast, mut plain) = (vec![0; end - x], vec![0; end - x]);
                decoder.row(x, y, &mut fast);
                buffer.read().unwrap().decode_row(x, y, &mut plain);
                for (fast, plain) in fast.iter().map(|it| it.to_le_bytes()).zip(plain.iter().map(|it| it.to_le_bytes()))
                {
                    let fast = if decoder.is_swapped { [fast[2], fast[1], fast[0], fast[3]] } else { fast };
                    let channels = if buffer.format().has_alpha() { 4 } else { 3 };
                    let error = (0..channels).map(|at| fast[at].abs_diff(plain[at])).max().unwrap();
                    let limit = if buffer.format().fourcc() == Fourcc::P010 { 2 } else { 1 };
                    assert!(error <= limit, "{}: {fast:?} for {plain:?}", buffer.format());
                }
            }
        }
    }
}
