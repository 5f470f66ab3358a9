//! Which surface has the keyboard.

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::shell::wlr_layer::KeyboardInteractivity;

use super::geometry::root_of;
use super::state::{Choice, Shell};
use super::window::{Group, Window};

impl Shell {
    /// A panel that insists on it, or what was chosen last, or else the topmost window.
    pub fn focused(&self) -> Option<&WlSurface> {
        let insistent = self.panels.iter().rfind(|panel| panel.takes_keyboard(KeyboardInteractivity::Exclusive));
        let chosen = || self.choice.as_ref().and_then(|choice| self.focus_for(choice));
        // Keys that are meant for an app which is restarting must not go to its neighbour.
        let is_away = |group: Group| self.held.iter().any(|held| held.spot.group == group) && !self.is_hidden(group);
        let topmost = || match self.choice {
            Some(Choice::Group(group, _)) if is_away(group) => None,
            _ => self.topmost(|_| true),
        };
        insistent.map(|panel| panel.surface()).or_else(chosen).or_else(topmost)
    }

    fn topmost(&self, test: impl Fn(&Window) -> bool) -> Option<&WlSurface> {
        self.visible().rfind(|window| window.spot.rules.takes_focus() && test(window)).map(Window::surface)
    }

    /// A dialog keeps the keyboard from its parent.
    fn focus_for(&self, choice: &Choice) -> Option<&WlSurface> {
        match choice {
            Choice::Panel(root) => {
                let panel = self.panels.iter().find(|panel| panel.surface() == root)?;
                panel.takes_keyboard(KeyboardInteractivity::OnDemand).then(|| panel.surface())
            }
            Choice::Group(group, root) => self
                .topmost(|window| Some(window.spot.root) == *root)
                .or_else(|| self.topmost(|window| window.spot.group == *group)),
        }
    }

    /// Moves the keyboard there, if it can have it.
    pub(super) fn choose(&mut self, choice: Choice) {
        if self.focus_for(&choice).is_some() {
            self.choice = Some(choice);
        }
    }

    /// Notes a click or a touch on `surface`.
    pub fn click(&mut self, surface: &WlSurface) {
        let (root, before) = (root_of(surface), self.focused().cloned());
        let of_window = self.window(&root).map(|window| Choice::Group(window.spot.group, Some(window.spot.root)));
        self.choose(of_window.unwrap_or(Choice::Panel(root)));
        if self.focused() != before.as_ref() {
            self.restack();
        }
    }

    /// Follows the appearance of the window at `index`. Only its app's `is_first` takes the keyboard from another.
    pub(super) fn welcome(&mut self, index: usize, is_first: bool) {
        let spot = &self.windows[index].spot;
        let has_it = matches!(self.choice, Some(Choice::Group(group, _)) if group == spot.group);
        if is_first || has_it || matches!(spot.group, Group::Lone(_)) {
            self.choose(Choice::Group(spot.group, Some(spot.root)));
        }
    }
}
