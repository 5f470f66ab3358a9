//! How long and how often to look for a card that has been announced.

use std::time::{Duration, Instant};

/// A new card's connectors and permissions come a little after the kernel announces it.
const SEARCH_TIME: Duration = Duration::from_secs(10);
const SEARCH_INTERVAL: Duration = Duration::from_millis(250);

/// A search for cards, between its attempts.
#[derive(Clone, Copy)]
pub struct Search {
    pub next: Instant,
    until: Instant,
}

impl Search {
    pub fn begin() -> Search {
        Search { until: Instant::now() + SEARCH_TIME, ..Search::once() }
    }

    pub fn once() -> Search {
        Search { next: Instant::now(), until: Instant::now() }
    }

    /// The next attempt after one at `now`, if there is to be one.
    pub fn again(self, now: Instant) -> Option<Search> {
        (now < self.until).then_some(Search { next: now + SEARCH_INTERVAL, ..self })
    }

    /// One more attempt, much later.
    pub fn later(self, now: Instant) -> Search {
        Search { next: now + SEARCH_TIME, ..self }
    }
}
