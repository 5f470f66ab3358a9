//! Blends planes as a display controller would. It is plain on purpose and shares no code with
//! the renderers, so that their pictures can be checked against it.

use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;

use hwc_buffer::{Access, Buffer, Format, Memory, Origin, Plane};

use crate::{Affine, Gamma, PlaneState, Rect, Size};

pub(crate) const GAMMA_SIZE: usize = 256;

/// Takes a blended picture through the gamma table.
pub(crate) fn look_up(picture: Buffer, gamma: Option<&Gamma>) -> io::Result<Buffer> {
    if let Some(gamma) = gamma {
        let table: Vec<[u16; 3]> = gamma.resampled(GAMMA_SIZE).collect();
        for pixel in picture.planes()[0].memory.view(Access::ReadWrite)?.bytes_mut().chunks_exact_mut(4) {
            (0..3).for_each(|byte| pixel[byte] = (table[usize::from(pixel[byte])][2 - byte] >> 8) as u8);
        }
    }
    Ok(picture)
}

pub(crate) fn blend(size: Size, planes: &[PlaneState]) -> io::Result<Buffer> {
    blend_by(size, planes, |_| 1.0)
}

/// As a controller that does not know the colours to be premultiplied.
pub(crate) fn blend_straight(size: Size, planes: &[PlaneState]) -> io::Result<Buffer> {
    blend_by(size, planes, |alpha| alpha / 255.0)
}

/// `weight` gives the factor for a pixel's colour, from its own alpha.
fn blend_by(size: Size, planes: &[PlaneState], weight: impl Fn(f32) -> f32) -> io::Result<Buffer> {
    let picture = Buffer::in_memory(size.width as u32, size.height as u32, Format::XRGB8888, Origin::Shm)?;
    let mut view = picture.planes()[0].memory.view(Access::ReadWrite)?;
    let stride = picture.planes()[0].stride as usize;
    let bytes = view.bytes_mut();
    for plane in planes {
        let Some(visible) = plane.dst.intersection(size.into()) else { continue };
        let Some(source) = Source::read(plane)? else { continue };
        let to_source = Affine::between(plane.dst.into(), plane.transform, plane.src);
        for y in visible.y..visible.bottom() {
            for x in visible.x..visible.right() {
                let (source_x, source_y) = to_source.point(f64::from(x) + 0.5, f64::from(y) + 0.5);
                let pixel = source.sample(source_x, source_y);
                let over = pixel.map(|channel| channel * plane.alpha);
                let under = &mut bytes[y as usize * stride + x as usize * 4..][..3];
                for (under, channel) in under.iter_mut().zip(over) {
                    *under = (channel * weight(pixel[3]) + f32::from(*under) * (1.0 - over[3] / 255.0) + 0.5) as u8;
                }
            }
        }
    }
    Ok(picture)
}

/// A buffer that only a display may read, for the CPU that plays one. A dma-buf could be truly out
/// of its reach, so that gives `None`.
fn as_a_display_sees(buffer: &Buffer) -> Option<Buffer> {
    let reopen = |plane: &Plane| {
        let fd = plane.memory.as_fd().try_clone_to_owned().ok().filter(|_| !plane.memory.is_dma_buf())?;
        Some(Plane { memory: Arc::new(Memory::new(fd).ok()?), ..*plane })
    };
    let planes = buffer.planes().iter().map(reopen).collect::<Option<_>>()?;
    Some(Buffer::new(buffer.shape(), planes, buffer.origin()).ok()?.with_colorimetry(buffer.colorimetry()))
}

/// The cropped pixels of one plane.
struct Source {
    crop: Rect,
    argb: Vec<u32>,
}

impl Source {
    fn read(plane: &PlaneState) -> io::Result<Option<Source>> {
        let Some(crop) = plane.src.round_out().intersection(plane.buffer.size().into()) else { return Ok(None) };
        let reopened = plane.buffer.needs_a_plane().then(|| as_a_display_sees(&plane.buffer)).flatten();
        let pixels = reopened.as_ref().unwrap_or(&plane.buffer).read()?;
        let mut argb: Vec<u32> = vec![0; crop.area() as usize];
        for (row, y) in argb.chunks_exact_mut(crop.width as usize).zip(crop.y as usize..) {
            pixels.decode_row(crop.x as usize, y, row);
        }
        Ok(Some(Source { crop, argb }))
    }

    /// Blue, green, red and alpha of the pixel nearest to (x, y).
    fn pixel(&self, x: i32, y: i32) -> [f32; 4] {
        let Rect { x: left, y: top, width, height } = self.crop;
        let index = (y - top).clamp(0, height - 1) * width + (x - left).clamp(0, width - 1);
        self.argb[index as usize].to_le_bytes().map(f32::from)
    }

    /// A bilinear sample.
    fn sample(&self, x: f64, y: f64) -> [f32; 4] {
        // Adding one keeps the numbers positive, where a cast rounds down.
        let (right, bottom) = ((x + 0.5) as i32, (y + 0.5) as i32);
        let (across, down) = ((x + 0.5) as f32 - right as f32, (y + 0.5) as f32 - bottom as f32);
        if across == 0.0 && down == 0.0 {
            return self.pixel(right - 1, bottom - 1);
        }
        let mix = |a: [f32; 4], b: [f32; 4], t: f32| std::array::from_fn(|i| a[i] + (b[i] - a[i]) * t);
        let row = |y: i32| mix(self.pixel(right - 1, y), self.pixel(right, y), across);
        mix(row(bottom - 1), row(bottom), down)
    }
}
