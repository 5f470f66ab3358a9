//! Globals as they are announced, and what outputs say of themselves.

use wayland_client::globals::GlobalListContents;
use wayland_client::protocol::wl_output::{self, WlOutput};
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_client::{Connection, Dispatch, QueueHandle};
use wayland_protocols::xdg::xdg_output::zv1::client::zxdg_output_v1::{self, ZxdgOutputV1};

use super::State;
use crate::Event;

impl State {
    pub(super) fn add_global(&mut self, registry: &WlRegistry, name: u32, interface: String, version: u32) {
        if interface == "wl_output" {
            let output = registry.bind(name, version.min(4), &self.handle, ());
            self.globals.xdg_outputs.get_xdg_output(&output, &self.handle, ());
        }
        self.events.push(Event::Global { interface, version });
    }
}

impl Dispatch<WlRegistry, GlobalListContents> for State {
    fn event(
        state: &mut Self,
        registry: &WlRegistry,
        event: wl_registry::Event,
        _: &GlobalListContents,
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let wl_registry::Event::Global { name, interface, version } = event {
            state.add_global(registry, name, interface, version);
        }
    }
}

impl Dispatch<WlOutput, ()> for State {
    fn event(
        state: &mut Self,
        output: &WlOutput,
        event: wl_output::Event,
        _: &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        state.events.push(match event {
            wl_output::Event::Name { name } => {
                state.extensions.outputs.insert(name.clone(), output.clone());
                Event::OutputName(name)
            }
            wl_output::Event::Mode { width, height, refresh, .. } => {
                Event::OutputMode { size: (width, height), refresh_mhz: refresh }
            }
            _ => return,
        });
    }
}

impl Dispatch<ZxdgOutputV1, ()> for State {
    fn event(
        state: &mut Self,
        _: &ZxdgOutputV1,
        event: zxdg_output_v1::Event,
        _: &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let zxdg_output_v1::Event::LogicalSize { width, height } = event {
            state.events.push(Event::OutputLogicalSize((width, height)));
        }
    }
}
