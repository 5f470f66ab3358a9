//! Where the surfaces of a window lie, given its xdg-shell geometry.

use hwc::Rect;
use smithay::desktop::{PopupKind, PopupManager};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::{get_parent, with_states};
use smithay::wayland::shell::xdg::SurfaceCachedState;

use crate::scene::{Position, Scene};

/// The surface at the top of the tree that has `surface`.
pub(super) fn root_of(surface: &WlSurface) -> WlSurface {
    std::iter::successors(get_parent(surface), get_parent).last().unwrap_or_else(|| surface.clone())
}

/// The window's own part of a surface tree, without its shadow, relative to the root surface.
pub fn geometry(root: &WlSurface) -> Rect {
    let bounds = Scene::bounds_of(root);
    let stated = with_states(root, |states| states.cached_state.get::<SurfaceCachedState>().current().geometry);
    let stated = stated.map(|rect| Rect::new(rect.loc.x, rect.loc.y, rect.size.w, rect.size.h));
    stated.and_then(|stated| stated.intersection(bounds)).unwrap_or(bounds)
}

/// Where the root surface goes for its window geometry to have its corner at `corner`.
pub(super) fn surface_position(corner: Position, geometry: Rect) -> Position {
    (corner.x.saturating_sub(geometry.x), corner.y.saturating_sub(geometry.y)).into()
}

/// The popups of the window whose geometry has its corner at `corner`, bottom first.
pub(super) fn popups_of(window: &WlSurface, corner: Position) -> impl Iterator<Item = (WlSurface, Position)> {
    let mut popups: Vec<(PopupKind, Position)> = PopupManager::popups_for_surface(window).collect();
    // They come children first.
    popups.reverse();
    popups.into_iter().map(move |(popup, offset)| {
        let surface = popup.wl_surface();
        (surface.clone(), surface_position(corner + offset, geometry(surface)))
    })
}
