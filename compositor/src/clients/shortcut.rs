//! Takes the requests of an ordinary frame straight to their handlers: attach, damage, frame and commit.
//!
//! The socket pair would cost more than all that these do. One with a wrong length, version or object
//! still goes through the pair, so that wayland-server reports it.

use std::collections::BTreeMap;
use std::collections::btree_map::{Entry, VacantEntry};
use std::sync::Arc;

use smithay::reexports::wayland_server::backend::{ClientId, Handle, ObjectData, protocol};
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_surface::{self, Request, WlSurface};
use smithay::reexports::wayland_server::{DisplayHandle, Resource};

use super::objects::Objects;
use super::outbox::{FrameCallback, Outbox};
use super::wire::Message;

/// The handlers at the shortcut's end.
pub trait Surfaces: 'static {
    /// Handles an attach, or either kind of damage.
    fn stage(&mut self, surface: &WlSurface, request: Request);

    fn call_back(&mut self, surface: &WlSurface, callback: FrameCallback);

    /// Handles a commit that follows another with only the shortcut's requests in between. Returns
    /// false if the surface's usual handler must finish it.
    fn redraw(&mut self, surface: &WlSurface) -> bool;
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Taken {
    Staged,
    Committed,
}

struct Surface<D> {
    resource: WlSurface,
    handler: Arc<dyn ObjectData<D>>,
    has_committed: bool,
}

pub struct Shortcut<D> {
    client: ClientId,
    wayland: DisplayHandle,
    backend: Handle,
    outbox: Arc<Outbox>,
    /// The objects that have been looked up, by id.
    surfaces: BTreeMap<u32, Surface<D>>,
    buffers: BTreeMap<u32, WlBuffer>,
}

/// Fills `entry` with what `keep` makes of the object that has its id.
#[inline(never)]
fn look_up<'a, I: Resource, T>(
    entry: VacantEntry<'a, u32, T>,
    wayland: &DisplayHandle,
    client: &ClientId,
    keep: impl FnOnce(I) -> Option<T>,
) -> Option<&'a mut T> {
    let object = wayland.backend_handle().object_for_protocol_id(client.clone(), I::interface(), *entry.key()).ok()?;
    Some(entry.insert(keep(I::from_id(wayland, object).ok()?)?))
}

impl<D: Surfaces> Shortcut<D> {
    pub fn new(client: ClientId, wayland: DisplayHandle, outbox: Arc<Outbox>) -> Shortcut<D> {
        let (surfaces, buffers) = Default::default();
        Shortcut { client, backend: wayland.backend_handle(), wayland, outbox, surfaces, buffers }
    }

    /// Call it whenever wayland-server handles requests, since those may change or destroy any object.
    pub fn forget_objects(&mut self) {
        self.surfaces.clear();
        self.buffers.clear();
    }

    /// Handles `message`, or does nothing and returns `None`.
    pub fn take(&mut self, message: &Message<'_>, objects: &Objects, state: &mut D) -> Option<Taken> {
        objects.interface(message.object).filter(|interface| interface.name == "wl_surface")?;
        let Surface { resource: surface, handler, has_committed } = match self.surfaces.entry(message.object) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(unknown) => look_up(unknown, &self.wayland, &self.client, |resource: WlSurface| {
                let handler = self.backend.get_object_data(resource.id()).ok()?;
                Some(Surface { resource, handler, has_committed: false })
            })?,
        };
        match message.opcode {
            wl_surface::REQ_ATTACH_OPCODE => {
                let [id, x, y] = message.words()?;
                let buffer = match self.buffers.entry(id) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(unknown) => look_up(unknown, &self.wayland, &self.client, Some)?,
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
                // The object that had it must be gone.
                self.backend.object_for_protocol_id(self.client.clone(), former, id).err()?;
                state.call_back(surface, self.outbox.bare_callback(id)?);
            }
            opcode @ wl_surface::REQ_COMMIT_OPCODE => {
                let [] = message.words()?;
                if !(std::mem::replace(has_committed, true) && state.redraw(surface)) {
                    let commit = protocol::Message { sender_id: surface.id(), opcode, args: Default::default() };
                    handler.clone().request(&self.backend, state, self.client.clone(), commit);
                }
                return Some(Taken::Committed);
            }
            _ => return None,
        }
        Some(Taken::Staged)
    }
}
