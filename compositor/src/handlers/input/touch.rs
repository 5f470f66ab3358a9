//! Fingers on a touchscreen.

use smithay::backend::input::TouchSlot;
use smithay::input::touch::{DownEvent, MotionEvent, TouchDownGrab, UpEvent};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::SERIAL_COUNTER;

use super::{Held, focus_of, unscaled};
use crate::daemon::state::State;
use crate::scene::Location;
use crate::system::now_millis;

impl State {
    pub fn touch_down(&mut self, slot: TouchSlot, location: Location, time: u32) {
        if !self.admit(Held::Finger(slot), true) {
            return;
        }
        if std::mem::take(&mut self.input.cursor.in_use) {
            self.outputs.mark_dirty();
        }
        let under = self.surface_at(location);
        // A client sees touches on its own surfaces, and closes its menus by itself.
        let owner = self.input.focused.as_ref().map(Resource::id);
        if !under.as_ref().zip(owner).is_some_and(|(target, owner)| target.surface.id().same_client_as(&owner)) {
            self.dismiss_popups();
        }
        if let Some(target) = &under {
            self.click(&target.surface);
            self.input.fingers.push((slot, target.clone()));
        }
        // smithay's implicit grab would send this finger to the surface that the first one touched.
        let touch = self.input.touch.clone();
        if touch.with_grab(|_, grab| grab.is::<TouchDownGrab<State>>()) == Some(true) {
            touch.unset_grab(self);
        }
        let location = unscaled(location, under.as_ref());
        touch.down(
            self,
            focus_of(under.as_ref()),
            &DownEvent { slot, location, serial: SERIAL_COUNTER.next_serial(), time },
        );
    }

    pub fn touch_motion(&mut self, slot: TouchSlot, location: Location, time: u32) {
        if !self.input.swallowed.contains(&Held::Finger(slot)) && self.note_activity() {
            let under = focus_of(self.surface_at(location).as_ref());
            let touched = self.input.fingers.iter().find(|(other, _)| *other == slot);
            let location = unscaled(location, touched.map(|(_, target)| target));
            self.input.touch.clone().motion(self, under, &MotionEvent { slot, location, time });
        }
    }

    pub fn touch_up(&mut self, slot: TouchSlot, time: u32) {
        self.input.fingers.retain(|(other, _)| *other != slot);
        if self.admit(Held::Finger(slot), false) {
            self.input.touch.clone().up(self, &UpEvent { slot, serial: SERIAL_COUNTER.next_serial(), time });
        }
    }

    /// Ends the touches on a surface that is gone. The fingers do nothing more until they are lifted.
    pub fn lift_fingers_from(&mut self, surface: &WlSurface) {
        while let Some(&(slot, _)) = self.input.fingers.iter().find(|(_, touched)| touched.surface == *surface) {
            self.touch_up(slot, now_millis());
            self.touch_frame();
            self.input.swallowed.push(Held::Finger(slot));
        }
    }

    pub fn touch_frame(&mut self) {
        self.input.touch.clone().frame(self);
    }

    pub fn touch_cancel(&mut self) {
        self.input.fingers.clear();
        self.input.denied.retain(|(_, held)| !matches!(held, Held::Finger(_)));
        self.input.swallowed.retain(|held| !matches!(held, Held::Finger(_)));
        self.input.touch.clone().cancel(self);
    }
}
