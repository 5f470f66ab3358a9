//! `wl_output`, and `zxdg_output_manager_v1`. The second is ours because smithay's panics on an
//! output that is gone, and never forgets an object.

use smithay::output::Output;
use smithay::reexports::wayland_protocols::xdg::xdg_output::zv1::server::{
    zxdg_output_manager_v1::{Request, ZxdgOutputManagerV1 as Manager},
    zxdg_output_v1::ZxdgOutputV1 as XdgOutput,
};
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::{DisplayHandle, Resource, delegate_dispatch, delegate_global_dispatch};
use smithay::wayland::output::{OutputHandler, OutputManagerState, OutputUserData, WlOutputData};

use super::dispatch::{Call, Handled, dispatch, global};
use crate::daemon::state::State;
use crate::screens::watch_place;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(3, ());
}

fn on_manager(call: Call<'_, '_, Manager, ()>, request: Request) -> Handled {
    let Request::GetXdgOutput { id, output: resource } = request else { return Ok(()) };
    let watcher = call.init.init(id, ());
    let Some(output) = Output::from_resource(&resource) else { return Ok(()) };
    if watcher.version() >= 2 {
        watcher.name(output.name());
        watcher.description(output.description());
    }
    watch_place(&output, watcher);
    if resource.version() >= 2 {
        resource.done();
    }
    Ok(())
}

impl OutputHandler for State {}

delegate_global_dispatch!(State: [WlOutput: WlOutputData] => OutputManagerState);
delegate_dispatch!(State: [WlOutput: OutputUserData] => OutputManagerState);
global!(Manager: ());
dispatch!(Manager: (), request: on_manager);
dispatch!(XdgOutput: ());
