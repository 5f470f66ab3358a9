//! Turns libinput's events into the seat's.

use hwcd_config::current::{DeviceConfig, InputConfig};
use hwcd_config::{DeviceClass, DeviceId};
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

/// The class and the device that an event is allowed or denied by. What ends a press has none, so that nothing is
/// left held down when a reload denies it.
fn source_of(event: &InputEvent<Libinput>) -> Option<(DeviceClass, Device)> {
    use DeviceClass::{Keyboard, Pointer, Touch};
    match event {
        InputEvent::Keyboard { event } => (event.state() == KeyState::Pressed).then(|| (Keyboard, event.device())),
        InputEvent::PointerButton { event } => {
            (PointerButtonEvent::state(event) == ButtonState::Pressed).then(|| (Pointer, event.device()))
        }
        InputEvent::PointerMotion { event } => Some((Pointer, event.device())),
        InputEvent::PointerMotionAbsolute { event } => Some((Pointer, event.device())),
        InputEvent::PointerAxis { event } => Some((Pointer, event.device())),
        InputEvent::TouchDown { event } => Some((Touch, event.device())),
        InputEvent::TouchMotion { event } => Some((Touch, event.device())),
        _ => None,
    }
}

fn id_of(device: &Device) -> DeviceId {
    DeviceId(device.id_vendor() as u16, device.id_product() as u16)
}

fn table_for<'a>(device: &Device, config: &'a InputConfig) -> Option<&'a DeviceConfig> {
    config.device(device.name(), id_of(device))
}

fn is_allowed((class, device): (DeviceClass, Device), config: &InputConfig) -> bool {
    table_for(&device, config).and_then(|table| table.allow).unwrap_or(!config.deny.contains(&class))
}

/// A device that lacks a setting refuses it, which is no fault.
pub(super) fn configure(device: &mut Device, config: &InputConfig) {
    let _ = device.config_tap_set_enabled(true);
    let calibration = table_for(device, config).and_then(|table| table.calibration);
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
        if source_of(&event).is_some_and(|source| !is_allowed(source, &self.config.input)) {
            return self.input.denied.extend(pressed_by(&event, true));
        }
        // Another device may hold the same key, so a release is swallowed only for the one that was denied.
        if let Some(release) = pressed_by(&event, false)
            && self.input.denied.extract_if(.., |denied| *denied == release).count() > 0
        {
            return;
        }
        match event {
            InputEvent::DeviceAdded { mut device } => {
                info!(self.log, "input device"; "name" => format!("{:?}", device.name()), "id" => %id_of(&device));
                configure(&mut device, &self.config.input);
                self.input.devices.push(device);
            }
            InputEvent::DeviceRemoved { device } => {
                self.input.devices.retain(|other| *other != device);
                self.input.denied.retain(|(other, _)| *other != device);
            }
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
        let configured = table_for(&device, &self.config.input).and_then(|table| table.output.as_ref());
        // udev's WL_OUTPUT is the other way to say it.
        let output = configured.map(ToString::to_string).or_else(|| device.output_name().map(str::to_owned));
        self.outputs.locate(output.as_deref(), event.x_transformed(1), event.y_transformed(1)).into()
    }
}

/// What an event presses, or else what it releases, and on which device.
fn pressed_by(event: &InputEvent<Libinput>, down: bool) -> Option<(Device, Held)> {
    match event {
        InputEvent::Keyboard { event } if (event.state() == KeyState::Pressed) == down => {
            Some((event.device(), Held::Key(event.key_code())))
        }
        InputEvent::PointerButton { event } if (PointerButtonEvent::state(event) == ButtonState::Pressed) == down => {
            Some((event.device(), Held::Button(event.button_code())))
        }
        InputEvent::TouchDown { event } if down => Some((event.device(), Held::Finger(event.slot()))),
        InputEvent::TouchUp { event } if !down => Some((event.device(), Held::Finger(event.slot()))),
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
