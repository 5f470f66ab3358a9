//! The pointer's picture, and what is being dragged with it.

use std::collections::HashMap;
use std::time::Instant;

use hwc::{Layer, Rect};
use hwcd_config::CursorPolicy;
use smithay::input::pointer::{CursorIcon, CursorImageStatus, CursorImageSurfaceData};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::IsAlive;
use smithay::wayland::compositor::with_states;

use super::coordinates::{EVERYWHERE, Location, Position};
use super::items::{Item, Scene};
use super::shapes;

#[derive(Default)]
pub struct Cursor {
    /// `None` until a pointer has moved.
    location: Option<Location>,
    policy: CursorPolicy,
    /// A mouse has moved since the screen was last touched.
    pub in_use: bool,
    /// When the pointer was last used, until the cursor is hidden for that being long ago.
    pub used_at: Option<Instant>,
    /// `None` is the default shape.
    image: Option<CursorImageStatus>,
    /// The dragged surface and its offset from the pointer.
    pub drag_icon: Option<(WlSurface, Position)>,
    shapes: HashMap<CursorIcon, Option<Layer>>,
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
    /// `centre` is where a cursor that is always shown starts.
    pub fn set_policy(&mut self, policy: CursorPolicy, centre: Location) {
        self.policy = policy;
        if policy == CursorPolicy::Always && self.location.is_none() {
            self.move_to(centre);
            self.used_at = Some(Instant::now());
        }
    }

    pub fn set_image(&mut self, image: CursorImageStatus) {
        if let CursorImageStatus::Named(icon) = image {
            self.load(icon);
        }
        self.image = Some(image);
    }

    fn load(&mut self, icon: CursorIcon) {
        self.shapes.entry(icon).or_insert_with(|| shapes::load(icon));
    }

    pub fn location(&self) -> Option<Location> {
        self.location
    }

    pub fn move_to(&mut self, location: Location) {
        self.location = Some(location);
        self.load(CursorIcon::Default);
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
        let is_wanted = self.policy == CursorPolicy::Always || (self.policy == CursorPolicy::Auto && self.in_use);
        if !is_wanted || self.used_at.is_none() {
            return;
        }
        let first = scene.items.len();
        let mut add_shape = |icon: &CursorIcon| {
            let shape = self.shapes.get(icon).cloned().flatten();
            let at_tip = |shape: Layer| Layer {
                dst: Rect { x: tip.x + shape.dst.x, y: tip.y + shape.dst.y, ..shape.dst },
                ..shape
            };
            scene.items.extend(shape.map(|shape| Item::own(at_tip(shape), EVERYWHERE)));
        };
        match &self.image {
            Some(CursorImageStatus::Hidden) => {}
            Some(CursorImageStatus::Named(icon)) => add_shape(icon),
            Some(CursorImageStatus::Surface(surface)) if surface.alive() => {
                let mut corner = tip;
                with_hotspot(surface, |hotspot| corner = shifted(tip, *hotspot, -1));
                scene.add_tree(surface, corner, EVERYWHERE);
            }
            _ => add_shape(&CursorIcon::Default),
        }
        if let [only] = &mut scene.items[first..] {
            only.layer.is_cursor = true;
        }
    }
}
