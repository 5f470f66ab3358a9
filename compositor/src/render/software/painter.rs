//! Paints rectangles of a target, and touches each pixel of it once, only to write.
//!
//! Scan-out memory is often write-combined, where reading is very slow. So a rectangle is first
//! cut into pieces that each have one opaque layer at the bottom. A row with nothing over that
//! layer is a copy, a row with one layer over it is blended on the way, and only deeper rows go
//! through a scratch row.

use hwc::Rect;
use pixman::{FormatCode, Image, Operation};

use super::brush::{Brush, Palette};

/// Some rows of a target.
pub struct Canvas<'a> {
    pub bytes: &'a mut [u8],
    /// The part of the target that `bytes` hold.
    pub area: Rect,
    pub stride: usize,
    /// For a target that is not 8-bit ARGB: its format.
    pub conversion: Option<FormatCode>,
}

impl<'a> Canvas<'a> {
    /// The rows above `y`, and the rest.
    pub fn split_at(self, y: i32) -> [Canvas<'a>; 2] {
        let (upper, lower) = self.bytes.split_at_mut((y - self.area.y) as usize * self.stride);
        let part = |bytes: &'a mut [u8], y: i32, bottom: i32| Canvas {
            bytes,
            area: Rect { y, height: bottom - y, ..self.area },
            ..self
        };
        [part(upper, self.area.y, y), part(lower, y, self.area.bottom())]
    }

    fn pixels(&mut self, x: i32, y: i32, count: usize) -> &mut [u32] {
        bytemuck::cast_slice_mut(
            &mut self.bytes[(y - self.area.y) as usize * self.stride + x as usize * 4..][..count * 4],
        )
    }

    fn write(&mut self, x: i32, y: i32, row: &mut [u32]) {
        let Some(format) = self.conversion else { return self.pixels(x, y, row.len()).copy_from_slice(row) };
        let (width, count) = (self.area.width as usize, row.len());
        let line = bytemuck::cast_slice_mut(&mut self.bytes[(y - self.area.y) as usize * self.stride..][..self.stride]);
        let from = Image::from_slice_mut(FormatCode::A8R8G8B8, count, 1, row, count * 4, false);
        if let (Ok(from), Ok(mut to)) = (from, Image::from_slice_mut(format, width, 1, line, self.stride, false)) {
            to.composite32(Operation::Src, &from, None, (0, 0), (0, 0), (x, 0), (count as i32, 1));
        }
    }
}

/// Keeps its lists and rows from frame to frame.
#[derive(Default)]
pub struct Painter {
    /// Pieces still to paint, each with the number of brushes that could be its bottom one.
    pieces: Vec<(Rect, usize)>,
    /// The brushes of the piece in hand, each with the part of it that it covers.
    stack: Vec<(usize, Rect)>,
    palettes: Vec<Palette>,
    scratch: Vec<u32>,
}

impl Painter {
    /// Paints what `canvas` holds of `damage`. The first brush must be opaque and cover it all.
    pub fn paint(&mut self, canvas: &mut Canvas<'_>, brushes: &[Brush<'_>], damage: &[Rect]) {
        self.pieces.extend(damage.iter().filter_map(|rect| Some((rect.intersection(canvas.area)?, brushes.len()))));
        while let Some((piece, below)) = self.pieces.pop() {
            let Some(bottom) = brushes[..below].iter().rposition(|brush| brush.is_opaque && brush.area.overlaps(piece))
            else {
                continue;
            };
            self.pieces.extend(piece.minus(brushes[bottom].area).map(|rest| (rest, bottom)));
            self.stack.clear();
            let Some(piece) = piece.intersection(brushes[bottom].area) else { continue };
            self.stack.extend(
                (bottom..brushes.len()).filter_map(|index| Some((index, brushes[index].area.intersection(piece)?))),
            );
            self.paint_piece(canvas, brushes, piece);
        }
    }

    fn paint_piece(&mut self, canvas: &mut Canvas<'_>, brushes: &[Brush<'_>], piece: Rect) {
        let Painter { stack, palettes, scratch, .. } = self;
        let (bottom, width, is_direct) = (&brushes[stack[0].0], piece.width as usize, canvas.conversion.is_none());
        if let Some(block) =
            bottom.as_block(piece).filter(|_| stack.len() == 1 && is_direct && canvas.stride == width * 4)
        {
            return canvas.pixels(piece.x, piece.y, block.len()).copy_from_slice(block);
        }
        if palettes.len() < stack.len() {
            palettes.resize_with(stack.len(), Palette::default);
        }
        stack.iter().zip(palettes.iter_mut()).for_each(|(&(index, part), palette)| brushes[index].dip(palette, part));
        let (first, others) = palettes.split_at_mut(1);
        for y in piece.y..piece.bottom() {
            let under = bottom.row(&mut first[0], piece, y);
            let crossed =
                stack[1..].iter().zip(others.iter_mut()).filter(|((_, part), _)| (part.y..part.bottom()).contains(&y));
            let mut tops = crossed
                .map(|(&(index, part), palette)| ((part.x - piece.x) as usize, brushes[index].row(palette, part, y)));
            match (tops.next(), tops.next()) {
                (None, _) if is_direct => canvas.pixels(piece.x, y, width).copy_from_slice(under),
                (Some((start, top)), None) if is_direct => {
                    let (out, end) = (canvas.pixels(piece.x, y, width), start + top.len());
                    out[..start].copy_from_slice(&under[..start]);
                    hwc_pixels::over(&mut out[start..end], &under[start..end], top);
                    out[end..].copy_from_slice(&under[end..]);
                }
                (first, second) => {
                    scratch.clear();
                    scratch.extend_from_slice(under);
                    for (start, top) in first.into_iter().chain(second).chain(tops) {
                        hwc_pixels::over_in_place(&mut scratch[start..][..top.len()], top);
                    }
                    canvas.write(piece.x, y, scratch);
                }
            }
        }
    }
}
