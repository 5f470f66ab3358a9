//! `xdg_wm_base`, with decorations and dialogs. The policy is the [`Shell`](crate::shell::Shell)'s.

use std::rc::Rc;

use smithay::reexports::wayland_protocols::xdg::decoration::zv1::server::zxdg_toplevel_decoration_v1::Mode;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_popup::XdgPopup;
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_positioner::{self, XdgPositioner};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_surface::{self, XdgSurface};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_toplevel::{self, XdgToplevel};
use smithay::reexports::wayland_protocols::xdg::shell::server::xdg_wm_base::{self, XdgWmBase};
use smithay::reexports::wayland_server::backend::{Handle, ObjectId};
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::protocol::wl_seat::WlSeat;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Resource, delegate_dispatch, delegate_global_dispatch};
use smithay::utils::Serial;
use smithay::wayland::compositor::{get_role, with_states};
use smithay::wayland::shell::xdg::decoration::XdgDecorationHandler;
use smithay::wayland::shell::xdg::dialog::XdgDialogHandler;
use smithay::wayland::shell::xdg::{
    PopupSurface, PositionerState, ToplevelSurface, XDG_POPUP_ROLE, XDG_TOPLEVEL_ROLE, XdgPopupSurfaceData,
    XdgPositionerUserData, XdgShellHandler, XdgShellState, XdgShellSurfaceUserData, XdgSurfaceUserData,
    XdgWmBaseUserData,
};

use super::staged::stage;
use super::vet::{reject, vetted_dispatch};
use crate::daemon::state::State;
use crate::scene::Picture;
use crate::scene::bounded;
use crate::shell::check_unanswered;

const MAX_POPUP_DEPTH: usize = 32;
/// The offsets of nested popups add up, so each is held well inside the usual bound.
const MAX_POPUP_COORDINATE: i32 = 1 << 20;

fn vet_positioner(
    _: &mut State,
    _: &XdgPositioner,
    mut request: xdg_positioner::Request,
) -> Option<xdg_positioner::Request> {
    use xdg_positioner::Request;
    let hold = |numbers: &mut [&mut i32], least: i32| {
        numbers.iter_mut().for_each(|n| **n = (**n).clamp(least, MAX_POPUP_COORDINATE))
    };
    match &mut request {
        Request::SetSize { width, height } | Request::SetParentSize { parent_width: width, parent_height: height } => {
            hold(&mut [width, height], 0);
        }
        Request::SetAnchorRect { x, y, width, height } => {
            // The protocol allows an empty anchor, and smithay does not.
            for side in [&mut *width, &mut *height].into_iter().filter(|side| **side == 0) {
                *side = 1;
            }
            hold(&mut [x, y, width, height], -MAX_POPUP_COORDINATE);
        }
        Request::SetOffset { x, y } => hold(&mut [x, y], -MAX_POPUP_COORDINATE),
        _ => {}
    }
    Some(request)
}

fn vet_shell(_: &mut State, shell: &XdgWmBase, request: xdg_wm_base::Request) -> Option<xdg_wm_base::Request> {
    use xdg_wm_base::{Error, Request};
    if let Request::GetXdgSurface { surface, .. } = &request {
        if get_role(surface).is_some_and(|role| ![XDG_TOPLEVEL_ROLE, XDG_POPUP_ROLE].contains(&role)) {
            return reject(shell, Error::Role, "the surface has another role");
        }
        let has_content = with_states(surface, |states| Picture::of(states).is_mapped());
        if stage(surface, |staged| staged.buffer.as_ref().map_or(has_content, Option::is_some)) {
            return reject(shell, Error::InvalidSurfaceState, "the surface has a buffer already");
        }
        stage(surface, |staged| staged.is_xdg = true);
    }
    Some(request)
}

/// Follows the attachment of a buffer to a surface that has an `xdg_surface`. A window that does
/// not wait for its first configure is forgiven, but it must have a role.
pub(super) fn buffer_attached(state: &mut State, surface: &WlSurface) {
    if get_role(surface).is_some() {
        return state.shell.greet(surface);
    }
    // smithay does not tell which is the surface's own, and the newest is the likeliest.
    let (backend, mut newest): (Handle, Option<ObjectId>) = (state.wayland.backend_handle(), None);
    let Some(client) = surface.client() else { return };
    let _ = backend.with_all_objects_for(client.id(), |object| {
        newest = Some(object).filter(|object| object.interface().name == "xdg_surface").or(newest.take());
    });
    if let Some(Ok(role)) = newest.map(|object| XdgSurface::from_id(&state.wayland, object)) {
        role.post_error(xdg_surface::Error::UnconfiguredBuffer, "an xdg_surface needs a role before it gets a buffer");
    }
}

fn vet_surface(_: &mut State, resource: &XdgSurface, request: xdg_surface::Request) -> Option<xdg_surface::Request> {
    use xdg_surface::{Error, Request};
    match request {
        Request::SetWindowGeometry { width, height, .. } if width <= 0 || height <= 0 => {
            reject(resource, Error::InvalidSize, format!("{width}x{height} is no window size"))
        }
        Request::SetWindowGeometry { x, y, width, height } => {
            let [x, y, width, height] = [x, y, width, height].map(bounded);
            Some(Request::SetWindowGeometry { x, y, width, height })
        }
        other => Some(other),
    }
}

fn vet_toplevel(
    _: &mut State,
    resource: &XdgToplevel,
    request: xdg_toplevel::Request,
) -> Option<xdg_toplevel::Request> {
    use xdg_toplevel::{Error, Request};
    match request {
        Request::SetMinSize { width, height } | Request::SetMaxSize { width, height } if width < 0 || height < 0 => {
            reject(resource, Error::InvalidSize, format!("{width}x{height} is no size limit"))
        }
        // A kiosk does neither, and smithay panics on an unknown edge.
        Request::Move { .. } | Request::Resize { .. } | Request::ShowWindowMenu { .. } => None,
        other => Some(other),
    }
}

fn with_popup_parent<T>(surface: &WlSurface, action: impl FnOnce(&mut Option<WlSurface>) -> T) -> Option<T> {
    with_states(surface, |states| Some(action(&mut states.data_map.get::<XdgPopupSurfaceData>()?.lock().ok()?.parent)))
}

/// Whether the popup's ancestors all have a role and soon end. smithay would follow a loop for ever.
fn has_sound_ancestry(popup: &WlSurface) -> bool {
    let parent = |surface: &WlSurface| with_popup_parent(surface, |parent| parent.clone()).flatten();
    let ancestors: Vec<WlSurface> = std::iter::successors(parent(popup), parent).take(MAX_POPUP_DEPTH + 1).collect();
    ancestors.len() <= MAX_POPUP_DEPTH && ancestors.iter().all(|surface| get_role(surface).is_some())
}

/// The protocol wants an answer to each wish, even one that changes nothing.
fn restate(toplevel: &ToplevelSurface) {
    if toplevel.is_initial_configure_sent() {
        toplevel.send_configure();
        check_unanswered(toplevel.wl_surface());
    }
}

const SECOND_ROLE: &str = "the surface has a role object already";

impl XdgShellHandler for State {
    fn xdg_shell_state(&mut self) -> &mut XdgShellState {
        &mut self.protocols.xdg_shell
    }

    fn new_toplevel(&mut self, toplevel: ToplevelSurface) {
        let known = self.protocols.xdg_shell.toplevel_surfaces();
        if known.iter().filter(|other| other.wl_surface() == toplevel.wl_surface()).count() > 1 {
            return toplevel.xdg_toplevel().post_error(xdg_surface::Error::AlreadyConstructed, SECOND_ROLE);
        }
        self.shell.add(Rc::new(toplevel));
        self.place_windows();
    }

    fn app_id_changed(&mut self, _: ToplevelSurface) {
        self.place_windows();
        self.announce_windows();
    }

    fn toplevel_destroyed(&mut self, toplevel: ToplevelSurface) {
        self.shell.remove(toplevel.wl_surface());
        self.follow_clients();
    }

    fn parent_changed(&mut self, toplevel: ToplevelSurface) {
        self.shell.reread(toplevel.wl_surface());
    }

    fn title_changed(&mut self, _: ToplevelSurface) {
        self.announce_windows();
        self.control.note_change();
    }

    fn maximize_request(&mut self, toplevel: ToplevelSurface) {
        restate(&toplevel);
    }

    fn unmaximize_request(&mut self, toplevel: ToplevelSurface) {
        restate(&toplevel);
    }

    fn fullscreen_request(&mut self, toplevel: ToplevelSurface, output: Option<WlOutput>) {
        let output = output.as_ref().and_then(smithay::output::Output::from_resource);
        self.shell.make_fullscreen(toplevel.wl_surface(), output.map(|output| output.name()));
        restate(&toplevel);
    }

    fn unfullscreen_request(&mut self, toplevel: ToplevelSurface) {
        restate(&toplevel);
    }

    fn new_popup(&mut self, popup: PopupSurface, _: PositionerState) {
        let known = self.protocols.xdg_shell.popup_surfaces();
        let is_second = known.iter().filter(|other| other.wl_surface() == popup.wl_surface()).count() > 1;
        if !is_second && has_sound_ancestry(popup.wl_surface()) {
            return self.shell.add_popup(popup.into());
        }
        with_popup_parent(popup.wl_surface(), Option::take);
        if is_second {
            return popup.xdg_popup().post_error(xdg_surface::Error::AlreadyConstructed, SECOND_ROLE);
        }
        let message = format!("a popup needs a window as its ancestor, at most {MAX_POPUP_DEPTH} levels up");
        popup.xdg_popup().post_error(xdg_wm_base::Error::InvalidPopupParent, message);
    }

    fn popup_destroyed(&mut self, _: PopupSurface) {
        self.shell.remove_dead_popups();
        // The pointer can leave the surface only while that exists.
        self.follow_clients();
    }

    fn reposition_request(&mut self, popup: PopupSurface, positioner: PositionerState, token: u32) {
        self.shell.place_popup(&popup, positioner);
        popup.send_repositioned(token);
        check_unanswered(popup.wl_surface());
    }

    fn grab(&mut self, popup: PopupSurface, _: WlSeat, serial: Serial) {
        if let Some(grab) = self.shell.grab_popup(popup, &self.input.seat, serial) {
            self.start_popup_grab(grab);
        }
    }
}

/// Claiming the decorations, and drawing none, is how a kiosk gets bare windows.
impl XdgDecorationHandler for State {
    fn new_decoration(&mut self, toplevel: ToplevelSurface) {
        toplevel.with_pending_state(|state| state.decoration_mode = Some(Mode::ServerSide));
        restate(&toplevel);
    }

    fn request_mode(&mut self, toplevel: ToplevelSurface, _: Mode) {
        restate(&toplevel);
    }

    fn unset_mode(&mut self, toplevel: ToplevelSurface) {
        restate(&toplevel);
    }
}

impl XdgDialogHandler for State {
    fn modal_changed(&mut self, toplevel: ToplevelSurface, _: bool) {
        self.shell.reread(toplevel.wl_surface());
    }
}

delegate_global_dispatch!(State: [XdgWmBase: ()] => XdgShellState);
vetted_dispatch!(XdgWmBase: XdgWmBaseUserData => XdgShellState, vet_shell);
delegate_dispatch!(State: [XdgPopup: XdgShellSurfaceUserData] => XdgShellState);
vetted_dispatch!(XdgPositioner: XdgPositionerUserData => XdgShellState, vet_positioner);
vetted_dispatch!(XdgSurface: XdgSurfaceUserData => XdgShellState, vet_surface);
vetted_dispatch!(XdgToplevel: XdgShellSurfaceUserData => XdgShellState, vet_toplevel);
smithay::delegate_xdg_decoration!(State);
smithay::delegate_xdg_dialog!(State);
