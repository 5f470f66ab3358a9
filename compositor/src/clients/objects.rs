//! Follows a client's objects from the requests that make them.
//!
//! Destruction goes unseen, so the counts only grow. When one passes its limit, or an object is
//! not known, a census of the real objects puts things right.

use smithay::reexports::wayland_server::backend::protocol::Interface;
use smithay::reexports::wayland_server::backend::{ClientId, Handle, ObjectId};

use super::limits::{Limit, OBJECT_ID, OBJECTS};

#[derive(Default)]
pub struct Objects {
    /// By id, for those that the client has numbered.
    interfaces: Vec<Option<&'static Interface>>,
    /// At least as many as there are, for each of [`OBJECTS`].
    counts: [usize; OBJECTS.len()],
}

impl Objects {
    pub fn interface(&self, id: u32) -> Option<&'static Interface> {
        *self.interfaces.get(id as usize)?
    }

    pub fn add(&mut self, id: u32, name: &[u8], interface: Option<&'static Interface>) -> Result<(), Limit> {
        let index = id as usize;
        OBJECT_ID.check(index)?;
        self.interfaces.resize(self.interfaces.len().max(index + 1), None);
        self.interfaces[index] = interface;
        self.counts[0] += 1;
        if let Some(kind) = OBJECTS.iter().position(|limit| limit.1.as_bytes() == name) {
            self.counts[kind] += 1;
        }
        Ok(())
    }

    pub fn check_counts(&self) -> Result<(), Limit> {
        OBJECTS.iter().zip(self.counts).try_for_each(|(limit, count)| limit.check(count))
    }

    /// Takes a census, and returns the object numbered `wanted`, whichever side numbered it.
    #[cold]
    pub fn recount(&mut self, backend: &Handle, client: ClientId, wanted: u32) -> Option<ObjectId> {
        let mut found: Option<ObjectId> = None;
        self.counts = Default::default();
        let _ = backend.with_all_objects_for(client, |object| {
            // The compositor's own ids lie far above the limit, and are left out.
            let _ = self.add(object.protocol_id(), object.interface().name.as_bytes(), Some(object.interface()));
            found = found.take().or((object.protocol_id() == wanted).then_some(object));
        });
        found
    }
}
