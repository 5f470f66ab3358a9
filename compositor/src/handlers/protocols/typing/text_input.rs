//! The three versions of text-input. Chromium and WPE speak the first, Qt the second, and GTK the third.

use smithay::reexports::wayland_protocols::wp::text_input::zv1::server::{
    zwp_text_input_manager_v1::{self as manager_v1, ZwpTextInputManagerV1 as ManagerV1},
    zwp_text_input_v1::{self as v1, ZwpTextInputV1 as V1},
};
use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::{
    zwp_text_input_manager_v3::{self as manager_v3, ZwpTextInputManagerV3 as ManagerV3},
    zwp_text_input_v3::{self as v3, ChangeCause, ZwpTextInputV3 as V3},
};
use smithay::reexports::wayland_server::{DisplayHandle, Resource, WEnum};

use super::field::{Description, Field, Object};
use crate::daemon::state::State;
use crate::handlers::protocols::dispatch::{Call, Handled, dispatch, global};
use crate::handlers::protocols::generated::text_input_v2::{
    zwp_text_input_manager_v2::{self as manager_v2, ZwpTextInputManagerV2 as ManagerV2},
    zwp_text_input_v2::{self as v2, ZwpTextInputV2 as V2},
};

pub fn create_globals(wayland: &DisplayHandle) {
    wayland.create_global::<State, ManagerV1, ()>(1, ());
    wayland.create_global::<State, ManagerV2, ()>(1, ());
    wayland.create_global::<State, ManagerV3, ()>(1, ());
}

fn add(state: &mut State, object: Option<Object>) -> Handled {
    state.protocols.typing.fields.extend(object.map(Field::new));
    state.follow_typing();
    Ok(())
}

fn on_manager_v1(call: Call<'_, '_, ManagerV1, ()>, request: manager_v1::Request) -> Handled {
    let id = if let manager_v1::Request::CreateTextInput { id } = request { Some(id) } else { None };
    add(call.state, id.map(|id| Object::V1(call.init.init(id, ()))))
}

fn on_manager_v2(call: Call<'_, '_, ManagerV2, ()>, request: manager_v2::Request) -> Handled {
    let id = if let manager_v2::Request::GetTextInput { id, .. } = request { Some(id) } else { None };
    add(call.state, id.map(|id| Object::V2(call.init.init(id, ()))))
}

fn on_manager_v3(call: Call<'_, '_, ManagerV3, ()>, request: manager_v3::Request) -> Handled {
    let id = if let manager_v3::Request::GetTextInput { id, .. } = request { Some(id) } else { None };
    add(call.state, id.map(|id| Object::V3(call.init.init(id, ()))))
}

/// `change` returns whether the field has been enabled anew.
fn change(call: Call<'_, '_, impl Resource, ()>, change: impl FnOnce(&mut Field) -> bool) -> Handled {
    call.state.protocols.typing.change(&call.resource.id(), change);
    call.state.follow_typing();
    Ok(())
}

fn on_v1(call: Call<'_, '_, V1, ()>, request: v1::Request) -> Handled {
    use v1::Request;
    change(call, |field| {
        let is_new = matches!(request, Request::Activate { .. });
        match request {
            Request::Activate { surface, .. } => (field.target, field.is_enabled) = (Some(surface), true),
            Request::Deactivate { .. } => field.target = None,
            Request::ShowInputPanel => field.is_enabled = true,
            Request::HideInputPanel => field.is_enabled = false,
            Request::SetSurroundingText { text, cursor, anchor } => {
                field.description.set_surrounding(text, cursor, anchor)
            }
            Request::SetContentType { hint, purpose } => {
                field.description.set_old_content_type(hint.into(), purpose.into())
            }
            Request::SetCursorRectangle { x, y, width, height } => field.description.set_cursor(x, y, width, height),
            Request::CommitState { serial } => field.serial = serial,
            _ => {}
        }
        is_new
    })
}

fn on_v2(call: Call<'_, '_, V2, ()>, request: v2::Request) -> Handled {
    use v2::Request;
    change(call, |field| {
        // A tap in the field brings back a keyboard that its own button has put away.
        let is_new = matches!(request, Request::Enable { .. } | Request::ShowInputPanel);
        match request {
            Request::Enable { surface } => (field.target, field.is_enabled) = (Some(surface), true),
            Request::Disable { surface } => _ = field.target.take_if(|target| *target == surface),
            Request::ShowInputPanel => field.is_enabled = true,
            Request::HideInputPanel => field.is_enabled = false,
            Request::SetSurroundingText { text, cursor, anchor } => {
                field.description.set_surrounding(text, cursor.max(0) as u32, anchor.max(0) as u32);
            }
            Request::SetContentType { hint, purpose } => field.description.set_old_content_type(hint, purpose),
            Request::SetCursorRectangle { x, y, width, height } => field.description.set_cursor(x, y, width, height),
            _ => {}
        }
        is_new
    })
}

fn on_v3(call: Call<'_, '_, V3, ()>, request: v3::Request) -> Handled {
    use v3::Request;
    change(call, |field| {
        let (pending, switch) = &mut field.pending;
        match request {
            Request::Enable => (*pending, *switch) = (Description::default(), Some(true)),
            Request::Disable => *switch = Some(false),
            Request::SetSurroundingText { text, cursor, anchor } => {
                pending.set_surrounding(text, cursor.max(0) as u32, anchor.max(0) as u32);
            }
            Request::SetTextChangeCause { cause } => {
                pending.was_edited = cause != WEnum::Value(ChangeCause::InputMethod)
            }
            Request::SetContentType { hint, purpose } => pending.set_content_type(hint.into(), purpose.into()),
            Request::SetCursorRectangle { x, y, width, height } => pending.set_cursor(x, y, width, height),
            Request::Commit => {
                let switch = switch.take().filter(|_| field.entered.is_some());
                (field.description, field.serial) = (pending.clone(), field.serial.wrapping_add(1));
                (field.is_enabled, pending.was_edited) = (switch.unwrap_or(field.is_enabled), false);
                return switch == Some(true);
            }
            _ => {}
        }
        false
    })
}

fn forget(state: &mut State, object: &impl Resource, _: &()) {
    state.protocols.typing.fields.retain(|field| field.id() != object.id());
    state.follow_typing();
}

global!(ManagerV1: ());
global!(ManagerV2: ());
global!(ManagerV3: ());
dispatch!(ManagerV1: (), request: on_manager_v1);
dispatch!(ManagerV2: (), request: on_manager_v2);
dispatch!(ManagerV3: (), request: on_manager_v3);
dispatch!(V1: (), request: on_v1, destroyed: forget);
dispatch!(V2: (), request: on_v2, destroyed: forget);
dispatch!(V3: (), request: on_v3, destroyed: forget);
