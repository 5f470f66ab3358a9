//! The seat: from a key, a button or a position in the layout to the client that it is for.

mod blocking;
mod keyboard;
mod libinput;
mod pointer;
mod touch;

use anyhow::Result;
pub use blocking::is_blocked;
use hwcd_config::KeyboardConfig;
pub use keyboard::{check_keyboard, compile as compile_keymap};
use smithay::backend::input::{Keycode, TouchSlot};
use smithay::desktop::{PopupGrab, PopupKeyboardGrab, PopupPointerGrab, PopupUngrabStrategy};
use smithay::input::Seat;
use smithay::input::pointer::{Focus, PointerHandle};
use smithay::input::touch::TouchHandle;
use smithay::reexports::input::Device;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;

use crate::daemon::state::{Loop, State};
use crate::scene::{Cursor, Location, Target};

/// A surface, and where its top left corner is, as smithay takes them.
fn focus_of(target: Option<&Target>) -> Option<(WlSurface, Location)> {
    target.map(|target| (target.surface.clone(), target.corner()))
}

/// smithay only subtracts the corner, so for a surface that is shown scaled it gets the point that makes up for that.
fn unscaled(location: Location, target: Option<&Target>) -> Location {
    target.map_or(location, |target| target.corner() + target.local(location))
}

/// Something that goes down and comes up again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Held {
    Key(Keycode),
    Button(u32),
    Finger(TouchSlot),
}

pub struct Input {
    pub seat: Seat<State>,
    /// Until the seat is known to have its keyboard.
    compiling: Option<keyboard::Compiling>,
    pointer: PointerHandle<State>,
    touch: TouchHandle<State>,
    pub cursor: Cursor,
    devices: Vec<Device>,
    popup_grab: Option<PopupGrab<State>>,
    /// The window that was last given the keyboard.
    focused: Option<WlSurface>,
    /// What the pointer was last found to be over.
    hovered: Option<Target>,
    /// What it was over when its first button went down.
    pressed: Option<Target>,
    /// The keys that are down, and did not go to the app.
    diverted: Vec<(Keycode, keyboard::Route)>,
    /// What went down on a dark screen, and is still down.
    swallowed: Vec<Held>,
    /// What went down on a device that is denied, and is still down.
    denied: Vec<(Device, Held)>,
    /// The surface that each finger went down on.
    fingers: Vec<(TouchSlot, Target)>,
}

impl Input {
    /// The seat always has all three capabilities: many apps miss a device that comes late.
    pub fn new(mut seat: Seat<State>, keyboard: KeyboardConfig, event_loop: &Loop) -> Result<Input> {
        Ok(Input {
            pointer: seat.add_pointer(),
            touch: seat.add_touch(),
            compiling: Some(keyboard::start_compiling(seat.clone(), keyboard, event_loop)?),
            seat,
            cursor: Cursor::default(),
            devices: Vec::new(),
            popup_grab: None,
            focused: None,
            hovered: None,
            pressed: None,
            diverted: Vec::new(),
            swallowed: Vec::new(),
            denied: Vec::new(),
            fingers: Vec::new(),
        })
    }
}

impl State {
    pub fn configure_input(&mut self) {
        self.input.cursor.set_policy(self.config.input.cursor, self.outputs.locate(None, 0.5, 0.5).into());
        self.input.devices.iter_mut().for_each(|device| libinput::configure(device, &self.config.input));
    }

    /// The nearest point that is on an output.
    pub fn confine(&self, location: Location) -> Location {
        self.outputs.confine(location.into()).into()
    }

    fn surface_at(&self, location: Location) -> Option<Target> {
        self.shell.scene().surface_at(location)
    }

    /// Whether a press or a release is for the app. The press that wakes the screen is not, nor
    /// is its release, nor the other fingers of the same hand.
    fn admit(&mut self, held: Held, down: bool) -> bool {
        let was_swallowed = self.input.swallowed.extract_if(.., |other| *other == held).count() > 0;
        if !down {
            return !was_swallowed;
        }
        let is_finger = |held: &Held| matches!(held, Held::Finger(_));
        let admitted = self.note_activity() && !(is_finger(&held) && self.input.swallowed.iter().any(is_finger));
        self.input.swallowed.extend((!admitted).then_some(held));
        admitted
    }

    fn click(&mut self, surface: &WlSurface) {
        self.shell.click(surface);
        self.refocus();
    }

    /// Moves the keyboard to the surface that the shell wants it on.
    pub fn refocus(&mut self) {
        let wanted = self.shell.focused().cloned();
        if wanted != self.input.focused {
            self.dismiss_popups();
            self.input.focused = wanted.clone();
            if let Some(keyboard) = self.keyboard() {
                keyboard.set_focus(self, wanted, SERIAL_COUNTER.next_serial());
            }
            // smithay does not report a change to no focus.
            self.protocols.typing.set_focus(self.input.focused.clone());
            self.follow_typing();
        } else if self.input.popup_grab.as_ref().is_some_and(PopupGrab::has_ended) {
            self.dismiss_popups();
        }
    }

    pub fn start_popup_grab(&mut self, grab: PopupGrab<State>) {
        let (Some(keyboard), pointer, serial) = (self.keyboard(), self.input.pointer.clone(), grab.serial()) else {
            return;
        };
        keyboard.set_focus(self, grab.current_grab(), serial);
        keyboard.set_grab(self, PopupKeyboardGrab::new(&grab), serial);
        pointer.set_grab(self, PopupPointerGrab::new(&grab), serial, Focus::Keep);
        self.input.popup_grab = Some(grab);
    }

    fn dismiss_popups(&mut self) {
        let Some(mut grab) = self.input.popup_grab.take() else { return };
        grab.ungrab(PopupUngrabStrategy::All);
        let (Some(keyboard), pointer) = (self.keyboard(), self.input.pointer.clone()) else { return };
        let serial = SERIAL_COUNTER.next_serial();
        keyboard.unset_grab(self);
        keyboard.set_focus(self, self.input.focused.clone(), serial);
        if pointer.has_grab(grab.serial()) {
            pointer.unset_grab(self, serial, 0);
        }
        self.outputs.mark_dirty();
    }
}
