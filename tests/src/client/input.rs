//! Events from the keyboard, the pointer and the touchscreen.

use std::fs::File;
use std::os::fd::OwnedFd;
use std::os::unix::fs::FileExt;

use wayland_client::protocol::wl_keyboard::{self, KeyState, WlKeyboard};
use wayland_client::protocol::wl_pointer::{self, Axis, ButtonState, WlPointer};
use wayland_client::protocol::wl_seat::{self, Capability, WlSeat};
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::protocol::wl_touch::{self, WlTouch};
use wayland_client::{Proxy, WEnum};
use wayland_glue::on_event;

use super::State;
use crate::{Event, SurfaceId};

/// A surface that the script has destroyed is number 0.
fn id_of(surface: &WlSurface) -> SurfaceId {
    surface.data().copied().unwrap_or(SurfaceId(0))
}

fn layout_name(keymap: OwnedFd, size: u32) -> Option<String> {
    let mut text = vec![0; size as usize];
    File::from(keymap).read_at(&mut text, 0).ok()?;
    let text = String::from_utf8_lossy(&text);
    let line = text.lines().find(|line| line.trim_start().starts_with("name["))?;
    line.split('"').nth(1).map(str::to_owned)
}

fn on_seat(state: &mut State, seat: &WlSeat, event: wl_seat::Event, _: &()) {
    let wl_seat::Event::Capabilities { capabilities: WEnum::Value(offered) } = event else {
        return;
    };
    let (devices, handle) = (&mut state.seat, &state.handle);
    if offered.contains(Capability::Keyboard) {
        devices.keyboard.get_or_insert_with(|| seat.get_keyboard(handle, ()));
    }
    if offered.contains(Capability::Pointer) {
        devices.pointer.get_or_insert_with(|| seat.get_pointer(handle, ()));
    }
    if offered.contains(Capability::Touch) {
        devices.touch.get_or_insert_with(|| seat.get_touch(handle, ()));
    }
}

fn on_keyboard(state: &mut State, _: &WlKeyboard, event: wl_keyboard::Event, _: &()) {
    state.events.push(match event {
        wl_keyboard::Event::Enter { serial, surface, .. } => {
            state.seat.serial = serial;
            Event::KeyboardEnter { surface: id_of(&surface) }
        }
        wl_keyboard::Event::Keymap { fd, size, .. } => Event::Layout(layout_name(fd, size).unwrap_or_default()),
        wl_keyboard::Event::Key { key, state, .. } => {
            Event::Key { code: key, pressed: state == WEnum::Value(KeyState::Pressed) }
        }
        _ => return,
    });
}

fn on_pointer(state: &mut State, _: &WlPointer, event: wl_pointer::Event, _: &()) {
    let seat = &mut state.seat;
    state.events.push(match event {
        wl_pointer::Event::Enter { serial, surface, surface_x: x, surface_y: y } => {
            let surface = id_of(&surface);
            seat.pointer_focus = Some((surface, serial));
            Event::Pointer { surface, x, y }
        }
        wl_pointer::Event::Motion { surface_x: x, surface_y: y, .. } => {
            let (surface, _) = seat.pointer_focus.expect("an enter before motion");
            Event::Pointer { surface, x, y }
        }
        wl_pointer::Event::Leave { .. } => {
            seat.pointer_focus = None;
            return;
        }
        wl_pointer::Event::Button { serial, button, state, .. } => {
            let pressed = state == WEnum::Value(ButtonState::Pressed);
            if pressed {
                seat.serial = serial;
            }
            Event::Button { code: button, pressed }
        }
        wl_pointer::Event::Axis { axis, value, .. } => {
            Event::Scroll { vertical: axis == WEnum::Value(Axis::VerticalScroll), amount: value }
        }
        _ => return,
    });
}

fn on_touch(state: &mut State, _: &WlTouch, event: wl_touch::Event, _: &()) {
    state.events.push(match event {
        wl_touch::Event::Down { surface, id, x, y, .. } => {
            Event::TouchDown { surface: id_of(&surface), finger: id, x, y }
        }
        wl_touch::Event::Motion { id, x, y, .. } => Event::TouchMotion { finger: id, x, y },
        wl_touch::Event::Up { id, .. } => Event::TouchUp { finger: id },
        _ => return,
    });
}

on_event!(State, WlSeat: (), on_seat);
on_event!(State, WlKeyboard: (), on_keyboard);
on_event!(State, WlPointer: (), on_pointer);
on_event!(State, WlTouch: (), on_touch);
