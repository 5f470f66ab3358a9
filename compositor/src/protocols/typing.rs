//! On-screen keyboards and input methods, which are privileged, and the text input that any app
//! uses to talk to them.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::FileExt;

use hwc::buffer::Memory;
use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_manager_v3::ZwpTextInputManagerV3;
use smithay::reexports::wayland_protocols::wp::text_input::zv3::server::zwp_text_input_v3::{
    self as text_input, ChangeCause, ContentHint, ContentPurpose, ZwpTextInputV3,
};
use smithay::reexports::wayland_protocols_misc::zwp_virtual_keyboard_v1::server::zwp_virtual_keyboard_manager_v1::ZwpVirtualKeyboardManagerV1;
use smithay::reexports::wayland_protocols_misc::zwp_virtual_keyboard_v1::server::zwp_virtual_keyboard_v1::{
    self as keyboard, ZwpVirtualKeyboardV1,
};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, WEnum, delegate_dispatch, delegate_global_dispatch};
use smithay::utils::{Logical, Rectangle};
use smithay::wayland::input_method::{InputMethodHandler, InputMethodManagerState, PopupSurface};
use smithay::wayland::text_input::{TextInputManagerState, TextInputUserData};
use smithay::wayland::virtual_keyboard::{
    VirtualKeyboardManagerGlobalData, VirtualKeyboardManagerState, VirtualKeyboardUserData,
};

use super::is_privileged;
use super::vet::{bounded, reject, vetted_dispatch};
use crate::state::State;

const MAX_KEYMAP_BYTES: u32 = 1 << 20;

pub fn create_globals(wayland: &DisplayHandle) {
    TextInputManagerState::new::<State>(wayland);
    InputMethodManagerState::new::<State, _>(wayland, is_privileged);
    VirtualKeyboardManagerState::new::<State, _>(wayland, is_privileged);
}

/// Newer toolkits send values that smithay does not know, and panics on.
fn vet_text_input(_: &mut State, _: &ZwpTextInputV3, request: text_input::Request) -> Option<text_input::Request> {
    use text_input::Request;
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
        other => other,
    })
}

/// smithay maps a keymap without a guard, so it gets a copy that cannot shrink. It also expects
/// exactly one NUL at the end, where clients send none or many. Returns the copy's size too.
fn sealed_copy(fd: OwnedFd, size: u32) -> io::Result<(OwnedFd, u32)> {
    if !(2..=MAX_KEYMAP_BYTES).contains(&size) {
        return Err(io::Error::other(format!("its size must be 2 to {MAX_KEYMAP_BYTES} bytes")));
    }
    let mut text: Vec<u8> = vec![0; size as usize];
    File::from(fd).read_at(&mut text, 0)?;
    let length = text.iter().position(|&byte| byte == 0).unwrap_or(text.len());
    let copy = File::from(Memory::sealed("keymap", length + 1)?.as_fd().try_clone_to_owned()?);
    copy.write_all_at(&text[..length], 0)?;
    Ok((copy.into(), length as u32 + 1))
}

fn vet_keyboard(
    state: &mut State,
    resource: &ZwpVirtualKeyboardV1,
    request: keyboard::Request,
) -> Option<keyboard::Request> {
    use keyboard::{Error, Request};
    match request {
        Request::Keymap { format, fd, size } => match sealed_copy(fd, size) {
            Ok((fd, size)) => Some(Request::Keymap { format, fd, size }),
            Err(error) => reject(resource, Error::NoKeymap, format!("cannot read the keymap: {error}")),
        },
        Request::Key { state: 1, .. } => state.note_activity().then_some(request),
        other => Some(other),
    }
}

impl InputMethodHandler for State {
    fn new_popup(&mut self, popup: PopupSurface) {
        self.shell.add_popup(popup.into());
    }

    fn dismiss_popup(&mut self, popup: PopupSurface) {
        if let Some(parent) = popup.get_parent().map(|parent| parent.surface.clone()) {
            self.shell.dismiss_popup(&parent, &popup.into());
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

smithay::delegate_input_method_manager!(State);
delegate_global_dispatch!(State: [ZwpTextInputManagerV3: ()] => TextInputManagerState);
delegate_dispatch!(State: [ZwpTextInputManagerV3: ()] => TextInputManagerState);
vetted_dispatch!(ZwpTextInputV3: TextInputUserData => TextInputManagerState, vet_text_input);
delegate_global_dispatch!(State: [ZwpVirtualKeyboardManagerV1: VirtualKeyboardManagerGlobalData] => VirtualKeyboardManagerState);
delegate_dispatch!(State: [ZwpVirtualKeyboardManagerV1: ()] => VirtualKeyboardManagerState);
vetted_dispatch!(ZwpVirtualKeyboardV1: VirtualKeyboardUserData<State> => VirtualKeyboardManagerState, vet_keyboard);
