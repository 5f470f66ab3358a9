//! Points of the layout, and the bounds that clients' numbers are kept in.

use hwc::Rect;
use smithay::utils::{Logical, Point};

/// Where a pointer or a finger is.
pub type Location = Point<f64, Logical>;
pub type Position = Point<i32, Logical>;

/// The clip of what floats over all screens, and takes no input: the cursor and what it drags.
pub const EVERYWHERE: Rect = Rect::new(i32::MIN / 2, i32::MIN / 2, i32::MAX, i32::MAX);

/// Coordinates are kept within this, so that sums of a few cannot overflow.
pub const MAX_COORDINATE: i32 = 1 << 24;

pub fn bounded(coordinate: i32) -> i32 {
    coordinate.clamp(-MAX_COORDINATE, MAX_COORDINATE)
}

/// The part of a client's rectangle that is within bounds, as `[x, y, width, height]`.
pub fn bounded_rect(x: i32, y: i32, width: i32, height: i32) -> Option<[i32; 4]> {
    let bounds = Rect::from_edges(-MAX_COORDINATE, -MAX_COORDINATE, MAX_COORDINATE, MAX_COORDINATE);
    let rect = Rect::new(x, y, width, height).intersection(bounds)?;
    Some([rect.x, rect.y, rect.width, rect.height])
}
