//! A window's touches, keys, mouse and text.

use std::os::fd::OwnedFd;
use std::time::{Duration, Instant};

use wayland_client::WEnum;
use wayland_client::protocol::wl_keyboard::{self, KeyState, KeymapFormat, WlKeyboard};
use wayland_client::protocol::wl_pointer::{self, Axis, ButtonState, WlPointer};
use wayland_client::protocol::wl_seat::{self, Capability, WlSeat};
use wayland_client::protocol::wl_touch::{self, WlTouch};
use wayland_client::{Connection, Dispatch, QueueHandle};
use wayland_glue::on_event;
use wayland_protocols::wp::text_input::zv3::client::zwp_text_input_v3::{self as field, ZwpTextInputV3};

use super::state::State;
use super::vblank::now;

/// libinput's distance for one click of a wheel.
const CLICK: f64 = 15.0;
/// A virtual device may give any time. One that is older than this is not believed.
const OLDEST_MILLIS: u32 = 10_000;

/// Places are in the window's pixels, times are on the [clock](now), and codes are evdev's.
#[derive(Debug)]
#[non_exhaustive]
pub enum Input {
    TouchDown {
        time: Duration,
        finger: i32,
        at: [f32; 2],
    },
    TouchMove {
        time: Duration,
        finger: i32,
        at: [f32; 2],
    },
    TouchUp {
        time: Duration,
        finger: i32,
    },
    /// Ends the changes of fingers that belong together.
    TouchFrame,
    TouchCancel,
    PointerEnter {
        at: [f32; 2],
    },
    PointerMove {
        time: Duration,
        at: [f32; 2],
    },
    PointerLeave,
    Button {
        time: Duration,
        code: u32,
        is_down: bool,
    },
    /// In clicks of a wheel, to the right and downwards.
    Scroll {
        time: Duration,
        by: [f32; 2],
    },
    /// An XKB keymap, as text.
    Keymap {
        file: OwnedFd,
        len: usize,
    },
    /// A key that is held goes down again and again.
    Key {
        time: Duration,
        code: u32,
        is_down: bool,
    },
    /// XKB's mask of the modifiers in effect.
    Modifiers(u32),
    KeyboardLeave,
    /// From an on-screen keyboard: so many bytes to take back, and then the text to add.
    Text {
        erased: u32,
        text: String,
    },
}

#[derive(Default)]
pub(super) struct Seat {
    pub remote: Option<WlSeat>,
    pub field: Option<ZwpTextInputV3>,
    pub wants_text: bool,
    field_has_focus: bool,
    /// What the input method has sent, and not yet declared done.
    edit: (u32, String),
    devices: Option<Capability>,
    /// The delay, and the time between repeats.
    repeat_pace: Option<(Duration, Duration)>,
    repeating: Option<(u32, Instant)>,
    inputs: Vec<Input>,
}

impl Seat {
    pub fn deadline(&self) -> Option<Instant> {
        self.repeating.map(|(_, due)| due)
    }

    pub fn take_inputs(&mut self, instant: Instant) -> Vec<Input> {
        if let Some((code, _)) = self.repeating.take_if(|(_, due)| *due <= instant) {
            self.repeating = self.repeat_pace.map(|(_, interval)| (code, instant + interval));
            self.inputs.push(Input::Key { time: now(), code, is_down: true });
        }
        std::mem::take(&mut self.inputs)
    }

    /// An enabled field brings up the on-screen keyboard.
    pub fn update_field(&self) {
        if let Some(field) = self.field.as_ref().filter(|_| self.field_has_focus) {
            if self.wants_text {
                field.enable()
            } else {
                field.disable()
            }
            field.commit();
        }
    }
}

/// Events have only the low 32 bits of the clock's milliseconds.
fn whole(millis: u32) -> Duration {
    let now = now().as_millis() as u64;
    let age = Some((now as u32).wrapping_sub(millis)).filter(|&age| age <= OLDEST_MILLIS).unwrap_or(0);
    Duration::from_millis(now.saturating_sub(age.into()))
}

fn place(state: &State, x: f64, y: f64) -> [f32; 2] {
    [x, y].map(|distance| (distance * state.scale()) as f32)
}

fn on_touch(it: &mut State, _: &WlTouch, event: wl_touch::Event, _: &()) {
    use wl_touch::Event::*;
    let input = match event {
        Down { time, id, x, y, .. } => Input::TouchDown { time: whole(time), finger: id, at: place(it, x, y) },
        Motion { time, id, x, y } => Input::TouchMove { time: whole(time), finger: id, at: place(it, x, y) },
        Up { time, id, .. } => Input::TouchUp { time: whole(time), finger: id },
        Frame => Input::TouchFrame,
        Cancel => Input::TouchCancel,
        _ => return,
    };
    it.seat.inputs.push(input);
}

fn on_pointer(it: &mut State, _: &WlPointer, event: wl_pointer::Event, _: &()) {
    use wl_pointer::Event::{Button, Enter, Leave, Motion};
    let input = match event {
        Enter { surface_x: x, surface_y: y, .. } => Input::PointerEnter { at: place(it, x, y) },
        Motion { time, surface_x: x, surface_y: y } => Input::PointerMove { time: whole(time), at: place(it, x, y) },
        Leave { .. } => Input::PointerLeave,
        Button { time, button, state, .. } => {
            Input::Button { time: whole(time), code: button, is_down: state == WEnum::Value(ButtonState::Pressed) }
        }
        wl_pointer::Event::Axis { time, axis, value } => {
            let (clicks, is_vertical) = ((value / CLICK) as f32, axis == WEnum::Value(Axis::VerticalScroll));
            Input::Scroll { time: whole(time), by: if is_vertical { [0.0, clicks] } else { [clicks, 0.0] } }
        }
        _ => return,
    };
    it.seat.inputs.push(input);
}

fn on_keyboard(State { seat, .. }: &mut State, _: &WlKeyboard, event: wl_keyboard::Event, _: &()) {
    use wl_keyboard::Event::*;
    match event {
        Keymap { format: WEnum::Value(KeymapFormat::XkbV1), fd, size } => {
            seat.inputs.push(Input::Keymap { file: fd, len: size as usize })
        }
        Key { time, key, state, .. } => {
            let is_down = state == WEnum::Value(KeyState::Pressed);
            seat.repeating = match is_down {
                true => seat.repeat_pace.map(|(delay, _)| (key, Instant::now() + delay)),
                false => seat.repeating.filter(|(code, _)| *code != key),
            };
            seat.inputs.push(Input::Key { time: whole(time), code: key, is_down });
        }
        Modifiers { mods_depressed, mods_latched, mods_locked, .. } => {
            seat.inputs.push(Input::Modifiers(mods_depressed | mods_latched | mods_locked))
        }
        Leave { .. } => {
            seat.repeating = None;
            seat.inputs.push(Input::KeyboardLeave);
        }
        RepeatInfo { rate, delay } => {
            let pace = || (Duration::from_millis(delay.max(0) as u64), Duration::from_secs(1) / rate as u32);
            seat.repeat_pace = (rate > 0).then(pace);
        }
        _ => {}
    }
}

fn on_field(State { seat, .. }: &mut State, _: &ZwpTextInputV3, event: field::Event, _: &()) {
    match event {
        field::Event::Enter { .. } => {
            seat.field_has_focus = true;
            seat.update_field();
        }
        field::Event::Leave { .. } => seat.field_has_focus = false,
        field::Event::DeleteSurroundingText { before_length, .. } => seat.edit.0 = before_length,
        field::Event::CommitString { text } => seat.edit.1 = text.unwrap_or_default(),
        field::Event::Done { .. } => {
            let (erased, text) = std::mem::take(&mut seat.edit);
            seat.inputs.push(Input::Text { erased, text });
        }
        _ => {}
    }
}

impl Dispatch<WlSeat, ()> for State {
    fn event(it: &mut State, seat: &WlSeat, event: wl_seat::Event, _: &(), _: &Connection, queue: &QueueHandle<State>) {
        let wl_seat::Event::Capabilities { capabilities: WEnum::Value(devices) } = event else { return };
        let new: Capability = devices - it.seat.devices.replace(devices).unwrap_or(Capability::empty());
        new.contains(Capability::Touch).then(|| seat.get_touch(queue, ()));
        new.contains(Capability::Pointer).then(|| seat.get_pointer(queue, ()));
        new.contains(Capability::Keyboard).then(|| seat.get_keyboard(queue, ()));
    }
}

on_event!(State, WlTouch: (), on_touch);
on_event!(State, WlPointer: (), on_pointer);
on_event!(State, WlKeyboard: (), on_keyboard);
on_event!(State, ZwpTextInputV3: (), on_field);
