//! Pictures for the cursors that clients ask for by name.

use std::sync::Arc;

use hwc::buffer::{Buffer, Format};
use hwc::{Content, Layer, LayerId, Rect};
use smithay::input::pointer::CursorIcon;
use xcursor::CursorTheme;

const NOMINAL_SIZE: u32 = 24;
const ARROW_SIDE: i32 = 20;

/// The cursor with its hotspot at the origin: from the theme in `XCURSOR_THEME`, or else our
/// own arrow, so that a board needs no theme.
pub fn load(icon: CursorIcon) -> Option<Layer> {
    let (picture, x, y) = from_theme(icon).or_else(|| Some((arrow()?, 0, 0)))?;
    let content = Content::Buffer(Arc::new(picture).into());
    let dst = Rect { x: -x, y: -y, ..content.size().into() };
    Some(Layer::new(LayerId::unique(), content, dst))
}

fn from_theme(icon: CursorIcon) -> Option<(Buffer, i32, i32)> {
    let theme = CursorTheme::load(&std::env::var("XCURSOR_THEME").unwrap_or_else(|_| "default".to_owned()));
    let path = [icon.name()].iter().chain(icon.alt_names()).find_map(|name| theme.load_icon(name))?;
    let images = xcursor::parser::parse_xcursor(&std::fs::read(path).ok()?)?;
    let image = images.into_iter().min_by_key(|image| image.size.abs_diff(NOMINAL_SIZE))?;
    // Despite its name, the field holds the file's own little-endian ARGB.
    let pixels = image.pixels_rgba.as_chunks().0;
    let pixel = |x: usize, y: usize| u32::from_le_bytes(pixels[y * image.width as usize + x]);
    Some((
        Buffer::painted(image.width, image.height, Format::ARGB8888, pixel).ok()?,
        image.xhot as i32,
        image.yhot as i32,
    ))
}

/// A white arrowhead with a black edge.
fn arrow() -> Option<Buffer> {
    let inside = |x: i32, y: i32| (0..=y).contains(&x) && (y < 13 || x + y < ARROW_SIDE - 1);
    let pixel = |x: usize, y: usize| {
        let (x, y) = (x as i32, y as i32);
        match [(x, y), (x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)].map(|(x, y)| inside(x, y)) {
            [false, ..] => 0,
            [true, true, true, true, true] => 0xffff_ffff,
            _ => 0xff00_0000,
        }
    };
    Buffer::painted(ARROW_SIDE as u32, ARROW_SIDE as u32, Format::ARGB8888, pixel).ok()
}
