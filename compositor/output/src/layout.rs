//! Where outputs lie in the layout, and which screens they make for windows.

use hwc::{Rect, Size};
use hwcd_config::Layout;

/// An output that is to have a place.
pub struct Member {
    pub name: String,
    pub internal: bool,
    /// In logical pixels, after rotation.
    pub size: Size,
    pub position: Option<(i32, i32)>,
}

/// An area that windows fill.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Screen {
    pub area: Rect,
    pub outputs: Vec<String>,
    /// Whether only internal panels show it.
    pub internal: bool,
}

/// The area that each member shows, and the screens. `members` must not be empty.
pub fn arrange(layout: Layout, members: &[Member]) -> (Vec<Rect>, Vec<Screen>) {
    let areas = match layout {
        Layout::Mirror => members.iter().map(|_| members[0].size.into()).collect(),
        Layout::Span | Layout::Separate => side_by_side(members),
    };
    let screen = |members: &[Member], areas: &[Rect]| Screen {
        area: areas.iter().copied().reduce(Rect::hull).unwrap_or_default(),
        outputs: members.iter().map(|member| member.name.clone()).collect(),
        internal: members.iter().all(|member| member.internal),
    };
    let screens = match layout {
        Layout::Mirror | Layout::Span => vec![screen(members, &areas)],
        Layout::Separate => members.chunks(1).zip(areas.chunks(1)).map(|(one, area)| screen(one, area)).collect(),
    };
    (areas, screens)
}

/// Those with no position of their own go in a row, to the right of all that have one.
fn side_by_side(members: &[Member]) -> Vec<Rect> {
    let at = |member: &Member, (x, y): (i32, i32)| Rect::new(x, y, member.size.width, member.size.height);
    let fixed = members.iter().filter_map(|member| Some(at(member, member.position?).right()));
    let mut next = fixed.max().unwrap_or(0);
    let place = |member: &Member| {
        let area = at(member, member.position.unwrap_or((next, 0)));
        next = next.max(area.right());
        area
    };
    members.iter().map(place).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const PANEL: Rect = Rect::new(0, 0, 1280, 800);
    const TV: Rect = Rect::new(1280, 0, 1920, 1080);

    fn areas(layout: Layout, tv_position: Option<(i32, i32)>) -> (Vec<Rect>, Vec<Rect>) {
        let member =
            |area: Rect, position| Member { name: String::new(), internal: false, size: area.size(), position };
        let (areas, screens) = arrange(layout, &[member(PANEL, None), member(TV, tv_position)]);
        (areas, screens.into_iter().map(|screen| screen.area).collect())
    }

    #[test]
    fn each_layout_makes_its_own_screens() {
        assert_eq!(areas(Layout::Mirror, None), (vec![PANEL, PANEL], vec![PANEL]));
        assert_eq!(areas(Layout::Span, None), (vec![PANEL, TV], vec![Rect::new(0, 0, 3200, 1080)]));
        assert_eq!(areas(Layout::Separate, None), (vec![PANEL, TV], vec![PANEL, TV]));
    }

    #[test]
    fn an_output_with_no_position_keeps_clear_of_those_with_one() {
        assert_eq!(areas(Layout::Span, Some((0, 0))).0, [Rect { x: 1920, ..PANEL }, Rect { x: 0, ..TV }]);
    }
}
