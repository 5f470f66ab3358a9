//! Which screen a window is on, and where on it.

use hwc::Rect;
use smithay::desktop::PopupManager;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::wlr_layer::Layer;

use super::geometry::{geometry, popups_of, surface_position};
use super::{Shell, Window};
use crate::scene::Picture;
use crate::scene::{Position, Scene};

/// Dialogs of dialogs are followed this far, since every restack walks each window's chain.
const MAX_LINEAGE: usize = 8;

fn fills(root: &WlSurface, area: Rect) -> bool {
    with_states(root, |states| Picture::of(states).size()) == Some(area.size())
}

/// Where the corner of a window's geometry lies: centred, but never off the top or the left.
///
/// A root surface that fits the screen stays put, though a subsurface may hang over its edge.
fn corner(area: Rect, window: &Window, geometry: Rect) -> Position {
    if let Some(place) = window.place {
        return place + Position::from((geometry.x, geometry.y));
    }
    if fills(window.surface(), area) {
        return (area.x + geometry.x, area.y + geometry.y).into();
    }
    let margin = |room: i32, size: i32| (room - size).max(0) / 2;
    (area.x + margin(area.width, geometry.width), area.y + margin(area.height, geometry.height)).into()
}

/// Adds a window that fills `area`. Its popups may go anywhere in `screen`.
pub(super) fn add_window(scene: &mut Scene, window: &Window, area: Rect, screen: Rect) {
    let (root, mut popups) = (window.surface(), PopupManager::popups_for_surface(window.surface()));
    // This is the usual case, and needs no walk of the tree for its bounds.
    if window.place.is_none() && fills(root, area) && popups.next().is_none() {
        return scene.add_tree(root, (area.x, area.y).into(), area);
    }
    let geometry = geometry(root);
    let corner = corner(area, window, geometry);
    scene.add_tree(root, surface_position(corner, geometry), area);
    for (popup, position) in popups_of(window.surface(), corner) {
        scene.add_tree(&popup, position, screen);
    }
}

impl Shell {
    /// The window itself, then its parent, and so on.
    fn lineage<'a>(&'a self, window: &'a Window) -> impl Iterator<Item = &'a Window> {
        let parent = |child: &&Window| {
            let parent = child.toplevel.parent()?;
            self.windows.iter().find(|window| *window.surface() == parent)
        };
        std::iter::successors(Some(window), parent).take(MAX_LINEAGE)
    }

    /// The screen that has `output`, or else the first.
    pub(super) fn screen_with(&self, output: Option<&str>) -> usize {
        let is_it = |name: &String| output.is_some_and(|output| name.eq_ignore_ascii_case(output));
        self.screens.iter().position(|screen| screen.outputs.iter().any(is_it)).unwrap_or(0)
    }

    pub(super) fn home_of(&self, window: &Window) -> usize {
        self.screen_with(self.lineage(window).last().and_then(|root| root.pinned.as_deref().or(root.wanted.as_deref())))
    }

    pub(super) fn internal_screen(&self) -> Option<usize> {
        self.screens.iter().position(|screen| screen.internal)
    }

    pub(super) fn screen_of(&self, window: &Window) -> usize {
        let moved = self.lineage(window).any(|window| window.moved);
        self.internal_screen().filter(|_| moved).unwrap_or_else(|| self.home_of(window))
    }

    /// For the window or panel with this root surface: its corner, and the room for its popups.
    pub(super) fn popup_frame(&self, root: &WlSurface) -> Option<(Position, Rect)> {
        if let Some(panel) = self.panels.iter().find(|panel| panel.surface() == root) {
            return Some(((panel.area.x, panel.area.y).into(), self.screen_area_of(panel)));
        }
        let window = self.windows.iter().find(|window| window.surface() == root)?;
        let area = self.usable[self.screen_of(window)];
        Some((corner(area, window, geometry(root)), area))
    }

    pub fn place_freely(&mut self, root: &WlSurface, corner: Position) {
        self.windows
            .iter_mut()
            .filter(|window| window.surface() == root)
            .for_each(|window| window.place = Some(surface_position(corner, geometry(root))));
        self.panels.iter_mut().filter(|panel| panel.surface() == root).for_each(|panel| panel.place = Some(corner));
        self.restack();
    }

    /// The screens that no window fills.
    pub fn empty_screens(&self) -> impl Iterator<Item = Rect> {
        let is_filled =
            |index: usize| self.mapped().any(|window| !window.is_dialog() && self.screen_of(window) == index);
        self.screens.iter().enumerate().filter(move |(index, _)| !is_filled(*index)).map(|(_, screen)| screen.area)
    }

    /// The windows that can be seen, bottom first. One that was moved lies over the panel's own.
    pub(super) fn visible(&self) -> Vec<&Window> {
        let mut stack: Vec<&Window> = self.mapped().collect();
        stack.sort_by_cached_key(|window| self.lineage(window).any(|window| window.moved));
        let mut filled = vec![false; self.screens.len()];
        stack.reverse();
        stack.retain(|window| {
            let filled = &mut filled[self.screen_of(window)];
            !std::mem::replace(filled, *filled || !(window.is_dialog() || window.place.is_some()))
        });
        stack.reverse();
        stack
    }

    /// Only what takes input.
    pub fn scene(&self) -> Scene {
        let mut scene = Scene::default();
        self.add_to(&mut scene);
        scene
    }

    pub fn add_to(&self, scene: &mut Scene) {
        self.add_panels(scene, [Layer::Background, Layer::Bottom]);
        for window in self.visible() {
            let first = scene.items.len();
            let screen = self.screen_of(window);
            add_window(scene, window, self.usable[screen], self.screens[screen].area);
            self.protect_as_one(&mut scene.items[first..]);
        }
        self.add_panels(scene, [Layer::Top, Layer::Overlay]);
        self.add_standing_demands(scene);
    }
}
