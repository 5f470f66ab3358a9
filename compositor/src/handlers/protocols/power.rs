//! `zwlr_output_power_v1` for privileged clients, and `zwp_idle_inhibit_v1` for all.

use hwcd_output::Outputs;
use smithay::output::Output;
use smithay::reexports::wayland_protocols_wlr::output_power_management::v1::server::{
    zwlr_output_power_manager_v1::{self as manager, ZwlrOutputPowerManagerV1 as Manager},
    zwlr_output_power_v1::{Error, Mode, Request, ZwlrOutputPowerV1 as Switch},
};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource, WEnum};
use smithay::wayland::idle_inhibit::{IdleInhibitHandler, IdleInhibitManagerState};

use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::is_privileged;
use crate::daemon::state::State;

pub fn create_globals(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(1, ());
    IdleInhibitManagerState::new::<State>(wayland);
}

/// The power objects, each with the mode that it was last told.
#[derive(Default)]
pub struct Switches(Vec<(Switch, Option<bool>)>);

impl Switches {
    /// Tells each object of any change to its output.
    pub fn update(&mut self, outputs: &Outputs) {
        self.0.retain_mut(|(switch, told)| {
            let head =
                outputs.heads().iter().find(|head| Some(head.name()) == switch.data::<String>().map(String::as_str));
            let powered = head.filter(|head| head.view.is_some()).map(|head| head.powered);
            match powered {
                Some(on) if told.replace(on) != Some(on) => switch.mode(if on { Mode::On } else { Mode::Off }),
                Some(_) => {}
                None => switch.failed(),
            }
            powered.is_some()
        });
    }
}

fn on_manager(Call { state, init, .. }: Call<'_, '_, Manager, ()>, request: manager::Request) -> Handled {
    if let manager::Request::GetOutputPower { id, output } = request {
        let name = Output::from_resource(&output).map(|output| output.name()).unwrap_or_default();
        state.protocols.switches.0.push((init.init(id, name), None));
        state.protocols.switches.update(&state.outputs);
    }
    Ok(())
}

fn on_switch(Call { state, resource, data, .. }: Call<'_, '_, Switch, String>, request: Request) -> Handled {
    match request {
        Request::SetMode { mode: WEnum::Unknown(value) } => {
            return Err(Fault::new(Error::InvalidMode, format!("{value} is no power mode")));
        }
        Request::SetMode { mode } if state.set_power(Some(data), mode == WEnum::Value(Mode::On)).is_err() => {
            resource.failed()
        }
        _ => {}
    }
    Ok(())
}

fn forget(state: &mut State, switch: &Switch, _: &String) {
    state.protocols.switches.0.retain(|(other, _)| other != switch);
}

impl IdleInhibitHandler for State {
    fn inhibit(&mut self, surface: WlSurface) {
        self.idle.inhibit(surface);
        self.outputs.mark_dirty();
    }

    fn uninhibit(&mut self, surface: WlSurface) {
        self.idle.uninhibit(&surface);
        self.outputs.mark_dirty();
    }
}

global!(Manager: (), only: is_privileged);
dispatch!(Manager: (), request: on_manager);
dispatch!(Switch: String, request: on_switch, destroyed: forget);
smithay::delegate_idle_inhibit!(State);
