//! All that the shell knows. Its other files are what is done with that.

use std::collections::HashMap;
use std::time::Instant;

use hwc::{Layer, Rect};
use hwcd_apps::AppKey;
use hwcd_config::WhenUnprotected;
use hwcd_output::Screen;
use smithay::desktop::PopupManager;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;

use super::panel::Panel;
use super::window::{Group, Spot, UNRANKED, Window};

#[derive(Default)]
pub struct Shell {
    /// In the order in which they appeared; those that have not come last.
    pub(super) windows: Vec<Window>,
    pub(super) held: Vec<Held>,
    /// Some window has its `last_look`.
    pub(super) has_looks: bool,
    pub(super) panels: Vec<Panel>,
    pub(super) popups: PopupManager,
    pub(super) candidates: Option<Candidates>,
    /// Never empty.
    pub(super) screens: Vec<Screen>,
    /// For each screen, what the panels leave for windows.
    pub(super) usable: Vec<Rect>,
    /// Each with whether it is configured to start hidden.
    pub(super) apps: Vec<(AppKey, bool)>,
    pub(super) standings: HashMap<Group, Standing>,
    pub(super) idle_app: Option<AppKey>,
    pub(super) is_idle: bool,
    /// Whether all the outputs are on, and whether none is.
    pub(super) is_lit: bool,
    pub(super) is_dark: bool,
    /// Bottom first.
    pub(super) shown: Vec<Pane>,
    pub(super) unfilled: Vec<Rect>,
    pub(super) choice: Option<Choice>,
    /// It was shown before it had a window.
    pub(super) awaited: Option<Group>,
    /// The last id or rank.
    pub(super) counter: u64,
    pub(super) when_unprotected: WhenUnprotected,
    pub(super) changed: bool,
}

/// What a group keeps while its windows come and go.
#[derive(Clone, Copy, Debug)]
pub(super) struct Standing {
    pub rank: u64,
    pub is_hidden: bool,
}

impl Default for Standing {
    fn default() -> Standing {
        Standing { rank: UNRANKED, is_hidden: false }
    }
}

/// An index into the shell's windows or its held pictures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pane {
    Window(usize),
    Held(usize),
}

/// What was last clicked or shown, or appeared for the first time. It outlasts an app's restart.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Choice {
    Panel(WlSurface),
    /// With the id of the window that was meant, of its several.
    Group(Group, Option<u64>),
}

pub(super) enum Look {
    /// The window's own layers, which are never shown.
    Layers(Vec<Layer>),
    Copy(Layer),
}

/// An app's last picture.
pub(super) struct Held {
    pub spot: Spot,
    pub look: Look,
    pub until: Instant,
}

/// What an input method shows beside the text cursor.
#[derive(Clone, Debug, PartialEq)]
pub struct Candidates {
    pub popups: Vec<WlSurface>,
    /// The surface with the text field, and the text cursor in that.
    pub field: WlSurface,
    pub cursor: Rect,
}
