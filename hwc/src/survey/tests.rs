use hwc_buffer::{Format, Origin};
use hwcd_config::board::Profile;

use super::*;
use crate::VirtualBoard;

fn surveyed(card: &Card) -> Card {
    let allocate =
        |size: Size| Buffer::in_memory(size.width as u32, size.height as u32, Format::XRGB8888, Origin::Foreign).ok();
    let (found, untested) = survey(&mut VirtualBoard::of_card(card).unwrap(), &allocate);
    assert_eq!(untested, 0, "{}", card.name);
    found
}

#[test]
fn a_survey_finds_the_limits_that_each_built_in_board_was_given() {
    for name in Profile::built_in_names() {
        let given = Profile::load(name).unwrap().cards.remove(0);
        let found = surveyed(&given);
        let planes = given.planes.iter().flat_map(|group| std::iter::repeat_n(group, group.count.into()));
        assert_eq!(planes.clone().count(), found.planes.len());
        for (given, found) in planes.zip(&found.planes) {
            let is_near = (0..2).all(|end| (found.scale[end] / given.scale[end] - 1.0).abs() < 0.01);
            assert!(is_near && found.full_screen == given.full_screen, "{name}: {given:?} became {found:?}");
            assert_eq!((&found.formats, found.zpos, &found.rotations), (&given.formats, given.zpos, &given.rotations));
        }
        assert_eq!(
            (found.limits, found.driver.as_deref()),
            (given.limits, given.driver.as_deref().or(Some("virtual")))
        );
    }
}

#[test]
fn a_survey_finds_the_modes_that_a_crtc_refuses_and_a_limit_on_planes() {
    let mut given = Profile::load("rk3399").unwrap().cards.remove(0);
    given.connectors[0].modes.push("3840x2160@30".parse().unwrap());
    given.limits.planes = Some(2);
    let found = surveyed(&given);
    let refused = |crtc: usize| Vec::from_iter(found.crtcs[crtc].refused_modes.iter().map(ToString::to_string));
    assert_eq!((refused(0), refused(1), found.limits.planes), (vec![], vec!["3840x2160@30".to_owned()], Some(2)));
}
