//! The time that a virtual board's GPU takes for a frame.

use std::time::Duration;

#[derive(Debug)]
pub(super) struct Gpu {
    least: Duration,
    spread: Duration,
    /// It draws one frame at a time, for whichever output.
    busy_until: Duration,
    /// A linear congruential generator, so that each run has the same times.
    dice: u32,
}

impl Gpu {
    pub fn new(milliseconds: [u32; 2]) -> Gpu {
        let [least, most] = milliseconds.map(|time| Duration::from_millis(time.into()));
        Gpu { least, spread: most.saturating_sub(least), busy_until: Duration::ZERO, dice: 0 }
    }

    /// Takes on a frame, and returns when that is finished.
    pub fn draw(&mut self, now: Duration) -> Duration {
        self.dice = self.dice.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let share = f64::from(self.dice) / f64::from(u32::MAX);
        self.busy_until = self.busy_until.max(now) + self.least + self.spread.mul_f64(share);
        self.busy_until
    }
}
