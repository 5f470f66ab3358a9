//! The Wayland protocols: smithay's where they serve, behind checks of what clients send.

mod addon;
mod buffer;
mod clipboard;
mod color;
mod color_management;
mod dispatch;
mod dmabuf;
mod dmabuf_feedback;
mod drm;
mod fence;
mod foreign;
mod gamma;
mod generated;
mod hints;
mod holds;
mod idle;
mod layer_shell;
mod native;
mod output;
mod output_management;
mod power;
mod protection;
mod restriction;
mod screencopy;
mod seat;
mod shm;
mod staged;
mod surface;
mod syncobj;
mod tbm;
mod timing;
mod typing;
mod vet;
mod virtual_keyboard;
mod virtual_pointer;
mod xdg;

use hwcd_output::Cards;
use hwcd_output::Outputs;
use hwcd_render::Renderer;
use smithay::input::SeatState;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::WmCapabilities;
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::backend::GlobalId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::CompositorState;
use smithay::wayland::cursor_shape::CursorShapeManagerState;
use smithay::wayland::fractional_scale::{FractionalScaleHandler, FractionalScaleManagerState};
use smithay::wayland::pointer_constraints::PointerConstraintsState;
use smithay::wayland::presentation::PresentationState;
use smithay::wayland::relative_pointer::RelativePointerManagerState;
use smithay::wayland::shell::wlr_layer::WlrLayerShellState;
use smithay::wayland::shell::xdg::XdgShellState;
use smithay::wayland::shell::xdg::decoration::XdgDecorationState;
use smithay::wayland::shell::xdg::dialog::XdgDialogState;
use smithay::wayland::single_pixel_buffer::SinglePixelBufferState;
use smithay::wayland::viewporter::ViewporterState;

use crate::clients::is_privileged;
use crate::daemon::state::State;

/// The protocol state that smithay's handlers ask for.
pub struct Protocols {
    compositor: CompositorState,
    xdg_shell: XdgShellState,
    pub clipboard: clipboard::Clipboard,
    pub allocations: native::Allocations,
    copies: screencopy::Copies,
    pub descriptions: color_management::Descriptions,
    holds: holds::Holds,
    pub protected: protection::ProtectedSurfaces,
    pub typing: typing::Typing,
    boards: virtual_keyboard::Boards,
    pub idle_watchers: idle::Watchers,
    pub gamma: gamma::Controls,
    listings: foreign::Listings,
    layer_shell: WlrLayerShellState,
    output_managers: output_management::OutputManagers,
    switches: power::Switches,
    device_globals: Vec<GlobalId>,
    pub offer: dmabuf_feedback::Offer,
    pub seats: SeatState<State>,
}

impl Protocols {
    /// Creates the globals that depend on no device.
    pub fn new(wayland: &DisplayHandle) -> Protocols {
        let compositor = CompositorState::new_v6::<State>(wayland);
        shm::create_global(wayland);
        dmabuf::create_global(wayland);
        native::create_global(wayland);
        protection::create_global(wayland);
        restriction::create_globals(wayland);
        screencopy::create_global(wayland);
        tbm::create_global(wayland);
        color::create_global(wayland);
        color_management::create_global(wayland);
        hints::create_globals(wayland);
        timing::create_globals(wayland);

        output_management::create_global(wayland);
        power::create_globals(wayland);
        idle::create_global(wayland);
        gamma::create_global(wayland);
        foreign::create_global(wayland);
        typing::create_globals(wayland);
        virtual_keyboard::create_global(wayland);
        virtual_pointer::create_global(wayland);
        CursorShapeManagerState::new::<State>(wayland);
        FractionalScaleManagerState::new::<State>(wayland);
        PointerConstraintsState::new::<State>(wayland);
        RelativePointerManagerState::new::<State>(wayland);
        output::create_global(wayland);
        PresentationState::new::<State>(wayland, nix::libc::CLOCK_MONOTONIC as u32);
        SinglePixelBufferState::new::<State>(wayland);
        ViewporterState::new::<State>(wayland);
        XdgDecorationState::new::<State>(wayland);
        XdgDialogState::new::<State>(wayland);
        Protocols {
            device_globals: Vec::new(),
            offer: dmabuf_feedback::Offer::default(),
            compositor,
            xdg_shell: XdgShellState::new_with_capabilities::<State>(wayland, [WmCapabilities::Fullscreen]),
            clipboard: clipboard::Clipboard::new(wayland),
            allocations: native::Allocations::default(),
            copies: screencopy::Copies::default(),
            descriptions: color_management::Descriptions::default(),
            holds: holds::Holds::default(),
            protected: protection::ProtectedSurfaces::default(),
            typing: typing::Typing::default(),
            boards: virtual_keyboard::Boards::default(),
            idle_watchers: idle::Watchers::default(),
            gamma: gamma::Controls::default(),
            listings: foreign::Listings::default(),
            layer_shell: WlrLayerShellState::new_with_filter::<State, _>(wayland, is_privileged),
            output_managers: output_management::OutputManagers::default(),
            switches: power::Switches::default(),
            seats: SeatState::new(),
        }
    }

    /// Describes the display device and the GPU to clients, in place of any before.
    pub fn offer_device(&mut self, wayland: &DisplayHandle, cards: &Cards, renderer: &dyn Renderer) {
        self.device_globals.drain(..).for_each(|global| wayland.disable_global::<State>(global));
        self.offer.renew(cards.main(), renderer);
        self.device_globals.extend(drm::create_global(wayland, renderer));
        self.device_globals
            .extend(syncobj::create_global(wayland, renderer.gpu().into_iter().chain(cards.main().allocator.device())));
    }

    /// Tells the clients that manage outputs what has changed.
    pub fn announce_outputs(&mut self, outputs: &Outputs, wayland: &DisplayHandle) {
        self.output_managers.update(outputs, wayland);
        self.switches.update(outputs);
        self.descriptions.update(outputs);
    }
}

impl FractionalScaleHandler for State {
    /// Most surfaces end up on the first output, and can draw their first frame for it.
    fn new_fractional_scale(&mut self, surface: WlSurface) {
        crate::screens::prefer_scale(&surface, self.outputs.first_scale());
    }
}

smithay::delegate_fractional_scale!(State);
smithay::delegate_presentation!(State);
smithay::delegate_single_pixel_buffer!(State);
smithay::delegate_viewporter!(State);
