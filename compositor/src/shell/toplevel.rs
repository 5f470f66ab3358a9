//! The window of an xdg-shell client.

use hwc::Size;
use nix::unistd::Pid;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::State;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;
use smithay::wayland::compositor::{SurfaceAttributes, with_states};
use smithay::wayland::shell::PingError;
use smithay::wayland::shell::xdg::{
    SurfaceCachedState, ToplevelSurface, XdgPopupSurfaceData, XdgToplevelSurfaceData, XdgToplevelSurfaceRoleAttributes,
};

use super::geometry::popups_of;
use super::role::{Hints, Proposal, Role};
use crate::clients::{ledger_of, limits, process_of};
use crate::scene::{Picture, Position};

fn with_role<T: Default>(surface: &WlSurface, read: impl FnOnce(&XdgToplevelSurfaceRoleAttributes) -> T) -> T {
    with_states(surface, |states| Some(read(&*states.data_map.get::<XdgToplevelSurfaceData>()?.lock().ok()?)))
        .unwrap_or_default()
}

/// smithay keeps each configure until it is acknowledged.
pub fn check_unanswered(surface: &WlSurface) {
    let of_popup = with_states(surface, |states| {
        Some(states.data_map.get::<XdgPopupSurfaceData>()?.lock().ok()?.pending_configures().len())
    });
    let unanswered = with_role(surface, |role| role.pending_configures().len()).max(of_popup.unwrap_or(0));
    ledger_of(surface).check(limits::UNANSWERED_CONFIGURES, unanswered);
}

impl Role for ToplevelSurface {
    fn surface(&self) -> &WlSurface {
        self.wl_surface()
    }

    fn names(&self) -> (String, String) {
        with_role(self.surface(), |role| {
            (role.app_id.clone().unwrap_or_default(), role.title.clone().unwrap_or_default())
        })
    }

    fn hints(&self) -> Hints {
        let (parent, is_dialog) = with_role(self.surface(), |role| (role.parent.clone(), role.modal));
        let state = with_states(self.surface(), |states| *states.cached_state.get::<SurfaceCachedState>().current());
        let [min, max] = [state.min_size, state.max_size].map(|size| Size::new(size.w, size.h));
        Hints { parent, is_dialog, min, max }
    }

    fn process(&self) -> Option<(Pid, Pid)> {
        process_of(self.surface())
    }

    fn x11_client(&self) -> Option<u32> {
        None
    }

    /// Before 2.28, SDL gives no other sign of a fixed size than its opaque region. It takes any size
    /// that comes with "fullscreen", and the game then draws in a corner of that.
    fn comes_with_size(&self) -> bool {
        with_states(self.surface(), |states| {
            states.cached_state.get::<SurfaceAttributes>().current().opaque_region.is_some()
        })
    }

    fn is_ready(&self) -> bool {
        with_states(self.surface(), |states| Picture::of(states).is_mapped())
    }

    fn is_greeted(&self) -> bool {
        self.is_initial_configure_sent()
    }

    fn propose(&self, Proposal { area, size, is_fullscreen, is_active }: Proposal) {
        self.with_pending_state(|state| {
            state.size = size.map(|size| (size.width, size.height).into());
            state.bounds = Some((area.width, area.height).into());
            for (flag, is_on) in [(State::Activated, is_active), (State::Fullscreen, is_fullscreen)] {
                _ = if is_on { state.states.set(flag) } else { state.states.unset(flag) };
            }
        });
        self.send_pending_configure().inspect(|_| check_unanswered(self.surface()));
    }

    /// Video players draw their first frame at the video's size, and obey only a later configure.
    /// mpv also ignores one that repeats the size, so one with no size goes first.
    fn insist(&self, proposal: Proposal) {
        self.propose(Proposal { size: None, ..proposal });
        self.propose(proposal);
    }

    fn unmapped(&self) {
        self.reset_initial_configure_sent();
    }

    fn popups(&self) -> Vec<(WlSurface, Position)> {
        popups_of(self.surface(), Position::default()).collect()
    }

    fn ping(&self) -> bool {
        matches!(self.client().send_ping(SERIAL_COUNTER.next_serial()), Err(PingError::PingAlreadyPending(_)))
    }

    fn close(&self) {
        self.send_close();
    }
}
