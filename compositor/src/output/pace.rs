//! Keeps an output to its refresh rate where the driver does not.
//!
//! virtio-gpu, simpledrm and most SPI panels have no vblank and complete each flip at once, so an
//! animating client would draw as fast as the CPU allows.

use std::time::Instant;

use hwc::{Flip, Mode};

#[derive(Default)]
pub struct Pace {
    frame_started: Option<Instant>,
    next_frame: Option<Instant>,
}

impl Pace {
    /// The earliest time for the next frame.
    pub fn next_frame(&self) -> Option<Instant> {
        self.next_frame
    }

    pub fn start_frame(&mut self) {
        self.frame_started = Some(Instant::now());
    }

    /// After a flip that waited for no vblank, holds the next frame back for the rest of a period.
    pub fn presented(&mut self, flip: Flip, mode: Mode) {
        self.next_frame = self.frame_started.filter(|_| flip.sequence == 0).map(|started| started + mode.period());
    }
}
