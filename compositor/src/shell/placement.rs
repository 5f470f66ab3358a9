//! Puts the windows that can be seen into the scene.

use hwc::{Affine, Color, Content, Layer, LayerId, Rect, Size, Transform};
use hwcd_config::Fit;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::wlr_layer::Layer as Band;

use super::fit::fitted;
use super::geometry::{geometry, surface_position};
use super::state::{Pane, Shell};
use super::window::Window;
use crate::scene::{Item, Picture, Position, Scene, bounded};

/// Added to a window's id, it is that of the black under it. No other layer's gets so high.
const BACKING_IDS: u64 = 1 << 48;

#[inline]
fn fills(root: &WlSurface, area: Rect) -> bool {
    with_states(root, |states| Picture::of(states).size()) == Some(area.size())
}

fn exceeds(size: Size, area: Rect) -> bool {
    size.width > area.width || size.height > area.height
}

impl Window {
    /// Where its `geometry` lies in the layout.
    ///
    /// A root surface that fits the area stays put, though a subsurface may hang over its edge.
    pub fn frame(&self, geometry: Rect) -> Rect {
        let (area, size) = (self.spot.area, geometry.size());
        let from = |corner: Position| Rect { x: corner.x + geometry.x, y: corner.y + geometry.y, ..geometry };
        let cannot_fit = exceeds(size, area)
            && (self.spot.is_dialog || self.may_be_fixed == Some(true) || self.hints.stays_above(area.size()));
        match (self.place, if self.spot.is_dialog { Fit::Centre } else { self.spot.rules.config.fit }) {
            (Some(place), _) => from(place),
            _ if fills(self.surface(), area) => from((area.x, area.y).into()),
            (_, Fit::Centre) if cannot_fit => fitted(size, area, Fit::Contain),
            (_, fit) => fitted(size, area, fit),
        }
    }

    /// The size to ask of a dialog that has been found too large.
    pub fn shrunk_size(&self) -> Option<Size> {
        let (size, area) = (self.oversize.filter(|_| self.spot.is_dialog)?, self.spot.area);
        let side = |own: i32, room: i32, least: i32| own.min(room).max(least);
        Some(Size::new(
            side(size.width, area.width, self.hints.min.width),
            side(size.height, area.height, self.hints.min.height),
        ))
    }

    /// Notes a dialog that has outgrown its area, and a window that has proved able to fill it. Returns whether that is news.
    pub fn measure(&mut self) -> bool {
        let size = || geometry(self.role.surface()).size();
        if self.is_mapped() && self.spot.is_dialog && self.oversize.is_none() && exceeds(size(), self.spot.area) {
            self.oversize = Some(size());
        } else if self.may_be_fixed == Some(true) && size() == self.spot.area.size() {
            self.may_be_fixed = Some(false);
        } else {
            return false;
        }
        true
    }

    /// Adds its surfaces, within `clip`, and its popups, within `screen`.
    pub fn add_to(&self, scene: &mut Scene, clip: Rect, screen: Rect) {
        let (root, popups, area) = (self.surface(), self.role.popups(), self.spot.area);
        // This is the usual case, and needs no walk of the tree for its bounds.
        if self.place.is_none() && popups.is_empty() && fills(root, area) {
            return scene.add_tree(root, (area.x, area.y).into(), clip);
        }
        let (geometry, first) = (geometry(root), scene.items.len());
        let frame = self.frame(geometry);
        let corner = Position::from((frame.x, frame.y));
        scene.add_tree(root, surface_position(corner, geometry), clip);
        popups.iter().for_each(|(popup, offset)| scene.add_tree(popup, corner + *offset, screen));
        if frame.size() != geometry.size() {
            let scale =
                Affine::between(Rect { x: frame.x, y: frame.y, ..geometry }.into(), Transform::Normal, frame.into());
            for Item { layer, .. } in &mut scene.items[first..] {
                let Rect { x, y, width, height } = scale.rect(layer.dst.into()).round();
                layer.dst = Rect::new(bounded(x), bounded(y), bounded(width).max(1), bounded(height).max(1));
            }
        }
    }
}

impl Shell {
    /// For the window or panel with this root surface: the room for its popups, from the corner of its geometry.
    pub(super) fn room_for_popups(&self, root: &WlSurface) -> Option<Rect> {
        if let Some(panel) = self.panels.iter().find(|panel| panel.surface() == root) {
            let screen = self.screen_area_of(panel);
            return Some(Rect { x: screen.x - panel.area.x, y: screen.y - panel.area.y, ..screen });
        }
        let (window, geometry) = (self.window(root)?, geometry(root));
        let (area, frame) = (window.spot.area, window.frame(geometry));
        Some(match frame.size() == geometry.size() {
            true => Rect { x: area.x - frame.x, y: area.y - frame.y, ..area },
            false => Affine::between(frame.into(), Transform::Normal, geometry.size().into()).rect(area.into()).round(),
        })
    }

    pub fn place_freely(&mut self, root: &WlSurface, corner: Position) {
        self.window_mut(root)
            .into_iter()
            .for_each(|window| window.place = Some(surface_position(corner, geometry(root))));
        self.panels.iter_mut().filter(|panel| panel.surface() == root).for_each(|panel| panel.place = Some(corner));
        self.restack();
    }

    /// Without the backdrop and the cursor.
    pub fn scene(&self) -> Scene {
        let mut scene = Scene::default();
        self.add_to(&mut scene);
        scene
    }

    pub fn add_to(&self, scene: &mut Scene) {
        self.add_panels(scene, [Band::Background, Band::Bottom]);
        for pane in &self.shown {
            match *pane {
                Pane::Window(index) => self.add_window(scene, &self.windows[index]),
                Pane::Held(index) => self.held[index].add_to(scene),
            }
        }
        self.add_panels(scene, [Band::Top, Band::Overlay]);
        self.add_candidates(scene);
        self.add_standing_demands(scene);
    }

    fn add_window(&self, scene: &mut Scene, window: &Window) {
        let (first, spot) = (scene.items.len(), &window.spot);
        window.add_to(scene, spot.area, self.screens[spot.screen].area);
        let (under, own) = scene.items.split_at_mut(first);
        self.protect_as_one(own);
        // Under a whole screen there is nothing but the panels, which are meant to show.
        let shows_through = spot.rules.config.zone.is_some()
            && !own.iter().any(|item| item.layer.is_opaque() && item.layer.dst.contains(spot.area))
            && under.iter().any(|item| item.is_in(spot.area));
        if shows_through && !spot.is_dialog && spot.rules.is_opaque() {
            let black = Layer::new(LayerId(BACKING_IDS + window.id), Content::Solid(Color::BLACK), spot.area);
            scene.items.insert(first, Item::own(black, spot.area));
        }
        for item in &mut scene.items[first..] {
            item.layer.alpha *= spot.rules.config.opacity.0 as f32;
            item.takes_input = spot.rules.config.input;
        }
    }
}
