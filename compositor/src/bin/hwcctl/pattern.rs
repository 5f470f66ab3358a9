//! The test picture: colour bars, a sweeping line and a frame counter.

use font8x8::legacy::BASIC_LEGACY;

/// XRGB8888 pixels whose rows are `stride` apart.
pub struct Canvas<'a> {
    pub pixels: &'a mut [u32],
    pub stride: usize,
    pub width: usize,
    pub height: usize,
}

const BARS: [u32; 7] = [0xc0c0c0, 0xc0c000, 0x00c0c0, 0x00c000, 0xc000c0, 0xc00000, 0x0000c0];

/// The side of a character, in dots.
pub const GLYPH: usize = 8;

impl Canvas<'_> {
    fn fill(&mut self, x: usize, y: usize, width: usize, height: usize, rgb: u32) {
        let columns = x.min(self.width)..(x + width).min(self.width);
        for row in self.pixels.chunks_mut(self.stride).take(self.height).skip(y).take(height) {
            row[columns.clone()].fill(0xff00_0000 | rgb);
        }
    }

    /// One white line of ASCII, centred on `middle`, in dots of `dot` pixels.
    pub fn write(&mut self, text: &str, middle: usize, top: usize, dot: usize) {
        let left = middle.saturating_sub(text.len() * GLYPH * dot / 2);
        for (place, glyph) in text.bytes().filter_map(|byte| BASIC_LEGACY.get(usize::from(byte))).enumerate() {
            for (y, row) in glyph.iter().enumerate() {
                for x in (0..GLYPH).filter(|x| row >> x & 1 == 1) {
                    self.fill(left + (place * GLYPH + x) * dot, top + y * dot, dot, dot, 0xffffff);
                }
            }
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
        let dot = (width / (GLYPH * 22)).min((height - band) / GLYPH).max(1);
        self.fill((frame * 4 % width as u64) as usize, 0, dot, band, 0xffffff);
        let top = (band + height).saturating_sub(GLYPH * dot) / 2;
        self.write(&format!("{label} {:06}", frame % 1_000_000), width / 2, top, dot);
    }
}
