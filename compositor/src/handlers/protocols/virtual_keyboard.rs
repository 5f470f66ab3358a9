//! `zwp_virtual_keyboard_v1`, for privileged clients such as an on-screen keyboard.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::FileExt;

use hwc::buffer::Memory;
use smithay::reexports::wayland_protocols_misc::zwp_virtual_keyboard_v1::server::{
    zwp_virtual_keyboard_manager_v1::ZwpVirtualKeyboardManagerV1,
    zwp_virtual_keyboard_v1::{self as keyboard, ZwpVirtualKeyboardV1},
};
use smithay::reexports::wayland_server::{DisplayHandle, delegate_dispatch, delegate_global_dispatch};
use smithay::wayland::virtual_keyboard::{
    VirtualKeyboardManagerGlobalData, VirtualKeyboardManagerState, VirtualKeyboardUserData,
};

use super::is_privileged;
use super::vet::{reject, vetted_dispatch};
use crate::daemon::state::State;

const MAX_KEYMAP_BYTES: u32 = 1 << 20;

pub fn create_global(wayland: &DisplayHandle) {
    VirtualKeyboardManagerState::new::<State, _>(wayland, is_privileged);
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

delegate_global_dispatch!(State: [ZwpVirtualKeyboardManagerV1: VirtualKeyboardManagerGlobalData] => VirtualKeyboardManagerState);
delegate_dispatch!(State: [ZwpVirtualKeyboardManagerV1: ()] => VirtualKeyboardManagerState);
vetted_dispatch!(ZwpVirtualKeyboardV1: VirtualKeyboardUserData<State> => VirtualKeyboardManagerState, vet_keyboard);
