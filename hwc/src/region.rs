//! A set of pixels that may grow larger than asked, but never smaller: the right kind for damage.

use smallvec::SmallVec;

use crate::Rect;

/// Past this many pieces, keeping them apart costs more than redrawing their hull.
const MAX_RECTS: usize = 256;
/// So it does past this many, if overlaps keep breaking them up and they fill most of it.
const MANY_RECTS: usize = 32;

/// Rectangles that do not overlap.
#[derive(Debug, Default, PartialEq, Eq)]
pub struct Region {
    /// Most damage is one rectangle, which then takes no allocation.
    rects: SmallVec<[Rect; 1]>,
}

impl Region {
    pub fn rects(&self) -> &[Rect] {
        &self.rects
    }

    pub fn is_empty(&self) -> bool {
        self.rects.is_empty()
    }

    pub fn area(&self) -> u64 {
        self.rects.iter().map(|rect| rect.area()).sum()
    }

    pub fn clear(&mut self) {
        self.rects.clear();
    }

    pub fn absorb(&mut self, other: Region) {
        if self.is_empty() { *self = other } else { self.extend(other.rects) }
    }

    pub fn add(&mut self, rect: Rect) {
        if rect.is_empty() {
            return;
        }
        let mut index = self.rects.iter().position(|old| old.overlaps(rect)).unwrap_or(self.rects.len());
        // The pieces are apart, so one that holds the new rectangle is the only one to touch it.
        if self.rects.get(index).is_some_and(|old| old.contains(rect)) {
            return;
        }
        let is_breaking = index < self.rects.len();
        while let Some(&old) = self.rects.get(index) {
            if old.overlaps(rect) {
                self.rects.swap_remove(index);
                self.rects.extend(old.minus(rect));
            } else {
                index += 1;
            }
        }
        self.rects.push(rect);
        if self.rects.len() > if is_breaking { MANY_RECTS } else { MAX_RECTS } {
            let hull = self.rects.iter().copied().fold(rect, Rect::hull);
            if self.rects.len() > MAX_RECTS || self.area() >= hull.area() / 4 * 3 {
                self.rects.clear();
                self.rects.push(hull);
            }
        }
    }
}

/// `SmallVec` would clone the rectangles one by one.
impl Clone for Region {
    fn clone(&self) -> Region {
        Region { rects: SmallVec::from_slice(&self.rects) }
    }
}

impl Extend<Rect> for Region {
    fn extend<I: IntoIterator<Item = Rect>>(&mut self, rects: I) {
        rects.into_iter().for_each(|rect| self.add(rect));
    }
}

impl FromIterator<Rect> for Region {
    fn from_iter<I: IntoIterator<Item = Rect>>(rects: I) -> Region {
        let mut region = Region::default();
        region.extend(rects);
        region
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn many_pieces_become_their_hull_only_if_they_overlap_and_nearly_fill_it() {
        let grid =
            |step: i32| -> Region { (0..64).map(|at| Rect::new(at % 8 * step, at / 8 * step, 10, 10)).collect() };
        assert_eq!((grid(11).rects().len(), grid(11).area()), (64, 6400));
        assert!(grid(9).rects().len() <= MANY_RECTS + 4 && grid(9).area() == 73 * 73);
    }

    proptest! {
        #[test]
        fn a_region_holds_each_added_pixel_exactly_once(
            rects in prop::collection::vec((0..12, 0..12, 0..8, 0..8), 0..8)
        ) {
            let rects: Vec<_> = rects.into_iter().map(|(x, y, w, h)| Rect::new(x, y, w, h)).collect();
            let region: Region = rects.iter().copied().collect();
            for pixel in (0..400).map(|i| Rect::new(i % 20, i / 20, 1, 1)) {
                let wanted = rects.iter().any(|rect| rect.contains(pixel));
                let held = region.rects().iter().filter(|rect| rect.contains(pixel)).count();
                prop_assert_eq!(held, usize::from(wanted));
            }
        }
    }
}
