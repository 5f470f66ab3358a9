//! Registers buffers with the kernel, once each, for as long as they exist.

use std::io;
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use drm::buffer::Handle;
use drm::control::{Device, FbCmd2Flags, framebuffer};
use drm::{Device as _, DriverCapability};
use hwc_buffer::{Buffer, BufferId, Format, Modifier, Shape};
use rustc_hash::FxHashMap;

use super::card::Card;
use crate::frame::Flips;
use crate::quirks::Layout;

#[derive(Debug, Default)]
pub(super) struct Framebuffers {
    /// A cache, which building a request fills.
    entries: Mutex<Entries>,
}

type Entries = FxHashMap<BufferId, (Weak<Buffer>, framebuffer::Handle)>;

impl Framebuffers {
    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, card: &Card, buffer: &Arc<Buffer>) -> io::Result<framebuffer::Handle> {
        if let Some((_, handle)) = self.entries().get(&buffer.id()) {
            return Ok(*handle);
        }
        let handle = register(card, buffer)?;
        self.entries().insert(buffer.id(), (Arc::downgrade(buffer), handle));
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
        self.entries().extract_if(|_, (buffer, _)| !keep(buffer)).for_each(|(_, (_, handle))| remove(card, handle));
    }
}

pub(super) fn remove(card: &Card, handle: framebuffer::Handle) {
    // This fails only if the device is gone, and the framebuffer with it.
    let _ = card.destroy_framebuffer(handle);
}

/// The layout of another program's framebuffer, and one of our own on the same pixels.
pub(super) fn adopt(card: &Card, id: u32) -> (Option<Layout>, Option<framebuffer::Handle>) {
    let Ok(info) = drm_ffi::mode::get_framebuffer2(card.as_fd(), id) else { return (None, None) };
    let drm_ffi::drm_mode_fb_cmd2 { width, height, pixel_format, flags, handles, pitches, offsets, modifier, .. } =
        info;
    let own = drm_ffi::mode::add_fb2(
        card.as_fd(),
        width,
        height,
        pixel_format,
        &handles,
        &pitches,
        &offsets,
        &modifier,
        flags,
    );
    close_all(card, &handles.map(drm::control::from_u32));
    let layout =
        Format::from_code(pixel_format).map(|format| Layout { format, pitch: pitches[0], is_offset: offsets[0] != 0 });
    (layout, own.ok().and_then(|own| drm::control::from_u32(own.fb_id)))
}

fn close_all(card: &Card, handles: &[Option<Handle>]) {
    for (index, handle) in handles.iter().enumerate() {
        // Planes in the same memory share one handle.
        if let Some(handle) = handle.filter(|_| !handles[..index].contains(handle)) {
            let _ = card.close_buffer(handle);
        }
    }
}

/// GEM handles, which are closed on drop: a framebuffer holds its own references.
struct Imported<'a> {
    card: &'a Card,
    handles: [Option<Handle>; 4],
}

/// The `drm` crate's own call takes only the formats that it knows.
fn register(card: &Card, buffer: &Buffer) -> io::Result<framebuffer::Handle> {
    let Shape { width, height, format, modifier } = buffer.shape();
    let knows_modifiers = card.get_driver_capability(DriverCapability::AddFB2Modifiers).is_ok_and(|value| value == 1);
    let (modifier, flags) = match modifier {
        Modifier::Invalid => (0, FbCmd2Flags::empty()),
        Modifier::Linear if !knows_modifiers => (0, FbCmd2Flags::empty()),
        explicit => (explicit.into(), FbCmd2Flags::MODIFIERS),
    };
    let mut imported = Imported { card, handles: [None; 4] };
    let (mut pitches, mut offsets, mut modifiers): ([u32; 4], [u32; 4], [u64; 4]) = Default::default();
    for (index, plane) in buffer.planes().iter().enumerate() {
        imported.handles[index] = Some(card.prime_fd_to_buffer(plane.memory.as_fd())?);
        (pitches[index], offsets[index], modifiers[index]) = (plane.stride, plane.offset, modifier);
    }
    let handles = imported.handles.map(|handle| handle.map_or(0, u32::from));
    let added = drm_ffi::mode::add_fb2(
        card.as_fd(),
        width,
        height,
        format.code(),
        &handles,
        &pitches,
        &offsets,
        &modifiers,
        flags.bits(),
    )?;
    drm::control::from_u32(added.fb_id).ok_or(io::ErrorKind::InvalidData.into())
}

impl Drop for Imported<'_> {
    fn drop(&mut self) {
        close_all(self.card, &self.handles);
    }
}
