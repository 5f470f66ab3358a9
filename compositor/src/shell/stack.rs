//! Which screen each window is on, in what order, and which can be seen.
//!
//! From the bottom: by level, then by when each app first appeared or was last shown, then by
//! when each of its windows did. A dialog lies directly over its app's newest window before it.

use hwc::Rect;

use super::state::{Pane, Shell, Standing};
use super::window::{Group, Rules, Spot, Window};

impl Shell {
    /// The screen that has `output`, or else the first.
    pub(super) fn screen_with(&self, output: Option<&str>) -> usize {
        let is_it = |name: &String| output.is_some_and(|output| name.eq_ignore_ascii_case(output));
        self.screens.iter().position(|screen| screen.outputs.iter().any(is_it)).unwrap_or(0)
    }

    pub(super) fn internal_screen(&self) -> Option<usize> {
        self.screens.iter().position(|screen| screen.internal)
    }

    /// What the panels leave of an app's zone.
    fn area_for(&self, rules: &Rules, screen: usize) -> Rect {
        let (whole, usable) = (self.screens[screen].area, self.usable[screen]);
        let Some([x, y, width, height]) = rules.config.zone.map(|zone| zone.on(whole.width, whole.height)) else {
            return usable;
        };
        let zone = Rect::new(whole.x + x, whole.y + y, width, height);
        zone.intersection(usable).unwrap_or(zone)
    }

    /// The spot of a window as if it were no dialog.
    fn own_spot(&self, window: &Window) -> Spot {
        let (rules, root) = (window.rules.clone(), window.id);
        let output = rules.config.output.as_ref().map(ToString::to_string);
        let home = self.screen_with(output.as_deref().or(window.wanted.as_deref()));
        let screen = self.internal_screen().filter(|_| window.moved).unwrap_or(home);
        let (group, area) = (rules.app.map_or(Group::Lone(root), Group::App), self.area_for(&rules, screen));
        Spot { rules, group, is_dialog: false, root, base: window.rank, home, screen, area }
    }

    /// The spot of the window at `index`, once those before it have theirs.
    pub(super) fn spot_of(&self, index: usize) -> Spot {
        let (window, own) = (&self.windows[index], self.own_spot(&self.windows[index]));
        let elders = || self.windows[..index].iter().rev().filter(|elder| elder.is_mapped());
        let main = || elders().find(|elder| !elder.spot.is_dialog && elder.is_kin_to(window));
        let hints = &window.hints;
        let owner = match &hints.parent {
            Some(parent) => elders().find(|elder| elder.surface() == parent),
            None if hints.is_dialog || hints.is_fixed() || hints.stays_below(own.area.size()) => main(),
            None if hints.min.width > 0 => main().filter(|main| window.is_toolkit_of(main)),
            None => None,
        };
        let Some(owner) = owner.map(|owner| &owner.spot) else {
            return Spot { is_dialog: hints.parent.is_some(), ..own };
        };
        // Under a newer window of its own app, a modal dialog would block that unseen.
        let is_beside = |main: &&Spot| (main.home, main.area) == (owner.home, owner.area);
        let over =
            main().map(|main| &main.spot).filter(is_beside).filter(|main| main.base > owner.base).unwrap_or(owner);
        let screen = if window.moved { own.screen } else { over.screen };
        Spot { is_dialog: true, screen, area: self.area_for(&over.rules, screen), ..over.clone() }
    }

    pub(super) fn standing(&self, group: Group) -> Standing {
        self.standings.get(&group).copied().unwrap_or_default()
    }

    pub fn is_idle_app(&self, group: Group) -> bool {
        self.idle_app.is_some_and(|app| group == Group::App(app))
    }

    pub fn is_hidden(&self, group: Group) -> bool {
        if self.is_idle_app(group) { !self.is_idle } else { self.standing(group).is_hidden }
    }

    /// Finds each window's spot.
    pub(super) fn find_spots(&mut self) {
        self.windows.sort_by_key(|window| window.rank);
        for index in 0..self.windows.len() {
            self.windows[index].spot = self.spot_of(index);
        }
    }

    /// Finds what can be seen. One that was moved lies over the panel's own.
    pub(super) fn find_shown(&mut self) {
        let windows = self.windows.iter().enumerate().filter(|(_, window)| window.is_mapped());
        let windows = windows.map(|(index, window)| (Pane::Window(index), &window.spot, window.place.is_none()));
        let held = self.held.iter().enumerate().map(|(index, held)| (Pane::Held(index), &held.spot, true));
        let mut stack: Vec<(Pane, &Spot, bool)> =
            held.chain(windows).filter(|(_, spot, _)| !self.is_hidden(spot.group)).collect();
        stack.sort_by_cached_key(|(_, spot, _)| {
            let rank = self.standings.get(&spot.group).map_or(spot.base, |standing| standing.rank);
            (self.is_idle_app(spot.group), spot.screen != spot.home, spot.rules.config.level, rank, spot.base)
        });
        let (mut covers, mut shown): (Vec<(usize, Rect)>, Vec<Pane>) = Default::default();
        for (pane, spot, can_cover) in stack.into_iter().rev() {
            if !covers.iter().any(|(screen, cover)| *screen == spot.screen && cover.contains(spot.area)) {
                shown.push(pane);
                covers.extend(
                    (can_cover && !spot.is_dialog && spot.rules.is_opaque()).then_some((spot.screen, spot.area)),
                );
            }
        }
        shown.reverse();
        let is_filled =
            |screen: usize| covers.iter().any(|(on, cover)| *on == screen && cover.contains(self.usable[screen]));
        self.unfilled =
            (0..self.screens.len()).filter(|&screen| !is_filled(screen)).map(|at| self.screens[at].area).collect();
        self.shown = shown;
    }

    /// The windows that can be seen, bottom first.
    pub(super) fn visible(&self) -> impl DoubleEndedIterator<Item = &Window> {
        self.shown
            .iter()
            .filter_map(|pane| if let Pane::Window(index) = pane { self.windows.get(*index) } else { None })
    }

    pub(super) fn is_visible(&self, window: &Window) -> bool {
        self.visible().any(|other| other.id == window.id)
    }

    /// The screens that no window fills.
    pub fn empty_screens(&self) -> &[Rect] {
        &self.unfilled
    }
}
