//! The pointer's picture, and what is being dragged with it.

use std::io;
use std::sync::Arc;

use hwc::buffer::{Access, Buffer, Format, Origin};
use hwc::{Content, Layer, LayerId, Rect};
use smithay::input::pointer::{CursorImageStatus, CursorImageSurfaceData};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::IsAlive;
use smithay::wayland::compositor::with_states;

use super::Location;
use crate::scene::{EVERYWHERE, Item, Position, Scene};

const ARROW_SIDE: i32 = 20;

pub struct Cursor {
    /// `None`, and nothing to see, until a pointer has moved.
    location: Option<Location>,
    pub image: CursorImageStatus,
    /// The dragged surface and its offset from the pointer.
    pub drag_icon: Option<(WlSurface, Position)>,
    arrow: Layer,
}

fn shifted(position: Position, by: Position, sign: i32) -> Position {
    let shift = |value: i32, by: i32| value.saturating_add(by.saturating_mul(sign));
    (shift(position.x, by.x), shift(position.y, by.y)).into()
}

fn with_hotspot(surface: &WlSurface, action: impl FnOnce(&mut Position)) {
    with_states(surface, |states| {
        if let Some(Ok(mut attributes)) = states.data_map.get::<CursorImageSurfaceData>().map(|data| data.lock()) {
            action(&mut attributes.hotspot);
        }
    });
}

impl Cursor {
    pub fn new() -> io::Result<Cursor> {
        let arrow = Layer::new(LayerId::unique(), Content::Buffer(Arc::new(draw_arrow()?).into()), Rect::default());
        Ok(Cursor { location: None, image: CursorImageStatus::default_named(), drag_icon: None, arrow })
    }

    pub fn location(&self) -> Option<Location> {
        self.location
    }

    pub fn move_to(&mut self, location: Location) {
        self.location = Some(location);
    }

    /// Follows a commit that moved `surface`'s content by `offset`.
    pub fn shift(&mut self, surface: &WlSurface, offset: Position) {
        with_hotspot(surface, |hotspot| *hotspot = shifted(*hotspot, offset, -1));
        if let Some((_, position)) = self.drag_icon.as_mut().filter(|(icon, _)| icon == surface) {
            *position = shifted(*position, offset, 1);
        }
    }

    pub fn add_to(&self, scene: &mut Scene) {
        let Some(tip) = self.location.map(|location| location.to_i32_floor::<i32>()) else { return };
        if let Some((icon, offset)) = self.drag_icon.as_ref().filter(|(icon, _)| icon.alive()) {
            scene.add_tree(icon, shifted(tip, *offset, 1), EVERYWHERE);
        }
        let first = scene.items.len();
        match &self.image {
            CursorImageStatus::Hidden => {}
            CursorImageStatus::Surface(surface) if surface.alive() => {
                let mut corner = tip;
                with_hotspot(surface, |hotspot| corner = shifted(tip, *hotspot, -1));
                scene.add_tree(surface, corner, EVERYWHERE);
            }
            _ => {
                let layer = Layer { dst: Rect::new(tip.x, tip.y, ARROW_SIDE, ARROW_SIDE), ..self.arrow.clone() };
                scene.items.push(Item::own(layer));
            }
        }
        if let [only] = &mut scene.items[first..] {
            only.layer.is_cursor = true;
        }
    }
}

/// A white arrowhead with a black edge, so that a board needs no cursor theme.
fn draw_arrow() -> io::Result<Buffer> {
    let buffer = Buffer::in_memory(ARROW_SIDE as u32, ARROW_SIDE as u32, Format::ARGB8888, Origin::Shm)?;
    let plane = &buffer.planes()[0];
    let inside = |x: i32, y: i32| (0..=y).contains(&x) && (y < 13 || x + y < ARROW_SIDE - 1);
    let mut view = plane.memory.view(Access::ReadWrite)?;
    for (row, y) in view.bytes_mut().chunks_exact_mut(plane.stride as usize).zip(0..) {
        for (pixel, x) in row.chunks_exact_mut(4).zip(0..).filter(|(_, x)| inside(*x, y)) {
            let edge = [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)].iter().any(|&(x, y)| !inside(x, y));
            pixel.copy_from_slice(&if edge { [0, 0, 0, 0xff] } else { [0xff; 4] });
        }
    }
    Ok(buffer)
}
