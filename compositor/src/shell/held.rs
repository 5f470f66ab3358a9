//! The last picture of an app, which stays in its place until the next window is there.
//!
//! It is a copy that has come through the gate as a capture, since the app's own memory may be
//! written again. A window with anything protected in it leaves none.

use std::time::Instant;

use hwc::{Layer, Rect};
use hwcd_apps::AppKey;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;

use super::geometry::root_of;
use super::state::{Held, Look, Shell};
use super::window::{Group, Spot, Window};
use crate::clients::limits::may_show;
use crate::scene::{Item, Scene};

impl Held {
    pub fn add_to(&self, scene: &mut Scene) {
        if let Look::Copy(layer) = &self.look {
            scene
                .items
                .push(Item { takes_input: self.spot.rules.config.input, ..Item::own(layer.clone(), self.spot.area) });
        }
    }
}

impl Shell {
    /// Call it before `surface` loses its content or its role.
    pub fn remember_look(&mut self, surface: &WlSurface) {
        let root = root_of(surface);
        let is_worth_it = |window: &&Window| {
            let Spot { rules, is_dialog, .. } = &window.spot;
            window.last_look.is_none()
                && !is_dialog
                && rules.app.is_some()
                && rules.is_opaque()
                && self.is_visible(window)
        };
        let Some(window) = self.window(&root).filter(is_worth_it) else { return };
        let mut scene = Scene::default();
        window.add_to(&mut scene, window.spot.area, window.spot.area);
        let look = scene.items.into_iter().map(|item| item.layer).collect();
        if let Some(window) = self.window_mut(&root) {
            window.last_look = Some(look);
            self.has_looks = true;
        }
    }

    /// Keeps the place of the window at `index`, which is about to go, if it is its app's last there.
    pub(super) fn hold(&mut self, index: usize) {
        let (look, window) = (self.windows[index].last_look.take(), &self.windows[index]);
        let is_successor = |other: &Window| {
            let spot = &other.spot;
            other.id != window.id
                && !spot.is_dialog
                && (spot.group, spot.screen) == (window.spot.group, window.spot.screen)
        };
        let look = look.filter(|layers| layers.iter().all(|layer| layer.required_protection().is_none()));
        // The app may have been ended for these very buffers.
        let look = look.filter(|layers| {
            may_show(layers.iter().filter_map(|layer| layer.content.buffer()).map(|lease| &**lease.buffer()))
        });
        if let Some((layers, time)) = look.zip(window.spot.rules.config.keep_picture.unless_zero())
            && !self.mapped().any(is_successor)
        {
            self.held.push(Held {
                spot: window.spot.clone(),
                look: Look::Layers(layers),
                until: Instant::now() + time,
            });
        }
    }

    /// Lets go of the pictures that the new window at `index` takes the place of.
    pub(super) fn relieve(&mut self, index: usize) {
        let new = &self.windows[index].spot;
        let has_no_app = |held: &Held| self.apps.iter().all(|(app, _)| held.spot.group != Group::App(*app));
        let is_relieved = |held: &Held| {
            held.spot.group == new.group
                || (has_no_app(held) && new.rules.is_opaque() && new.area.overlaps(held.spot.area))
        };
        if !new.is_dialog {
            self.held.retain(|held| !is_relieved(held));
        }
    }

    /// Ends a batch of events. A picture stays while a window `is_awaited` for its app, as a `copy` of these layers in this area.
    pub fn tend_held_pictures(
        &mut self,
        now: Instant,
        is_awaited: impl Fn(AppKey) -> bool,
        mut copy: impl FnMut(Vec<Layer>, Rect) -> Option<Layer>,
    ) {
        if std::mem::take(&mut self.has_looks) {
            self.windows.iter_mut().for_each(|window| window.last_look = None);
        }
        let before = self.held.len();
        self.held.retain_mut(|held| {
            let is_wanted = now < held.until && matches!(held.spot.group, Group::App(app) if is_awaited(app));
            if let (true, Look::Layers(layers)) = (is_wanted, &mut held.look) {
                return copy(std::mem::take(layers), held.spot.area)
                    .map(|layer| held.look = Look::Copy(layer))
                    .is_some();
            }
            is_wanted
        });
        if self.held.len() < before {
            self.restack();
        }
    }

    pub fn held_deadline(&self) -> Option<Instant> {
        self.held.iter().map(|held| held.until).min()
    }
}
