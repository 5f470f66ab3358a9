//! `zwlr_foreign_toplevel_manager_v1`, by which a privileged client lists and switches the windows.

use hwcd_status::WindowStatus;
use smithay::reexports::wayland_protocols_wlr::foreign_toplevel::v1::server::{
    zwlr_foreign_toplevel_handle_v1::{self as handle, ZwlrForeignToplevelHandleV1 as Handle},
    zwlr_foreign_toplevel_manager_v1::{self as manager, ZwlrForeignToplevelManagerV1 as Manager},
};
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};

use super::dispatch::{Call, Handled, dispatch, global};
use super::is_privileged;
use crate::daemon::state::State;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(2, ());
}

/// What a client knows of a window.
#[derive(Default, PartialEq)]
struct Told {
    app_id: String,
    title: String,
    states: Vec<handle::State>,
    outputs: Vec<WlOutput>,
}

/// One for each window. A handle's data is its window's id.
type Handles = Vec<(Handle, Option<Told>)>;

#[derive(Default)]
pub struct Listings(Vec<(Manager, Handles)>);

/// The protocol's strings have to fit a message with room to spare.
fn shortened(text: &str) -> String {
    text.chars().take(512).collect()
}

fn tell(handle: &Handle, now: Told, before: &mut Option<Told>) {
    if before.as_ref() == Some(&now) {
        return;
    }
    let old = before.take().unwrap_or_default().outputs;
    handle.app_id(now.app_id.clone());
    handle.title(now.title.clone());
    old.iter()
        .filter(|output| output.is_alive() && !now.outputs.contains(output))
        .for_each(|left| handle.output_leave(left));
    now.outputs.iter().filter(|output| !old.contains(output)).for_each(|entered| handle.output_enter(entered));
    handle.state(now.states.iter().flat_map(|state| (*state as u32).to_ne_bytes()).collect());
    handle.done();
    *before = Some(now);
}

impl State {
    /// Call it when windows or their names have changed.
    pub fn announce_windows(&mut self) {
        let windows: Vec<(u64, WindowStatus)> =
            if self.protocols.listings.0.is_empty() { return } else { self.window_status() };
        for (manager, handles) in &mut self.protocols.listings.0 {
            let Some(client) = manager.client() else { continue };
            let is_gone = |handle: &Handle| windows.iter().all(|(id, _)| handle.data() != Some(id));
            handles.extract_if(.., |(handle, _)| is_gone(handle)).for_each(|(handle, _)| handle.closed());
            for (id, window) in &windows {
                if handles.iter().all(|(handle, _)| handle.data() != Some(id)) {
                    let new = client.create_resource::<Handle, u64, State>(&self.wayland, manager.version(), *id);
                    handles.extend(new.ok().inspect(|handle| manager.toplevel(handle)).map(|handle| (handle, None)));
                }
                let Some((handle, told)) = handles.iter_mut().find(|(handle, _)| handle.data() == Some(id)) else {
                    continue;
                };
                let states = [
                    (handle::State::Activated, window.focused),
                    (handle::State::Minimized, window.area.is_none()),
                    (handle::State::Fullscreen, !window.dialog && handle.version() >= 2),
                ];
                let now = Told {
                    app_id: shortened(&window.app_id),
                    title: shortened(&window.title),
                    states: states.into_iter().filter_map(|(state, is_on)| is_on.then_some(state)).collect(),
                    outputs: self.screens.bound_by(&client, &window.outputs),
                };
                tell(handle, now, told);
            }
        }
    }
}

fn bound(state: &mut State, manager: &Manager, _: &()) {
    state.protocols.listings.0.push((manager.clone(), Vec::new()));
    state.announce_windows();
}

fn on_manager(call: Call<'_, '_, Manager, ()>, _stop: manager::Request) -> Handled {
    forget(call.state, call.resource, &());
    call.resource.finished();
    Ok(())
}

fn forget(state: &mut State, manager: &Manager, _: &()) {
    state.protocols.listings.0.retain(|(other, _)| other != manager);
}

fn on_handle(Call { state, data: id, .. }: Call<'_, '_, Handle, u64>, request: handle::Request) -> Handled {
    use handle::Request;
    match (request, state.shell.group_of(*id)) {
        (Request::Activate { .. } | Request::UnsetMinimized, _) => state.shell.raise(*id),
        (Request::SetMinimized, Some(group)) => state.shell.hide(group),
        (Request::Close, _) => state.shell.close(*id),
        _ => {}
    }
    Ok(())
}

global!(Manager: (), bound: bound, only: is_privileged);
dispatch!(Manager: (), request: on_manager, destroyed: forget);
dispatch!(Handle: u64, request: on_handle);
