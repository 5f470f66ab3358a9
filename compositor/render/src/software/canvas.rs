//! Rows of a target, in whatever format it has.

use hwc::Rect;
use hwc_pixels::{Adjustment, Block, Row, Scanout};
use pixman::{FormatCode, Image, Operation};

enum Pixels<'a> {
    Argb(Scanout<'a>),
    /// With room for a row that is on its way.
    Converted(FormatCode, &'a mut [u32], Vec<u32>),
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
    pub fn new(words: &'a mut [u32], area: Rect, stride: usize, conversion: Option<FormatCode>) -> Canvas<'a> {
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
                match *format {
                    FormatCode::R5G6B5 => {
                        let bytes: &mut [u8] = bytemuck::cast_slice_mut(line);
                        hwc_pixels::pack_565(&mut bytes[2 * columns.start..2 * columns.end], row.pixels(argb));
                    }
                    FormatCode::X8B8G8R8 | FormatCode::A8B8G8R8 => {
                        Adjustment { swap_red_and_blue: true, ..Adjustment::NONE }
                            .apply(&mut line[columns], row.pixels(argb));
                    }
                    format => {
                        argb.resize(row.width(), 0);
                        row.write_to(argb);
                        convert(argb, format, line, self.area.width, x);
                    }
                }
            }
        }
    }
}

/// Puts `argb` at pixel `x` of `line`, which has `width` pixels.
fn convert(argb: &mut [u32], format: FormatCode, line: &mut [u32], width: i32, x: i32) {
    let (count, stride) = (argb.len(), size_of_val(line));
    let from = Image::from_slice_mut(FormatCode::A8R8G8B8, count, 1, argb, count * 4, false);
    if let (Ok(from), Ok(mut to)) = (from, Image::from_slice_mut(format, width as usize, 1, line, stride, false)) {
        to.composite32(Operation::Src, &from, None, (0, 0), (0, 0), (x, 0), (count as i32, 1));
    }
}
