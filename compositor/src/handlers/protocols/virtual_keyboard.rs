//! `zwp_virtual_keyboard_v1`, for privileged clients such as an on-screen keyboard.

use std::collections::HashMap;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::FileExt;

use hwc::buffer::Memory;
use hwcd_config::KeyCombination;
use smithay::input::keyboard::{Keycode, ModifiersState, xkb};
use smithay::reexports::wayland_protocols_misc::zwp_virtual_keyboard_v1::server::{
    zwp_virtual_keyboard_manager_v1::ZwpVirtualKeyboardManagerV1,
    zwp_virtual_keyboard_v1::{self as keyboard, ZwpVirtualKeyboardV1},
};
use smithay::reexports::wayland_server::{DisplayHandle, delegate_dispatch, delegate_global_dispatch};
use smithay::wayland::virtual_keyboard::{
    VirtualKeyboardManagerGlobalData, VirtualKeyboardManagerState, VirtualKeyboardUserData,
};

use super::dispatch::{Call, Fault, Handled, dispatch};
use super::is_privileged;
use crate::daemon::state::State;
use crate::handlers::input::is_blocked;
use crate::system::now_millis;

const MAX_KEYMAP_BYTES: u32 = 1 << 20;
/// Far more than there are fingers. A further key does not go down.
const MAX_KEYS_DOWN: usize = 256;
/// From an evdev code to an XKB one.
const XKB_OFFSET: u32 = 8;

pub fn create_global(wayland: &DisplayHandle) {
    VirtualKeyboardManagerState::new::<State, _>(wayland, is_privileged);
}

/// What is known of one keyboard.
#[derive(Default)]
struct Board {
    keymap: String,
    format: Option<u32>,
    /// Compiled only once a key has to be looked up.
    state: Option<xkb::State>,
    /// Depressed, latched, locked, and the layout.
    modifiers: [u32; 4],
    /// Each with whether the app has been told.
    down: Vec<(u32, bool)>,
}

#[derive(Default)]
pub struct Boards {
    all: HashMap<ZwpVirtualKeyboardV1, Board>,
    /// smithay keeps one keymap and one set of modifiers for them all. They are this one's.
    current: Option<ZwpVirtualKeyboardV1>,
}

fn unreadable(error: io::Error) -> Fault {
    Fault::new(keyboard::Error::NoKeymap, format!("cannot read the keymap: {error}"))
}

impl Board {
    /// The requests that give smithay its keymap and its modifiers; none if it has no keymap.
    fn introduction(&self) -> Result<Vec<keyboard::Request>, Fault> {
        let (Some(format), [mods_depressed, mods_latched, mods_locked, group]) = (self.format, self.modifiers) else {
            return Ok(Vec::new());
        };
        let (fd, size) = (sealed_copy(&self.keymap).map_err(unreadable)?, self.keymap.len() as u32 + 1);
        let modifiers = keyboard::Request::Modifiers { mods_depressed, mods_latched, mods_locked, group };
        Ok(vec![keyboard::Request::Keymap { format, fd, size }, modifiers])
    }

    fn blocks(&mut self, key: u32, blocked: &[KeyCombination]) -> bool {
        if self.state.is_none() && !blocked.is_empty() {
            let (context, text) = (xkb::Context::new(xkb::CONTEXT_NO_FLAGS), self.keymap.clone());
            let keymap =
                xkb::Keymap::new_from_string(&context, text, xkb::KEYMAP_FORMAT_TEXT_V1, xkb::COMPILE_NO_FLAGS);
            self.state = keymap.as_ref().map(xkb::State::new);
        }
        let (Some(state), [depressed, latched, locked, layout]) = (&mut self.state, self.modifiers) else {
            return false;
        };
        let (key, mut held) = (Keycode::new(key.saturating_add(XKB_OFFSET)), ModifiersState::default());
        state.update_mask(depressed, latched, locked, 0, 0, layout);
        held.update_with(state);
        let (typed, keymap) = (state.key_get_one_sym(key), state.get_keymap());
        let plain = keymap.key_get_syms_by_level(key, state.key_get_layout(key), 0).first().copied();
        is_blocked(blocked, &held, key, typed, plain.unwrap_or(typed))
    }
}

/// Clients end a keymap with no NUL, or with many.
fn read_keymap(fd: OwnedFd, size: u32) -> io::Result<String> {
    if !(2..=MAX_KEYMAP_BYTES).contains(&size) {
        return Err(io::Error::other(format!("its size must be 2 to {MAX_KEYMAP_BYTES} bytes")));
    }
    let mut text: Vec<u8> = vec![0; size as usize];
    File::from(fd).read_at(&mut text, 0)?;
    Ok(String::from_utf8_lossy(text.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned())
}

/// smithay maps a keymap without a guard, so it gets a copy that cannot shrink, with one NUL at the end.
fn sealed_copy(text: &str) -> io::Result<OwnedFd> {
    let copy = File::from(Memory::sealed("keymap", text.len() + 1)?.as_fd().try_clone_to_owned()?);
    copy.write_all_at(text.as_bytes(), 0).map(|()| copy.into())
}

fn on_keyboard(
    mut call: Call<'_, '_, ZwpVirtualKeyboardV1, VirtualKeyboardUserData<State>>,
    request: keyboard::Request,
) -> Handled {
    use keyboard::Request;
    let is_seen = matches!(request, Request::Key { state: 1, .. }) && call.state.note_activity();
    let Boards { all, current } = &mut call.state.protocols.boards;
    let board = all.entry(call.resource.clone()).or_default();
    let blocked = &call.state.config.input.block_keys;
    let is_typing = matches!(request, Request::Key { .. } | Request::Modifiers { .. });
    let takes_over = is_typing && current.replace(call.resource.clone()).as_ref() != Some(call.resource);
    let mut requests: Vec<Request> = if takes_over { board.introduction()? } else { Vec::new() };
    match request {
        Request::Keymap { format, fd, size } => {
            (board.keymap, board.format, board.state) =
                (read_keymap(fd, size).map_err(unreadable)?, Some(format), None);
            current.take_if(|current| current == call.resource);
        }
        Request::Key { key, state: 1, .. } => {
            board.down.retain(|(other, _)| *other != key);
            if board.down.len() < MAX_KEYS_DOWN {
                let passes = is_seen && !board.blocks(key, blocked);
                board.down.push((key, passes));
                requests.extend(passes.then_some(request));
            }
        }
        Request::Key { key, .. } => {
            let passes = board.down.extract_if(.., |(other, _)| *other == key).last().is_none_or(|(_, passed)| passed);
            requests.extend(passes.then_some(request));
        }
        Request::Modifiers { mods_depressed, mods_latched, mods_locked, group } => {
            board.modifiers = [mods_depressed, mods_latched, mods_locked, group];
            // The app would repeat a key that is down already, with these modifiers.
            for index in 0..board.down.len() {
                if let (key, true) = board.down[index]
                    && board.blocks(key, blocked)
                {
                    board.down[index].1 = false;
                    requests.push(Request::Key { time: now_millis(), key, state: 0 });
                }
            }
            requests.push(request);
        }
        other => requests.push(other),
    }
    requests.into_iter().try_for_each(|request| call.pass_on::<VirtualKeyboardManagerState>(request))
}

fn forget(state: &mut State, keyboard: &ZwpVirtualKeyboardV1, _: &VirtualKeyboardUserData<State>) {
    state.protocols.boards.all.remove(keyboard);
}

delegate_global_dispatch!(State: [ZwpVirtualKeyboardManagerV1: VirtualKeyboardManagerGlobalData] => VirtualKeyboardManagerState);
delegate_dispatch!(State: [ZwpVirtualKeyboardManagerV1: ()] => VirtualKeyboardManagerState);
dispatch!(ZwpVirtualKeyboardV1: VirtualKeyboardUserData<State>, request: on_keyboard, destroyed: forget);
