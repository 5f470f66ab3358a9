//! Predicts the display's vblanks from the last at which a window of this process was shown.

use std::sync::{Arc, OnceLock, Weak};
use std::time::Duration;

use nix::time::{ClockId, clock_gettime};
use parking_lot::Mutex;

use super::service::Shared;

/// A prediction from further back has drifted, so the windows are asked for a newer vblank.
const STALE: Duration = Duration::from_millis(500);

static KNOWN: Mutex<Vblanks> = Mutex::new(Vblanks { time: Duration::ZERO, period: Duration::from_nanos(16_666_667) });
static WINDOWS: Mutex<Vec<Weak<Shared>>> = Mutex::new(Vec::new());
static ON_NEW_PERIOD: OnceLock<fn()> = OnceLock::new();

/// The time on `CLOCK_MONOTONIC`, which vblanks, input and presentation times are on.
pub fn now() -> Duration {
    clock_gettime(ClockId::CLOCK_MONOTONIC).map_or(Duration::ZERO, Duration::from)
}

/// Until a window has been shown, they are 60 a second at no particular phase.
#[derive(Clone, Copy, Debug)]
pub struct Vblanks {
    time: Duration,
    period: Duration,
}

impl Vblanks {
    /// Calling this often keeps the prediction true, even if the program draws nothing.
    pub fn current() -> Vblanks {
        let known: Vblanks = *KNOWN.lock();
        if now().saturating_sub(known.time) > STALE {
            let windows: Vec<Arc<Shared>> = WINDOWS.lock().iter().filter_map(Weak::upgrade).collect();
            for window in windows {
                let mut state = window.state.lock();
                window.probe(&mut state);
                let _ = window.send(state);
            }
        }
        known
    }

    /// Sets the one function that is called when the refresh rate changes. It must not use a window.
    pub fn on_new_period(listener: fn()) {
        ON_NEW_PERIOD.get_or_init(|| listener);
    }

    pub fn period(&self) -> Duration {
        self.period
    }

    /// The last vblank that is not later than `time`.
    pub fn at_or_before(&self, time: Duration) -> Duration {
        let past = (time.as_nanos() as i128 - self.time.as_nanos() as i128).rem_euclid(self.period.as_nanos() as i128);
        time.saturating_sub(Duration::from_nanos(past as u64))
    }

    pub(super) fn follow(window: &Arc<Shared>) {
        let mut windows = WINDOWS.lock();
        windows.retain(|window| window.strong_count() > 0);
        windows.push(Arc::downgrade(window));
    }

    /// A display with no fixed rate gives zero for `refresh`.
    pub(super) fn note(time: Duration, refresh: u32) {
        let mut known = KNOWN.lock();
        let period: Duration = if refresh == 0 { known.period } else { Duration::from_nanos(refresh.into()) };
        let is_new = std::mem::replace(&mut *known, Vblanks { time, period }).period != period;
        drop(known);
        ON_NEW_PERIOD.get().filter(|_| is_new).inspect(|listener| listener());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn vblanks_keep_their_phase_before_and_after_the_one_that_is_known() {
        let vblanks = Vblanks { time: Duration::from_millis(1003), period: Duration::from_millis(20) };
        for (time, vblank) in [(1003, 1003), (1022, 1003), (1023, 1023), (5000, 4983), (1002, 983)] {
            assert_eq!(vblanks.at_or_before(Duration::from_millis(time)), Duration::from_millis(vblank));
        }
    }
}
