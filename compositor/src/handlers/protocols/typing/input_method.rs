//! `zwp_input_method_v2`, for privileged clients.

use smithay::reexports::wayland_protocols_misc::zwp_input_method_v2::server::{
    zwp_input_method_keyboard_grab_v2::ZwpInputMethodKeyboardGrabV2 as Grab,
    zwp_input_method_manager_v2::{self as manager, ZwpInputMethodManagerV2 as Manager},
    zwp_input_method_v2::{Request, ZwpInputMethodV2 as Object},
    zwp_input_popup_surface_v2::ZwpInputPopupSurfaceV2 as Popup,
};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::wayland::compositor::{get_role, give_role};

use super::field::{Edit, MAX_TEXT_BYTES};
use super::relay::Method;
use crate::clients::is_privileged;
use crate::daemon::state::State;
use crate::handlers::protocols::dispatch::{Call, Fault, Handled, dispatch, global};

const POPUP_ROLE: &str = "zwp_input_popup_surface_v2";
/// The code of the protocol's only error.
const HAS_ROLE: u32 = 0;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(1, ());
}

fn on_manager(Call { state, init, .. }: Call<'_, '_, Manager, ()>, request: manager::Request) -> Handled {
    if let manager::Request::GetInputMethod { input_method, .. } = request {
        let object = init.init(input_method, ());
        match &mut state.protocols.typing.method {
            Some(_) => object.unavailable(),
            free => *free = Some(Method { object, edit: Edit::default(), popups: Vec::new(), grab: None, told: None }),
        }
        state.follow_typing();
    }
    Ok(())
}

fn on_method(Call { state, resource, init, .. }: Call<'_, '_, Object, ()>, request: Request) -> Handled {
    let modifiers = state.keyboard().map(|keyboard| keyboard.modifier_state()).unwrap_or_default();
    let typing = &mut state.protocols.typing;
    // One that is unavailable still gets the objects that it asks for.
    let method = typing.method.as_mut().filter(|method| method.object == *resource);
    let fits = |text: &String| text.len() <= MAX_TEXT_BYTES;
    match (request, method) {
        (Request::CommitString { text }, Some(method)) => method.edit.commit = Some(text).filter(fits),
        (Request::SetPreeditString { text, cursor_begin, cursor_end }, Some(method)) => {
            method.edit.preedit = Some(text).filter(fits).map(|text| (text, cursor_begin, cursor_end));
        }
        (Request::DeleteSurroundingText { before_length, after_length }, Some(method)) => {
            method.edit.delete = Some((before_length, after_length));
        }
        (Request::Commit { .. }, Some(method)) => {
            let edit = std::mem::take(&mut method.edit);
            if let Some(field) = typing.active() {
                field.apply(edit);
            }
        }
        (Request::GetInputPopupSurface { id, surface }, method) => {
            let popup = init.init(id, ());
            if give_role(&surface, POPUP_ROLE).is_err() && get_role(&surface) != Some(POPUP_ROLE) {
                return Err(Fault::new(HAS_ROLE, "the surface has another role"));
            }
            // It goes at the cursor's foot, so the cursor lies over its corner.
            popup.text_input_rectangle(0, 0, 0, 0);
            if let Some(method) = method {
                method.popups.push((popup, surface));
            }
            state.follow_typing();
        }
        (Request::GrabKeyboard { keyboard }, method) => {
            let grab = init.init(keyboard, ());
            if let Some(method) = method {
                method.grab = Some(grab);
                typing.describe_keyboard(&state.config.input.keyboard);
                typing.pass_modifiers(&modifiers);
            }
        }
        _ => {}
    }
    Ok(())
}

fn forget(state: &mut State, object: &Object, _: &()) {
    state.protocols.typing.method.take_if(|method| method.object == *object);
    state.follow_typing();
}

fn forget_popup(state: &mut State, popup: &Popup, _: &()) {
    state.protocols.typing.method.iter_mut().for_each(|method| method.popups.retain(|(other, _)| other != popup));
    state.follow_typing();
}

global!(Manager: (), only: is_privileged);
dispatch!(Manager: (), request: on_manager);
dispatch!(Object: (), request: on_method, destroyed: forget);
dispatch!(Popup: (), destroyed: forget_popup);
dispatch!(Grab: ());
