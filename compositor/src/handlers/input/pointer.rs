//! Pointer motion, buttons and scrolling, within any constraint that the app has set.

use std::time::Instant;

use smithay::backend::input::ButtonState;
use smithay::input::pointer::{AxisFrame, ButtonEvent, ClickGrab, MotionEvent, RelativeMotionEvent};
use smithay::utils::SERIAL_COUNTER;
use smithay::wayland::pointer_constraints::{PointerConstraint, with_pointer_constraint};

use super::{Held, focus_of, unscaled};
use crate::daemon::state::State;
use crate::scene::{Location, Target};
use crate::system::now_millis;

impl State {
    fn pointer_location(&self) -> Location {
        self.input.cursor.location().unwrap_or_else(|| self.outputs.locate(None, 0.5, 0.5).into())
    }

    /// A mouse has moved by `delta`, which was `raw` before acceleration.
    pub fn pointer_by(&mut self, delta: Location, raw: Location, time_micros: u64) {
        if self.note_activity() {
            let (pointer, under) = (self.input.pointer.clone(), self.surface_at(self.pointer_location()));
            pointer.relative_motion(
                self,
                focus_of(under.as_ref()),
                &RelativeMotionEvent { delta, delta_unaccel: raw, utime: time_micros },
            );
            self.pointer_to(self.pointer_location() + delta, (time_micros / 1000) as u32);
        }
    }

    pub fn pointer_to(&mut self, location: Location, time: u32) {
        if !self.note_activity() {
            return;
        }
        (self.input.cursor.in_use, self.input.cursor.used_at) = (true, Some(Instant::now()));
        // Against the edge of a confinement, it goes as far as it may, or slides along.
        let (here, there) = (self.pointer_location(), self.confine(location));
        let near = self.within_focus(there);
        match [there, near, (near.x, here.y).into(), (here.x, near.y).into()]
            .into_iter()
            .find(|to| self.constraint_allows(*to))
        {
            Some(location) => self.point_at(location, time),
            None => self.input.pointer.clone().frame(self),
        }
    }

    /// The nearest pixel of the surface that the pointer is over.
    fn within_focus(&self, location: Location) -> Location {
        let Some(Target { area, .. }) = &self.input.hovered else { return location };
        let within = |value: f64, start: i32, end: i32| value.min(f64::from(end - 1)).max(start.into());
        (within(location.x, area.x, area.right()), within(location.y, area.y, area.bottom())).into()
    }

    /// Moves the pointer, or with its own location just finds what is under it now.
    pub(super) fn point_at(&mut self, location: Location, time: u32) {
        self.input.cursor.move_to(location);
        let (pointer, under) = (self.input.pointer.clone(), self.surface_at(location));
        self.input.hovered = under.clone();
        let is_dragging = pointer.with_grab(|_, grab| grab.is::<ClickGrab<State>>()) == Some(true);
        let location = unscaled(location, if is_dragging { self.input.pressed.as_ref() } else { under.as_ref() });
        pointer.motion(
            self,
            focus_of(under.as_ref()),
            &MotionEvent { location, serial: SERIAL_COUNTER.next_serial(), time },
        );
        pointer.frame(self);
        self.activate_constraint();
        self.outputs.mark_dirty();
    }

    /// As [`follow_scene`](Self::follow_scene), without waiting for the next frame.
    pub fn follow_clients(&mut self) {
        self.follow_scene(State::surface_at);
    }

    /// Tells the surface that has come to lie under a resting pointer, or has moved under it.
    pub fn follow_scene(&mut self, under: impl FnOnce(&State, Location) -> Option<Target>) {
        let Some(location) = self.input.cursor.location().map(|location| self.confine(location)) else {
            return;
        };
        let under = under(self, location);
        if std::mem::replace(&mut self.input.hovered, under.clone()) != under {
            self.point_at(location, now_millis());
        }
    }

    fn constraint_allows(&self, to: Location) -> bool {
        let Some(surface) = self.input.pointer.current_focus() else { return true };
        let target = self.surface_at(to).filter(|under| under.surface == surface);
        with_pointer_constraint(&surface, &self.input.pointer, |constraint| match constraint.as_deref() {
            Some(constraint) if constraint.is_active() => match (constraint, target) {
                (PointerConstraint::Confined(_), Some(target)) => is_inside(constraint, target.local(to)),
                _ => false,
            },
            _ => true,
        })
    }

    /// A constraint takes hold once the pointer is in its region. smithay ends it on leaving.
    pub fn activate_constraint(&mut self) {
        let location = self.pointer_location();
        let Some(target) = self.surface_at(location) else { return };
        if self.input.pointer.current_focus().as_ref() == Some(&target.surface) {
            with_pointer_constraint(&target.surface, &self.input.pointer, |constraint| {
                constraint
                    .filter(|it| !it.is_active() && is_inside(it, target.local(location)))
                    .inspect(|it| it.activate());
            });
        }
    }

    pub fn pointer_button(&mut self, button: u32, state: ButtonState, time: u32) {
        if !self.admit(Held::Button(button), state == ButtonState::Pressed) {
            return;
        }
        // A click may be the first that a mouse does.
        if self.input.cursor.location().is_none() {
            self.pointer_to(self.pointer_location(), time);
        }
        let pointer = self.input.pointer.clone();
        if let Some(surface) = pointer.current_focus().filter(|_| state == ButtonState::Pressed) {
            self.click(&surface);
        }
        if !pointer.is_grabbed() {
            self.input.pressed = self.input.hovered.clone();
        }
        pointer.button(self, &ButtonEvent { button, state, serial: SERIAL_COUNTER.next_serial(), time });
        pointer.frame(self);
        // The end of a drag lets the pointer enter what it is over.
        if !pointer.is_grabbed()
            && pointer.current_focus() != self.input.hovered.as_ref().map(|target| target.surface.clone())
        {
            self.point_at(self.pointer_location(), time);
        }
    }

    pub fn pointer_axis(&mut self, frame: AxisFrame) {
        if self.note_activity() {
            let pointer = self.input.pointer.clone();
            pointer.axis(self, frame);
            pointer.frame(self);
        }
    }
}

fn is_inside(constraint: &PointerConstraint, point: Location) -> bool {
    constraint.region().is_none_or(|region| region.contains(point.to_i32_floor()))
}
