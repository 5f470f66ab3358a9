//! Finds a video's frame rate from the times of its frames.
//!
//! 23.976 and 24 drift apart by a millisecond in each second, which is less than a busy player
//! wavers. But a player is only ever late. So this finds the rate by whose timetable the frames of a
//! few seconds are least late, and accepts it if the earliest frames of the three thirds keep to it.

use std::cell::Cell;
use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// In millihertz.
const RATES: [u32; 8] = [23_976, 24_000, 25_000, 29_970, 30_000, 50_000, 59_940, 60_000];
/// A longer wait for a frame is a pause or a seek, after which the timetable is a new one.
pub const PAUSE: Duration = Duration::from_millis(250);
/// A player's first frames keep no time.
const SETTLING: Duration = Duration::from_millis(500);
/// The longer ones forgive more, and the shorter ones forget sooner.
const WINDOWS: [Duration; 3] = [Duration::from_secs(16), Duration::from_secs(8), Duration::from_secs(4)];
const MAX_FRAMES: usize = 1024;
/// The drift that a rate may show, where its neighbour would show a thousandth.
const TOLERANCE: f64 = 0.0004;
/// The share of a timetable that must have frames, for a player that drops some.
const LEAST_FILLED: f64 = 0.8;
/// A dropped frame counts as one that is so many periods late. Else 50 frames on the vblanks of 60 Hz would pass for 60.
const GAP_WEIGHT: f64 = 4.0;
/// For so long an answer is given again.
pub const FRESH_FOR: Duration = Duration::from_millis(500);

#[derive(Default)]
pub struct Cadence {
    /// The frames since the last pause, or the latest of them.
    times: VecDeque<Instant>,
    pub began: Option<Instant>,
    known: Cell<Option<(Instant, Option<u32>)>>,
}

/// How frames lie on the timetable of one rate.
struct Fit {
    rate: u32,
    /// How far the earliest frames of the thirds are apart, for each second between them.
    drift: f64,
    /// The mean time behind the earliest frame, in periods.
    lateness: f64,
    filled: f64,
}

impl Fit {
    /// `times` are in seconds. With `has_gaps`, a long wait is for a frame that was dropped; without,
    /// for one that was late.
    fn of(times: &[f64], rate: u32, has_gaps: bool) -> Fit {
        let (hertz, span, count) = (f64::from(rate) / 1000.0, times[times.len() - 1], times.len() as f64 - 1.0);
        let (mut slot, mut sum, mut earliest) = (0.0, 0.0, [f64::INFINITY; 3]);
        for pair in times.windows(2) {
            slot += if has_gaps { ((pair[1] - pair[0]) * hertz).round().max(1.0) } else { 1.0 };
            let (offset, third) = (pair[1] - slot / hertz, &mut earliest[((pair[1] / span * 3.0) as usize).min(2)]);
            (*third, sum) = (third.min(offset), sum + offset);
        }
        earliest.sort_by(f64::total_cmp);
        let [least, _, most] = earliest;
        Fit {
            rate,
            drift: (most - least) / (span * 2.0 / 3.0),
            lateness: (sum / count - least) * hertz,
            filled: count / slot,
        }
    }

    fn misfit(&self) -> f64 {
        self.lateness + GAP_WEIGHT * (1.0 - self.filled)
    }
}

impl Cadence {
    pub fn note(&mut self, time: Instant) {
        if self.times.back().is_none_or(|last| time < *last || time - *last > PAUSE) {
            self.times.clear();
            (self.began, self.known) = (Some(time), Cell::default());
        }
        if self.times.len() == MAX_FRAMES {
            self.times.pop_front();
        }
        self.times.push_back(time);
    }

    /// The frames within `window` of the last.
    fn recent(&self, window: Duration) -> impl ExactSizeIterator<Item = &Instant> {
        let first = self.times.back().map_or(0, |last| self.times.partition_point(|time| *last - *time > window));
        self.times.range(first..)
    }

    pub fn is_running(&self, now: Instant) -> bool {
        self.times.back().is_some_and(|last| now.saturating_duration_since(*last) <= PAUSE)
    }

    /// In frames a second, over the last one.
    pub fn mean_rate(&self) -> Option<f64> {
        let mut recent = self.recent(Duration::from_secs(1));
        let span = Some(*self.times.back()? - *recent.next()?).filter(|span| *span >= PAUSE)?;
        Some(recent.len() as f64 / span.as_secs_f64())
    }

    /// The standard rate that the frames keep, in millihertz.
    pub fn standard_rate(&self) -> Option<u32> {
        let (last, began) = (*self.times.back()?, self.began?);
        if let Some((_, rate)) = self.known.get().filter(|(time, _)| last - *time < FRESH_FOR) {
            return rate;
        }
        let rate = WINDOWS.into_iter().filter(|window| last - began >= *window + SETTLING).find_map(|window| {
            let first = *self.recent(window).next()?;
            let times: Vec<f64> = self.recent(window).map(|time| (*time - first).as_secs_f64()).collect();
            let fits = RATES.into_iter().flat_map(|rate| [false, true].map(|gaps| Fit::of(&times, rate, gaps)));
            let best = fits.min_by(|a, b| a.misfit().total_cmp(&b.misfit()))?;
            (best.drift < TOLERANCE && best.filled >= LEAST_FILLED).then_some(best.rate)
        });
        self.known.set(Some((last, rate)));
        rate
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every answer over 30 seconds of frames that `when` times, given their due time and a random number below 1.
    fn answers(rate: f64, when: impl Fn(f64, f64) -> Option<f64>) -> Vec<u32> {
        let (start, mut cadence, mut random, mut last) = (Instant::now(), Cadence::default(), 1_u64, 0.0_f64);
        let mut answers: Vec<u32> = Vec::new();
        for frame in 0..(30.0 * rate) as u32 {
            random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let Some(time) = when(f64::from(frame) / rate, (random >> 40) as f64 / f64::from(1 << 24)) else {
                continue;
            };
            last = last.max(time);
            cadence.note(start + Duration::from_secs_f64(last));
            answers.extend(cadence.standard_rate());
        }
        answers.dedup();
        answers
    }

    #[test]
    fn each_rate_is_told_from_its_neighbour_though_frames_are_late_or_dropped() {
        for rate in RATES {
            let hertz = f64::from(rate) / 1000.0;
            assert_eq!(answers(hertz, |due, random| Some(due + 0.008 * random)), [rate]);
            assert_eq!(answers(hertz, |due, random| Some(due + 0.15 * random.powi(40))), [rate]);
            assert_eq!(answers(hertz, |due, random| (random > 0.05).then_some(due + 0.002 * random)), [rate]);
            // A sound card's clock is not the system's.
            assert_eq!(answers(hertz, |due, _| Some(due * 1.0001)), [rate]);
        }
    }

    #[test]
    fn frames_that_wait_for_vblanks_at_60_hertz_keep_their_rate() {
        for rate in [24_000, 25_000, 30_000, 50_000] {
            assert_eq!(answers(f64::from(rate) / 1000.0, |due, _| Some((due * 60.0 + 0.3).ceil() / 60.0)), [rate]);
        }
    }

    #[test]
    fn other_rates_have_no_answer() {
        for hertz in [10.0, 15.0, 23.0, 24.5, 40.0, 120.0] {
            assert_eq!(answers(hertz, |due, random| Some(due + 0.002 * random)), [0; 0], "{hertz}");
        }
    }
}
