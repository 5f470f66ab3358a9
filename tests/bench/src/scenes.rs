//! What the clients show, on a screen of 1920x1080.

use hwc::{Rect, Size};

pub const SCREEN: Rect = Rect::new(0, 0, 1920, 1080);

/// One surface. The first of a scene is the window, and the rest are its subsurfaces.
#[derive(Clone, Copy)]
pub struct Part {
    pub area: Rect,
    pub buffer: Size,
    pub translucent: bool,
    /// What changes in each frame, in the buffer's pixels.
    pub damage: Option<Rect>,
}

impl Part {
    pub fn changing(area: Rect) -> Part {
        Part { area, buffer: area.size(), translucent: false, damage: Some(area.size().into()) }
    }

    pub fn still(area: Rect) -> Part {
        Part { damage: None, ..Part::changing(area) }
    }
}

fn tiles(count: i32) -> Vec<Part> {
    let tile = |index: i32| Part {
        translucent: true,
        ..Part::changing(Rect::new(index % 13 * 144, index / 13 * 128, 128, 96))
    };
    [Part::still(SCREEN)].into_iter().chain((0..count).map(tile)).collect()
}

pub fn clock() -> Vec<Part> {
    vec![Part { damage: Some(Rect::new(900, 500, 64, 64)), ..Part::still(SCREEN) }]
}

pub fn all() -> [(&'static str, Vec<Part>); 6] {
    [
        ("full", vec![Part::changing(SCREEN)]),
        ("osd", vec![Part::changing(SCREEN), Part { translucent: true, ..Part::still(Rect::new(0, 780, 1920, 300)) }]),
        ("clock", clock()),
        ("scaled", vec![Part { area: SCREEN, ..Part::changing(Rect::new(0, 0, 1280, 720)) }]),
        ("tiles10", tiles(10)),
        ("tiles100", tiles(100)),
    ]
}
