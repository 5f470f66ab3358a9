//! The frames of one surface: when they come, when they are to be shown, and what became of them.

use std::time::{Duration, Instant};

use hwc::ContentType;
use hwc::Layer;
use hwc::buffer::{ColorRange, Transfer};
use hwcd_output::Vblank;
use hwcd_status::VideoStatus;

use super::cadence::{Cadence, PAUSE};

/// How much later than the first a frame may come, and still be on time.
const SLACK: Duration = Duration::from_millis(10);
/// A player whose clock is the faster loses a frame once it is so many vblanks ahead.
const MOST_AHEAD: f64 = 2.5;
/// From this rate on, a steady surface is more likely to be following the display than a video.
const DISPLAY_RATE: u32 = 59_000;

#[derive(Default)]
pub struct Playback {
    pub cadence: Cadence,
    pub content_type: ContentType,
    /// The vblank that the last frame was meant for.
    slot: Option<Instant>,
    /// The current frame has not been on its way to any output.
    is_unshown: bool,
    shown_at: Option<Duration>,
    /// When its last frame came.
    pub drawn_at: Option<Instant>,
    frames: u64,
    dropped: u64,
    repeated: u64,
}

impl Playback {
    /// Chooses the vblank for a frame that comes `now`: so many `vblanks` after the last frame's,
    /// unless it is too late for that or far too early. `next` is the first vblank from now.
    #[inline(never)]
    pub fn schedule(&mut self, now: Instant, next: Vblank, vblanks: u32) -> Instant {
        let first_from = |time: Instant| {
            let periods = time.saturating_duration_since(next.time).div_duration_f64(next.period).ceil();
            next.time + next.period * periods as u32
        };
        let (earliest, fresh) = (first_from(now + next.lead), first_from(now + next.lead + SLACK));
        let last = self.slot.filter(|slot| now < *slot + PAUSE);
        let slot = match last.map(|last| first_from(last + next.period * vblanks - next.period / 2).max(earliest)) {
            Some(slot) if slot > fresh + next.period.mul_f64(MOST_AHEAD) => {
                (slot - next.period).min(fresh + next.period * MOST_AHEAD.ceil() as u32)
            }
            slot => slot.unwrap_or(fresh),
        };
        *self.slot.insert(slot)
    }

    /// Notes that a new frame has become the surface's content.
    pub fn note_frame(&mut self) {
        self.frames += 1;
        self.drawn_at = Some(Instant::now());
        self.dropped += u64::from(std::mem::replace(&mut self.is_unshown, true));
    }

    /// Notes that the content is on its way to an output. Returns whether that is its first time.
    pub fn note_taken(&mut self) -> bool {
        std::mem::take(&mut self.is_unshown)
    }

    /// Notes that a new frame has appeared at `time`, on a display with this `period`.
    pub fn note_shown(&mut self, time: Duration, period: Duration) {
        let stayed =
            self.shown_at.replace(time).map(|before| time.saturating_sub(before)).filter(|stay| *stay <= PAUSE);
        let vblanks = stayed.map_or(0.0, |stay| stay.div_duration_f64(period).round());
        if let Some(rate) = (vblanks > 1.0).then(|| self.cadence.mean_rate()).flatten() {
            // 24 frames on 60 Hz may each stay for three vblanks, and the mean is a little off.
            self.repeated += (vblanks - (0.9 / (rate * period.as_secs_f64())).ceil()).max(0.0) as u64;
        }
    }

    /// Whether its format, its colours or its client say that `layer` is a video.
    pub fn is_declared(&self, layer: &Layer) -> bool {
        self.content_type == ContentType::Video
            || layer.colorimetry().transfer != Transfer::Sdr
            || layer.content.buffer().is_some_and(|buffer| buffer.format().is_yuv())
    }

    /// `None` if `layer`, which it plays, is no video.
    pub fn status(&self, layer: &Layer, now: Instant) -> Option<VideoStatus> {
        let standard = self.cadence.standard_rate();
        let is_followed = self.slot.is_some();
        let is_video = self.is_declared(layer) || is_followed || standard.is_some_and(|rate| rate < DISPLAY_RATE);
        let buffer = layer.content.buffer().filter(|_| is_video)?;
        let (colors, is_yuv) = (buffer.colorimetry(), buffer.format().is_yuv());
        let mean = || self.cadence.mean_rate().map(|rate| (rate * 10.0).round() / 10.0);
        Some(VideoStatus {
            layer: layer.id.0,
            format: buffer.format().to_string(),
            width: buffer.size().width,
            height: buffer.size().height,
            matrix: is_yuv.then(|| colors.coefficients.name().to_owned()),
            range: is_yuv.then(|| if colors.range == ColorRange::Full { "full" } else { "limited" }.to_owned()),
            primaries: colors.primaries.name().to_owned(),
            transfer: colors.transfer.name().to_owned(),
            frame_rate: standard
                .map(|rate| f64::from(rate) / 1000.0)
                .or_else(mean)
                .filter(|_| self.cadence.is_running(now)),
            frames: self.frames,
            dropped: self.dropped,
            repeated: self.repeated,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Duration = Duration::from_millis(1);

    /// The vblanks from each frame to the next at 50 Hz, for frames that come at these milliseconds.
    fn stays(times: impl Iterator<Item = u32>) -> Vec<u128> {
        let (start, mut playback) = (Instant::now(), Playback::default());
        let next = |time: u32| Vblank { time: start + (time / 20 + 1) * 20 * MS, period: 20 * MS, lead: 3 * MS };
        let slots: Vec<Instant> = times.map(|time| playback.schedule(start + time * MS, next(time), 2)).collect();
        slots.windows(2).map(|pair| (pair[1] - pair[0]).as_millis() / 20).collect()
    }

    #[test]
    fn frames_that_waver_around_a_deadline_stay_equally_long_whatever_their_phase() {
        for phase in 0..20 {
            assert_eq!(stays((0..50).map(|frame| 40 * frame + phase + frame * 7 % 10)), [2; 49], "{phase}");
        }
    }

    #[test]
    fn a_burst_of_frames_leaves_the_picture_no_more_than_three_vblanks_behind() {
        let vblanks: u128 = stays((0..400).map(|frame| 5 * frame)).into_iter().sum();
        assert!((100..=104).contains(&vblanks), "two seconds of frames last {vblanks} vblanks");
    }

    #[test]
    fn only_vblanks_beyond_a_frames_share_count_as_repeats() {
        let (start, mut playback) = (Instant::now(), Playback::default());
        (0..25).for_each(|frame| playback.cadence.note(start + 40 * frame * MS));
        let repeats = [0, 40, 80, 160, 200, 260, 1000].map(|time| {
            playback.note_shown(time * MS, 20 * MS);
            playback.repeated
        });
        assert_eq!(repeats, [0, 0, 0, 2, 2, 3, 3]);
    }

    #[test]
    fn a_clock_that_drifts_costs_one_vblank_at_a_time() {
        for (period, odd) in [(40_100, 3), (39_900, 1)] {
            let stays = stays((0..2000).map(|frame| frame * period / 1000));
            assert!(stays.iter().all(|stay| [2, odd].contains(stay)), "{stays:?}");
            assert!((7..=10).contains(&stays.iter().filter(|stay| **stay == odd).count()), "{stays:?}");
        }
    }
}
