//! `wl_output`, and `zxdg_output_manager_v1`. The second is ours because smithay's panics on an
//! output that is gone, and never forgets an object.

use std::cell::RefCell;

use smithay::output::Output;
use smithay::reexports::wayland_protocols::xdg::xdg_output::zv1::server::{
    zxdg_output_manager_v1::{Request, ZxdgOutputManagerV1 as Manager},
    zxdg_output_v1::ZxdgOutputV1 as XdgOutput,
};
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::{DisplayHandle, Resource, delegate_dispatch, delegate_global_dispatch};
use smithay::wayland::output::{OutputHandler, OutputManagerState, OutputUserData, WlOutputData};

use super::dispatch::{Call, Handled, dispatch, global};
use crate::state::State;

/// From this version on, `wl_output.done` ends a description.
const DONE_BY_OUTPUT: u32 = 3;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(3, ());
}

/// An output's place in the layout, and the objects that report it.
#[derive(Default)]
struct Place {
    area: hwc::Rect,
    watchers: Vec<XdgOutput>,
}

impl Place {
    fn with(output: &Output, action: impl FnOnce(&mut Place)) {
        let mut place = output.user_data().get_or_insert(RefCell::<Place>::default).borrow_mut();
        place.watchers.retain(Resource::is_alive);
        action(&mut place);
    }

    fn tell(&self, watcher: &XdgOutput) {
        watcher.logical_position(self.area.x, self.area.y);
        watcher.logical_size(self.area.width, self.area.height);
        if watcher.version() < DONE_BY_OUTPUT {
            watcher.done();
        }
    }
}

/// Call it just before the output's own state changes, which sends `wl_output.done`.
pub fn announce_place(output: &Output, area: hwc::Rect) {
    Place::with(output, |place| {
        place.area = area;
        place.watchers.iter().for_each(|watcher| place.tell(watcher));
    });
}

fn on_manager(call: Call<'_, '_, Manager, ()>, request: Request) -> Handled {
    let Request::GetXdgOutput { id, output: resource } = request else { return Ok(()) };
    let watcher = call.init.init(id, ());
    let Some(output) = Output::from_resource(&resource) else { return Ok(()) };
    if watcher.version() >= 2 {
        watcher.name(output.name());
        watcher.description(output.description());
    }
    Place::with(&output, |place| {
        place.tell(&watcher);
        place.watchers.push(watcher);
    });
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
