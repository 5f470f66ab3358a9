//! Looks at what a display in the lab shows, and compares it with the scene.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use hwc::{Rect, Size};

use crate::pattern::colour;
use crate::scenes::{Part, Scene};

/// The points that are looked at along each side of an area.
const POINTS: i32 = 24;
/// Allows for filters and for 16-bit pixels. The variants of a pattern are 64 apart.
const TOLERANCE: u8 = 12;
/// Filters differ where a ramp starts again.
const LEAST_SHARE: f64 = 0.9;

/// Takes a point of the scene to the display.
type Turn = fn(Size, i32, i32) -> (i32, i32);

pub enum Sink {
    /// The test module's PPM file.
    Module(PathBuf),
    /// Xvfb's XWD file, which has QEMU's window in its bottom right corner.
    Window(PathBuf),
}

impl Sink {
    /// Blue, green and red, row by row.
    fn pixels(&self, size: Size) -> Result<Vec<[u8; 3]>> {
        let (Sink::Module(path) | Sink::Window(path)) = self;
        let file = fs::read(path).with_context(|| format!("cannot read {}", path.display()))?;
        let (width, height) = (size.width as usize, size.height as usize);
        if let Sink::Module(_) = self {
            let pixels = file.strip_prefix(format!("P6\n{width} {height}\n255\n").as_bytes()).context("wrong mode")?;
            return Ok(pixels.as_chunks().0.iter().map(|&[red, green, blue]| [blue, green, red]).collect());
        }
        let stride = u32::from_be_bytes(file.as_chunks().0[12]) as usize;
        let rows = file[file.len() - height * stride..].chunks(stride);
        let pixels = rows.flat_map(|row| row[stride - 4 * width..].as_chunks().0);
        Ok(pixels.map(|&[blue, green, red, _]| [blue, green, red]).collect())
    }

    /// Fails unless it shows that variant of the scene, both all over and in the topmost part that changes.
    pub fn check(&self, size: Size, scene: &Scene, variant: u32) -> Result<()> {
        let pixels = self.pixels(size)?;
        // The compositors do not agree on which way a quarter turn goes.
        let turns: &[Turn] = match scene.is_turned {
            true => &[|size, x, y| (y, size.height - 1 - x), |size, x, y| (size.width - 1 - y, x)],
            false => &[|_, x, y| (x, y)],
        };
        let changing = |part: &Part| part.damage.map(|area| if area.size() == part.buffer { part.area } else { area });
        for area in [scene.parts[0].area].into_iter().chain(scene.parts.iter().rev().find_map(changing)) {
            let matches = turns.iter().map(|turn| {
                let is_right = |&(x, y): &(i32, i32)| {
                    let (column, row) = turn(size, x, y);
                    let seen = pixels[(row * size.width + column) as usize];
                    seen.into_iter().zip(expected(scene, variant, x, y)).all(|(a, b)| a.abs_diff(b) <= TOLERANCE)
                };
                grid(area).filter(is_right).count()
            });
            let share = matches.max().unwrap_or(0) as f64 / f64::from(POINTS * POINTS);
            ensure!(share >= LEAST_SHARE, "only {:.0}% of {area:?} is right", 100.0 * share);
        }
        Ok(())
    }
}

fn grid(area: Rect) -> impl Iterator<Item = (i32, i32)> {
    let along = |side: i32, index: i32| side * (2 * index + 1) / (2 * POINTS);
    (0..POINTS * POINTS)
        .map(move |index| (area.x + along(area.width, index % POINTS), area.y + along(area.height, index / POINTS)))
}

/// The parts at a point, over black.
fn expected(scene: &Scene, variant: u32, x: i32, y: i32) -> [u8; 3] {
    scene.parts.iter().fold([0; 3], |under: [u8; 3], part| {
        let (Part { area, buffer, .. }, x, y) = (part, x - part.area.x, y - part.area.y);
        if !(0..area.width).contains(&x) || !(0..area.height).contains(&y) {
            return under;
        }
        let over = colour(part, variant, x * buffer.width / area.width, y * buffer.height / area.height);
        [0, 1, 2].map(|index: usize| over[index] + (u32::from(under[index]) * u32::from(255 - over[3]) / 255) as u8)
    })
}
