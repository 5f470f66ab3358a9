//! What is kept of an output's failure, and how often it is tried again.

use std::time::{Duration, Instant};

pub const RETRY_DELAY: Duration = Duration::from_millis(50);
pub const FIRST_RESET: Duration = Duration::from_secs(1);
pub const RAREST_RESET: Duration = Duration::from_secs(8);

/// Lasts from a failure until the next frame is shown.
pub struct Trouble {
    pub cause: String,
    pub since: Instant,
    pub retry_at: Instant,
    pub reset_at: Instant,
    pub blames_mode: bool,
}

impl Trouble {
    pub fn new(now: Instant) -> Trouble {
        Trouble { cause: String::new(), since: now, retry_at: now, reset_at: now + FIRST_RESET, blames_mode: false }
    }
}
