//! Keeps clients' native buffers out of the memory that dark outputs will need.
//!
//! Many boards scan out only from a small contiguous pool, and no driver says how much of it is
//! left. So while a client's buffer is allocated, the targets of the dark outputs are too. If
//! even they do not fit, the client gets other memory, and its layer is composed.

use std::time::{Duration, Instant};

use egl_ext::{Allocator, Purpose, Request};
use hwc::buffer::{Buffer, Format};
use hwc::{Rect, Size};

use crate::cards::{Card, Cards};
use crate::head::Head;
use crate::modes;

/// Clients allocate in bursts, and contiguous memory is slow to get.
const KEPT_FOR: Duration = Duration::from_secs(1);

/// Until when it is kept, and the buffers, if all could be had.
#[derive(Default)]
pub struct Reserve(Option<(Instant, Option<Vec<Buffer>>)>);

impl Reserve {
    /// What to allocate a client's buffer of this width from, now.
    pub(crate) fn allocator(&mut self, cards: &Cards, heads: &[Head], width: u32) -> Allocator {
        let allocate = || {
            let wanted =
                cards.all().iter().flat_map(|card| wanted_by(card, heads).into_iter().map(move |size| (card, size)));
            wanted.map(|(card, size)| scanout_buffer(&card.allocator, size).ok()).collect()
        };
        let (_, buffers) = self.0.get_or_insert_with(|| (Instant::now() + KEPT_FOR, allocate()));
        let allocator = &cards.main().allocator;
        let allocator = if buffers.is_some() { allocator.clone() } else { allocator.frugal() };
        // With nothing to let go of, nothing need wake the daemon.
        self.0.take_if(|(_, buffers)| buffers.as_ref().is_some_and(Vec::is_empty));
        // A GPU may refuse that pitch, so it is for a buffer that could stand in for a target.
        let is_as_wide = heads.iter().any(|head| head.mode().size.width as u32 == width);
        let needs_dumb_pitch = is_as_wide && cards.main().display.quirks().needs_dumb_pitch();
        if needs_dumb_pitch { allocator.with_dumb_pitch() } else { allocator }
    }

    /// Lets go of the memory if it is time. Returns when it will be, if it is not.
    pub fn expire(&mut self, now: Instant) -> Option<Instant> {
        self.0.take_if(|(until, _)| *until <= now);
        self.0.as_ref().map(|(until, _)| *until)
    }
}

/// The size that a dark output would be lit at, as far as can be known.
fn expected_size(head: &Head) -> Size {
    let best = || modes::candidates(&head.connector.modes, &head.settings, None).0.first().copied();
    head.last_mode.or_else(best).unwrap_or(head.mode()).size
}

/// A size for each buffer that the card's dark outputs may come to need.
fn wanted_by(card: &Card, heads: &[Head]) -> Vec<Size> {
    let dark = heads.iter().filter(|head| head.card == card.id && head.pipeline.is_none() && !head.settings.off);
    let mut sizes: Vec<Size> = dark.map(expected_size).collect();
    sizes.sort_by_key(|&size| std::cmp::Reverse(Rect::from(size).area()));
    let wiring = card.display.wiring();
    sizes.truncate(wiring.crtcs().filter(|&crtc| wiring.route_on(crtc).is_none()).count());
    sizes.repeat(2)
}

/// A buffer that the CPU could draw a screen of this size in.
pub fn scanout_buffer(allocator: &Allocator, size: Size) -> std::io::Result<Buffer> {
    let (width, height) = (size.width as u32, size.height as u32);
    let request = Request { width, height, format: Format::XRGB8888, purpose: Purpose::CpuScanout };
    Ok(allocator.without_gbm().allocate(request)?.buffer)
}
