//! One window, and what the configuration says about it.

use std::rc::Rc;

use hwc::{Layer, Rect, Size};
use hwcd_apps::AppKey;
use hwcd_config::current::AppConfig;
use nix::unistd::Pid;
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;

use super::role::{Hints, Role};
use crate::scene::{EVERYWHERE, Feedback, Item, Position, Scene};

/// The rank of what has not appeared yet: it will come on top.
pub(super) const UNRANKED: u64 = u64::MAX;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Rules {
    pub app: Option<AppKey>,
    pub config: Rc<AppConfig>,
}

impl Rules {
    /// Whether it hides what is under its zone.
    pub(super) fn is_opaque(&self) -> bool {
        !self.config.translucent && self.config.opacity.0 >= 1.0
    }

    pub(super) fn takes_focus(&self) -> bool {
        self.config.focus && self.config.input
    }
}

/// Windows that are raised and hidden together.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Group {
    App(AppKey),
    /// A window that is no app's, with its dialogs.
    Lone(u64),
}

/// Where a window belongs, as the last restack found.
#[derive(Clone, Debug)]
pub(super) struct Spot {
    /// Its own, or those of the window that it is a dialog of.
    pub rules: Rules,
    pub group: Group,
    pub is_dialog: bool,
    /// The id of the window that it is a dialog of, or its own.
    pub root: u64,
    /// The rank of the window that it lies directly over, or its own.
    pub base: u64,
    /// The screen that it would be on if protection allowed, and the one that it is on.
    pub home: usize,
    pub screen: usize,
    pub area: Rect,
}

pub(super) struct Window {
    pub id: u64,
    pub role: Rc<dyn Role>,
    pid: Option<Pid>,
    pub session: Option<Pid>,
    pub hints: Hints,
    pub rules: Rules,
    /// Greater for each that appears later.
    pub rank: u64,
    pub spot: Spot,
    pub wants_fullscreen: bool,
    /// The output that it asks for itself.
    pub wanted: Option<String>,
    /// It is on the internal panel for now, because its own screen may not show it.
    pub moved: bool,
    /// It is told that it is fullscreen only once it has taken that size. `None` until its first commit.
    pub may_be_fixed: Option<bool>,
    /// The size that a dialog was found too large at.
    pub oversize: Option<Size>,
    /// Where its root surface lies, if an embedding program has chosen one.
    pub place: Option<Position>,
    /// How it looked before this batch of events began to take it apart.
    pub last_look: Option<Vec<Layer>>,
}

impl Window {
    pub fn new(id: u64, role: Rc<dyn Role>) -> Window {
        let spot = Spot {
            rules: Rules::default(),
            group: Group::Lone(id),
            is_dialog: false,
            root: id,
            base: UNRANKED,
            home: 0,
            screen: 0,
            area: Rect::default(),
        };
        let (pid, session) = role.process().unzip();
        Window {
            id,
            pid,
            session,
            hints: role.hints(),
            role,
            rules: Rules::default(),
            rank: UNRANKED,
            spot,
            wants_fullscreen: false,
            wanted: None,
            moved: false,
            may_be_fixed: None,
            oversize: None,
            place: None,
            last_look: None,
        }
    }

    pub fn surface(&self) -> &WlSurface {
        self.role.surface()
    }

    /// Its root surface and the subsurfaces, in no particular place.
    pub fn surfaces(&self) -> Vec<Item> {
        let mut scene = Scene::default();
        scene.add_tree(self.surface(), Position::default(), EVERYWHERE);
        scene.items
    }

    /// Lets it draw its next frame though no output paces it.
    pub fn invite(&self) {
        Feedback::collect(self.surfaces().iter(), &[]).invite();
    }

    pub fn is_mapped(&self) -> bool {
        self.rank != UNRANKED
    }

    pub fn is_same_client_as(&self, other: &Window) -> bool {
        self.surface().id().same_client_as(&other.surface().id()) && self.role.x11_client() == other.role.x11_client()
    }

    pub fn is_kin_to(&self, other: &Window) -> bool {
        let is_same_app = self.rules.app.is_some() && self.rules.app == other.rules.app;
        is_same_app || self.is_same_client_as(other) || self.is_toolkit_of(other)
    }

    /// Chromium has GTK open its file chooser, on a second connection that can name no parent. As
    /// a fullscreen window it would lose its buttons. A video sink has no least size.
    pub fn is_toolkit_of(&self, other: &Window) -> bool {
        let is_same_process = self.pid.is_some() && self.pid == other.pid;
        is_same_process && !self.is_same_client_as(other) && !self.wants_fullscreen && self.hints.min.width > 0
    }

    /// Whether it is told to take all of its area. One that has said it cannot is left its size.
    pub fn is_fullscreen(&self) -> bool {
        !self.spot.is_dialog && !self.hints.is_fixed()
    }
}
