//! `wl_data_device`: the clipboard, and drag and drop.

#[cfg(feature = "x11")]
use {
    hwcd_xwm::Order,
    smithay::wayland::selection::{SelectionSource, SelectionTarget},
    std::os::fd::OwnedFd,
};

use smithay::input::Seat;
use smithay::reexports::wayland_server::protocol::wl_data_device::{self, WlDataDevice};
use smithay::reexports::wayland_server::protocol::wl_data_device_manager::{self, WlDataDeviceManager};
use smithay::reexports::wayland_server::protocol::wl_data_source::{self, WlDataSource};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource, delegate_global_dispatch};
use smithay::wayland::selection::SelectionHandler;
use smithay::wayland::selection::data_device::{
    ClientDndGrabHandler, DataDeviceHandler, DataDeviceState, DataDeviceUserData, DataSourceUserData,
    ServerDndGrabHandler, with_source_metadata,
};

use super::dispatch::{Call, Handled, dispatch};
use super::vet::vetted_dispatch;
use crate::clients::{ledger_of, limits};
use crate::daemon::state::State;
use crate::scene::Position;

pub struct Clipboard {
    state: DataDeviceState,
    /// smithay keeps a device until it is released, which a client that just exits never does.
    abandoned: Vec<WlDataDevice>,
    /// The MIME types of what a Wayland client copied last.
    #[cfg(feature = "x11")]
    pub types: Vec<String>,
}

impl Clipboard {
    pub fn new(wayland: &DisplayHandle) -> Clipboard {
        Clipboard {
            state: DataDeviceState::new::<State>(wayland),
            abandoned: Vec::new(),
            #[cfg(feature = "x11")]
            types: Vec::new(),
        }
    }
}

fn on_manager(mut call: Call<'_, '_, WlDataDeviceManager, ()>, request: wl_data_device_manager::Request) -> Handled {
    // A release can be made only during some request, though it uses nothing of that one.
    for resource in &std::mem::take(&mut call.state.protocols.clipboard.abandoned) {
        let Some(data) = resource.data::<DataDeviceUserData>() else { continue };
        let release = Call { state: call.state, client: call.client, resource, data, init: call.init };
        on_device(release, wl_data_device::Request::Release)?;
    }
    call.pass_on::<DataDeviceState>(request)
}

fn on_device(mut call: Call<'_, '_, WlDataDevice, DataDeviceUserData>, request: wl_data_device::Request) -> Handled {
    call.pass_on::<DataDeviceState>(request)
}

fn abandon(state: &mut State, device: &WlDataDevice, _: &DataDeviceUserData) {
    state.protocols.clipboard.abandoned.push(device.clone());
}

fn vet_source(
    _: &mut State,
    source: &WlDataSource,
    request: wl_data_source::Request,
) -> Option<wl_data_source::Request> {
    if matches!(request, wl_data_source::Request::Offer { .. }) {
        let offered = with_source_metadata(source, |metadata| metadata.mime_types.len()).ok()?;
        ledger_of(source).check(limits::MIME_TYPES, offered + 1);
    }
    Some(request)
}

impl SelectionHandler for State {
    type SelectionUserData = ();

    #[cfg(feature = "x11")]
    fn new_selection(&mut self, _: SelectionTarget, source: Option<SelectionSource>, _: Seat<State>) {
        self.protocols.clipboard.types = source.map(|source| source.mime_types()).unwrap_or_default();
        self.x11.iter().for_each(|x11| x11.send(Order::Offer(self.protocols.clipboard.types.clone())));
    }

    /// Only X11 clients have a selection that is the compositor's.
    #[cfg(feature = "x11")]
    fn send_selection(&mut self, _: SelectionTarget, mime: String, pipe: OwnedFd, _: Seat<State>, _: &()) {
        if let Some(x11) = &self.x11 {
            x11.send(Order::Fetch(mime, pipe));
        }
    }
}

impl DataDeviceHandler for State {
    fn data_device_state(&self) -> &DataDeviceState {
        &self.protocols.clipboard.state
    }
}

impl ClientDndGrabHandler for State {
    fn started(&mut self, _: Option<WlDataSource>, icon: Option<WlSurface>, _: Seat<State>) {
        self.input.cursor.drag_icon = icon.map(|icon| (icon, Position::default()));
        self.outputs.mark_dirty();
    }

    fn dropped(&mut self, _: Option<WlSurface>, _: bool, _: Seat<State>) {
        self.input.cursor.drag_icon = None;
        self.outputs.mark_dirty();
    }
}

impl ServerDndGrabHandler for State {}

delegate_global_dispatch!(State: [WlDataDeviceManager: ()] => DataDeviceState);
dispatch!(WlDataDeviceManager: (), request: on_manager);
dispatch!(WlDataDevice: DataDeviceUserData, request: on_device, destroyed: abandon);
vetted_dispatch!(WlDataSource: DataSourceUserData => DataDeviceState, vet_source);
