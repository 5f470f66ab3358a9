//! The test picture: colour bars, a sweeping line and a frame counter.

/// XRGB8888 pixels whose rows are `stride` apart.
pub struct Canvas<'a> {
    pub pixels: &'a mut [u32],
    pub stride: usize,
    pub width: usize,
    pub height: usize,
}

const BARS: [u32; 7] = [0xc0c0c0, 0xc0c000, 0x00c0c0, 0x00c000, 0xc000c0, 0xc00000, 0x0000c0];

/// Three by five cells each, row by row from the top bit down.
const DIGITS: [u16; 10] = [0x7b6f, 0x2c97, 0x73e7, 0x73cf, 0x5bc9, 0x79cf, 0x79ef, 0x7249, 0x7bef, 0x7bcf];

impl Canvas<'_> {
    fn fill(&mut self, x: usize, y: usize, width: usize, height: usize, rgb: u32) {
        let columns = x.min(self.width)..(x + width).min(self.width);
        for row in self.pixels.chunks_mut(self.stride).take(self.height).skip(y).take(height) {
            row[columns.clone()].fill(0xff00_0000 | rgb);
        }
    }

    /// A quiet gradient.
    pub fn draw_backdrop(&mut self) {
        for y in 0..self.height {
            let shade = (y * 0x40 / self.height) as u32;
            self.fill(0, y, self.width, 1, 0x182848 + (shade << 8) + shade);
        }
    }

    pub fn draw_video(&mut self, frame: u64) {
        let (width, height) = (self.width, self.height);
        for (index, rgb) in BARS.into_iter().enumerate() {
            self.fill(index * width / BARS.len(), 0, width.div_ceil(BARS.len()), height, rgb);
        }
        let (cell, band) = ((height / 28).max(1), height * 3 / 4);
        self.fill(0, band, width, height, 0x202020);
        self.fill((frame * 4 % width as u64) as usize, 0, cell / 3 + 1, band, 0xffffff);
        let left = width.saturating_sub(23 * cell) / 2;
        for (place, digit) in format!("{:06}", frame % 1_000_000).bytes().enumerate() {
            for bit in (0..15).filter(|bit| DIGITS[usize::from(digit - b'0')] >> (14 - bit) & 1 == 1) {
                self.fill(left + (place * 4 + bit % 3) * cell, band + (1 + bit / 3) * cell, cell, cell, 0xffffff);
            }
        }
    }
}
