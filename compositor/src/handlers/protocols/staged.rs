//! What a client has asked of a surface since its last commit, and how that joins the commit.

use std::cell::RefCell;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Weak};

use hwc::buffer::Buffer;
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::protocol::wl_shm;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::{Barrier, Cacheable, add_blocker, get_children, is_sync_subsurface, with_states};

use super::buffer::{Colors, content_of, has_pixels, pixels_of};
use super::holds::Timing;
use super::{fence, syncobj};
use crate::clients::ledger_of;
use crate::clients::limits::{Account, Ledger};
use crate::daemon::state::State;
use crate::scene::{Traits, Update};

/// `wl_display.error.no_memory`, which is the nearest that most interfaces have.
pub const NO_MEMORY: u32 = 2;

#[derive(Default)]
pub struct Staged {
    /// `Some(None)` takes the content away.
    pub buffer: Option<Option<WlBuffer>>,
    pub update: Update,
    pub acquire_fence: Option<OwnedFd>,
    pub sync: syncobj::Pending,
    pub timing: Timing,
    /// From here on, all stays from one commit to the next.
    pub color: Colors,
    pub traits: Traits,
    /// The last that fifo-v1 has set.
    pub barrier: Option<Barrier>,
    pub is_xdg: bool,
    /// A commit needs no place in smithay's queue: the last has taken effect, and no other surface's goes with it.
    pub is_settled: bool,
    /// The number of the last commit in that queue.
    queued: u64,
    ledger: Option<Arc<Ledger>>,
    /// The buffer that was committed last, and the colours that it was given.
    committed: Option<(WlBuffer, Colors)>,
    /// The release point that came with it.
    release: Weak<syncobj::ReleasePoint>,
}

pub fn stage<T>(surface: &WlSurface, action: impl FnOnce(&mut Staged) -> T) -> T {
    with_states(surface, |states| action(&mut states.data_map.get_or_insert(RefCell::<Staged>::default).borrow_mut()))
}

/// Makes the commit that `surface` is making wait for `barrier`.
pub fn block(surface: &WlSurface, barrier: Barrier) {
    stage(surface, |staged| staged.is_settled = false);
    add_blocker(surface, barrier);
}

/// Adds `update` to the commit that smithay is about to make.
pub fn queue(state: &State, surface: &WlSurface, mut update: Update) {
    stage(surface, |staged| {
        let ledger = staged.ledger.get_or_insert_with(|| ledger_of(surface)).clone();
        (staged.queued, staged.is_settled) = (staged.queued + 1, false);
        (update.number, update.charge) = (staged.queued, Some(ledger.charge(Account::Commits, 1)));
    });
    with_states(surface, |states| update.merge_into(states.cached_state.get::<Update>().pending(), &state.wayland));
}

/// The update of the commit that smithay has just made current.
pub fn dequeue(surface: &WlSurface) -> Update {
    let update = with_states(surface, |states| std::mem::take(states.cached_state.get::<Update>().current()));
    let is_alone = !is_sync_subsurface(surface) && get_children(surface).is_empty();
    stage(surface, |staged| staged.is_settled = is_alone && staged.queued == update.number);
    update
}

/// Makes the staged state into a commit's update. `None` means that the client has been sent an error instead.
pub fn seal(state: &mut State, surface: &WlSurface) -> Option<Update> {
    let (attached, acquire, release, color, mut update, fence, timing) = stage(surface, |staged| {
        staged.update.traits = Some(staged.traits);
        let attached = staged.buffer.take();
        let pixels = attached.as_ref().and_then(Option::as_ref).map(pixels_of);
        let points = staged.sync.take_points(pixels.as_ref().map(Option::as_deref))?;
        let (acquire, release) = points.map(|(acquire, release)| (acquire, Arc::new(release))).unzip();
        if attached.is_some() {
            staged.release = release.as_ref().map(Arc::downgrade).unwrap_or_default();
        }
        // New colours for the old buffer are as good as attaching it again.
        let recolored = staged.committed.as_ref().filter(|(_, color)| *color != staged.color);
        let attached = attached.or_else(|| recolored.map(|(buffer, _)| Some(buffer.clone())));
        if let Some(buffer) = &attached {
            staged.committed = buffer.clone().filter(has_pixels).map(|buffer| (buffer, staged.color));
        }
        let (update, timing) = (std::mem::take(&mut staged.update), std::mem::take(&mut staged.timing));
        Some((attached, acquire, staged.release.upgrade(), staged.color, update, staged.acquire_fence.take(), timing))
    })?;

    let resource = attached.as_ref().and_then(Option::as_ref);
    let pixels = resource.and_then(pixels_of);
    if pixels.as_ref().is_some_and(|buffer| buffer.is_cut_short()) {
        resource?.post_error(wl_shm::Error::InvalidFd, "the buffer's file is shorter than the buffer");
        return None;
    }
    if let Err(error) = await_fences(state, surface, pixels.as_deref(), acquire, fence) {
        surface.post_error(NO_MEMORY, format!("cannot wait for the buffer's fence: {error}"));
        return None;
    }
    state.time_commit(surface, &mut update, timing, pixels.is_some());
    update.content = attached.map(|buffer| content_of(&buffer?, color, release));
    Some(update)
}

fn await_fences(
    state: &State,
    surface: &WlSurface,
    buffer: Option<&Buffer>,
    point: Option<syncobj::Point>,
    fence: Option<OwnedFd>,
) -> io::Result<()> {
    // A client that uses timelines has opted out of the fences inside its buffers.
    let implicit = buffer.filter(|_| point.is_none()).map_or(&[][..], Buffer::planes);
    let implicit = implicit.iter().filter(|plane| plane.memory.is_dma_buf()).map(|plane| plane.memory.as_fd());
    let point = point.map(|point| point.watch()).transpose()?;
    let explicit = point.iter().chain(&fence).map(OwnedFd::as_fd);
    explicit.chain(implicit).try_for_each(|fence| fence::hold_commit(&state.event_loop, surface, fence))
}
