//! Keeps an output to its refresh rate where the driver does not.
//!
//! virtio-gpu, simpledrm and most SPI panels have no vblank and complete each flip at once, so an
//! animating client would draw as fast as the CPU allows.

use std::time::Instant;

use calloop::timer::{TimeoutAction, Timer};
use hwc::{Flip, Mode};

use crate::state::Loop;

#[derive(Default)]
pub struct Pace {
    frame_started: Option<Instant>,
    next_frame: Option<Instant>,
}

impl Pace {
    pub fn is_due(&self) -> bool {
        self.next_frame.is_none_or(|due| due <= Instant::now())
    }

    pub fn start_frame(&mut self) {
        self.frame_started = Some(Instant::now());
    }

    /// After a flip that waited for no vblank, holds the next frame back for the rest of a period.
    pub fn presented(&mut self, flip: Flip, mode: Mode, event_loop: &Loop) {
        let due = self.frame_started.filter(|_| flip.sequence == 0).map(|started| started + mode.period());
        // The timer only has to wake the loop, which repaints whatever is due.
        let wake_at = |due| event_loop.insert_source(Timer::from_deadline(due), |_, _, _| TimeoutAction::Drop);
        self.next_frame = due.filter(|&due| wake_at(due).is_ok());
    }
}
