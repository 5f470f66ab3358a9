//! Rows of a target, in whatever format it has.

use hwc::Rect;
use hwc::buffer::{Format, Fourcc};
use hwc_pixels::{Adjustment, Block, Row, Scanout};

enum Pixels<'a> {
    Argb(Scanout<'a>),
    /// With room for a row that is on its way.
    Converted(Format, &'a mut [u32], Vec<u32>),
}

pub struct Canvas<'a> {
    pixels: Pixels<'a>,
    /// The part of the target that it holds.
    pub area: Rect,
    /// In words.
    stride: usize,
}

impl<'a> Canvas<'a> {
    /// `conversion` is the format of a target that is not 8-bit ARGB.
    pub fn new(words: &'a mut [u32], area: Rect, stride: usize, conversion: Option<Format>) -> Canvas<'a> {
        let pixels = match conversion {
            None => Pixels::Argb(Scanout::new(words)),
            Some(format) => Pixels::Converted(format, words, Vec::new()),
        };
        Canvas { pixels, area, stride }
    }

    /// Where `rect` lies, in a target that takes whole blocks.
    pub fn block(&mut self, rect: Rect) -> Option<(&mut Scanout<'a>, Block)> {
        let Pixels::Argb(scanout) = &mut self.pixels else { return None };
        let at = (rect.y - self.area.y) as usize * self.stride + rect.x as usize;
        Some((scanout, Block { at, stride: self.stride, width: rect.width as usize, height: rect.height as usize }))
    }

    #[inline]
    pub fn write(&mut self, x: i32, y: i32, row: Row<'_>) {
        let start = (y - self.area.y) as usize * self.stride;
        match &mut self.pixels {
            Pixels::Argb(scanout) => scanout.write(start + x as usize, row),
            Pixels::Converted(format, words, argb) => {
                let (line, columns) = (&mut words[start..][..self.stride], x as usize..x as usize + row.width());
                let (argb, size) = (row.pixels(argb), format.bytes_per_pixel() as usize);
                let bytes = size * columns.start..size * columns.end;
                match format.fourcc() {
                    Fourcc::Xbgr8888 | Fourcc::Abgr8888 => {
                        Adjustment { swap_red_and_blue: true, ..Adjustment::NONE }.apply(&mut line[columns], argb);
                    }
                    Fourcc::Rgb565 => hwc_pixels::pack_565(&mut bytemuck::cast_slice_mut(line)[bytes], argb),
                    _ => format.encode(argb, &mut bytemuck::cast_slice_mut(line)[bytes]),
                }
            }
        }
    }
}
