//! The Wayland protocols: smithay's where they serve, behind checks of what clients send.

mod buffer;
mod color;
mod dispatch;
mod dmabuf;
mod fence;
mod generated;
mod layer_shell;
mod native;
mod output_management;
mod picture;
mod power;
mod protection;
mod screencopy;
mod seat;
mod shm;
mod staged;
mod surface;
mod syncobj;
mod tbm;
mod typing;
mod vet;
mod virtual_pointer;
mod xdg;

use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use anyhow::Result;
use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction};
use nix::sys::socket::{getsockopt, sockopt};
use nix::unistd::{Pid, getsid};
pub use picture::Picture;
use slog::{Logger, warn};
use smithay::input::SeatState;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::WmCapabilities;
use smithay::reexports::wayland_server::backend::{ClientData, ClientId, DisconnectReason, GlobalId};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Client, Display, DisplayHandle, Resource};
use smithay::wayland::compositor::{CompositorClientState, CompositorState};
use smithay::wayland::cursor_shape::CursorShapeManagerState;
use smithay::wayland::fractional_scale::{FractionalScaleHandler, FractionalScaleManagerState};
use smithay::wayland::output::{OutputHandler, OutputManagerState};
use smithay::wayland::pointer_constraints::PointerConstraintsState;
use smithay::wayland::presentation::PresentationState;
use smithay::wayland::relative_pointer::RelativePointerManagerState;
use smithay::wayland::selection::data_device::DataDeviceState;
use smithay::wayland::shell::wlr_layer::WlrLayerShellState;
use smithay::wayland::shell::xdg::XdgShellState;
use smithay::wayland::shell::xdg::decoration::XdgDecorationState;
use smithay::wayland::shell::xdg::dialog::XdgDialogState;
use smithay::wayland::single_pixel_buffer::SinglePixelBufferState;
use smithay::wayland::viewporter::ViewporterState;

use crate::backend::Backend;
use crate::output::Outputs;
use crate::render::Renderer;
use crate::state::{Loop, State};

/// The protocol state that smithay's handlers ask for.
pub struct Protocols {
    compositor: CompositorState,
    xdg_shell: XdgShellState,
    data_device: DataDeviceState,
    allocations: native::Allocations,
    copies: screencopy::Copies,
    pub protected: protection::ProtectedSurfaces,
    layer_shell: WlrLayerShellState,
    output_managers: output_management::OutputManagers,
    switches: power::Switches,
    device_globals: Vec<GlobalId>,
    pub seats: SeatState<State>,
}

impl Protocols {
    /// Creates the globals.
    pub fn new(wayland: &DisplayHandle, backend: &Backend, renderer: &dyn Renderer) -> Result<Protocols> {
        let compositor = CompositorState::new_v6::<State>(wayland);
        shm::create_global(wayland);
        native::create_global(wayland);
        protection::create_global(wayland);
        screencopy::create_global(wayland);
        tbm::create_global(wayland);
        color::create_global(wayland);

        output_management::create_global(wayland);
        power::create_globals(wayland);
        typing::create_globals(wayland);
        virtual_pointer::create_global(wayland);
        CursorShapeManagerState::new::<State>(wayland);
        FractionalScaleManagerState::new::<State>(wayland);
        PointerConstraintsState::new::<State>(wayland);
        RelativePointerManagerState::new::<State>(wayland);
        OutputManagerState::new_with_xdg_output::<State>(wayland);
        PresentationState::new::<State>(wayland, nix::libc::CLOCK_MONOTONIC as u32);
        SinglePixelBufferState::new::<State>(wayland);
        ViewporterState::new::<State>(wayland);
        XdgDecorationState::new::<State>(wayland);
        XdgDialogState::new::<State>(wayland);
        let mut protocols = Protocols {
            device_globals: Vec::new(),
            compositor,
            xdg_shell: XdgShellState::new_with_capabilities::<State>(wayland, [WmCapabilities::Fullscreen]),
            data_device: DataDeviceState::new::<State>(wayland),
            allocations: native::Allocations::default(),
            copies: screencopy::Copies::default(),
            protected: protection::ProtectedSurfaces::default(),
            layer_shell: WlrLayerShellState::new_with_filter::<State, _>(wayland, is_privileged),
            output_managers: output_management::OutputManagers::default(),
            switches: power::Switches::default(),
            seats: SeatState::new(),
        };
        protocols.offer_device(wayland, backend, renderer)?;
        Ok(protocols)
    }

    /// Creates the globals that describe the display device and the GPU, in place of any before.
    pub fn offer_device(&mut self, wayland: &DisplayHandle, backend: &Backend, renderer: &dyn Renderer) -> Result<()> {
        self.device_globals.drain(..).for_each(|global| wayland.disable_global::<State>(global));
        self.device_globals.push(dmabuf::create_global(wayland, backend, renderer)?);
        self.device_globals
            .extend(syncobj::create_global(wayland, renderer.gpu().into_iter().chain(backend.allocator.device())));
        Ok(())
    }

    /// Tells the clients that manage outputs what has changed.
    pub fn announce_outputs(&mut self, outputs: &Outputs, wayland: &DisplayHandle) {
        self.output_managers.update(outputs, wayland);
        self.switches.update(outputs);
    }
}

/// Creates the Wayland display, and has the event loop dispatch its clients.
pub fn serve(event_loop: &Loop) -> Result<DisplayHandle> {
    let mut display: Display<State> = Display::new()?;
    let handle = display.handle();
    let source = Generic::new(display.as_fd().try_clone_to_owned()?, Interest::READ, Mode::Level);
    event_loop
        .insert_source(source, move |_, _, state| display.dispatch_clients(state).map(|_| PostAction::Continue))?;
    Ok(handle)
}

/// Takes in a client of the ordinary socket.
pub fn accept_client(state: &mut State, stream: UnixStream) -> Result<()> {
    insert_client(state, stream, false)
}

/// Takes in a client of the admin socket, which also sees the privileged globals.
pub fn accept_admin(state: &mut State, stream: UnixStream) -> Result<()> {
    insert_client(state, stream, true)
}

fn insert_client(state: &mut State, stream: UnixStream, privileged: bool) -> Result<()> {
    // A peer in another pid namespace has pid 0, which getsid would take for our own.
    let pid = Some(getsockopt(&stream, sockopt::PeerCredentials)?.pid()).filter(|pid| *pid > 0);
    let session = pid.and_then(|pid| getsid(Some(Pid::from_raw(pid))).ok());
    let client =
        ClientState { compositor: CompositorClientState::default(), privileged, session, log: state.log.clone() };
    state.wayland.insert_client(stream, Arc::new(client))?;
    Ok(())
}

fn is_privileged(client: &Client) -> bool {
    client.get_data::<ClientState>().is_some_and(|client| client.privileged)
}

/// The process session of a surface's client. Each app that hwcd starts has its own.
pub fn session_of(surface: &WlSurface) -> Option<Pid> {
    surface.client()?.get_data::<ClientState>()?.session
}

struct ClientState {
    session: Option<Pid>,
    compositor: CompositorClientState,
    privileged: bool,
    log: Logger,
}

impl ClientData for ClientState {
    fn disconnected(&self, _: ClientId, reason: DisconnectReason) {
        if let DisconnectReason::ProtocolError(error) = reason {
            warn!(self.log, "dropped a client: {}", error.message.escape_debug(); "object" => error.object_interface);
        }
    }
}

impl OutputHandler for State {}

impl FractionalScaleHandler for State {
    /// Most surfaces end up on the first output, and can draw their first frame for it.
    fn new_fractional_scale(&mut self, surface: WlSurface) {
        self.outputs.suggest_scale(&surface);
    }
}

smithay::delegate_fractional_scale!(State);
smithay::delegate_output!(State);
smithay::delegate_presentation!(State);
smithay::delegate_single_pixel_buffer!(State);
smithay::delegate_viewporter!(State);
