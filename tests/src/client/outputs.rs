//! Globals as they are announced, and what outputs say of themselves.

use wayland_client::globals::GlobalListContents;
use wayland_client::protocol::wl_output::{self, WlOutput};
use wayland_client::protocol::wl_registry::{self, WlRegistry};
use wayland_glue::on_event;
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

fn on_output(state: &mut State, output: &WlOutput, event: wl_output::Event, _: &()) {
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

on_event!(State, WlRegistry: GlobalListContents, |state, registry, event, _| {
    if let wl_registry::Event::Global { name, interface, version } = event {
        state.add_global(registry, name, interface, version);
    }
});
on_event!(State, ZxdgOutputV1: (), |state, _, event, _| {
    if let zxdg_output_v1::Event::LogicalSize { width, height } = event {
        state.events.push(Event::OutputLogicalSize((width, height)));
    }
});
on_event!(State, WlOutput: (), on_output);
