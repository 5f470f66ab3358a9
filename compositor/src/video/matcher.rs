//! Decides which frame rate an output should match.
//!
//! A rate holds for as long as its surface fills the screen, paused or not, and for a while after.
//! It ends early if the surface draws faster, as a menu does that only the slow mode held back.

use std::time::{Duration, Instant};

use hwc::LayerId;

use super::cadence::{Cadence, FRESH_FOR};

/// Long enough for the next player of a playlist to start, and for its rate to be measured.
const STAY: Duration = Duration::from_secs(12);
const TOO_FAST: f64 = 1.1;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Verdict {
    /// In millihertz.
    Keeps(u32),
    Outruns,
}

impl Verdict {
    /// So many looks in a row must agree. The burst of frames after a seek is in the mean rate for three.
    fn votes_needed(self) -> u32 {
        if self == Verdict::Outruns { 4 } else { 3 }
    }
}

#[derive(Default)]
pub struct Matcher {
    /// The layer, and its rate in millihertz.
    pub matched: Option<(LayerId, u32)>,
    gone_since: Option<Instant>,
    looked_at: Option<Instant>,
    votes: (Option<Verdict>, u32),
    /// A rate that was outrun, and the start of the run of frames that it is not to be tried for again.
    disproved: Option<(u32, Option<Instant>)>,
}

impl Matcher {
    /// `video` is what fills the screen now.
    pub fn follow(&mut self, video: Option<(LayerId, &Cadence)>, now: Instant) {
        let is_there = self.matched.is_none_or(|(matched, _)| video.is_some_and(|(layer, _)| layer == matched));
        self.gone_since = self.gone_since.or(Some(now)).filter(|_| !is_there);
        if self.gone_since.take_if(|since| now >= *since + STAY).is_some() {
            self.matched = None;
        }
        let Some((layer, cadence)) = video.filter(|_| self.looked_at.is_none_or(|time| now >= time + FRESH_FOR)) else {
            return;
        };
        self.looked_at = Some(now);
        let outruns = |(_, rate): (LayerId, u32)| cadence.mean_rate() > Some(TOO_FAST * f64::from(rate) / 1000.0);
        let verdict = match self.matched.is_some_and(outruns) {
            _ if !cadence.is_running(now) => None,
            true => Some(Verdict::Outruns),
            false => cadence
                .standard_rate()
                .filter(|&rate| self.disproved != Some((rate, cadence.began)))
                .map(Verdict::Keeps),
        };
        self.votes = (verdict, if verdict == self.votes.0 { self.votes.1.saturating_add(1) } else { 1 });
        match verdict.filter(|verdict| self.votes.1 >= verdict.votes_needed()) {
            Some(Verdict::Keeps(rate)) => self.matched = Some((layer, rate)),
            Some(Verdict::Outruns) => self.disproved = self.matched.take().map(|(_, rate)| (rate, cadence.began)),
            None => return,
        }
        self.gone_since = None;
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.gone_since.map(|since| since + STAY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The rates that are matched in turn. Each scene is a layer (0 for none), a frame rate (0 for
    /// still) and its seconds.
    fn rates(scenes: &[(u64, f64, f64)]) -> Vec<Option<u32>> {
        let (mut matcher, mut now, mut rates) = (Matcher::default(), Instant::now(), vec![None]);
        let mut cadences: [Cadence; 3] = Default::default();
        for &(layer, hertz, seconds) in scenes {
            let (step, cadence) = (1.0 / hertz.max(1.0), &mut cadences[layer as usize]);
            for _ in 0..(seconds / step) as u32 {
                now += Duration::from_secs_f64(step);
                if hertz > 0.0 {
                    cadence.note(now);
                }
                matcher.follow((layer > 0).then_some((LayerId(layer), cadence)), now);
                rates.push(matcher.matched.map(|(_, rate)| rate));
            }
        }
        rates.dedup();
        rates[1..].to_vec()
    }

    #[test]
    fn pauses_seeks_and_a_playlist_change_nothing() {
        let (play, pause, burst) = ((1, 23.976, 8.0), (1, 0.0, 600.0), (1, 200.0, 0.1));
        assert_eq!(rates(&[play, pause, play, burst, play, (0, 0.0, 4.0), (2, 23.976, 30.0)]), [Some(23_976)]);
    }

    #[test]
    fn each_new_rate_is_one_change_and_the_end_is_one_more() {
        let playlist = [(1, 25.0, 10.0), (1, 23.976, 10.0), (2, 24.0, 10.0), (2, 0.0, 1.0), (0, 0.0, 14.0)];
        assert_eq!(rates(&playlist), [Some(25_000), Some(23_976), Some(24_000), None]);
    }

    #[test]
    fn a_short_clip_changes_nothing() {
        assert_eq!(rates(&[(1, 24.0, 4.0), (1, 0.0, 5.0)]), []);
    }

    #[test]
    fn a_surface_that_was_only_held_back_is_let_go_and_not_caught_again() {
        assert_eq!(rates(&[(1, 30.0, 8.0), (1, 41.0, 3.0), (1, 30.0, 30.0)]), [Some(30_000), None]);
    }
}
