//! Rectangles and the ways to turn them. The origin is at the top left.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    pub width: i32,
    pub height: i32,
}

impl Size {
    pub const fn new(width: i32, height: i32) -> Size {
        Size { width, height }
    }

    pub fn of(buffer: &hwc_buffer::Buffer) -> Size {
        Size::new(buffer.shape().width as i32, buffer.shape().height as i32)
    }
}

/// A rectangle of whole pixels. Edges saturate, so no numbers make its methods overflow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

impl Rect {
    pub const fn new(x: i32, y: i32, width: i32, height: i32) -> Rect {
        Rect { x, y, width, height }
    }

    pub fn from_edges(left: i32, top: i32, right: i32, bottom: i32) -> Rect {
        Rect::new(left, top, right.saturating_sub(left), bottom.saturating_sub(top))
    }

    pub fn right(self) -> i32 {
        self.x.saturating_add(self.width)
    }

    pub fn bottom(self) -> i32 {
        self.y.saturating_add(self.height)
    }

    pub fn size(self) -> Size {
        Size::new(self.width, self.height)
    }

    pub fn is_empty(self) -> bool {
        self.width <= 0 || self.height <= 0
    }

    pub fn area(self) -> u64 {
        if self.is_empty() { 0 } else { self.width as u64 * self.height as u64 }
    }

    #[inline]
    pub fn intersection(self, other: Rect) -> Option<Rect> {
        self.overlaps(other).then(|| {
            let (right, bottom) = (self.right().min(other.right()), self.bottom().min(other.bottom()));
            Rect::from_edges(self.x.max(other.x), self.y.max(other.y), right, bottom)
        })
    }

    /// A frame asks this of every pair of layers, so it first tries comparisons that need not saturate.
    #[inline]
    pub fn overlaps(self, other: Rect) -> bool {
        let reaches = |start: i32, length: i32, edge: i32| i64::from(start) + i64::from(length) > i64::from(edge);
        reaches(self.y, self.height, other.y)
            && reaches(other.y, other.height, self.y)
            && self.x.max(other.x) < self.right().min(other.right())
            && self.y.max(other.y) < self.bottom().min(other.bottom())
    }

    #[inline]
    pub fn contains(self, other: Rect) -> bool {
        let holds = |start: i32, length: i32, inner: i32, inner_length: i32| {
            let end = |start: i32, length: i32| i64::from(start) + i64::from(length);
            start <= inner && inner_length > 0 && end(inner, inner_length) <= end(start, length).min(i32::MAX.into())
        };
        holds(self.x, self.width, other.x, other.width) && holds(self.y, self.height, other.y, other.height)
    }

    /// The smallest rectangle around both.
    pub fn hull(self, other: Rect) -> Rect {
        let (right, bottom) = (self.right().max(other.right()), self.bottom().max(other.bottom()));
        Rect::from_edges(self.x.min(other.x), self.y.min(other.y), right, bottom)
    }

    /// What `hole` leaves of this rectangle, in at most four pieces.
    pub fn minus(self, hole: Rect) -> impl Iterator<Item = Rect> {
        let pieces = match self.intersection(hole) {
            None => [self, Rect::default(), Rect::default(), Rect::default()],
            Some(hole) => [
                Rect::from_edges(self.x, self.y, self.right(), hole.y),
                Rect::from_edges(self.x, hole.y, hole.x, hole.bottom()),
                Rect::from_edges(hole.right(), hole.y, self.right(), hole.bottom()),
                Rect::from_edges(self.x, hole.bottom(), self.right(), self.bottom()),
            ],
        };
        pieces.into_iter().filter(|piece| !piece.is_empty())
    }
}

impl From<Size> for Rect {
    fn from(size: Size) -> Rect {
        Rect::new(0, 0, size.width, size.height)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct RectF {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

/// Floating-point noise is less than this, and no protocol or plane can express so little.
const NOISE: f64 = 1e-6;

/// `f64::round` is a function call on plain x86-64.
fn nearest(edge: f64) -> i32 {
    (edge + 0.5_f64.copysign(edge)) as i32
}

/// So are `f64::floor` and `f64::ceil`.
fn floor(edge: f64) -> i32 {
    (edge as i32).saturating_sub(i32::from(f64::from(edge as i32) > edge))
}

fn ceil(edge: f64) -> i32 {
    (edge as i32).saturating_add(i32::from(f64::from(edge as i32) < edge))
}

impl RectF {
    pub const fn new(x: f64, y: f64, width: f64, height: f64) -> RectF {
        RectF { x, y, width, height }
    }

    /// Each edge goes to the nearest pixel boundary, so rectangles that touch still touch.
    pub fn round(self) -> Rect {
        let [left, top, right, bottom] = self.edges().map(nearest);
        Rect::from_edges(left, top, right, bottom)
    }

    /// All pixels that the rectangle touches.
    pub fn round_out(self) -> Rect {
        let [left, top, right, bottom] = self.edges();
        let (down, up) = (|edge: f64| floor(edge + NOISE), |edge: f64| ceil(edge - NOISE));
        Rect::from_edges(down(left), down(top), up(right), up(bottom))
    }

    /// The same rectangle in whole pixels, if it lies on pixel boundaries.
    pub fn exact(self) -> Option<Rect> {
        self.edges().iter().all(|edge| (edge - f64::from(nearest(*edge))).abs() < NOISE).then(|| self.round())
    }

    pub fn grown(self, margin: f64) -> RectF {
        RectF::new(self.x - margin, self.y - margin, self.width + 2.0 * margin, self.height + 2.0 * margin)
    }

    fn edges(self) -> [f64; 4] {
        [self.x, self.y, self.x + self.width, self.y + self.height]
    }
}

impl From<Rect> for RectF {
    fn from(rect: Rect) -> RectF {
        RectF::new(rect.x.into(), rect.y.into(), rect.width.into(), rect.height.into())
    }
}

impl From<Size> for RectF {
    fn from(size: Size) -> RectF {
        Rect::from(size).into()
    }
}

/// How stored pixels lie relative to the picture that they show: mirrored left to right if
/// flipped, then turned counter-clockwise. The meaning and the order are Wayland's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Transform {
    #[default]
    Normal,
    Rotated90,
    Rotated180,
    Rotated270,
    Flipped,
    Flipped90,
    Flipped180,
    Flipped270,
}

impl Transform {
    pub const ALL: [Transform; 8] = {
        use Transform::*;
        [Normal, Rotated90, Rotated180, Rotated270, Flipped, Flipped90, Flipped180, Flipped270]
    };

    pub fn new(flipped: bool, quarter_turns: usize) -> Transform {
        Self::ALL[usize::from(flipped) * 4 + quarter_turns % 4]
    }

    pub fn is_flipped(self) -> bool {
        self as usize >= 4
    }

    pub fn quarter_turns(self) -> usize {
        self as usize % 4
    }

    pub fn swaps_axes(self) -> bool {
        self.quarter_turns() % 2 == 1
    }

    pub fn inverse(self) -> Transform {
        if self.is_flipped() { self } else { Transform::new(false, 4 - self.quarter_turns()) }
    }

    /// This transform, followed by `next`.
    pub fn then(self, next: Transform) -> Transform {
        let turns = if next.is_flipped() { 4 - self.quarter_turns() } else { self.quarter_turns() };
        Transform::new(self.is_flipped() != next.is_flipped(), turns + next.quarter_turns())
    }

    pub fn size(self, size: Size) -> Size {
        if self.swaps_axes() { Size::new(size.height, size.width) } else { size }
    }

    /// Where a point of the unit square goes.
    fn unit_point(self, x: f64, y: f64) -> (f64, f64) {
        let start = (if self.is_flipped() { 1.0 - x } else { x }, y);
        (0..self.quarter_turns()).fold(start, |(x, y), _| (y, 1.0 - x))
    }
}

/// A map from one rectangle onto another. Each row holds the factors of x, y and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine(pub [[f64; 3]; 2]);

impl Affine {
    /// Takes `from` onto `to`, turning it by `transform` on the way.
    pub fn between(from: RectF, transform: Transform, to: RectF) -> Affine {
        let origin = transform.unit_point(0.0, 0.0);
        let (along_x, along_y) = (transform.unit_point(1.0, 0.0), transform.unit_point(0.0, 1.0));
        let row = |origin: f64, along_x: f64, along_y: f64, start: f64, length: f64| {
            let (a, b) = ((along_x - origin) * length / from.width, (along_y - origin) * length / from.height);
            [a, b, start + origin * length - a * from.x - b * from.y]
        };
        Affine([
            row(origin.0, along_x.0, along_y.0, to.x, to.width),
            row(origin.1, along_x.1, along_y.1, to.y, to.height),
        ])
    }

    pub fn point(&self, x: f64, y: f64) -> (f64, f64) {
        self.0.map(|[a, b, c]| a * x + b * y + c).into()
    }

    pub fn rect(&self, rect: RectF) -> RectF {
        let (x0, y0) = self.point(rect.x, rect.y);
        let (x1, y1) = self.point(rect.x + rect.width, rect.y + rect.height);
        RectF::new(x0.min(x1), y0.min(y1), (x1 - x0).abs(), (y1 - y0).abs())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quarter_turn_takes_the_top_right_corner_to_the_top_left() {
        let (from, to) = (RectF::new(10.0, 10.0, 4.0, 2.0), RectF::new(0.0, 0.0, 20.0, 40.0));
        assert_eq!(Affine::between(from, Transform::Rotated90, to).point(14.0, 10.0), (0.0, 0.0));
    }

    #[test]
    fn transforms_compose_and_invert_as_their_points_do() {
        for first in Transform::ALL {
            assert_eq!(first.then(first.inverse()), Transform::Normal);
            for second in Transform::ALL {
                let (x, y) = first.unit_point(0.125, 0.25);
                assert_eq!(first.then(second).unit_point(0.125, 0.25), second.unit_point(x, y));
            }
        }
    }

    #[test]
    fn rectangles_overlap_if_they_share_a_pixel() {
        let spans = || (-2..3).flat_map(|start| (-1..3).map(move |length| (start, length)));
        let rects = || spans().flat_map(|(x, width)| spans().map(move |(y, height)| Rect::new(x, y, width, height)));
        for (a, b) in rects().flat_map(|a| rects().map(move |b| (a, b))) {
            let in_rows = (a.y..a.y + a.height).any(|y| (b.y..b.y + b.height).contains(&y));
            let in_columns = (a.x..a.x + a.width).any(|x| (b.x..b.x + b.width).contains(&x));
            assert_eq!(a.overlaps(b), in_rows && in_columns, "{a:?} {b:?}");
        }
    }

    #[test]
    fn edges_are_rounded_as_the_standard_library_does() {
        for edge in [0.0, 0.25, 1.0, 7.75, 2_147_483_647.5, 1e30, f64::NAN].into_iter().flat_map(|edge| [edge, -edge]) {
            assert_eq!([floor(edge), ceil(edge)], [edge.floor() as i32, edge.ceil() as i32], "{edge}");
        }
    }

    #[test]
    fn a_rectangle_contains_what_an_intersection_leaves_whole() {
        let numbers = [i32::MIN, -3, 0, 2, 5, i32::MAX - 2, i32::MAX];
        let spans = || numbers.into_iter().flat_map(|x| numbers.map(|width| Rect::new(x, 0, width, 1)));
        for (outer, inner) in spans().flat_map(|outer| spans().map(move |inner| (outer, inner))) {
            assert_eq!(outer.contains(inner), outer.intersection(inner) == Some(inner), "{outer:?} {inner:?}");
        }
    }

    #[test]
    fn extreme_rectangles_do_not_overflow() {
        let huge = Rect::new(i32::MIN, i32::MAX, i32::MAX, i32::MAX);
        assert_eq!(huge.intersection(Rect::new(0, 0, 10, 10)), None);
        assert_eq!(huge.hull(Rect::new(0, 0, 10, 10)).width, i32::MAX);
    }
}
