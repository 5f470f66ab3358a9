//! `wl_seat` with the pointer's extensions, the clipboard, and drag and drop.

use smithay::input::pointer::{CursorImageStatus, PointerHandle};
use smithay::input::{Seat, SeatHandler, SeatState};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_data_source::WlDataSource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::pointer_constraints::PointerConstraintsHandler;
use smithay::wayland::selection::SelectionHandler;
use smithay::wayland::selection::data_device::{
    ClientDndGrabHandler, DataDeviceHandler, DataDeviceState, ServerDndGrabHandler, set_data_device_focus,
};
use smithay::wayland::tablet_manager::TabletSeatHandler;

use crate::input::Location;
use crate::scene::Position;
use crate::state::State;

impl SeatHandler for State {
    type KeyboardFocus = WlSurface;
    type PointerFocus = WlSurface;
    type TouchFocus = WlSurface;

    fn seat_state(&mut self) -> &mut SeatState<State> {
        &mut self.protocols.seats
    }

    fn focus_changed(&mut self, seat: &Seat<State>, focused: Option<&WlSurface>) {
        set_data_device_focus(&self.wayland, seat, focused.and_then(Resource::client));
    }

    fn cursor_image(&mut self, _: &Seat<State>, image: CursorImageStatus) {
        self.input.cursor.set_image(image);
        self.outputs.mark_dirty();
    }
}

impl SelectionHandler for State {
    type SelectionUserData = ();
}

impl DataDeviceHandler for State {
    fn data_device_state(&self) -> &DataDeviceState {
        &self.protocols.data_device
    }
}

impl ClientDndGrabHandler for State {
    fn started(&mut self, _: Option<WlDataSource>, icon: Option<WlSurface>, _: Seat<State>) {
        self.input.cursor.drag_icon = icon.map(|icon| (icon, Position::default()));
        self.outputs.mark_dirty();
    }

    fn dropped(&mut self, _: Option<WlSurface>, _: bool, _: Seat<State>) {
        self.input.cursor.drag_icon = None;
        self.outputs.mark_dirty();
    }
}

impl ServerDndGrabHandler for State {}

impl PointerConstraintsHandler for State {
    fn new_constraint(&mut self, _: &WlSurface, _: &PointerHandle<State>) {
        self.activate_constraint();
    }

    /// The protocol lets the hint be ignored, and then the cursor is simply where it was locked.
    fn cursor_position_hint(&mut self, _: &WlSurface, _: &PointerHandle<State>, _: Location) {}
}

/// The cursor-shape protocol asks for this, though no tablet is offered.
impl TabletSeatHandler for State {}

smithay::delegate_cursor_shape!(State);
smithay::delegate_pointer_constraints!(State);
smithay::delegate_relative_pointer!(State);
smithay::delegate_seat!(State);
smithay::delegate_data_device!(State);
