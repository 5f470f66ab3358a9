//! The events that end a frame, which go to the client without passing through wayland-server.
//!
//! They are sent before whatever wayland-server has for the client, so none comes after the
//! `delete_id` of its object, or after the answer to a later `wl_display.sync`. A frame's `done` thus
//! comes before its presentation feedback, as it does under Weston.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_buffer::{self, WlBuffer};
use smithay::reexports::wayland_server::protocol::wl_callback::{self, WlCallback};

use super::wire::{self, DELETE_ID, DISPLAY_ID};

/// Further callbacks are made by wayland-server, where they count as objects.
const MAX_BARE_CALLBACKS: usize = 256;

#[derive(Default)]
struct Contents {
    events: Vec<u8>,
    /// The ids of the callbacks that wayland-server does not know of.
    bare: Vec<u32>,
    /// The ids of those that it does know, and is to destroy.
    spent: Vec<u32>,
}

#[derive(Default)]
pub struct Outbox(Mutex<Contents>);

/// A `wl_surface.frame` request that has not been answered.
pub struct FrameCallback {
    outbox: Arc<Outbox>,
    id: u32,
}

impl Outbox {
    fn contents(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Tells the client that it may reuse `buffer`.
    pub fn release(&self, buffer: &WlBuffer) {
        if buffer.is_alive() {
            wire::write(&mut self.contents().events, buffer.id().protocol_id(), wl_buffer::EVT_RELEASE_OPCODE, []);
        }
    }

    /// Takes over a callback that wayland-server has made.
    pub fn adopt(self: Arc<Outbox>, callback: &WlCallback) -> FrameCallback {
        FrameCallback { outbox: self, id: callback.id().protocol_id() }
    }

    /// A callback that is no more than its id, unless that is taken or there are too many.
    pub(super) fn bare_callback(self: &Arc<Outbox>, id: u32) -> Option<FrameCallback> {
        let bare = &mut self.contents().bare;
        (bare.len() < MAX_BARE_CALLBACKS && !bare.contains(&id)).then(|| {
            bare.push(id);
            FrameCallback { outbox: self.clone(), id }
        })
    }

    pub(super) fn has_bare_callback(&self, id: u32) -> bool {
        self.contents().bare.contains(&id)
    }

    /// Moves the events to the end of `queue`. Returns the callbacks that wayland-server is to destroy.
    pub(super) fn empty_into(&self, queue: &mut Vec<u8>) -> Vec<u32> {
        let mut contents = self.contents();
        queue.append(&mut contents.events);
        std::mem::take(&mut contents.spent)
    }
}

impl FrameCallback {
    pub fn done(self, millis: u32) {
        wire::write(&mut self.outbox.contents().events, self.id, wl_callback::EVT_DONE_OPCODE, [millis]);
    }
}

impl Drop for FrameCallback {
    fn drop(&mut self) {
        let mut contents = self.outbox.contents();
        match contents.bare.iter().position(|id| *id == self.id) {
            Some(index) => {
                contents.bare.swap_remove(index);
                wire::write(&mut contents.events, DISPLAY_ID, DELETE_ID, [self.id]);
            }
            None => contents.spent.push(self.id),
        }
    }
}
