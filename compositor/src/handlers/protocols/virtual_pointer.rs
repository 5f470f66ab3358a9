//! `zwlr_virtual_pointer_v1`, for privileged clients such as a VNC server.

use std::sync::{Mutex, PoisonError};

use smithay::backend::input::{Axis, AxisSource, ButtonState};
use smithay::input::pointer::AxisFrame;
use smithay::output::Output;
use smithay::reexports::wayland_protocols_wlr::virtual_pointer::v1::server::{
    zwlr_virtual_pointer_manager_v1::{self as manager, ZwlrVirtualPointerManagerV1 as Manager},
    zwlr_virtual_pointer_v1::{Error, Request, ZwlrVirtualPointerV1 as Pointer},
};
use smithay::reexports::wayland_server::protocol::wl_pointer;
use smithay::reexports::wayland_server::{DisplayHandle, WEnum};

use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::is_privileged;
use crate::daemon::state::State;
use crate::scene::bounded;
use crate::system::now_millis;

/// A client that sends no frames has its requests carried out in batches of this many.
const MAX_QUEUED: usize = 64;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(2, ());
}

#[derive(Default)]
struct Device {
    /// The output that absolute positions are on; with none, the first.
    output: Option<String>,
    /// Requests that wait for their frame.
    queued: Vec<Request>,
    scroll: Option<AxisFrame>,
    pressed: Vec<u32>,
}

impl Device {
    fn scroll(&mut self, change: impl FnOnce(AxisFrame) -> AxisFrame) {
        self.scroll = Some(change(self.scroll.unwrap_or_else(|| AxisFrame::new(now_millis()))));
    }
}

fn on_manager(call: Call<'_, '_, Manager, ()>, request: manager::Request) -> Handled {
    let (id, output) = match request {
        manager::Request::CreateVirtualPointer { id, .. } => (id, None),
        manager::Request::CreateVirtualPointerWithOutput { id, output, .. } => (id, output),
        _ => return Ok(()),
    };
    let output = output.as_ref().and_then(Output::from_resource).map(|output| output.name());
    call.init.init(id, Mutex::new(Device { output, ..Device::default() }));
    Ok(())
}

fn axis_of(axis: WEnum<wl_pointer::Axis>) -> Result<Axis, Fault> {
    match axis {
        WEnum::Value(wl_pointer::Axis::VerticalScroll) => Ok(Axis::Vertical),
        WEnum::Value(wl_pointer::Axis::HorizontalScroll) => Ok(Axis::Horizontal),
        _ => Err(Fault::new(Error::InvalidAxis, "there is no such axis")),
    }
}

fn source_of(source: WEnum<wl_pointer::AxisSource>) -> Result<AxisSource, Fault> {
    match source {
        WEnum::Value(wl_pointer::AxisSource::Wheel) => Ok(AxisSource::Wheel),
        WEnum::Value(wl_pointer::AxisSource::Finger) => Ok(AxisSource::Finger),
        WEnum::Value(wl_pointer::AxisSource::Continuous) => Ok(AxisSource::Continuous),
        WEnum::Value(wl_pointer::AxisSource::WheelTilt) => Ok(AxisSource::WheelTilt),
        _ => Err(Fault::new(Error::InvalidAxisSource, "there is no such axis source")),
    }
}

fn on_pointer(Call { state, data, .. }: Call<'_, '_, Pointer, Mutex<Device>>, request: Request) -> Handled {
    let mut device = data.lock().unwrap_or_else(PoisonError::into_inner);
    let ends_frame = matches!(request, Request::Frame);
    device.queued.push(request);
    if ends_frame || device.queued.len() >= MAX_QUEUED {
        std::mem::take(&mut device.queued)
            .into_iter()
            .try_for_each(|request| carry_out(state, &mut device, request))?;
    }
    Ok(())
}

fn carry_out(state: &mut State, device: &mut Device, request: Request) -> Handled {
    match request {
        Request::Motion { time, dx, dy } => state.pointer_by((dx, dy).into(), (dx, dy).into(), u64::from(time) * 1000),
        Request::MotionAbsolute { time, x, y, x_extent: width @ 1.., y_extent: height @ 1.. } => {
            let (x, y) = (f64::from(x) / f64::from(width), f64::from(y) / f64::from(height));
            let area = state.outputs.view(device.output.as_deref()).map(|view| view.upright());
            state.pointer_to(area.map(|view| view.locate(x, y)).unwrap_or_default().into(), time);
        }
        Request::Button { time, button, state: button_state } => {
            let pressed = button_state == WEnum::Value(wl_pointer::ButtonState::Pressed);
            // Button codes are those of evdev, which bounds how many can be down.
            if button <= 0x2ff && device.pressed.contains(&button) != pressed {
                device.pressed.retain(|other| *other != button);
                device.pressed.extend(pressed.then_some(button));
                state.pointer_button(button, if pressed { ButtonState::Pressed } else { ButtonState::Released }, time);
            }
        }
        Request::Axis { axis, value, .. } => {
            axis_of(axis).map(|axis| device.scroll(|frame| frame.value(axis, value)))?
        }
        Request::AxisStop { axis, .. } => axis_of(axis).map(|axis| device.scroll(|frame| frame.stop(axis)))?,
        Request::AxisSource { axis_source } => {
            source_of(axis_source).map(|source| device.scroll(|frame| frame.source(source)))?
        }
        Request::AxisDiscrete { axis, value, discrete, .. } => {
            let (axis, steps) = (axis_of(axis)?, bounded(discrete.saturating_mul(120)));
            device.scroll(|frame| AxisFrame { v120: None, ..frame }.value(axis, value).v120(axis, steps));
        }
        Request::Frame => device.scroll.take().into_iter().for_each(|frame| state.pointer_axis(frame)),
        _ => {}
    }
    Ok(())
}

/// A viewer that goes away in the middle of a drag must not leave the button down.
fn release_buttons(state: &mut State, _: &Pointer, device: &Mutex<Device>) {
    let pressed = std::mem::take(&mut device.lock().unwrap_or_else(PoisonError::into_inner).pressed);
    pressed.into_iter().for_each(|button| state.pointer_button(button, ButtonState::Released, now_millis()));
}

global!(Manager: (), only: is_privileged);
dispatch!(Manager: (), request: on_manager);
dispatch!(Pointer: Mutex<Device>, request: on_pointer, destroyed: release_buttons);
