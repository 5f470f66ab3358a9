//! The apps as a whole: their rules, showing and hiding them, and what can be told of them.

use std::time::Instant;

use hwcd_apps::{AppKey, Sight, Windows};
use hwcd_status::WindowStatus;
use nix::unistd::Pid;
#[cfg(feature = "x11")]
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;

use super::geometry::geometry;
use super::state::{Choice, Shell};
use super::window::{Group, Rules, Spot, Window};

impl Shell {
    /// Takes in which apps there are, each with whether it starts hidden. Only a change to that is followed.
    pub fn set_apps(&mut self, apps: Vec<(AppKey, bool)>, idle_app: Option<AppKey>) {
        let is_gone = |group: &Group| matches!(group, Group::App(app) if apps.iter().all(|(other, _)| other != app));
        // One that is on its way out keeps its place until its windows have gone.
        let is_leaving = |group: &Group| self.windows.iter().any(|window| window.spot.group == *group);
        self.standings.retain(|group, _| !is_gone(group) || is_leaving(group));
        for (app, is_hidden) in apps.iter().filter(|app| !self.apps.contains(app)) {
            self.standings.entry(Group::App(*app)).or_default().is_hidden = *is_hidden;
        }
        (self.apps, self.idle_app) = (apps, idle_app);
        self.restack();
    }

    /// Gives each window the rules that `rules_for` has for its session and app id, if it has any.
    pub fn apply_rules(&mut self, rules_for: impl Fn(Option<Pid>, &str) -> Rules) {
        let mut changed = false;
        for window in &mut self.windows {
            let rules = rules_for(window.session, &window.role.names().0);
            changed |= std::mem::replace(&mut window.rules, rules.clone()) != rules;
        }
        if changed {
            self.restack();
        }
    }

    /// Puts a group over the others of its level, with the keyboard. One with no window yet is there when that comes.
    pub fn show(&mut self, group: Group) {
        let rank = self.next_rank();
        let standing = self.standings.entry(group).or_default();
        (standing.rank, standing.is_hidden) = (rank, false);
        self.find_shown();
        self.awaited = Some(group).filter(|_| self.mapped().all(|window| window.spot.group != group));
        self.choose(Choice::Group(group, None));
        self.restack();
    }

    /// Shows a window's group, with that window and its dialogs over the group's others.
    pub fn raise(&mut self, id: u64) {
        let Some(Spot { group, root, .. }) = self.mapped().find(|window| window.id == id).map(|it| it.spot.clone())
        else {
            return;
        };
        for window in self.windows.iter_mut().filter(|window| window.is_mapped() && window.spot.root == root) {
            self.counter += 1;
            window.rank = self.counter;
        }
        self.find_spots();
        self.show(group);
    }

    pub fn hide(&mut self, group: Group) {
        self.standings.entry(group).or_default().is_hidden = true;
        self.restack();
    }

    /// Shows or hides the app for idle times.
    pub fn set_idle(&mut self, is_idle: bool) {
        if std::mem::replace(&mut self.is_idle, is_idle) != is_idle {
            self.restack();
        }
    }

    pub fn shows_idle_app(&self) -> bool {
        self.idle_app.is_some() && self.is_idle
    }

    /// Notes which of the outputs in use are on.
    pub fn set_power(&mut self, mut outputs: impl Iterator<Item = bool> + Clone) {
        let power = (outputs.clone().all(|is_on| is_on), !outputs.any(|is_on| is_on));
        if power != (self.is_lit, self.is_dark) {
            (self.is_lit, self.is_dark) = power;
            self.restack();
        }
    }

    pub fn group_of(&self, id: u64) -> Option<Group> {
        self.mapped().find(|window| window.id == id).map(|window| window.spot.group)
    }

    pub fn close(&self, id: u64) {
        self.mapped().filter(|window| window.id == id).for_each(|window| window.role.close());
    }

    /// The root surfaces of the windows that can be seen, bottom first.
    #[cfg(feature = "x11")]
    pub fn visible_surfaces(&self) -> impl Iterator<Item = &WlSurface> {
        self.visible().map(Window::surface)
    }

    /// Each window that has content, with its id, oldest first.
    pub fn status(&self, name_of: impl Fn(AppKey) -> Option<String>) -> Vec<(u64, WindowStatus)> {
        let focused = self.focused();
        let describe = |window: &Window| {
            let ((app_id, title), spot) = (window.role.names(), &window.spot);
            let area = self.is_visible(window).then(|| window.frame(geometry(window.surface())));
            WindowStatus {
                app_id,
                title,
                outputs: self.screens[spot.screen].outputs.clone(),
                moved_for_protection: window.moved,
                app: spot.rules.app.and_then(&name_of),
                area: area.and_then(|frame| frame.intersection(spot.area)).map(Into::into),
                focused: focused == Some(window.surface()),
                dialog: spot.is_dialog,
                x11: window.role.x11_client().is_some(),
            }
        };
        self.mapped().map(|window| (window.id, describe(window))).collect()
    }
}

impl Windows for Shell {
    fn sight(&self, session: Pid) -> Sight {
        let seen = self.visible().filter(|window| self.is_lit && window.session == Some(session));
        let playbacks = seen.flat_map(|window| window.surfaces()).filter_map(|item| item.playback);
        let drawn_at: Option<Instant> = playbacks.filter_map(|playback| playback.borrow().drawn_at).max();
        Sight { has_window: self.mapped().any(|window| window.session == Some(session)), drawn_at }
    }

    fn ping(&self, session: Pid) -> bool {
        let mut pinged: Vec<&Window> = Vec::new();
        for window in self.windows.iter().filter(|window| window.session == Some(session)) {
            pinged.extend(Some(window).filter(|window| !pinged.iter().any(|other| other.is_same_client_as(window))));
            // A client may be blocked until its next frame callback, as EGL is in a swap.
            if !self.is_lit || !self.is_visible(window) {
                window.invite();
            }
        }
        !pinged.iter().any(|window| window.role.ping())
    }
}
