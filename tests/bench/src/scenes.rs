//! What the clients show.

use hwc::buffer::{Format, Fourcc};
use hwc::{Rect, Size};

/// One surface. The first of a scene is the window, and the rest are its subsurfaces.
#[derive(Clone, Copy)]
pub struct Part {
    pub area: Rect,
    pub buffer: Size,
    pub format: Format,
    /// What changes in each frame, in the buffer's pixels.
    pub damage: Option<Rect>,
}

impl Part {
    pub fn changing(area: Rect) -> Part {
        Part { area, buffer: area.size(), format: Format::XRGB8888, damage: Some(area.size().into()) }
    }

    pub fn still(area: Rect) -> Part {
        Part { damage: None, ..Part::changing(area) }
    }

    fn translucent(self) -> Part {
        Part { format: Format::ARGB8888, ..self }
    }
}

pub struct Scene {
    pub name: &'static str,
    pub parts: Vec<Part>,
    /// Whether the output is turned by a quarter.
    pub is_turned: bool,
}

impl Scene {
    pub fn new(name: &'static str, parts: Vec<Part>) -> Scene {
        Scene { name, parts, is_turned: false }
    }
}

/// Those that do not fit on the screen lie over the first, a little aside.
fn tiles(screen: Rect, count: i32) -> Vec<Part> {
    let (columns, rows) = (screen.width / 144, screen.height / 128);
    let tile = |index: i32| {
        let aside = index / (columns * rows) * 16;
        Part::changing(Rect::new(index % columns * 144 + aside, index / columns % rows * 128 + aside, 128, 96))
    };
    [Part::still(screen)].into_iter().chain((0..count).map(tile).map(Part::translucent)).collect()
}

pub fn clock(screen: Size) -> Scene {
    let damage = Rect::new(screen.width / 2 - 60, screen.height / 2 - 40, 64, 64);
    Scene::new("clock", vec![Part { damage: Some(damage), ..Part::still(screen.into()) }])
}

/// `full`, with a tenth of its pixels changing.
pub fn tenth(screen: Size) -> Scene {
    let damage = Rect::new(0, 0, screen.width, screen.height / 10);
    Scene::new("tenth", vec![Part { damage: Some(damage), ..Part::still(screen.into()) }])
}

pub fn all(size: Size) -> Vec<Scene> {
    let (screen, Size { width, height }): (Rect, Size) = (size.into(), size);
    let full = Part::changing(screen);
    let banner = Rect::new(0, height - height * 5 / 18, width, height * 5 / 18);
    let fitted =
        |width: i32, height: i32| vec![Part { area: screen, ..Part::changing(Rect::new(0, 0, width, height)) }];
    let in_format = |fourcc: Fourcc| vec![Part { format: Format::any(fourcc), ..full }];
    vec![
        Scene::new("full", vec![full]),
        Scene::new("osd", vec![full, Part::still(banner).translucent()]),
        clock(size),
        Scene::new("scaled", fitted(width * 2 / 3, height * 2 / 3)),
        Scene::new("tiles10", tiles(screen, 10)),
        Scene::new("tiles100", tiles(screen, 100)),
        Scene { is_turned: true, ..Scene::new("turned", vec![Part::changing(Rect::new(0, 0, height, width))]) },
        Scene::new("shrunk", fitted(width * 2, height * 2)),
        Scene::new("rgb565", in_format(Fourcc::Rgb565)),
        Scene::new("xbgr", in_format(Fourcc::Xbgr8888)),
        Scene::new("deep", vec![full.translucent(); 4]),
        Scene::new("nv12", in_format(Fourcc::Nv12)),
    ]
}
