//! Where a window of a given size lies in its area.

use hwc::{Rect, Size};
use hwcd_config::Fit;

/// In the middle, but never off the top or the left.
fn centred(size: Size, area: Rect) -> Rect {
    let margin = |room: i32, side: i32| (room - side).max(0) / 2;
    Rect::new(
        area.x + margin(area.width, size.width),
        area.y + margin(area.height, size.height),
        size.width,
        size.height,
    )
}

pub fn fitted(size: Size, area: Rect, fit: Fit) -> Rect {
    let (across, down) =
        (f64::from(area.width) / f64::from(size.width), f64::from(area.height) / f64::from(size.height));
    let scale = match fit {
        _ if Rect::from(size).is_empty() => return centred(size, area),
        Fit::Centre => return centred(size, area),
        Fit::Stretch => return area,
        Fit::Contain => across.min(down),
        Fit::Cover => across.max(down),
    };
    let [width, height] =
        [size.width, size.height].map(|side| (f64::from(side) * scale).round().clamp(1.0, 1e7) as i32);
    Rect::new(area.x + (area.width - width) / 2, area.y + (area.height - height) / 2, width, height)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_fit_places_a_narrow_picture_in_a_wide_area() {
        let area = Rect::new(100, 0, 800, 400);
        for (fit, expected) in [
            (Fit::Centre, Rect::new(400, 100, 200, 200)),
            (Fit::Contain, Rect::new(300, 0, 400, 400)),
            (Fit::Cover, Rect::new(100, -200, 800, 800)),
            (Fit::Stretch, area),
        ] {
            assert_eq!(fitted(Size::new(200, 200), area, fit), expected, "{fit:?}");
        }
    }
}
