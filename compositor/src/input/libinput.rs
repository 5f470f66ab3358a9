//! Turns libinput's events into the seat's.

use smithay::backend::input::{
    AbsolutePositionEvent, Axis, AxisSource, Event, InputEvent, KeyboardKeyEvent, PointerAxisEvent, PointerButtonEvent,
    PointerMotionEvent, TouchEvent,
};
use smithay::backend::libinput::LibinputInputBackend as Libinput;
use smithay::input::pointer::AxisFrame;

use super::Location;
use crate::state::State;

impl State {
    pub fn handle_libinput(&mut self, event: InputEvent<Libinput>) {
        match event {
            InputEvent::DeviceAdded { mut device } => {
                // Only touchpads have this setting.
                let _ = device.config_tap_set_enabled(true);
            }
            InputEvent::Keyboard { event } => self.key(event.key_code(), event.state(), event.time_msec()),
            InputEvent::PointerMotion { event } => {
                self.pointer_to(self.pointer_location() + event.delta(), event.time_msec());
            }
            InputEvent::PointerMotionAbsolute { event } => self.pointer_to(self.locate(&event), event.time_msec()),
            InputEvent::PointerButton { event } => {
                self.pointer_button(event.button_code(), PointerButtonEvent::state(&event), event.time_msec());
            }
            InputEvent::PointerAxis { event } => self.pointer_axis(axis_frame(&event)),
            InputEvent::TouchDown { event } => self.touch_down(event.slot(), self.locate(&event), event.time_msec()),
            InputEvent::TouchMotion { event } => {
                self.touch_motion(event.slot(), self.locate(&event), event.time_msec())
            }
            InputEvent::TouchUp { event } => self.touch_up(event.slot(), event.time_msec()),
            InputEvent::TouchFrame { .. } => self.touch_frame(),
            InputEvent::TouchCancel { .. } => self.touch_cancel(),
            _ => {}
        }
    }

    fn locate(&self, event: &impl AbsolutePositionEvent<Libinput>) -> Location {
        self.outputs.locate(None, event.x_transformed(1), event.y_transformed(1))
    }
}

fn axis_frame(event: &impl PointerAxisEvent<Libinput>) -> AxisFrame {
    let mut frame = AxisFrame::new(event.time_msec()).source(event.source());
    for axis in [Axis::Horizontal, Axis::Vertical] {
        match event.amount(axis) {
            Some(0.0) if event.source() == AxisSource::Finger => frame = frame.stop(axis),
            Some(0.0) | None => {}
            Some(amount) => {
                frame = frame.relative_direction(axis, event.relative_direction(axis)).value(axis, amount);
                if let Some(v120) = event.amount_v120(axis) {
                    frame = frame.v120(axis, v120 as i32);
                }
            }
        }
    }
    frame
}
