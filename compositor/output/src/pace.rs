//! When to start an output's next frame: as late as still makes the next vertical blank, so that
//! the frame has the newest commits of every client.
//!
//! A client that is alone on screen and commits once a frame has nothing newer to wait for. Its
//! frames start at once, which saves a wake-up and finds its pixels still in the cache.

use std::time::{Duration, Instant};

use hwc::Flip;
use nix::time::ClockId;

/// For the kernel to take a commit in, and for this process to be woken.
const LEAST_MARGIN: Duration = Duration::from_micros(2000);
/// After this long the display's clock may have drifted from the one last seen.
const TRUSTED_FOR: Duration = Duration::from_secs(2);
/// So many frames in a row with one change each show that a second is not to be expected.
const STEADY_RUN: u32 = 8;

/// The display's true period is measured over at least so many vertical blanks.
const MEASURED_RUN: u32 = 8;

/// The slowest of so many frames of a GPU, and of up to as many again, is allowed for.
const GPU_WINDOW: u32 = 120;
/// The margin shrinks by one part in so many with each frame that is on time.
const DECAY: u32 = 64;
/// The same where only a missed vblank tells how long the GPU takes.
const BLIND_DECAY: u32 = 4096;

/// When a frame was shown.
#[derive(Clone, Copy, Debug)]
pub enum Shown {
    AtVblank(Instant),
    /// virtio-gpu, simpledrm and most SPI panels have no vblank, and complete each flip at once.
    AtOnce,
    /// On a simulated clock, which need not be waited for, or on one that makes no sense.
    Unknown,
}

/// A time that a display has reported, if it makes sense.
pub fn instant_of(time: Duration) -> Option<Instant> {
    let (now, clock) = (Instant::now(), Duration::from(ClockId::CLOCK_MONOTONIC.now().ok()?));
    // A driver may stamp a flip with the end of the blank, which is still a little ahead.
    let ahead = Some(time.saturating_sub(clock)).filter(|ahead| *ahead < TRUSTED_FOR)?;
    (now + ahead).checked_sub(clock.saturating_sub(time))
}

impl Shown {
    pub fn of(flip: Flip) -> Shown {
        match instant_of(flip.time) {
            _ if flip.sequence == 0 => Shown::AtOnce,
            Some(time) if !flip.skipped_ahead => Shown::AtVblank(time),
            _ => Shown::Unknown,
        }
    }
}

#[derive(Debug)]
pub struct Pace {
    /// The one that the mode claims.
    nominal: Duration,
    pub period: Duration,
    /// The flip that the period is being measured from.
    anchor: Option<Flip>,
    last: Shown,
    /// Follows the slowest recent frame.
    render_time: Duration,
    /// The longest that the GPU went on after a commit, in the last window and in this one.
    gpu_times: [Option<Duration>; 2],
    gpu_frames: u32,
    /// When the last commit was made.
    committed: Option<Instant>,
    /// Grows when a vblank is missed.
    margin: Duration,
    decay: u32,
    /// When the last frame was started, and the vblank that it could have made.
    started: Option<(Instant, Option<Instant>)>,
    /// When the pending repaint is to start.
    booked: Option<Instant>,
    /// Changes to the scene since the last flip, and the flips in a row that followed just one.
    changes: u32,
    steady: u32,
}

impl Pace {
    pub fn new(period: Duration) -> Pace {
        Pace {
            nominal: period,
            period,
            anchor: None,
            last: Shown::Unknown,
            render_time: Duration::ZERO,
            gpu_times: [None; 2],
            gpu_frames: 0,
            committed: None,
            margin: LEAST_MARGIN,
            decay: DECAY,
            started: None,
            booked: None,
            changes: 0,
            steady: 0,
        }
    }

    pub fn next_vblank(&self, now: Instant) -> Option<Instant> {
        let Shown::AtVblank(last) = self.last else { return None };
        let since = Some(now.saturating_duration_since(last)).filter(|since| *since < TRUSTED_FOR)?;
        Some(last + self.period * (since.as_nanos() / self.period.as_nanos() + 1) as u32)
    }

    /// What a frame leaves for the GPU after its commit; `None` if no fence has told.
    pub fn gpu_time(&self) -> Option<Duration> {
        self.gpu_times[0].max(self.gpu_times[1])
    }

    /// How long before its vblank a frame has to start.
    pub fn lead(&self) -> Duration {
        self.render_time + self.gpu_time().unwrap_or_default() + self.margin
    }

    /// Notes that a GPU draws the frames and gives no fence.
    pub fn lose_sight_of_gpu(&mut self) {
        self.decay = BLIND_DECAY;
    }

    /// Notes a batch of events that changed the scene.
    pub fn changed(&mut self) {
        self.changes = self.changes.saturating_add(1);
        if self.changes > 1 {
            self.expect_changes();
        }
    }

    /// Notes that the scene could change at any moment, so that waiting is worth while.
    pub fn expect_changes(&mut self) {
        self.steady = 0;
    }

    /// When to start a frame that is wanted now. The answer holds until that frame has started.
    pub fn book(&mut self, now: Instant) -> Instant {
        let start = match self.last {
            Shown::AtOnce => self.started.map(|(started, _)| started + self.period),
            _ if self.steady >= STEADY_RUN => None,
            _ => self.next_vblank(now).and_then(|vblank| vblank.checked_sub(self.lead())),
        };
        *self.booked.get_or_insert(start.unwrap_or(now).max(now))
    }

    /// Starts the next frame at `time`, whatever the vblank.
    pub fn rebook(&mut self, time: Instant) {
        self.booked = Some(time);
    }

    /// Notes a repaint from `started` to `finished`, which may have found nothing to commit.
    pub fn repainted(&mut self, started: Instant, finished: Instant, committed: bool) {
        let booked = self.booked.take().unwrap_or(started).min(started);
        if committed {
            let took = finished - started;
            let aim = self.next_vblank(booked).filter(|vblank| booked + self.lead() <= *vblank);
            self.render_time =
                took.max(self.render_time - (self.render_time.saturating_sub(took)) / 8).min(self.period);
            (self.started, self.committed) = (Some((started, aim)), Some(finished));
        }
    }

    /// Some panels' modes have a made-up clock. Pacing by one that is too slow would skip vblanks.
    pub fn measure(&mut self, flip: Flip) {
        let anchor = *self.anchor.get_or_insert(flip);
        // The count wraps at 32 bits.
        let vblanks = (flip.sequence as u32).wrapping_sub(anchor.sequence as u32);
        if vblanks >= MEASURED_RUN {
            let measured = flip.time.saturating_sub(anchor.time) / vblanks;
            let is_faster = (Duration::from_millis(1)..self.nominal * 4 / 5).contains(&measured);
            (self.period, self.anchor) = (if is_faster { measured } else { self.nominal }, Some(flip));
        }
    }

    /// Notes when the GPU finished the last frame.
    pub fn drawn(&mut self, time: Instant) {
        self.gpu_frames = (self.gpu_frames + 1) % GPU_WINDOW;
        if self.gpu_frames == 0 {
            self.gpu_times = [self.gpu_times[1], None];
        }
        let took = self.committed.map(|committed| time.saturating_duration_since(committed).min(self.period));
        self.gpu_times[1] = self.gpu_times[1].max(took);
    }

    pub fn presented(&mut self, shown: Shown) {
        if let (Shown::AtVblank(time), Some((_, Some(aim)))) = (shown, self.started) {
            let missed = time > aim + self.period / 2;
            self.margin = if missed {
                (self.margin * 2).min(self.period)
            } else {
                (self.margin - self.margin / self.decay).max(LEAST_MARGIN)
            };
        }
        self.steady = self.steady.saturating_add(u32::from(std::mem::take(&mut self.changes) == 1));
        self.last = shown;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    /// A pace of 20 ms whose last frame took 3 ms, and the time of its last vblank.
    fn running() -> (Pace, Instant) {
        let (mut pace, vblank) = (Pace::new(20 * MS), Instant::now() + 100 * MS);
        pace.repainted(vblank - 10 * MS, vblank - 7 * MS, true);
        pace.presented(Shown::AtVblank(vblank));
        (pace, vblank)
    }

    #[test]
    fn a_frame_starts_its_render_time_and_a_margin_before_the_vblank() {
        let (mut pace, vblank) = running();
        assert_eq!(pace.book(vblank + MS), vblank + 15 * MS);
        assert_eq!(pace.book(vblank + 21 * MS), vblank + 15 * MS);
    }

    #[test]
    fn a_frame_that_is_wanted_late_starts_at_once() {
        let (mut pace, vblank) = running();
        assert_eq!(pace.book(vblank + 18 * MS), vblank + 18 * MS);
    }

    #[test]
    fn a_missed_vblank_makes_the_next_frame_start_earlier() {
        let (mut pace, vblank) = running();
        let start = pace.book(vblank);
        pace.repainted(start, start + 3 * MS, true);
        pace.presented(Shown::AtVblank(vblank + 40 * MS));
        assert_eq!(pace.book(vblank + 40 * MS), vblank + 53 * MS);
    }

    #[test]
    fn after_a_run_of_single_changes_frames_start_at_once_until_a_second_change_comes() {
        let (mut pace, mut vblank) = running();
        let mut frame = |changes: u32| {
            (0..changes).for_each(|_| pace.changed());
            let (start, before) = (pace.book(vblank + MS), vblank);
            pace.repainted(start, start + 3 * MS, true);
            vblank += 20 * MS;
            pace.presented(Shown::AtVblank(vblank));
            start - before
        };
        (0..STEADY_RUN).for_each(|_| assert_eq!(frame(1), 15 * MS));
        assert_eq!([1, 1, 2, 1].map(frame), [MS, MS, 15 * MS, 15 * MS]);
    }

    #[test]
    fn vblanks_that_come_much_faster_than_the_mode_says_set_the_pace() {
        let period_after = |vblanks: u64, time: Duration| {
            let (mut pace, connector) = (Pace::new(200 * MS), hwc::ConnectorId(0));
            pace.measure(Flip { connector, time: Duration::ZERO, sequence: 5, skipped_ahead: false });
            pace.measure(Flip { connector, time, sequence: 5 + vblanks, skipped_ahead: false });
            pace.period
        };
        assert_eq!(period_after(10, 200 * MS), 20 * MS);
        assert_eq!([period_after(10, 1900 * MS), period_after(10, Duration::ZERO), period_after(2, MS)], [200 * MS; 3]);
    }

    /// The vblanks missed in 100,000 frames after the first 100, with 2 to 8 ms of GPU time, and
    /// how long before its vblank a frame starts on average.
    fn with_a_gpu(has_fence: bool) -> (u32, Duration) {
        let (mut pace, mut vblank) = running();
        let (mut missed, mut lead) = (0, Duration::ZERO);
        for frame in 0..100_100_u64 {
            let start = pace.book(vblank);
            pace.repainted(start, start + MS, true);
            let drawn = start + 3 * MS + Duration::from_micros(frame.wrapping_mul(frame).wrapping_mul(7919) % 6001);
            let is_late = drawn > vblank + 20 * MS;
            vblank += if is_late { 40 * MS } else { 20 * MS };
            if has_fence {
                pace.drawn(drawn)
            } else {
                pace.lose_sight_of_gpu()
            }
            pace.presented(Shown::AtVblank(vblank));
            (missed, lead) = (missed + u32::from(is_late && frame >= 100), lead + (vblank - start));
        }
        (missed, lead / 100_100)
    }

    #[test]
    fn a_frame_leaves_the_gpu_the_time_that_its_fences_show_and_little_more() {
        let (missed, lead) = with_a_gpu(true);
        assert!(missed == 0 && lead < 12 * MS, "{missed} {lead:?}");
    }

    #[test]
    fn a_gpu_with_no_fence_misses_under_one_vblank_in_a_thousand() {
        let (missed, lead) = with_a_gpu(false);
        assert!(missed < 100 && lead < 15 * MS, "{missed} {lead:?}");
    }

    #[test]
    fn with_no_vblank_frames_are_a_period_apart() {
        let (mut pace, vblank) = running();
        pace.repainted(vblank, vblank + MS, true);
        pace.presented(Shown::AtOnce);
        assert_eq!(pace.book(vblank + 2 * MS), vblank + 20 * MS);
    }
}
