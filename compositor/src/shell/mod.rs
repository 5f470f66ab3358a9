//! The kiosk's window policy.
//!
//! The newest window fills the screen and hides those before it. A window with a parent is a
//! dialog: it keeps its own size, in the middle, over what is there.

mod popups;

use hwc::Rect;
use smithay::desktop::PopupManager;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::State as WindowState;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::xdg::{SurfaceCachedState, ToplevelSurface, XdgToplevelSurfaceData};

use crate::control::status::WindowStatus;
use crate::protocols::Picture;
use crate::scene::{Position, Scene};

struct Window {
    toplevel: ToplevelSurface,
    mapped: bool,
}

impl Window {
    fn surface(&self) -> &WlSurface {
        self.toplevel.wl_surface()
    }

    fn is_dialog(&self) -> bool {
        self.toplevel.parent().is_some()
    }
}

#[derive(Default)]
pub struct Shell {
    /// Bottom first.
    windows: Vec<Window>,
    popups: PopupManager,
    /// The part of the layout that windows fill.
    area: Rect,
    changed: bool,
}

/// The window's own part of a surface tree, without its shadow, relative to the root surface.
fn geometry(root: &WlSurface) -> Rect {
    let mut tree = Scene::default();
    tree.add_tree(root, Position::default());
    let stated = with_states(root, |states| states.cached_state.get::<SurfaceCachedState>().current().geometry);
    let stated = stated.map(|rect| Rect::new(rect.loc.x, rect.loc.y, rect.size.w, rect.size.h));
    stated.and_then(|stated| stated.intersection(tree.bounds())).unwrap_or(tree.bounds())
}

/// Where the root surface goes for its window geometry to have its corner at `corner`.
fn surface_position(corner: Position, geometry: Rect) -> Position {
    (corner.x.saturating_sub(geometry.x), corner.y.saturating_sub(geometry.y)).into()
}

impl Shell {
    pub fn set_area(&mut self, area: Rect) {
        if std::mem::replace(&mut self.area, area) != area {
            self.restack();
        }
    }

    /// Whether windows have come, gone or changed places since the last call.
    pub fn take_change(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }

    pub fn add(&mut self, toplevel: ToplevelSurface) {
        self.windows.push(Window { toplevel, mapped: false });
    }

    pub fn remove(&mut self, toplevel: &ToplevelSurface) {
        self.windows.retain(|window| window.toplevel != *toplevel);
        self.restack();
    }

    /// Follows a commit on any surface.
    pub fn commit(&mut self, surface: &WlSurface) {
        self.commit_popup(surface);
        let Some(index) = self.windows.iter().position(|window| window.surface() == surface) else { return };
        let mapped = with_states(surface, |states| Picture::of(states).is_mapped());
        let window = &self.windows[index];
        if mapped && !window.toplevel.is_initial_configure_sent() {
            // This tells the client of its mistake.
            window.toplevel.ensure_configured();
        } else if mapped != window.mapped {
            let window = Window { mapped, ..self.windows.remove(index) };
            if !mapped {
                window.toplevel.reset_initial_configure_sent();
            }
            self.windows.push(window);
            self.restack();
        } else if !window.toplevel.is_initial_configure_sent() {
            self.propose_state(window);
            window.toplevel.send_configure();
        }
    }

    /// Tells each window of any change to its size or state.
    pub fn restack(&mut self) {
        self.changed = true;
        for window in self.windows.iter().filter(|window| window.toplevel.is_initial_configure_sent()) {
            self.propose_state(window);
            window.toplevel.send_pending_configure();
        }
    }

    fn propose_state(&self, window: &Window) {
        // A window that is about to appear will have the focus, so it may as well draw so.
        let activated = !window.mapped || self.focused() == Some(window.surface());
        let fullscreen = !window.is_dialog();
        let size = (self.area.width, self.area.height).into();
        window.toplevel.with_pending_state(|state| {
            state.size = fullscreen.then_some(size);
            state.bounds = Some(size);
            for (flag, on) in [(WindowState::Activated, activated), (WindowState::Fullscreen, fullscreen)] {
                if on {
                    state.states.set(flag)
                } else {
                    state.states.unset(flag)
                };
            }
        });
    }

    fn mapped(&self) -> impl DoubleEndedIterator<Item = &Window> {
        self.windows.iter().filter(|window| window.mapped)
    }

    /// The surface that the keyboard belongs to.
    pub fn focused(&self) -> Option<&WlSurface> {
        self.mapped().next_back().map(Window::surface)
    }

    /// Where the corner of a window's geometry lies: centred, but never off the top or the left.
    ///
    /// A root surface that fits the screen stays put, though a subsurface may hang over its edge.
    fn corner(&self, root: &WlSurface, geometry: Rect) -> Position {
        let own = with_states(root, |states| Picture::of(states).layer(Position::default()));
        if own.is_some_and(|layer| layer.dst.size() == self.area.size()) {
            return (self.area.x + geometry.x, self.area.y + geometry.y).into();
        }
        let margin = |room: i32, size: i32| (room - size).max(0) / 2;
        (self.area.x + margin(self.area.width, geometry.width), self.area.y + margin(self.area.height, geometry.height))
            .into()
    }

    /// The root surface of each visible window and popup, bottom first, with its position.
    pub fn visible_surfaces(&self) -> Vec<(WlSurface, Position)> {
        let lowest = self.windows.iter().rposition(|window| window.mapped && !window.is_dialog()).unwrap_or(0);
        let mut surfaces: Vec<(WlSurface, Position)> = Vec::new();
        for window in self.windows[lowest..].iter().filter(|window| window.mapped) {
            let geometry = geometry(window.surface());
            let corner = self.corner(window.surface(), geometry);
            surfaces.push((window.surface().clone(), surface_position(corner, geometry)));
            surfaces.extend(popups::of_window(window.surface(), corner));
        }
        surfaces
    }

    pub fn status(&self) -> Vec<WindowStatus> {
        let describe = |window: &Window| {
            with_states(window.surface(), |states| {
                let role = states.data_map.get::<XdgToplevelSurfaceData>()?.lock().ok()?;
                let (app_id, title) = (role.app_id.clone().unwrap_or_default(), role.title.clone().unwrap_or_default());
                Some(WindowStatus { app_id, title })
            })
        };
        self.mapped().filter_map(describe).collect()
    }
}
