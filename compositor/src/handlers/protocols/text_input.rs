//! `zwp_text_input_v3`, by which any app talks to the input method.
//!
//! smithay ignores text fields while there is no input method. Here they follow the focus all the
//! same, and an input method that starts late finds the field that is enabled.

use std::collections::HashMap;

use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::{
    zwp_text_input_manager_v3::{self as manager, ZwpTextInputManagerV3 as Manager},
    zwp_text_input_v3::{ChangeCause, ContentHint, ContentPurpose, Request, ZwpTextInputV3 as Field},
};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource, WEnum, delegate_global_dispatch};
use smithay::wayland::text_input::{TextInputManagerState, TextInputSeat, TextInputUserData};

use super::dispatch::{Call, Handled, dispatch};
use crate::daemon::state::State;
use crate::scene::bounded;

/// The protocol's limit, within which the text fits the input method's event.
const MAX_SURROUNDING_BYTES: usize = 4000;

pub fn create_global(wayland: &DisplayHandle) {
    TextInputManagerState::new::<State>(wayland);
}

/// What a field has asked for while there was no input method.
#[derive(Default)]
struct Backlog {
    /// The last of each kind.
    requests: Vec<Request>,
    /// smithay counts commits as the client does, so this one is passed on later and not twice.
    has_commit: bool,
}

#[derive(Default)]
pub struct Fields {
    has_method: bool,
    /// Entered by us, and not by smithay.
    entered: Option<(Field, WlSurface)>,
    backlogs: HashMap<Field, Backlog>,
}

impl State {
    /// Call it when the keyboard's focus may have changed.
    pub fn follow_focus_with_fields(&mut self) {
        let (fields, mut focused): (&mut Fields, Option<(Field, WlSurface)>) = (&mut self.protocols.fields, None);
        self.input
            .seat
            .text_input()
            .with_focused_text_input(|field, surface| focused = Some((field.clone(), surface.clone())));
        if fields.has_method || fields.entered == focused {
            return;
        }
        fields.backlogs.values_mut().for_each(|backlog| backlog.requests.clear());
        if let Some((field, surface)) = std::mem::replace(&mut fields.entered, focused) {
            field.leave(&surface);
        }
        fields.entered.iter().for_each(|(field, surface)| field.enter(surface));
    }
}

pub(super) fn method_has_come<I, D>(Call { state, client, init, .. }: Call<'_, '_, I, D>) {
    let backlogs =
        std::mem::replace(&mut state.protocols.fields, Fields { has_method: true, ..Fields::default() }).backlogs;
    for (resource, Backlog { requests, has_commit }) in backlogs {
        let Some(data) = resource.data::<TextInputUserData>() else { continue };
        for request in requests.into_iter().chain(has_commit.then_some(Request::Commit)) {
            let _ = Call { state, client, resource: &resource, data, init }.pass_on::<TextInputManagerState>(request);
        }
    }
}

pub(super) fn method_has_gone<I, D>(state: &mut State, _: &I, _: &D) {
    state.protocols.fields.has_method = false;
    state.follow_focus_with_fields();
}

fn on_manager(mut call: Call<'_, '_, Manager, ()>, request: manager::Request) -> Handled {
    call.pass_on::<TextInputManagerState>(request)?;
    call.state.follow_focus_with_fields();
    Ok(())
}

/// Newer toolkits send values that smithay does not know, and panics on.
fn vet(request: Request) -> Option<Request> {
    Some(match request {
        Request::SetTextChangeCause { cause } => {
            Request::SetTextChangeCause { cause: WEnum::Value(cause.into_result().unwrap_or(ChangeCause::Other)) }
        }
        Request::SetContentType { hint, purpose } => Request::SetContentType {
            hint: WEnum::Value(ContentHint::from_bits_truncate(hint.into())),
            purpose: WEnum::Value(purpose.into_result().unwrap_or(ContentPurpose::Normal)),
        },
        Request::SetCursorRectangle { x, y, width, height } => {
            let [x, y, width, height] = [x, y, width.max(0), height.max(0)].map(bounded);
            Request::SetCursorRectangle { x, y, width, height }
        }
        Request::SetSurroundingText { text, .. } if text.len() > MAX_SURROUNDING_BYTES => return None,
        other => other,
    })
}

fn on_field(mut call: Call<'_, '_, Field, TextInputUserData>, request: Request) -> Handled {
    let Some(request) = vet(request) else { return Ok(()) };
    let mut is_active = false;
    call.state.input.seat.text_input().with_active_text_input(|field, _| is_active = field == call.resource);
    // smithay would leave the input method active if the client has another field.
    if is_active && matches!(request, Request::Destroy) {
        call.pass_on::<TextInputManagerState>(Request::Disable)?;
        return call.pass_on::<TextInputManagerState>(Request::Commit);
    }
    if call.state.protocols.fields.has_method {
        return call.pass_on::<TextInputManagerState>(request);
    }
    let backlog = call.state.protocols.fields.backlogs.entry(call.resource.clone()).or_default();
    match request {
        Request::Commit if backlog.has_commit => return call.pass_on::<TextInputManagerState>(request),
        Request::Commit => backlog.has_commit = true,
        Request::Enable | Request::Disable => backlog.requests = vec![request],
        _ => {
            backlog.requests.retain(|older| older.opcode() != request.opcode());
            backlog.requests.push(request);
        }
    }
    Ok(())
}

fn forget(state: &mut State, field: &Field, _: &TextInputUserData) {
    state.protocols.fields.backlogs.remove(field);
    state.protocols.fields.entered.take_if(|(entered, _)| entered == field);
}

delegate_global_dispatch!(State: [Manager: ()] => TextInputManagerState);
dispatch!(Manager: (), request: on_manager);
dispatch!(Field: TextInputUserData, request: on_field, destroyed: forget, after: TextInputManagerState);
