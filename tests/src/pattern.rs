//! What test clients draw. Tests paint the same patterns to get the picture they expect.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rect {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

impl Rect {
    pub const fn new(x: i32, y: i32, width: i32, height: i32) -> Self {
        Self { x, y, width, height }
    }

    pub const fn size(self) -> (i32, i32) {
        (self.width, self.height)
    }

    /// A rectangle of the given size in the middle of this one.
    pub const fn centre(self, width: i32, height: i32) -> Self {
        let x = self.x + (self.width - width) / 2;
        let y = self.y + (self.height - height) / 2;
        Self::new(x, y, width, height)
    }

    pub fn contains(self, x: i32, y: i32) -> bool {
        (self.x..self.x + self.width).contains(&x) && (self.y..self.y + self.height).contains(&y)
    }

    /// Every point, row by row.
    pub fn points(self) -> impl Iterator<Item = (i32, i32)> {
        (self.y..self.y + self.height).flat_map(move |y| (self.x..self.x + self.width).map(move |x| (x, y)))
    }
}

/// Red, green, blue and alpha, premultiplied.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Colour(pub [u8; 4]);

impl Colour {
    pub const BLACK: Self = Self([0, 0, 0, 255]);
    pub const WHITE: Self = Self([255, 255, 255, 255]);
    pub const RED: Self = Self([255, 0, 0, 255]);
    pub const GREEN: Self = Self([0, 255, 0, 255]);
    pub const BLUE: Self = Self([0, 0, 255, 255]);
    pub const ORANGE: Self = Self([255, 128, 0, 255]);
    /// Half-transparent.
    pub const SMOKE: Self = Self([16, 48, 96, 128]);

    pub fn rgb(self) -> [u8; 3] {
        [self.0[0], self.0[1], self.0[2]]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pattern {
    Solid(Colour),
    /// Four flat quarters, in reading order. It survives scaling, and shows any flip or turn.
    Quarters([Colour; 4]),
    /// Every pixel differs from its neighbours, so a shift by one pixel or any filtering shows.
    Weave,
}

impl Pattern {
    pub const QUARTERS: Self = Self::Quarters([Colour::RED, Colour::GREEN, Colour::BLUE, Colour::WHITE]);

    pub fn at(self, x: i32, y: i32, (width, height): (i32, i32)) -> Colour {
        match self {
            Self::Solid(colour) => colour,
            Self::Quarters(colours) => colours[usize::from(x >= width / 2) + 2 * usize::from(y >= height / 2)],
            Self::Weave => Colour([(x * 7) as u8, (y * 11) as u8, (x / 8 + y / 8) as u8, 255]),
        }
    }
}

impl From<Colour> for Pattern {
    fn from(colour: Colour) -> Self {
        Self::Solid(colour)
    }
}
