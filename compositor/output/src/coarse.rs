//! Damage made a little larger, where that is quicker to draw.

use std::borrow::Cow;

use hwc::{Layer, Rect, Region};

/// The pixels of 32 bits in a cache line.
const LINE: i32 = 16;
/// So few pieces cost less than any pixels between them.
const FEW: usize = 4;

/// The hull of many pieces that nearly fill it, as those of overlapping layers do.
pub fn merged(damage: &Region) -> Cow<'_, Region> {
    let hull = || damage.rects().iter().copied().reduce(Rect::hull);
    match (damage.rects().len() > FEW).then(hull).flatten() {
        Some(hull) if damage.area() >= hull.area() / 8 * 7 => Cow::Owned([hull].into_iter().collect()),
        _ => Cow::Borrowed(damage),
    }
}

/// Out to whole cache lines, which the CPU writes much faster than parts of them. That gains
/// nothing where the edge of a layer cuts the line anyway.
pub fn in_whole_lines<'a>(damage: Cow<'a, Region>, layers: &[&Layer], bounds: Rect) -> Cow<'a, Region> {
    let widened = |&rect: &Rect| {
        let wide = Rect::from_edges(rect.x & -LINE, rect.y, (rect.right() + LINE - 1) & -LINE, rect.bottom());
        let is_uncut = |layer: &&Layer| layer.dst.contains(wide) || !layer.dst.overlaps(wide);
        if wide != rect && bounds.contains(wide) && layers.iter().all(is_uncut) { wide } else { rect }
    };
    if damage.rects().len() > FEW { damage } else { Cow::Owned(damage.rects().iter().map(widened).collect()) }
}

#[cfg(test)]
mod tests {
    use hwc::{Color, Content, LayerId};

    use super::*;

    const SCREEN: Rect = Rect::new(0, 0, 100, 100);

    #[test]
    fn pieces_are_merged_only_if_little_lies_between_them() {
        let bars = |height: i32| (0..10).map(|index| Rect::new(0, 10 * index, 100, height)).collect::<Region>();
        assert_eq!(merged(&bars(9)).rects(), [Rect::new(0, 0, 100, 99)]);
        assert_eq!(*merged(&bars(5)), bars(5));
    }

    #[test]
    fn damage_is_widened_within_a_layer_but_not_over_its_edge_or_the_screens() {
        let widened = |rect: Rect, dst: Rect| {
            let layer = Layer::new(LayerId(1), Content::Solid(Color::BLACK), dst);
            in_whole_lines(Cow::Owned([rect].into_iter().collect()), &[&layer], SCREEN).rects()[0]
        };
        let (inner, last) = (Rect::new(20, 5, 13, 7), Rect::new(90, 0, 10, 1));
        assert_eq!(widened(inner, SCREEN), Rect::new(16, 5, 32, 7));
        assert_eq!(widened(inner, inner), inner);
        assert_eq!(widened(last, Rect::new(0, 0, 200, 200)), last);
    }
}
