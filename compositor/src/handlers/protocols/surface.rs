//! `wl_compositor` and `wl_subcompositor`.
//!
//! Buffers, damage and frame callbacks go around smithay's own bookkeeping, which releases a buffer as soon as
//! it is replaced, and applies a subsurface's state before that surface has committed it.

use hwc::Rect;
use smithay::reexports::wayland_server::protocol::wl_callback::WlCallback;
use smithay::reexports::wayland_server::protocol::wl_compositor::WlCompositor;
use smithay::reexports::wayland_server::protocol::wl_region::{self, WlRegion};
use smithay::reexports::wayland_server::protocol::wl_subcompositor::{self, WlSubcompositor};
use smithay::reexports::wayland_server::protocol::wl_subsurface::{self, WlSubsurface};
use smithay::reexports::wayland_server::protocol::wl_surface::{self, WlSurface};
use smithay::reexports::wayland_server::{Client, Resource, WEnum, delegate_dispatch, delegate_global_dispatch};
use smithay::wayland::compositor::{
    CompositorClientState, CompositorHandler, CompositorState, RegionUserData, SubsurfaceUserData, SurfaceUserData,
    get_children, get_parent, get_region_attributes, with_states,
};

use super::dispatch::{Call, Handled, dispatch};
use super::staged::{dequeue, queue, seal, stage};
use super::vet::{reject, vetted_dispatch};
use super::{fence, xdg};
use crate::clients::{ClientState, FrameCallback, Surfaces, ledger_of, limits, outbox_of};
use crate::daemon::state::State;
use crate::scene::{Picture, Position, Update, bounded, bounded_rect};

/// Surface trees are walked by recursion.
const MAX_TREE_DEPTH: usize = 64;

fn vet_surface(state: &mut State, surface: &WlSurface, request: wl_surface::Request) -> Option<wl_surface::Request> {
    use wl_surface::{Error, Request};
    let rect = |x: i32, y: i32, width: i32, height: i32| {
        bounded_rect(x, y, width, height).map(|[x, y, width, height]| Rect::new(x, y, width, height))
    };
    match request {
        Request::Attach { x, y, .. } if (x, y) != (0, 0) && surface.version() >= 5 => {
            return reject(surface, Error::InvalidOffset, "attach takes no offset from version 5 on; use offset");
        }
        Request::Attach { buffer, x, y } => {
            let concerns_xdg = stage(surface, |staged| {
                if surface.version() < 5 {
                    staged.update.offset = (bounded(x), bounded(y)).into();
                }
                staged.buffer.insert(buffer).is_some() && staged.is_xdg
            });
            if concerns_xdg {
                xdg::buffer_attached(state, surface);
            }
        }
        Request::Offset { x, y } => stage(surface, |staged| staged.update.offset = (bounded(x), bounded(y)).into()),
        Request::Damage { x, y, width, height } => {
            stage(surface, |staged| staged.update.surface_damage.extend(rect(x, y, width, height)));
        }
        Request::DamageBuffer { x, y, width, height } => {
            stage(surface, |staged| staged.update.buffer_damage.extend(rect(x, y, width, height)));
        }
        Request::SetBufferTransform { transform: WEnum::Unknown(value) } => {
            return reject(surface, Error::InvalidTransform, format!("{value} is no transform"));
        }
        Request::Commit => {
            let update = seal(state, surface)?;
            queue(state, surface, update);
            return Some(request);
        }
        other => return Some(other),
    }
    None
}

fn on_surface(mut call: Call<'_, '_, WlSurface, SurfaceUserData>, request: wl_surface::Request) -> Handled {
    match vet_surface(call.state, call.resource, request) {
        Some(wl_surface::Request::Frame { callback }) => {
            call.state.call_back(call.resource, outbox_of(call.resource).adopt(&call.init.init(callback, ())));
            Ok(())
        }
        Some(request) => call.pass_on::<CompositorState>(request),
        None => Ok(()),
    }
}

impl Surfaces for State {
    fn stage(&mut self, surface: &WlSurface, request: wl_surface::Request) {
        vet_surface(self, surface, request);
    }

    fn call_back(&mut self, surface: &WlSurface, callback: FrameCallback) {
        stage(surface, |staged| staged.update.frame_callbacks.push(callback));
    }

    fn redraw(&mut self, surface: &WlSurface) -> bool {
        let is_settled = || stage(surface, |staged| staged.is_settled);
        if !is_settled() {
            return false;
        }
        let Some(mut update) = seal(self, surface) else { return true };
        // It may have to wait for its buffer, or for a video's beat. The usual handler then finds nothing to add.
        if !is_settled() {
            queue(self, surface, update);
            return false;
        }
        let retired = &mut self.screens.retired;
        if with_states(surface, |states| Picture::of(states).redraw(&mut update, surface, retired)) {
            self.shell.redraw(surface);
            self.outputs.mark_dirty();
        } else {
            self.apply(surface, update);
        }
        true
    }
}

fn vet_region(_: &mut State, region: &WlRegion, mut request: wl_region::Request) -> Option<wl_region::Request> {
    use wl_region::Request;
    if let Request::Add { x, y, width, height } | Request::Subtract { x, y, width, height } = &mut request {
        [*x, *y, *width, *height] = bounded_rect(*x, *y, *width, *height)?;
        ledger_of(region).check(limits::REGION_RECTANGLES, get_region_attributes(region).rects.len() + 1);
    }
    Some(request)
}

fn height(surface: &WlSurface) -> usize {
    1 + get_children(surface).iter().map(height).max().unwrap_or(0)
}

fn vet_subcompositor(
    _: &mut State,
    resource: &WlSubcompositor,
    request: wl_subcompositor::Request,
) -> Option<wl_subcompositor::Request> {
    if let wl_subcompositor::Request::GetSubsurface { surface, parent, .. } = &request
        && std::iter::successors(Some(parent.clone()), get_parent).count() + height(surface) > MAX_TREE_DEPTH
    {
        let message = format!("subsurfaces may be nested {MAX_TREE_DEPTH} deep");
        return reject(resource, wl_subcompositor::Error::BadParent, message);
    }
    Some(request)
}

fn vet_subsurface(
    state: &mut State,
    resource: &WlSubsurface,
    request: wl_subsurface::Request,
) -> Option<wl_subsurface::Request> {
    use wl_subsurface::{Error, Request};
    let own = resource.data::<SubsurfaceUserData>().map(SubsurfaceUserData::surface);
    match request {
        // A position is part of the parent's state, where smithay makes it the subsurface's own.
        Request::SetPosition { x, y } => {
            let position = (bounded(x), bounded(y)).into();
            let child = own?;
            stage(&get_parent(child)?, |staged| staged.update.move_child(child.clone(), position));
            None
        }
        Request::PlaceAbove { ref sibling } | Request::PlaceBelow { ref sibling } if Some(sibling) == own => {
            reject(resource, Error::BadSurface, "a subsurface cannot be placed next to itself")
        }
        Request::Destroy => {
            state.shell.remember_look(own?);
            with_states(own?, |states| Picture::of(states).position = Position::default());
            state.outputs.mark_dirty();
            Some(request)
        }
        other => Some(other),
    }
}

impl State {
    /// Has a commit take effect.
    fn apply(&mut self, surface: &WlSurface, mut update: Update) {
        if let Some(None) = update.content {
            self.shell.remember_look(surface);
        }
        let (offset, moves) = (update.offset, std::mem::take(&mut update.moves));
        with_states(surface, |states| Picture::of(states).apply(update, surface, states, &mut self.screens.retired));
        for (child, position) in moves.iter().filter(|(child, _)| get_parent(child).as_ref() == Some(surface)) {
            with_states(child, |states| Picture::of(states).position = *position);
        }
        self.input.cursor.shift(surface, offset);
        #[cfg(feature = "x11")]
        self.adopt_x11_windows();
        self.shell.commit(surface);
        self.outputs.mark_dirty();
        // At once, so that a client which has moved a subsurface knows what its pointer is over.
        if !moves.is_empty() {
            self.follow_clients();
        }
    }
}

impl CompositorHandler for State {
    fn compositor_state(&mut self) -> &mut CompositorState {
        &mut self.protocols.compositor
    }

    fn client_compositor_state<'a>(&self, client: &'a Client) -> &'a CompositorClientState {
        &client.get_data::<ClientState>().expect("every client is admitted with one").compositor
    }

    fn commit(&mut self, surface: &WlSurface) {
        self.apply(surface, dequeue(surface));
    }

    fn destroyed(&mut self, surface: &WlSurface) {
        self.shell.remember_look(surface);
        self.lift_fingers_from(surface);
        fence::abandon(self, surface);
        self.drop_holds(surface);
        stage(surface, std::mem::take);
        with_states(surface, |states| Picture::of(states).clear());
        self.shell.commit(surface);
        #[cfg(feature = "x11")]
        self.x11.iter_mut().for_each(|x11| x11.forget_surface(surface, &mut self.shell));
        self.outputs.mark_dirty();
    }
}

delegate_global_dispatch!(State: [WlCompositor: ()] => CompositorState);
delegate_global_dispatch!(State: [WlSubcompositor: ()] => CompositorState);
delegate_dispatch!(State: [WlCompositor: ()] => CompositorState);
delegate_dispatch!(State: [WlCallback: ()] => CompositorState);
dispatch!(WlSurface: SurfaceUserData, request: on_surface, after: CompositorState);
vetted_dispatch!(WlRegion: RegionUserData => CompositorState, vet_region);
vetted_dispatch!(WlSubcompositor: () => CompositorState, vet_subcompositor);
vetted_dispatch!(WlSubsurface: SubsurfaceUserData => CompositorState, vet_subsurface);
