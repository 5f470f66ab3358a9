//! Lets a video change an output's refresh rate, and put it into HDR. Both take a mode set, after
//! which HDCP starts afresh. What the driver refuses is not asked for again.

use std::cmp::Reverse;
use std::time::{Duration, Instant};

use hwc::Mode;
use hwc::buffer::Colorimetry;
use slog::warn;

use crate::cards::Cards;
use crate::head::{Following, Head};
use crate::outputs::Outputs;

/// Rates that differ by less, in parts per million, are the same. 23.976 and 24 differ by a thousand.
const SAME: u64 = 300;
const NEAR: u64 = 1300;

/// A vertical blank to come.
#[derive(Clone, Copy, Debug)]
pub struct Vblank {
    pub time: Instant,
    pub period: Duration,
    /// How long before it a frame has to start.
    pub lead: Duration,
}

/// How far `refresh` is from a whole multiple of `rate`, in parts per million.
fn mismatch(refresh: u32, rate: u32) -> u64 {
    let multiple = ((refresh + rate / 2) / rate).max(1) * rate;
    u64::from(refresh.abs_diff(multiple)) * 1_000_000 / u64::from(multiple)
}

/// The mode like `usual` that suits a video of `rate` mHz best, if any does. It is the `current`
/// one if that will do, and otherwise the fastest that is no faster than the usual one.
fn best_mode(listed: impl Iterator<Item = Mode>, usual: Mode, current: Mode, rate: u32) -> Option<Mode> {
    let alike = listed.chain([usual]).filter(|mode| mode.size == current.size && !mode.interlaced);
    alike.filter(|mode| mismatch(mode.refresh, rate) < NEAR).min_by_key(|mode| {
        let is_too_fast = mode.refresh > usual.refresh + usual.refresh / 100;
        let distance = mode.refresh.abs_diff(usual.refresh);
        (
            mismatch(mode.refresh, rate) >= SAME,
            !mode.has_timing_of(current),
            is_too_fast,
            distance,
            Reverse(mode.preferred),
        )
    })
}

impl Head {
    /// Whether any video could change it.
    pub fn may_follow(&self) -> bool {
        self.settings.match_refresh || self.details.has_hdr || self.details.has_content_type
    }

    /// How many vblanks each frame of a video of `rate` mHz lasts, if that is always the same number.
    pub fn vblanks_per_frame(&self, rate: u32) -> Option<u32> {
        let refresh = self.pipeline.as_ref()?.mode.refresh;
        (mismatch(refresh, rate) < NEAR).then_some((refresh + rate / 2) / rate)
    }

    /// The mode that it has without a video.
    pub(crate) fn usual_mode(&self) -> Mode {
        self.usual_mode.unwrap_or(self.mode())
    }

    /// What it can do for a video with these colours, at `rate` mHz.
    pub fn offer(&self, colors: Colorimetry, rate: Option<u32>) -> Following {
        let is_hdr = self.can_send(colors.transfer);
        let mode = rate.filter(|_| self.held_mode.is_none()).and_then(|rate| {
            let listed = self.connector.modes.iter().copied().filter(|mode| !self.refused_modes.contains(mode));
            let usual = self.usual_mode();
            best_mode(listed, usual, self.mode(), rate).filter(|mode| !mode.has_timing_of(usual))
        });
        let colorimetry =
            if is_hdr { Colorimetry::of_signal(colors.transfer, colors.light) } else { Colorimetry::default() };
        Following { mode, colorimetry }
    }

    /// The mode to try with what a video has asked for; `None` if it is the best that the display has.
    pub(crate) fn mode_for_video(&self) -> Option<Mode> {
        self.held_mode.or(self.following.mode).or(self.usual_mode)
    }

    pub fn following(&self) -> Following {
        self.following
    }

    /// Gives up one thing that a video has asked for. Returns false if there was none.
    pub(crate) fn stop_following(&mut self, cause: &str) -> bool {
        if std::mem::take(&mut self.following.colorimetry) != Colorimetry::default() {
            warn!(self.log, "HDR is refused, so the video is tone-mapped: {cause}");
            self.refuses_hdr = true;
        } else if let Some(mode) = self.following.mode.take() {
            warn!(self.log, "the video's mode is refused: {cause}"; "mode" => %mode);
            self.refused_modes.push(mode);
        } else {
            return false;
        }
        true
    }

    /// The first vblank after `time`, if that is known.
    pub fn vblank_after(&self, time: Instant) -> Option<Vblank> {
        let pace = &self.pipeline.as_ref()?.pace;
        Some(Vblank { time: pace.next_vblank(time)?, period: pace.period, lead: pace.lead() })
    }
}

impl Outputs {
    /// Has the next [`update`](Self::update) set the mode of the output at `index` for a video.
    pub fn follow(&mut self, index: usize, following: Following, cards: &mut Cards) {
        self.heads[index].following = following;
        self.heads[index].darken(cards);
    }
}

#[cfg(test)]
mod tests {
    use hwcd_config::ModeSpec;

    use super::*;

    #[test]
    fn a_video_gets_the_fastest_multiple_of_its_rate_and_no_new_mode_if_the_old_will_do() {
        let mode = |hertz: &str| Mode::from(format!("1920x1080@{hertz}").parse::<ModeSpec>().unwrap());
        let tv = "120 100 60 59.94 50 30 29.97 25 24 23.976";
        for (listed, current, rate, chosen) in [
            (tv, "60", 23_976, Some("23.976")),
            (tv, "60", 24_000, Some("24")),
            (tv, "60", 25_000, Some("50")),
            (tv, "60", 29_970, Some("59.94")),
            (tv, "60", 30_000, Some("60")),
            (tv, "24", 50_000, Some("50")),
            (tv, "25", 25_000, Some("25")),
            ("120 60", "60", 24_000, Some("120")),
            ("60 24", "60", 23_976, Some("24")),
            ("75 60", "60", 24_000, None),
        ] {
            assert_eq!(
                best_mode(listed.split(' ').map(mode), mode("60"), mode(current), rate),
                chosen.map(mode),
                "{rate}"
            );
        }
    }
}
