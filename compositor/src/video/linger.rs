//! A property of a signal that follows the content without flapping.

use std::time::{Duration, Instant};

/// Bridges the gap between two clips.
const STAY: Duration = Duration::from_secs(3);
/// No client can make a display lose its picture more often.
const REST: Duration = Duration::from_secs(1);

/// Takes a new value soon, and goes back to the default only once that has been wanted for a while.
#[derive(Default)]
pub struct Linger<T> {
    pub value: T,
    changed_at: Option<Instant>,
    /// Since when another value has been wanted, and when it will be taken.
    pending: Option<(Instant, Instant)>,
}

impl<T: Default + PartialEq> Linger<T> {
    pub fn follow(&mut self, wanted: T, now: Instant) {
        let since = self.pending.take().map_or(now, |(since, _)| since);
        let due = if wanted == T::default() { since + STAY } else { self.changed_at.map_or(now, |time| time + REST) };
        if wanted != self.value && now >= due {
            (self.value, self.changed_at) = (wanted, Some(now));
        } else if wanted != self.value {
            self.pending = Some((since, due));
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.pending.map(|(_, due)| due)
    }
}
