//! Takes the requests of an ordinary frame straight to their handlers: attach, damage, frame and commit.
//!
//! The way through the socket pair costs more than all that these do. A request that is in any way
//! unusual or wrong is left to that way, so its errors are wayland-server's.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::sync::Arc;

use smithay::reexports::wayland_server::backend::{ClientId, Handle, ObjectData, protocol};
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_surface::{self, Request, WlSurface};
use smithay::reexports::wayland_server::{DisplayHandle, Resource};

use super::objects::Objects;
use super::outbox::{FrameCallback, Outbox};
use super::wire::Message;

/// The handlers at the shortcut's end. A commit goes to the surface's usual one.
pub trait Surfaces: 'static {
    /// Handles an attach, or either kind of damage.
    fn stage(&mut self, surface: &WlSurface, request: Request);

    fn call_back(&mut self, surface: &WlSurface, callback: FrameCallback);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Taken {
    Staged,
    Committed,
}

pub struct Shortcut<D> {
    client: ClientId,
    wayland: DisplayHandle,
    backend: Handle,
    outbox: Arc<Outbox>,
    /// The objects that have been looked up, by id.
    surfaces: BTreeMap<u32, (WlSurface, Arc<dyn ObjectData<D>>)>,
    buffers: BTreeMap<u32, WlBuffer>,
}

fn look_up<I: Resource>(wayland: &DisplayHandle, client: &ClientId, id: u32) -> Option<I> {
    let object = wayland.backend_handle().object_for_protocol_id(client.clone(), I::interface(), id).ok()?;
    I::from_id(wayland, object).ok()
}

impl<D: Surfaces> Shortcut<D> {
    pub fn new(client: ClientId, wayland: DisplayHandle, outbox: Arc<Outbox>) -> Shortcut<D> {
        let (surfaces, buffers) = Default::default();
        Shortcut { client, backend: wayland.backend_handle(), wayland, outbox, surfaces, buffers }
    }

    /// Call it whenever wayland-server handles requests, since those may destroy objects.
    pub fn forget_objects(&mut self) {
        self.surfaces.clear();
        self.buffers.clear();
    }

    /// Handles `message`, or does nothing and returns `None`.
    pub fn take(&mut self, message: &Message<'_>, objects: &Objects, state: &mut D) -> Option<Taken> {
        objects.interface(message.object).filter(|interface| interface.name == "wl_surface")?;
        let (surface, handler) = &*match self.surfaces.entry(message.object) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => {
                let surface: WlSurface = look_up(&self.wayland, &self.client, message.object)?;
                let handler = self.backend.get_object_data(surface.id()).ok()?;
                unknown.insert((surface, handler))
            }
        };
        match message.opcode {
            wl_surface::REQ_ATTACH_OPCODE => {
                let [id, x, y] = message.words()?;
                let buffer = match self.buffers.entry(id) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(unknown) => unknown.insert(look_up(&self.wayland, &self.client, id)?),
                };
                let (x, y) = (x.cast_signed(), y.cast_signed());
                state.stage(surface, Request::Attach { buffer: Some(buffer.clone()), x, y });
            }
            wl_surface::REQ_DAMAGE_OPCODE => {
                let [x, y, width, height] = message.words()?.map(u32::cast_signed);
                state.stage(surface, Request::Damage { x, y, width, height });
            }
            wl_surface::REQ_DAMAGE_BUFFER_OPCODE if surface.version() >= wl_surface::REQ_DAMAGE_BUFFER_SINCE => {
                let [x, y, width, height] = message.words()?.map(u32::cast_signed);
                state.stage(surface, Request::DamageBuffer { x, y, width, height });
            }
            wl_surface::REQ_FRAME_OPCODE => {
                let [id] = message.words()?;
                // wayland-server must see each id's first use, or it would refuse the next as out of order.
                let former = objects.interface(id)?;
                self.backend.object_for_protocol_id(self.client.clone(), former, id).err()?;
                state.call_back(surface, self.outbox.bare_callback(id)?);
            }
            opcode @ wl_surface::REQ_COMMIT_OPCODE => {
                let [] = message.words()?;
                let commit = protocol::Message { sender_id: surface.id(), opcode, args: Default::default() };
                handler.clone().request(&self.backend, state, self.client.clone(), commit);
                return Some(Taken::Committed);
            }
            _ => return None,
        }
        Some(Taken::Staged)
    }
}
