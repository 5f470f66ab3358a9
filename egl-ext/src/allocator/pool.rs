//! The scan-out memory of a virtual display, which can run out as a board's contiguous pool does.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use hwc_buffer::{Buffer, Memory};

pub(super) struct Pool {
    bytes: u64,
    taken: Mutex<Vec<(Weak<Memory>, u64)>>,
}

impl Pool {
    pub fn new(bytes: u64) -> Pool {
        Pool { bytes, taken: Mutex::default() }
    }

    /// Counts the pixels of `buffer` for as long as its memory lives. False if they do not fit.
    pub fn take(&self, buffer: &Buffer) -> bool {
        let shape = buffer.shape();
        let wanted: u64 =
            shape.format.planes(shape.width, shape.height).map(|plane| plane.row_bytes * plane.rows).sum();
        let mut taken = self.taken.lock().unwrap_or_else(PoisonError::into_inner);
        taken.retain(|(memory, _)| memory.strong_count() > 0);
        let fits = taken.iter().map(|(_, bytes)| bytes).sum::<u64>() + wanted <= self.bytes;
        taken.extend(fits.then(|| (Arc::downgrade(&buffer.planes()[0].memory), wanted)));
        fits
    }
}
