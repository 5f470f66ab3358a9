//! The pixels of the scenes: ramps of colour, in two variants that take turns.

use anyhow::Result;
use hwc::Rect;
use hwc::buffer::{Access, Buffer, Fourcc, Origin};

use crate::scenes::Part;

/// Premultiplied blue, green, red and alpha. The variants differ only within the part's damage.
pub fn colour(part: &Part, variant: u32, x: i32, y: i32) -> [u8; 4] {
    let within = |area: Rect| (area.x..area.x + area.width).contains(&x) && (area.y..area.y + area.height).contains(&y);
    let step = if part.damage.is_some_and(within) { variant * 0x40_4040 } else { 0 };
    let ramps = (x * 0x0301 + y * 0x01_0002) as u32 + step;
    match part.format.fourcc() {
        Fourcc::Argb8888 => (0x8000_0000 | ramps & 0x7f_7f7f).to_le_bytes(),
        Fourcc::Nv12 => [ramps as u8, ramps as u8, ramps as u8, 0xff],
        _ => (0xff00_0000 | ramps).to_le_bytes(),
    }
}

pub fn draw(part: &Part, variant: u32) -> Result<Buffer> {
    let (width, height) = (part.buffer.width as usize, part.buffer.height as usize);
    let buffer = Buffer::in_memory(width as u32, height as u32, part.format, Origin::Shm)?;
    let (plane, depth) = (&buffer.planes()[0], part.format.bytes_per_pixel() as usize);
    let mut view = plane.memory.view(Access::ReadWrite)?;
    let (rows, chroma) = view.bytes_mut().split_at_mut(height * plane.stride as usize);
    for (y, row) in rows.chunks_mut(plane.stride as usize).enumerate() {
        for (x, out) in row.chunks_exact_mut(depth).take(width).enumerate() {
            let [blue, green, red, alpha] = colour(part, variant, x as i32, y as i32);
            match part.format.fourcc() {
                Fourcc::Xbgr8888 => out.copy_from_slice(&[red, green, blue, alpha]),
                Fourcc::Rgb565 => out.copy_from_slice(&[green >> 2 << 5 | blue >> 3, red & 0xf8 | green >> 5]),
                Fourcc::Nv12 => out[0] = (16 + u32::from(green) * 219 / 255) as u8,
                _ => out.copy_from_slice(&[blue, green, red, alpha]),
            }
        }
    }
    // So faint that every matrix gives nearly grey.
    chroma.iter_mut().enumerate().for_each(|(index, sample)| *sample = 126 + (index % 5) as u8);
    drop(view);
    Ok(buffer)
}
