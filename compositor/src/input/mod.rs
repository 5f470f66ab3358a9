//! Keyboard, pointer and touch: from a position in the layout to the client that is there.

mod cursor;
mod libinput;

use anyhow::{Result, anyhow};
pub use cursor::Cursor;
use slog::warn;
use smithay::backend::input::{ButtonState, KeyState, Keycode, TouchSlot};
use smithay::desktop::{PopupGrab, PopupKeyboardGrab, PopupPointerGrab, PopupUngrabStrategy};
use smithay::input::keyboard::{FilterResult, KeyboardHandle, XkbConfig, keysyms};
use smithay::input::pointer::{self, AxisFrame, Focus, PointerHandle};
use smithay::input::touch::{self, TouchHandle};
use smithay::input::{Seat, SeatState};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::utils::{Clock, Logical, Monotonic, Point, SERIAL_COUNTER};

use crate::scene::Scene;
use crate::state::State;

pub type Location = Point<f64, Logical>;

const REPEAT_DELAY_MS: i32 = 400;
const REPEATS_PER_SECOND: i32 = 25;

pub struct Input {
    pub seat: Seat<State>,
    keyboard: KeyboardHandle<State>,
    pointer: PointerHandle<State>,
    touch: TouchHandle<State>,
    pub cursor: Cursor,
    popup_grab: Option<PopupGrab<State>>,
    /// The window that was last given the keyboard.
    focused: Option<WlSurface>,
}

impl Input {
    /// The seat always has all three capabilities: many apps miss a device that comes late.
    pub fn new(wayland: &DisplayHandle, seats: &mut SeatState<State>) -> Result<Input> {
        let mut seat = seats.new_wl_seat(wayland, "seat0");
        let keyboard = seat
            .add_keyboard(XkbConfig::default(), REPEAT_DELAY_MS, REPEATS_PER_SECOND)
            .map_err(|_| anyhow!("cannot load the keyboard layout; install xkb-data, and check XKB_DEFAULT_LAYOUT"))?;
        let (pointer, touch) = (seat.add_pointer(), seat.add_touch());
        Ok(Input { seat, keyboard, pointer, touch, cursor: Cursor::new()?, popup_grab: None, focused: None })
    }
}

impl State {
    fn surface_at(&self, location: Location) -> Option<(WlSurface, Location)> {
        Scene::of_windows(&self.shell).surface_at(location)
    }

    /// Moves the keyboard and the pointer to whatever window is now on top.
    pub fn refocus(&mut self) {
        let top = self.shell.focused().cloned();
        if top != self.input.focused {
            self.dismiss_popups();
            self.input.focused = top.clone();
            self.input.keyboard.clone().set_focus(self, top, SERIAL_COUNTER.next_serial());
        } else if self.input.popup_grab.as_ref().is_some_and(PopupGrab::has_ended) {
            self.dismiss_popups();
        }
        if let Some(location) = self.input.cursor.location() {
            self.pointer_to(location, Clock::<Monotonic>::new().now().as_millis());
        }
    }

    pub fn start_popup_grab(&mut self, grab: PopupGrab<State>) {
        let (keyboard, pointer, serial) = (self.input.keyboard.clone(), self.input.pointer.clone(), grab.serial());
        keyboard.set_focus(self, grab.current_grab(), serial);
        keyboard.set_grab(self, PopupKeyboardGrab::new(&grab), serial);
        pointer.set_grab(self, PopupPointerGrab::new(&grab), serial, Focus::Keep);
        self.input.popup_grab = Some(grab);
    }

    fn dismiss_popups(&mut self) {
        let Some(mut grab) = self.input.popup_grab.take() else { return };
        grab.ungrab(PopupUngrabStrategy::All);
        let (keyboard, pointer) = (self.input.keyboard.clone(), self.input.pointer.clone());
        let serial = SERIAL_COUNTER.next_serial();
        keyboard.unset_grab(self);
        keyboard.set_focus(self, self.input.focused.clone(), serial);
        if pointer.has_grab(grab.serial()) {
            pointer.unset_grab(self, serial, 0);
        }
        self.outputs.mark_dirty();
    }

    pub fn key(&mut self, key: Keycode, key_state: KeyState, time: u32) {
        let keyboard = self.input.keyboard.clone();
        let vt =
            keyboard.input(self, key, key_state, SERIAL_COUNTER.next_serial(), time, |_, _, symbols| {
                match symbols.modified_sym().raw() {
                    symbol @ keysyms::KEY_XF86Switch_VT_1..=keysyms::KEY_XF86Switch_VT_12 => {
                        FilterResult::Intercept((symbol - keysyms::KEY_XF86Switch_VT_1 + 1) as i32)
                    }
                    _ => FilterResult::Forward,
                }
            });
        if let (Some(vt), Some(seat), KeyState::Pressed) = (vt, &mut self.backend.seat, key_state)
            && let Err(error) = seat.switch_vt(vt)
        {
            warn!(self.log, "cannot switch to VT {vt}: {error}");
        }
    }

    pub fn pointer_location(&self) -> Location {
        self.input.cursor.location().unwrap_or_else(|| self.outputs.locate(None, 0.5, 0.5))
    }

    pub fn pointer_to(&mut self, location: Location, time: u32) {
        let location = self.outputs.confine(location);
        self.input.cursor.move_to(location);
        let (pointer, under) = (self.input.pointer.clone(), self.surface_at(location));
        pointer.motion(self, under, &pointer::MotionEvent { location, serial: SERIAL_COUNTER.next_serial(), time });
        pointer.frame(self);
        self.outputs.mark_dirty();
    }

    pub fn pointer_button(&mut self, button: u32, state: ButtonState, time: u32) {
        // A click may be the first that a mouse does, and the surface may have changed under it.
        let location = self.pointer_location();
        if self.input.pointer.current_focus() != self.surface_at(location).map(|(surface, _)| surface) {
            self.pointer_to(location, time);
        }
        let pointer = self.input.pointer.clone();
        pointer.button(self, &pointer::ButtonEvent { button, state, serial: SERIAL_COUNTER.next_serial(), time });
        pointer.frame(self);
    }

    pub fn pointer_axis(&mut self, frame: AxisFrame) {
        let pointer = self.input.pointer.clone();
        pointer.axis(self, frame);
        pointer.frame(self);
    }

    pub fn touch_down(&mut self, slot: TouchSlot, location: Location, time: u32) {
        let under = self.surface_at(location);
        // A client sees touches on its own surfaces, and closes its menus by itself.
        let owner = self.input.focused.as_ref().map(Resource::id);
        if !under.as_ref().zip(owner).is_some_and(|((surface, _), owner)| surface.id().same_client_as(&owner)) {
            self.dismiss_popups();
        }
        // smithay's implicit grab would send this finger to the surface that the first one touched.
        let touch = self.input.touch.clone();
        if touch.with_grab(|_, grab| grab.is::<touch::TouchDownGrab<State>>()) == Some(true) {
            touch.unset_grab(self);
        }
        touch.down(self, under, &touch::DownEvent { slot, location, serial: SERIAL_COUNTER.next_serial(), time });
    }

    pub fn touch_motion(&mut self, slot: TouchSlot, location: Location, time: u32) {
        let under = self.surface_at(location);
        self.input.touch.clone().motion(self, under, &touch::MotionEvent { slot, location, time });
    }

    pub fn touch_up(&mut self, slot: TouchSlot, time: u32) {
        self.input.touch.clone().up(self, &touch::UpEvent { slot, serial: SERIAL_COUNTER.next_serial(), time });
    }

    pub fn touch_frame(&mut self) {
        self.input.touch.clone().frame(self);
    }

    pub fn touch_cancel(&mut self) {
        self.input.touch.clone().cancel(self);
    }
}
