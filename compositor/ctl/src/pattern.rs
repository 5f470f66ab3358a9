//! The test picture: colour bars, a sweeping line and a frame counter.

use hwcd_render::lettering;

use crate::stamp::{Stamp, UNITS};

/// XRGB8888 pixels whose rows are `stride` apart.
pub struct Canvas<'a> {
    pub pixels: &'a mut [u32],
    pub stride: usize,
    pub width: usize,
    pub height: usize,
}

const BARS: [u32; 7] = [0xc0c0c0, 0xc0c000, 0x00c0c0, 0x00c000, 0xc000c0, 0xc00000, 0x0000c0];

impl Canvas<'_> {
    fn fill(&mut self, x: usize, y: usize, width: usize, height: usize, rgb: u32) {
        let columns = x.min(self.width)..(x + width).min(self.width);
        for row in self.pixels.chunks_mut(self.stride).take(self.height).skip(y).take(height) {
            row[columns.clone()].fill(0xff00_0000 | rgb);
        }
    }

    /// One white line of text, centred on `middle`.
    pub fn write(&mut self, text: &str, middle: usize, top: usize, height: usize) {
        let left = middle.saturating_sub(lettering::width(text, height) / 2);
        lettering::draw(text, height, |x, y, coverage| {
            if left + x < self.width && top + y < self.height {
                let pixel = &mut self.pixels[(top + y) * self.stride + left + x];
                *pixel = lettering::whiten(*pixel, coverage);
            }
        });
    }

    /// Across the top, clear of what an overscanning display cuts off.
    pub fn draw_stamp(&mut self, stamp: Stamp) {
        let (width, top, height) = (self.width, self.height / 16, self.height.div_ceil(8));
        let edge = |unit: usize| width / 16 + unit * (width - width / 8) / UNITS;
        for (unit, is_white) in stamp.units().enumerate() {
            self.fill(edge(unit), top, edge(unit + 1) - edge(unit), height, if is_white { 0xffffff } else { 0 });
        }
    }

    /// A quiet gradient.
    pub fn draw_backdrop(&mut self) {
        for y in 0..self.height {
            let shade = (y * 0x40 / self.height) as u32;
            self.fill(0, y, self.width, 1, 0x182848 + (shade << 8) + shade);
        }
    }

    pub fn draw_video(&mut self, label: &str, frame: u64) {
        let (width, height) = (self.width, self.height);
        let band = height * 3 / 4;
        for (index, rgb) in BARS.into_iter().enumerate() {
            self.fill(index * width / BARS.len(), 0, width.div_ceil(BARS.len()), band, rgb);
        }
        self.fill(0, band, width, height, 0x202020);
        self.fill((frame * 4 % width as u64) as usize, 0, width.div_ceil(200), band, 0xffffff);
        let line = (width / 12).min(height - band);
        self.write(&format!("{label} {:06}", frame % 1_000_000), width / 2, (band + height - line) / 2, line);
    }
}
