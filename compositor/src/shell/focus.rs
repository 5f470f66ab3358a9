//! Which surface has the keyboard.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::get_parent;
use smithay::wayland::shell::wlr_layer::KeyboardInteractivity;

use super::Shell;

impl Shell {
    /// A panel that insists on it, or what was clicked last, or else the newest window.
    pub fn focused(&self) -> Option<&WlSurface> {
        let insistent = self.panels.iter().rfind(|panel| panel.takes_keyboard(KeyboardInteractivity::Exclusive));
        let clicked = || self.clicked.as_ref().and_then(|root| self.focus_for(root));
        insistent
            .map(|panel| panel.surface())
            .or_else(clicked)
            .or_else(|| self.visible().last().map(|window| window.surface()))
    }

    /// What gets the keyboard when `root` is clicked. A dialog keeps it from its parent.
    fn focus_for(&self, root: &WlSurface) -> Option<&WlSurface> {
        if let Some(panel) = self.panels.iter().find(|panel| panel.surface() == root) {
            return panel.takes_keyboard(KeyboardInteractivity::OnDemand).then(|| panel.surface());
        }
        let visible = self.visible();
        let screen = self.screen_of(visible.iter().find(|window| window.surface() == root)?);
        visible.into_iter().rfind(|window| self.screen_of(window) == screen).map(|window| window.surface())
    }

    /// Notes a click or a touch on `surface`.
    pub fn click(&mut self, surface: &WlSurface) {
        let root = std::iter::successors(Some(surface.clone()), get_parent).last();
        if root.as_ref().and_then(|root| self.focus_for(root)).is_some_and(|focus| Some(focus) != self.focused()) {
            self.clicked = root;
            self.restack();
        }
    }
}
