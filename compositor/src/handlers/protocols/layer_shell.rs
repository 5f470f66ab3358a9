//! `zwlr_layer_shell_v1`, for privileged clients.

use smithay::output::Output;
use smithay::reexports::wayland_protocols_wlr::layer_shell::v1::server::zwlr_layer_shell_v1::ZwlrLayerShellV1;
use smithay::reexports::wayland_protocols_wlr::layer_shell::v1::server::zwlr_layer_surface_v1::{
    Request, ZwlrLayerSurfaceV1,
};
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::{delegate_dispatch, delegate_global_dispatch};
use smithay::wayland::shell::wlr_layer::{
    Layer, LayerSurface, WlrLayerShellGlobalData, WlrLayerShellHandler, WlrLayerShellState, WlrLayerSurfaceUserData,
};

use super::vet::vetted_dispatch;
use crate::daemon::state::State;
use crate::scene::{MAX_COORDINATE, bounded};

fn vet(_: &mut State, _: &ZwlrLayerSurfaceV1, mut request: Request) -> Option<Request> {
    match &mut request {
        Request::SetSize { width, height } => {
            [width, height].into_iter().for_each(|side| *side = (*side).min(MAX_COORDINATE as u32))
        }
        Request::SetMargin { top, right, bottom, left } => {
            [top, right, bottom, left].into_iter().for_each(|side| *side = bounded(*side))
        }
        Request::SetExclusiveZone { zone } => *zone = bounded(*zone),
        _ => {}
    }
    Some(request)
}

impl WlrLayerShellHandler for State {
    fn shell_state(&mut self) -> &mut WlrLayerShellState {
        &mut self.protocols.layer_shell
    }

    fn new_layer_surface(&mut self, surface: LayerSurface, output: Option<WlOutput>, _: Layer, _: String) {
        self.shell.add_panel(surface, output.as_ref().and_then(Output::from_resource).map(|output| output.name()));
    }

    fn layer_destroyed(&mut self, surface: LayerSurface) {
        self.shell.remove_panel(&surface);
    }
}

delegate_global_dispatch!(State: [ZwlrLayerShellV1: WlrLayerShellGlobalData] => WlrLayerShellState);
delegate_dispatch!(State: [ZwlrLayerShellV1: ()] => WlrLayerShellState);
vetted_dispatch!(ZwlrLayerSurfaceV1: WlrLayerSurfaceUserData => WlrLayerShellState, vet);
