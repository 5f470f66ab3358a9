//! Registers buffers with the kernel, once each, for as long as they exist.

use std::collections::HashMap;
use std::io;
use std::os::fd::AsFd;
use std::sync::{Arc, Weak};

use drm::buffer::{Handle, PlanarBuffer};
use drm::control::{Device, FbCmd2Flags, framebuffer};
use drm::{Device as _, DriverCapability};
use hwc_buffer::{Buffer, BufferId, Fourcc, Modifier};

use super::card::Card;
use crate::frame::Flips;

#[derive(Debug, Default)]
pub(super) struct Framebuffers {
    entries: HashMap<BufferId, (Weak<Buffer>, framebuffer::Handle)>,
}

impl Framebuffers {
    pub fn get(&mut self, card: &Card, buffer: &Arc<Buffer>) -> io::Result<framebuffer::Handle> {
        if let Some((_, handle)) = self.entries.get(&buffer.id()) {
            return Ok(*handle);
        }
        let handle = register(card, buffer)?;
        self.entries.insert(buffer.id(), (Arc::downgrade(buffer), handle));
        Ok(handle)
    }

    /// Removes the framebuffers of buffers that are gone. A frame keeps its buffers, so none of
    /// these is on screen.
    pub fn sweep(&mut self, card: &Card) {
        self.remove_unless(card, |buffer| buffer.strong_count() > 0);
    }

    /// Removes them all. The kernel turns off each plane that showed one, and it lets us do
    /// this even when we are not DRM master.
    pub fn clear(&mut self, card: &Card) {
        self.remove_unless(card, |_| false);
    }

    /// As [`clear`](Self::clear), for the frames of one output.
    pub fn remove_those_of(&mut self, card: &Card, flips: &Flips) {
        self.remove_unless(card, |buffer| {
            flips.planes().all(|state| Arc::as_ptr(state.buffer.buffer()) != buffer.as_ptr())
        });
    }

    fn remove_unless(&mut self, card: &Card, keep: impl Fn(&Weak<Buffer>) -> bool) {
        for (_, (_, handle)) in self.entries.extract_if(|_, (buffer, _)| !keep(buffer)) {
            // This fails only if the device is gone, and the framebuffer with it.
            let _ = card.destroy_framebuffer(handle);
        }
    }
}

/// A buffer with GEM handles, which are closed on drop: a framebuffer holds its own references.
struct Imported<'a> {
    card: &'a Card,
    buffer: &'a Buffer,
    handles: [Option<Handle>; 4],
    modifier: Option<Modifier>,
}

fn register(card: &Card, buffer: &Buffer) -> io::Result<framebuffer::Handle> {
    let knows_modifiers = card.get_driver_capability(DriverCapability::AddFB2Modifiers).is_ok_and(|value| value == 1);
    let (modifier, flags) = match buffer.shape().modifier {
        Modifier::Invalid => (None, FbCmd2Flags::empty()),
        Modifier::Linear if !knows_modifiers => (None, FbCmd2Flags::empty()),
        explicit => (Some(explicit), FbCmd2Flags::MODIFIERS),
    };
    let mut imported = Imported { card, buffer, handles: [None; 4], modifier };
    for (index, plane) in buffer.planes().iter().enumerate() {
        imported.handles[index] = Some(card.prime_fd_to_buffer(plane.memory.as_fd())?);
    }
    card.add_planar_framebuffer(&imported, flags)
}

impl Drop for Imported<'_> {
    fn drop(&mut self) {
        for (index, handle) in self.handles.iter().enumerate() {
            // Planes in the same memory share one handle.
            if let Some(handle) = handle.filter(|_| !self.handles[..index].contains(handle)) {
                let _ = self.card.close_buffer(handle);
            }
        }
    }
}

impl PlanarBuffer for Imported<'_> {
    fn size(&self) -> (u32, u32) {
        (self.buffer.shape().width, self.buffer.shape().height)
    }

    fn format(&self) -> Fourcc {
        self.buffer.format().fourcc()
    }

    fn modifier(&self) -> Option<Modifier> {
        self.modifier
    }

    fn pitches(&self) -> [u32; 4] {
        std::array::from_fn(|index| self.buffer.planes().get(index).map_or(0, |plane| plane.stride))
    }

    fn handles(&self) -> [Option<Handle>; 4] {
        self.handles
    }

    fn offsets(&self) -> [u32; 4] {
        std::array::from_fn(|index| self.buffer.planes().get(index).map_or(0, |plane| plane.offset))
    }
}
