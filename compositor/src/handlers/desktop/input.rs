//! Passes the desktop's keyboard, pointer and touch on to the seat.

use std::collections::HashMap;

use smithay::backend::input::{Axis, ButtonState, KeyState, Keycode};
use smithay::input::pointer::AxisFrame;
use wayland_client::WEnum::Value;
use wayland_client::protocol::wl_keyboard::{self, WlKeyboard};
use wayland_client::protocol::wl_pointer::{self, WlPointer};
use wayland_client::protocol::wl_seat::{self, Capability, WlSeat};
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::protocol::wl_touch::{self, WlTouch};
use wayland_glue::on_event;

use crate::daemon::state::State;
use crate::scene::Location;
use crate::system::now_millis;

/// XKB's key codes are those of evdev plus this.
const XKB_OFFSET: u32 = 8;

#[derive(Default)]
pub struct Seat {
    /// The capabilities that have an object already.
    bound: u32,
    /// The window under the pointer, and under each finger.
    hovered: Option<WlSurface>,
    fingers: HashMap<i32, WlSurface>,
    pressed: Vec<u32>,
}

fn locate(state: &State, surface: Option<&WlSurface>, x: f64, y: f64) -> Option<Location> {
    let view = state.desktop.as_ref()?.windows.iter().find(|window| Some(&window.surface) == surface)?.view?;
    Some(state.confine(view.locate(x / f64::from(view.mode.width), y / f64::from(view.mode.height)).into()))
}

fn on_seat(state: &mut State, seat: &WlSeat, event: wl_seat::Event, _: &()) {
    let (wl_seat::Event::Capabilities { capabilities: Value(offered) }, Some(desktop)) = (event, &mut state.desktop)
    else {
        return;
    };
    let (new, queue) = (offered - Capability::from_bits_truncate(desktop.seat.bound), &desktop.globals.queue);
    desktop.seat.bound = offered.bits();
    new.contains(Capability::Keyboard).then(|| seat.get_keyboard(queue, ()));
    new.contains(Capability::Pointer).then(|| seat.get_pointer(queue, ()));
    new.contains(Capability::Touch).then(|| seat.get_touch(queue, ()));
}

fn on_keyboard(state: &mut State, _: &WlKeyboard, event: wl_keyboard::Event, _: &()) {
    let Some(pressed) = state.desktop.as_mut().map(|desktop| &mut desktop.seat.pressed) else { return };
    let (keys, key_state): (Vec<u32>, KeyState) = match event {
        wl_keyboard::Event::Key { key, state: Value(wl_keyboard::KeyState::Pressed), .. } => {
            pressed.push(key);
            (vec![key], KeyState::Pressed)
        }
        wl_keyboard::Event::Key { key, .. } => {
            (pressed.extract_if(.., |other| *other == key).collect(), KeyState::Released)
        }
        // The releases of keys that are down will go to another window.
        wl_keyboard::Event::Leave { .. } => (std::mem::take(pressed), KeyState::Released),
        _ => return,
    };
    keys.into_iter().for_each(|key| state.key(Keycode::new(key.saturating_add(XKB_OFFSET)), key_state, now_millis()));
}

fn on_pointer(state: &mut State, pointer: &WlPointer, event: wl_pointer::Event, _: &()) {
    let Some(hovered) = state.desktop.as_mut().map(|desktop| &mut desktop.seat.hovered) else { return };
    let (surface, x, y) = match event {
        wl_pointer::Event::Enter { serial, surface, surface_x, surface_y } => {
            // The board draws a cursor of its own.
            pointer.set_cursor(serial, None, 0, 0);
            (Some(hovered.insert(surface).clone()), surface_x, surface_y)
        }
        wl_pointer::Event::Motion { surface_x, surface_y, .. } => (hovered.clone(), surface_x, surface_y),
        wl_pointer::Event::Button { button, state: how, .. } => {
            let pressed = how == Value(wl_pointer::ButtonState::Pressed);
            return state.pointer_button(
                button,
                if pressed { ButtonState::Pressed } else { ButtonState::Released },
                now_millis(),
            );
        }
        wl_pointer::Event::Axis { axis, value, .. } => {
            let axis = if axis == Value(wl_pointer::Axis::VerticalScroll) { Axis::Vertical } else { Axis::Horizontal };
            return state.pointer_axis(AxisFrame::new(now_millis()).value(axis, value));
        }
        _ => return,
    };
    if let Some(location) = locate(state, surface.as_ref(), x, y) {
        state.pointer_to(location, now_millis());
    }
}

fn on_touch(state: &mut State, _: &WlTouch, event: wl_touch::Event, _: &()) {
    let Some(fingers) = state.desktop.as_mut().map(|desktop| &mut desktop.seat.fingers) else { return };
    let slot = |id: i32| Some(id as u32).into();
    match event {
        wl_touch::Event::Down { surface, id, x, y, .. } => {
            fingers.insert(id, surface.clone());
            locate(state, Some(&surface), x, y).into_iter().for_each(|at| state.touch_down(slot(id), at, now_millis()));
        }
        wl_touch::Event::Motion { id, x, y, .. } => {
            let surface = fingers.get(&id).cloned();
            locate(state, surface.as_ref(), x, y)
                .into_iter()
                .for_each(|at| state.touch_motion(slot(id), at, now_millis()));
        }
        wl_touch::Event::Up { id, .. } => {
            fingers.remove(&id);
            state.touch_up(slot(id), now_millis());
        }
        wl_touch::Event::Frame => state.touch_frame(),
        wl_touch::Event::Cancel => state.touch_cancel(),
        _ => {}
    }
}

on_event!(State, WlSeat: (), on_seat);
on_event!(State, WlKeyboard: (), on_keyboard);
on_event!(State, WlPointer: (), on_pointer);
on_event!(State, WlTouch: (), on_touch);
