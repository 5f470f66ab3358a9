//! The table that a display controller looks each channel up in, after it has blended the planes.

use std::sync::Arc;

/// Red, green and blue in 16 bits, for evenly spaced inputs from black to white.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Gamma(Arc<[[u16; 3]]>);

impl Gamma {
    pub fn new(entries: Vec<[u16; 3]>) -> Gamma {
        Gamma(entries.into())
    }

    /// The same curves in so many entries. An empty table gives straight ones.
    pub(crate) fn resampled(&self, size: usize) -> impl Iterator<Item = [u16; 3]> {
        (0..size).map(move |index| {
            let scaled = |last: usize| (index * last + (size - 1) / 2) / (size - 1).max(1);
            self.0.get(scaled(self.0.len().saturating_sub(1))).copied().unwrap_or([scaled(0xffff) as u16; 3])
        })
    }
}
