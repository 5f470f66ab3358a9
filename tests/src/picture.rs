//! RGB pictures: reading them, painting expected ones, and comparing the two.

use std::fs::{self, File};
use std::io::{BufReader, BufWriter};
use std::path::Path;

use crate::{Colour, Pattern, Rect};

/// How closely a picture must match the expected one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    Exact,
    /// Allows for rounding in blends.
    Blended,
    /// Also allows any colour close to an edge in the expected picture, where filters differ.
    Scaled,
}

const ROUNDING: u8 = 2;
const FILTER_REACH: i32 = 3;

#[derive(Clone, PartialEq, Eq)]
pub struct Picture {
    area: Rect,
    pixels: Vec<[u8; 3]>,
}

impl Picture {
    pub fn black(area: Rect) -> Self {
        Self::filled(area, Colour::BLACK)
    }

    /// A picture of `area`'s size, covered by `pattern`.
    pub fn filled(area: Rect, pattern: impl Into<Pattern>) -> Self {
        let area = Rect::new(0, 0, area.width, area.height);
        let pixels = vec![[0; 3]; (area.width * area.height) as usize];
        Self { area, pixels }.with(area, pattern)
    }

    /// Blends `pattern`, stretched to `place`, over this picture.
    #[must_use]
    pub fn with(mut self, place: Rect, pattern: impl Into<Pattern>) -> Self {
        let (pattern, area) = (pattern.into(), self.area);
        for (x, y) in place.points().filter(|&(x, y)| area.contains(x, y)) {
            let Colour(source) = pattern.at(x - place.x, y - place.y, place.size());
            let below = &mut self.pixels[(y * area.width + x) as usize];
            for (below, channel) in below.iter_mut().zip(source) {
                let kept = (u32::from(*below) * u32::from(255 - source[3]) + 127) / 255;
                *below = channel.saturating_add(kept as u8);
            }
        }
        self
    }

    pub(crate) fn from_samples(width: i32, height: i32, samples: &[u8], per_pixel: usize) -> Self {
        let pixels: Vec<_> = samples.chunks_exact(per_pixel).map(|p| [p[0], p[1], p[2]]).collect();
        assert_eq!(pixels.len(), (width * height) as usize, "truncated picture");
        Self { area: Rect::new(0, 0, width, height), pixels }
    }

    pub fn read_png(path: &Path) -> Self {
        let file = File::open(path).unwrap_or_else(|error| panic!("{}: {error}", path.display()));
        let mut reader = png::Decoder::new(BufReader::new(file)).read_info().unwrap();
        let mut samples = vec![0; reader.output_buffer_size().unwrap()];
        let info = reader.next_frame(&mut samples).unwrap();
        let per_pixel = info.color_type.samples();
        Self::from_samples(info.width as i32, info.height as i32, &samples, per_pixel)
    }

    /// Reads the three-line binary PPM that QEMU and the lab's module write, and deletes it.
    pub fn take_ppm(path: &Path) -> Self {
        let bytes = fs::read(path).unwrap();
        fs::remove_file(path).unwrap();
        let parts: Vec<_> = bytes.splitn(4, |&byte| byte == b'\n').collect();
        let (width, height) = str::from_utf8(parts[1]).unwrap().split_once(' ').unwrap();
        Self::from_samples(width.parse().unwrap(), height.parse().unwrap(), parts[3], 3)
    }

    pub fn save(&self, path: &Path) {
        let file = BufWriter::new(File::create(path).unwrap());
        let mut encoder = png::Encoder::new(file, self.area.width as u32, self.area.height as u32);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header().unwrap();
        writer.write_image_data(self.pixels.as_flattened()).unwrap();
    }

    pub fn area(&self) -> Rect {
        self.area
    }

    pub fn at(&self, x: i32, y: i32) -> [u8; 3] {
        self.pixels[(y * self.area.width + x) as usize]
    }

    /// How many pixels in `area` satisfy `test`.
    pub fn count(&self, area: Rect, test: impl Fn([u8; 3]) -> bool) -> usize {
        area.points().filter(|&(x, y)| test(self.at(x, y))).count()
    }

    /// The smallest rectangle around the pixels that satisfy `test`.
    pub fn bounds(&self, test: impl Fn([u8; 3]) -> bool) -> Option<Rect> {
        self.area
            .points()
            .filter(|&(x, y)| test(self.at(x, y)))
            .map(|(x, y)| (x, y, x, y))
            .reduce(|a, b| (a.0.min(b.0), a.1.min(b.1), a.2.max(b.2), a.3.max(b.3)))
            .map(|(left, top, right, bottom)| Rect::new(left, top, right - left + 1, bottom - top + 1))
    }

    /// Says how this picture departs from `expected`, if it does.
    pub fn compare(&self, expected: &Self, likeness: Likeness) -> Result<(), String> {
        if self.area != expected.area {
            let (got, wanted) = (self.area.size(), expected.area.size());
            return Err(format!("the size is {got:?}, not {wanted:?}"));
        }
        let tolerance = if likeness == Likeness::Exact { 0 } else { ROUNDING };
        let mut wrong = self.area.points().filter(|&(x, y)| {
            let (got, wanted) = (self.at(x, y), expected.at(x, y));
            (0..3).any(|channel| got[channel].abs_diff(wanted[channel]) > tolerance)
                && !(likeness == Likeness::Scaled && expected.has_edge_near(x, y))
        });
        let Some((x, y)) = wrong.next() else {
            return Ok(());
        };
        Err(format!(
            "{} pixels differ; the first, at ({x}, {y}), is {:?} instead of {:?}",
            wrong.count() + 1,
            self.at(x, y),
            expected.at(x, y)
        ))
    }

    fn has_edge_near(&self, x: i32, y: i32) -> bool {
        let side = 2 * FILTER_REACH + 1;
        Rect::new(x - FILTER_REACH, y - FILTER_REACH, side, side)
            .points()
            .any(|(u, v)| self.area.contains(u, v) && self.at(u, v) != self.at(x, y))
    }
}
