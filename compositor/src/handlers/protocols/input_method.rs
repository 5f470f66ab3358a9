//! `zwp_input_method_v2`, for privileged clients.

use smithay::desktop::{PopupKind, find_popup_root_surface};
use smithay::reexports::wayland_protocols_misc::zwp_input_method_v2::server::{
    zwp_input_method_keyboard_grab_v2::ZwpInputMethodKeyboardGrabV2 as Grab,
    zwp_input_method_manager_v2::{self as manager, ZwpInputMethodManagerV2 as Manager},
    zwp_input_method_v2::{Request, ZwpInputMethodV2 as Method},
    zwp_input_popup_surface_v2::ZwpInputPopupSurfaceV2 as Popup,
};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, delegate_dispatch, delegate_global_dispatch};
use smithay::utils::{Logical, Rectangle};
use smithay::wayland::input_method::{
    InputMethodHandler, InputMethodKeyboardUserData, InputMethodManagerGlobalData, InputMethodManagerState,
    InputMethodPopupSurfaceUserData, InputMethodUserData, PopupSurface,
};
use smithay::wayland::text_input::TextInputSeat;

use super::dispatch::{Call, Handled, dispatch};
use super::{is_privileged, text_input};
use crate::daemon::state::State;

pub fn create_global(wayland: &DisplayHandle) {
    InputMethodManagerState::new::<State, _>(wayland, is_privileged);
}

fn on_manager(mut call: Call<'_, '_, Manager, ()>, request: manager::Request) -> Handled {
    if !matches!(request, manager::Request::GetInputMethod { .. }) {
        return Ok(());
    }
    // The focused field has been entered already, and smithay would enter it again.
    let fields = call.state.input.seat.text_input().clone();
    let focus = fields.focus();
    fields.set_focus(None);
    call.pass_on::<InputMethodManagerState>(request)?;
    fields.set_focus(focus);
    text_input::method_has_come(call);
    Ok(())
}

fn on_method(mut call: Call<'_, '_, Method, InputMethodUserData<State>>, request: Request) -> Handled {
    call.pass_on::<InputMethodManagerState>(request)
}

impl InputMethodHandler for State {
    fn new_popup(&mut self, popup: PopupSurface) {
        self.shell.add_popup(popup.into());
    }

    fn dismiss_popup(&mut self, popup: PopupSurface) {
        let popup = PopupKind::from(popup);
        if let Ok(root) = find_popup_root_surface(&popup) {
            self.shell.dismiss_popup(&root, &popup);
        }
    }

    fn popup_repositioned(&mut self, _: PopupSurface) {
        self.outputs.mark_dirty();
    }

    fn parent_geometry(&self, parent: &WlSurface) -> Rectangle<i32, Logical> {
        let geometry = crate::shell::geometry(parent);
        Rectangle::new((geometry.x, geometry.y).into(), (geometry.width, geometry.height).into())
    }
}

delegate_global_dispatch!(State: [Manager: InputMethodManagerGlobalData] => InputMethodManagerState);
delegate_dispatch!(State: [Grab: InputMethodKeyboardUserData<State>] => InputMethodManagerState);
delegate_dispatch!(State: [Popup: InputMethodPopupSurfaceUserData] => InputMethodManagerState);
dispatch!(Manager: (), request: on_manager);
dispatch!(Method: InputMethodUserData<State>, request: on_method, destroyed: text_input::method_has_gone, after: InputMethodManagerState);
