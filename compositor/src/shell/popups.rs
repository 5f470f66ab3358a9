//! Menus and tooltips: placed as their positioner asks, and kept on the screen.

use smithay::desktop::{PopupGrab, PopupKind, PopupManager, find_popup_root_surface, get_popup_toplevel_coords};
use smithay::input::{Seat, SeatHandler};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Rectangle, Serial};
use smithay::wayland::compositor::with_states;
use smithay::wayland::shell::xdg::{PopupSurface, PositionerState, XdgPopupSurfaceData};

use super::state::Shell;
use super::window::Window;
use crate::scene::Position;

impl Shell {
    pub fn add_popup(&mut self, popup: PopupKind) {
        // This fails only if the parent is gone, and then there is nothing to show.
        let _ = self.popups.track_popup(popup);
    }

    pub fn dismiss_popup(&mut self, root: &WlSurface, popup: &PopupKind) {
        let _ = PopupManager::dismiss_popup(root, popup);
        self.changed = true;
    }

    pub fn remove_dead_popups(&mut self) {
        self.popups.cleanup();
        self.changed = true;
    }

    #[inline(never)]
    pub(super) fn commit_popup(&mut self, surface: &WlSurface) {
        self.popups.commit(surface);
        if let Some(PopupKind::Xdg(popup)) = self.popups.find_popup(surface)
            && !popup.is_initial_configure_sent()
        {
            self.place_popup(&popup, popup.with_pending_state(|state| state.positioner));
            // This is where it goes if it has a buffer already, and never commits again.
            let geometry = popup.with_pending_state(|state| state.geometry);
            let _ = popup.send_configure();
            with_states(surface, |states| {
                let role = states.data_map.get::<XdgPopupSurfaceData>().and_then(|role| role.lock().ok());
                role.into_iter().for_each(|mut role| role.current.geometry = geometry);
            });
        }
    }

    pub fn place_popup(&self, popup: &PopupSurface, positioner: PositionerState) {
        let kind = PopupKind::from(popup.clone());
        let Ok(root) = find_popup_root_surface(&kind) else { return };
        let Some(room) = self.room_for_popups(&root) else { return };
        let corner = Position::from((room.x, room.y)) - get_popup_toplevel_coords(&kind);
        let screen = Rectangle::new(corner, (room.width, room.height).into());
        popup.with_pending_state(|state| {
            state.positioner = positioner;
            state.geometry = positioner.get_unconstrained_geometry(screen);
        });
    }

    /// A panel, or a window that takes touches and never the keyboard.
    fn lives_without_focus(&self, root: &WlSurface) -> bool {
        let is_it = |window: &Window| {
            window.surface() == root && window.spot.rules.config.input && !window.spot.rules.config.focus
        };
        self.panels.iter().any(|panel| panel.surface() == root) || self.visible().any(is_it)
    }

    /// Gives `popup` the seat's input, if its window has the focus or lives without; otherwise dismisses it.
    pub fn grab_popup<D>(&mut self, popup: PopupSurface, seat: &Seat<D>, serial: Serial) -> Option<PopupGrab<D>>
    where
        D: SeatHandler<KeyboardFocus = WlSurface, PointerFocus = WlSurface> + 'static,
    {
        let popup = PopupKind::from(popup);
        let root = find_popup_root_surface(&popup).ok()?;
        if self.focused() != Some(&root) && !self.lives_without_focus(&root) {
            self.dismiss_popup(&root, &popup);
            return None;
        }
        self.popups.grab_popup(root, popup, seat, serial).ok()
    }
}
