//! Turns libinput's events into the seat's.

use hwcd_config::{DeviceClass, InputConfig};
use slog::info;
use smithay::backend::input::{
    AbsolutePositionEvent, Axis, AxisSource, ButtonState, Event, InputEvent, KeyState, KeyboardKeyEvent,
    PointerAxisEvent, PointerButtonEvent, PointerMotionEvent, TouchEvent,
};
use smithay::backend::libinput::LibinputInputBackend as Libinput;
use smithay::input::pointer::AxisFrame;
use smithay::reexports::input::{self, Device};

use super::Held;
use crate::daemon::state::State;
use crate::scene::Location;

/// The class that `input.deny` knows an event by. What ends a press has none, so that nothing is
/// left held down when a reload denies its class.
fn class_of(event: &InputEvent<Libinput>) -> Option<DeviceClass> {
    match event {
        InputEvent::Keyboard { event } => (event.state() == KeyState::Pressed).then_some(DeviceClass::Keyboard),
        InputEvent::PointerButton { event } => {
            (PointerButtonEvent::state(event) == ButtonState::Pressed).then_some(DeviceClass::Pointer)
        }
        InputEvent::PointerMotion { .. }
        | InputEvent::PointerMotionAbsolute { .. }
        | InputEvent::PointerAxis { .. } => Some(DeviceClass::Pointer),
        InputEvent::TouchDown { .. } | InputEvent::TouchMotion { .. } => Some(DeviceClass::Touch),
        _ => None,
    }
}

/// A device that lacks a setting refuses it, which is no fault.
pub(super) fn configure(device: &mut Device, config: &InputConfig) {
    let _ = device.config_tap_set_enabled(true);
    let calibration = config.device(device.name()).and_then(|device| device.calibration);
    let matrix = calibration.map(|matrix| matrix.map(|n| n as f32)).or(device.config_calibration_default_matrix());
    let _ = device.config_calibration_set_matrix(matrix.unwrap_or([1.0, 0.0, 0.0, 0.0, 1.0, 0.0]));
}

impl State {
    /// Handles what libinput queues when it opens or closes its devices. That wakes nobody, so
    /// they would be configured only after their first touch.
    pub fn take_queued_input(&mut self, libinput: input::Libinput) {
        use input::event::{DeviceEvent, EventTrait, KeyboardEvent, PointerEvent, TouchEvent};
        for event in libinput {
            let device = EventTrait::device(&event);
            self.handle_libinput(match event {
                input::Event::Device(DeviceEvent::Added(_)) => InputEvent::DeviceAdded { device },
                input::Event::Device(DeviceEvent::Removed(_)) => InputEvent::DeviceRemoved { device },
                // Closing a device releases what was held down on it.
                input::Event::Keyboard(KeyboardEvent::Key(event)) => InputEvent::Keyboard { event },
                input::Event::Pointer(PointerEvent::Button(event)) => InputEvent::PointerButton { event },
                input::Event::Touch(TouchEvent::Up(event)) => InputEvent::TouchUp { event },
                input::Event::Touch(TouchEvent::Cancel(event)) => InputEvent::TouchCancel { event },
                input::Event::Touch(TouchEvent::Frame(event)) => InputEvent::TouchFrame { event },
                _ => continue,
            });
        }
    }

    pub fn handle_libinput(&mut self, event: InputEvent<Libinput>) {
        if class_of(&event).is_some_and(|class| self.config.input.deny.contains(&class)) {
            return self.input.swallowed.extend(pressed_by(&event));
        }
        match event {
            InputEvent::DeviceAdded { mut device } => {
                info!(self.log, "input device"; "name" => format!("{:?}", device.name()));
                configure(&mut device, &self.config.input);
                self.input.devices.push(device);
            }
            InputEvent::DeviceRemoved { device } => self.input.devices.retain(|other| *other != device),
            InputEvent::Keyboard { event } => self.key(event.key_code(), event.state(), event.time_msec()),
            InputEvent::PointerMotion { event } => {
                self.pointer_by(event.delta(), event.delta_unaccel(), event.time());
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
        let device = event.device();
        let configured = self.config.input.device(device.name()).and_then(|device| device.output.as_ref());
        // udev's WL_OUTPUT is the other way to say it.
        let output = configured.map(ToString::to_string).or_else(|| device.output_name().map(str::to_owned));
        self.outputs.locate(output.as_deref(), event.x_transformed(1), event.y_transformed(1)).into()
    }
}

/// What a denied event presses, so that its release can be swallowed too.
fn pressed_by(event: &InputEvent<Libinput>) -> Option<Held> {
    match event {
        InputEvent::Keyboard { event } => Some(Held::Key(event.key_code())),
        InputEvent::PointerButton { event } => Some(Held::Button(event.button_code())),
        InputEvent::TouchDown { event } => Some(Held::Finger(event.slot())),
        _ => None,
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
