//! How often each layer changes.

use std::time::Duration;

use crate::{Layer, LayerId, Seen};

/// In seconds. A video earns its plane within a few frames, and keeps it through a short pause.
const MEMORY: f64 = 2.0;
/// The rate that a still layer counts with, so that it takes a plane which nothing else wants.
const STILL_HERTZ: f64 = 0.25;
/// More than any layer can cost, so that protected layers are served first.
const PROTECTED: u64 = 1 << 48;
/// And before them those that cannot be composed at all.
const UNREADABLE: u64 = 1 << 55;

#[derive(Clone, Copy, Debug)]
struct Record {
    id: LayerId,
    seen: Seen,
    area: u64,
    precedence: u64,
    /// Changes a second, as of the last observation.
    rate: f64,
}

#[derive(Debug, Default)]
pub(super) struct Activity {
    /// In the order of the last frame's layers.
    records: Vec<Record>,
    spare: Vec<Record>,
    observed_at: Duration,
}

impl Activity {
    /// Close to `exp(-x)`, without a trip to libm's code and tables in every frame.
    fn decay(&self, now: Duration) -> f64 {
        let x = now.saturating_sub(self.observed_at).as_secs_f64() / MEMORY;
        (0..6).fold(1.0 / (1.0 + x / 64.0), |root, _| root * root)
    }

    pub fn observe(&mut self, layers: &[Layer], now: Duration) {
        let (decay, before) = (self.decay(now), std::mem::replace(&mut self.records, std::mem::take(&mut self.spare)));
        self.records.clear();
        self.records.extend(layers.iter().enumerate().map(|(index, layer)| {
            let is_it = |record: &&Record| record.id == layer.id;
            let (seen, old) = (Seen::of(layer), before.get(index).filter(is_it).or_else(|| before.iter().find(is_it)));
            let rate = old.map_or(0.0, |old| old.rate * decay + if old.seen == seen { 0.0 } else { 1.0 / MEMORY });
            let precedence = if layer.needs_a_plane() { UNREADABLE } else { layer.protection.map_or(0, |_| PROTECTED) };
            Record { id: layer.id, seen, area: layer.dst.area(), precedence, rate }
        }));
        (self.spare, self.observed_at) = (before, now);
    }

    /// What it costs to compose the last frame's layer `index`: its area, if it is still.
    pub fn weight(&self, index: usize, now: Duration) -> u64 {
        let Record { area, precedence, rate, .. } = self.records[index];
        let cost = (area as f64 * (1.0 + rate * self.decay(now) / STILL_HERTZ)) as u64;
        cost.min(PROTECTED >> 6) + precedence
    }
}
