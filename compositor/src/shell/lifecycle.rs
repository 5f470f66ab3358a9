//! Windows as they come, change and go, and what each is told.

use std::rc::Rc;

use hwc::Rect;
use hwcd_config::WhenUnprotected;
use hwcd_output::Screen;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::get_role;
use smithay::wayland::shell::xdg::XDG_POPUP_ROLE;

use super::geometry::geometry;
use super::role::{Proposal, Role};
use super::state::Shell;
use super::window::{Group, UNRANKED, Window};

impl Shell {
    pub fn new() -> Shell {
        let mut shell = Shell::default();
        shell.set_screens(&[Screen { area: Rect::new(0, 0, 1920, 1080), ..Screen::default() }]);
        shell
    }

    pub fn set_screens(&mut self, screens: &[Screen]) {
        if !screens.is_empty() && screens != self.screens {
            self.screens = screens.to_vec();
            self.held.clear();
            self.windows.iter_mut().for_each(|window| window.oversize = None);
            self.restack();
        }
    }

    pub fn set_policy(&mut self, when_unprotected: WhenUnprotected) {
        self.when_unprotected = when_unprotected;
    }

    /// Whether windows have come, gone or changed places since the last call.
    pub fn take_change(&mut self) -> bool {
        std::mem::take(&mut self.changed)
    }

    pub(super) fn next_rank(&mut self) -> u64 {
        self.counter += 1;
        self.counter
    }

    pub(super) fn index_of(&self, surface: &WlSurface) -> Option<usize> {
        self.windows.iter().position(|window| window.surface() == surface)
    }

    pub(super) fn window(&self, surface: &WlSurface) -> Option<&Window> {
        self.index_of(surface).map(|index| &self.windows[index])
    }

    pub(super) fn window_mut(&mut self, surface: &WlSurface) -> Option<&mut Window> {
        self.index_of(surface).map(|index| &mut self.windows[index])
    }

    pub(super) fn mapped(&self) -> impl DoubleEndedIterator<Item = &Window> {
        self.windows.iter().filter(|window| window.is_mapped())
    }

    pub fn add(&mut self, role: Rc<dyn Role>) {
        let id = self.next_rank();
        self.windows.push(Window::new(id, role));
        let index = self.windows.len() - 1;
        self.windows[index].spot = self.spot_of(index);
    }

    pub fn remove(&mut self, surface: &WlSurface) {
        self.remember_look(surface);
        if let Some(index) = self.index_of(surface) {
            self.unmap(index);
            self.windows.remove(index);
            self.restack();
        }
    }

    /// Follows a window's own wish to be fullscreen: on the screen that has `output`, unless the configuration has another.
    pub fn make_fullscreen(&mut self, surface: &WlSurface, output: Option<String>) {
        if let Some(window) = self.window_mut(surface) {
            (window.wants_fullscreen, window.may_be_fixed) = (true, Some(false));
            window.wanted = output.or(window.wanted.take());
            self.restack();
        }
    }

    /// Follows a commit on any surface, or a change to what a window says of itself.
    pub fn commit(&mut self, surface: &WlSurface) {
        if get_role(surface) == Some(XDG_POPUP_ROLE) {
            self.commit_popup(surface);
        }
        self.commit_panel(surface);
        self.reread(surface);
        let Some(index) = self.index_of(surface) else { return };
        let window = &mut self.windows[index];
        match (window.is_mapped(), window.role.is_ready()) {
            (false, true) => {
                // Its buffer may have been attached while an earlier commit that unmaps it was held.
                self.greet(surface);
                self.map(index);
            }
            (true, false) => {
                window.role.unmapped();
                self.unmap(index);
                self.restack();
            }
            (true, true) if window.measure() => self.restack(),
            (true, true) => {}
            (false, false) => {
                window.invite();
                self.greet(surface);
                // An X11 window may have drawn its last frame already, at the size that it is now given.
                if self.windows[index].role.is_ready() {
                    self.map(index);
                }
            }
        }
    }

    /// Follows a commit that has changed nothing but pixels. An X11 window may still be waiting to be mapped.
    pub fn redraw(&mut self, surface: &WlSurface) {
        if self.window(surface).is_some_and(|window| !window.is_mapped()) {
            self.commit(surface);
        }
    }

    /// Takes in what a window says of itself now.
    pub fn reread(&mut self, surface: &WlSurface) {
        let Some(window) = self.window_mut(surface) else { return };
        let hints = window.role.hints();
        if window.hints != hints {
            let old = std::mem::replace(&mut window.hints, hints);
            if let Some(parent) = window.hints.parent.clone().filter(|new| Some(new) != old.parent.as_ref()) {
                self.raise_dialogs_of(parent);
            }
            self.restack();
        }
    }

    /// A dialog may be drawn before its parent is, or be given a newer one. It must still lie over that.
    fn raise_dialogs_of(&mut self, parent: WlSurface) {
        let mut family: Vec<WlSurface> = vec![parent];
        for index in 0..self.windows.len() {
            let window = &self.windows[index];
            let is_kin = window.hints.parent.as_ref().is_some_and(|parent| family.contains(parent));
            if is_kin && window.is_mapped() && *window.surface() != family[0] {
                family.push(window.surface().clone());
                self.windows[index].rank = self.next_rank();
            }
        }
    }

    fn map(&mut self, index: usize) {
        let (rank, surface) = (self.next_rank(), self.windows[index].surface().clone());
        self.windows[index].rank = rank;
        self.raise_dialogs_of(surface.clone());
        self.find_spots();
        let Some(index) = self.index_of(&surface) else { return };
        let group = self.windows[index].spot.group;
        let standing = self.standings.entry(group).or_default();
        let is_first = standing.rank == UNRANKED || self.awaited.take_if(|awaited| *awaited == group).is_some();
        standing.rank = standing.rank.min(rank);
        self.relieve(index);
        self.find_shown();
        self.welcome(index, is_first);
        self.restack();
        let window = &self.windows[index];
        if window.is_fullscreen() && geometry(&surface).size() != window.spot.area.size() {
            window.role.insist(self.proposal_for(window, self.focused()));
        }
    }

    /// A restack must follow.
    fn unmap(&mut self, index: usize) {
        self.hold(index);
        let window = &mut self.windows[index];
        (window.rank, window.oversize) = (UNRANKED, None);
        self.standings.remove(&Group::Lone(window.id));
    }

    /// Sends a window its first configure, if it has had none.
    pub fn greet(&mut self, surface: &WlSurface) {
        let is_new = |window: &Window| window.surface() == surface && !window.is_mapped() && !window.role.is_greeted();
        let Some(index) = self.windows.iter().position(is_new) else { return };
        self.windows[index].spot = self.spot_of(index);
        let Window { may_be_fixed, role, .. } = &mut self.windows[index];
        may_be_fixed.get_or_insert_with(|| role.comes_with_size());
        self.windows[index].role.propose(self.proposal_for(&self.windows[index], None));
    }

    pub fn has_greeted(&self) -> bool {
        self.windows.iter().any(|window| window.role.is_greeted())
    }

    pub fn has_shown(&self) -> bool {
        !self.shown.is_empty() || self.focused().is_some()
    }

    /// Works out where everything is, and tells each window of any change to its size or state.
    pub fn restack(&mut self) {
        self.changed = true;
        self.arrange_panels();
        self.find_spots();
        self.find_shown();
        self.windows.iter_mut().for_each(|window| _ = window.measure());
        let focused = self.focused();
        for window in self.windows.iter().filter(|window| window.role.is_greeted()) {
            window.role.propose(self.proposal_for(window, focused));
        }
    }

    fn proposal_for(&self, window: &Window, focused: Option<&WlSurface>) -> Proposal {
        let (area, fills) = (window.spot.area, window.is_fullscreen());
        let is_fullscreen = fills && window.may_be_fixed != Some(true);
        // A window that is about to appear is likely to have the focus, so it may as well draw so.
        let is_active =
            if window.is_mapped() { focused == Some(window.surface()) } else { window.spot.rules.takes_focus() };
        let is_suspended = window.is_mapped() && (self.is_dark || !self.is_visible(window));
        Proposal {
            area,
            size: fills.then(|| area.size()).or(window.shrunk_size()),
            is_fullscreen,
            is_active,
            is_suspended,
        }
    }
}
