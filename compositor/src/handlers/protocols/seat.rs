//! `wl_seat` with the pointer's extensions.

use smithay::input::pointer::{CursorImageStatus, PointerHandle};
use smithay::input::{Seat, SeatHandler, SeatState};
use smithay::reexports::wayland_server::protocol::wl_keyboard::WlKeyboard;
use smithay::reexports::wayland_server::protocol::wl_pointer::WlPointer;
use smithay::reexports::wayland_server::protocol::wl_seat::WlSeat;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::protocol::wl_touch::WlTouch;
use smithay::reexports::wayland_server::{
    Client, DataInit, DisplayHandle, GlobalDispatch, New, Resource, delegate_dispatch,
};
use smithay::wayland::pointer_constraints::PointerConstraintsHandler;
use smithay::wayland::seat::{KeyboardUserData, PointerUserData, SeatGlobalData, SeatUserData, TouchUserData};
use smithay::wayland::selection::data_device::set_data_device_focus;
use smithay::wayland::tablet_manager::TabletSeatHandler;

use crate::daemon::state::State;
use crate::scene::Location;

impl SeatHandler for State {
    type KeyboardFocus = WlSurface;
    type PointerFocus = WlSurface;
    type TouchFocus = WlSurface;

    fn seat_state(&mut self) -> &mut SeatState<State> {
        &mut self.protocols.seats
    }

    fn focus_changed(&mut self, seat: &Seat<State>, focused: Option<&WlSurface>) {
        set_data_device_focus(&self.wayland, seat, focused.and_then(Resource::client));
        self.protocols.typing.set_focus(focused.cloned());
        self.follow_typing();
    }

    fn cursor_image(&mut self, _: &Seat<State>, image: CursorImageStatus) {
        self.input.cursor.set_image(image);
        self.outputs.mark_dirty();
    }
}

impl GlobalDispatch<WlSeat, SeatGlobalData<State>> for State {
    fn bind(
        state: &mut State,
        wayland: &DisplayHandle,
        client: &Client,
        seat: New<WlSeat>,
        data: &SeatGlobalData<State>,
        init: &mut DataInit<'_, State>,
    ) {
        // The first capabilities that a client hears of must include the keyboard.
        state.keyboard();
        <SeatState<State> as GlobalDispatch<WlSeat, _, State>>::bind(state, wayland, client, seat, data, init);
    }
}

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
delegate_dispatch!(State: [WlSeat: SeatUserData<State>] => SeatState<State>);
delegate_dispatch!(State: [WlKeyboard: KeyboardUserData<State>] => SeatState<State>);
delegate_dispatch!(State: [WlPointer: PointerUserData<State>] => SeatState<State>);
delegate_dispatch!(State: [WlTouch: TouchUserData<State>] => SeatState<State>);
