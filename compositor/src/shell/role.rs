//! What the shell needs of a window, whichever protocol it speaks.

use hwc::{Rect, Size};
use nix::unistd::Pid;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;

use crate::scene::Position;

/// What a window says of itself.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Hints {
    pub parent: Option<WlSurface>,
    /// It calls itself a dialog, though it may name no parent.
    pub is_dialog: bool,
    /// A side of 0 has no limit.
    pub min: Size,
    pub max: Size,
}

impl Hints {
    /// Whether it will not grow to `room`.
    pub fn stays_below(&self, room: Size) -> bool {
        (1..room.width).contains(&self.max.width) || (1..room.height).contains(&self.max.height)
    }

    /// Whether it will not shrink to `room`.
    pub fn stays_above(&self, room: Size) -> bool {
        self.min.width > room.width || self.min.height > room.height
    }

    pub fn is_fixed(&self) -> bool {
        self.min == self.max && self.max.width > 0 && self.max.height > 0
    }
}

/// What the shell wants of a window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Proposal {
    pub area: Rect,
    /// With none, the window chooses.
    pub size: Option<Size>,
    pub is_fullscreen: bool,
    pub is_active: bool,
}

pub trait Role {
    fn surface(&self) -> &WlSurface;

    /// Its app id and title.
    fn names(&self) -> (String, String);

    fn hints(&self) -> Hints;

    /// Its program's process, and the session of that.
    fn process(&self) -> Option<(Pid, Pid)>;

    /// The X11 client that it belongs to. One Wayland client stands for them all.
    fn x11_client(&self) -> Option<u32>;

    /// Whether it has settled on a size before it has been told any, and may not be able to change that.
    fn comes_with_size(&self) -> bool;

    /// Whether it has something to show.
    fn is_ready(&self) -> bool;

    /// Whether it has been told anything since it was last unmapped.
    fn is_greeted(&self) -> bool;

    /// Tells it what has changed since the last proposal.
    fn propose(&self, proposal: Proposal);

    /// Tells it again, for it has appeared at another size.
    fn insist(&self, proposal: Proposal);

    fn unmapped(&self);

    /// Its menus, bottom first, each with the corner of its surface from that of the window's geometry.
    fn popups(&self) -> Vec<(WlSurface, Position)>;

    /// Whether its client has yet to answer a ping, which this sends if there is none.
    fn ping(&self) -> bool;

    fn close(&self);
}
