//! What to do about an output whose frames do not reach the screen.
//!
//! A failed frame is tried again. If that goes on, or a flip is never reported, the output goes
//! dark and its mode is set afresh, with new buffers. If the mode may be the cause, those are
//! plainer, or else it is a smaller one.
//! If no output comes back, hwcd exits.

use std::time::{Duration, Instant};

use anyhow::{Error, Result, bail};
use hwc::DisplayError;
use nix::errno::Errno;
use slog::warn;

use crate::cards::{CardId, Cards};
use crate::head::Head;
use crate::outputs::Outputs;
use crate::trouble::{FIRST_RESET, RAREST_RESET, RETRY_DELAY, Trouble};

const GIVE_UP: Duration = Duration::from_secs(12);
/// For so many periods a flip may keep us from hiding protected content on a link that has dropped.
/// One that is merely on its way takes less.
const GUARDED_FLIP_PERIODS: f64 = 1.5;

impl Head {
    /// A lasting error is logged once.
    #[cold]
    pub(crate) fn note_failure(&mut self, cause: String, now: Instant) {
        let trouble = self.trouble.get_or_insert_with(|| Trouble::new(now));
        if trouble.cause != cause {
            warn!(self.log, "{cause}");
        }
        (trouble.cause, trouble.retry_at) = (cause, now + RETRY_DELAY);
    }

    /// Drivers with video memory pin a buffer only at a real commit, so no test shows that two of
    /// this size do not fit. Nor does a test train the link.
    #[cold]
    pub(crate) fn note_dropped_frame(&mut self, error: &Error, now: Instant) {
        self.note_failure(format!("frame dropped: {error:#}"), now);
        let Some(DisplayError::Device { cause, .. }) = error.downcast_ref() else { return };
        let is_mode_set = self.pipeline.as_ref().is_some_and(|pipeline| !pipeline.has_shown);
        if is_mode_set && self.stop_following(&format!("{error:#}")) {
            return self.ask_for_reset("setting the mode again, without what the video asked for", now);
        }
        let blames_mode = match cause.raw_os_error().map(Errno::from_raw) {
            Some(Errno::ENOMEM | Errno::ENOSPC | Errno::E2BIG) => true,
            errno => is_mode_set && matches!(errno, Some(Errno::EINVAL | Errno::ERANGE)),
        };
        self.trouble.iter_mut().for_each(|trouble| trouble.blames_mode = blames_mode);
    }

    /// Has a dark output tried again soon. That is no news, unless it goes on.
    pub(crate) fn try_again_soon(&mut self, now: Instant) {
        let trouble = self.trouble.get_or_insert_with(|| Trouble::new(now));
        trouble.reset_at = now + RETRY_DELAY.max((now - trouble.since).min(RAREST_RESET));
    }

    /// Whether its failure to be lit has been logged.
    pub(crate) fn has_complained(&self) -> bool {
        self.trouble.as_ref().is_some_and(|trouble| !trouble.cause.is_empty())
    }

    pub(crate) fn ask_for_reset(&mut self, cause: &str, now: Instant) {
        self.note_failure(cause.to_owned(), now);
        self.trouble.iter_mut().for_each(|trouble| trouble.reset_at = now);
    }

    /// When the frame in flight counts as lost.
    fn flip_deadline(&self) -> Option<Instant> {
        let pipeline = self.pipeline.as_ref()?;
        let since = pipeline.in_flight_since()?;
        let guarded =
            || pipeline.pace.period.mul_f64(GUARDED_FLIP_PERIODS) + pipeline.pace.gpu_time().unwrap_or_default();
        let timeout = if pipeline.link_has_dropped { guarded() } else { pipeline.flip_timeout };
        Some(since + timeout)
    }

    fn mend_deadline(&self) -> Option<Instant> {
        self.flip_deadline().or(self.trouble.as_ref().map(|trouble| trouble.reset_at))
    }
}

impl Outputs {
    /// Notes each link that has dropped under a frame in flight.
    pub fn watch_flips(&mut self, cards: &Cards) {
        for head in self.heads.iter_mut().filter(|head| head.dirty && head.is_busy()) {
            let has_dropped = head.exposes_content(cards);
            head.pipeline.iter_mut().for_each(|pipeline| pipeline.link_has_dropped |= has_dropped);
        }
    }

    pub fn darken_failed_links(&mut self, card: CardId, cards: &mut Cards) {
        for head in self.heads.iter_mut().filter(|head| head.card == card && head.pipeline.is_some()) {
            if cards.get(card).is_some_and(|card| card.display.link_has_failed(head.connector.id)) {
                warn!(head.log, "the link has failed; setting the mode again");
                head.darken(cards);
            }
        }
    }

    /// When [`darken_the_stuck`](Self::darken_the_stuck) next has work.
    pub fn mend_deadline(&self) -> Option<Instant> {
        self.heads.iter().filter_map(Head::mend_deadline).min()
    }

    /// Returns whether any output is to be lit again, or fails if none has worked for long.
    #[cold]
    pub fn darken_the_stuck(&mut self, cards: &mut Cards, now: Instant) -> Result<bool> {
        let mut any = false;
        for head in self.heads.iter_mut().filter(|head| head.mend_deadline().is_some_and(|deadline| deadline <= now)) {
            if head.is_busy() {
                head.note_failure("the display has not reported its last flip; setting the mode again".to_owned(), now);
            }
            let size = head.mode().size;
            let is_tiled = head.pipeline.as_ref().is_some_and(|pipeline| pipeline.targets.are_tiled());
            head.darken(cards);
            if let Some(trouble) = &mut head.trouble {
                let blames_mode = std::mem::take(&mut trouble.blames_mode);
                if blames_mode && is_tiled {
                    head.shuns_tiling = true;
                } else if blames_mode {
                    head.shunned.retain(|shunned| *shunned != size);
                    head.shunned.push(size);
                }
                trouble.reset_at = now + (now - trouble.since).clamp(FIRST_RESET, RAREST_RESET);
            }
            any = true;
        }
        // A restart would not help an output that no mode has ever suited.
        let mut wanted = self.heads.iter().filter(|head| head.should_be_lit() && head.last_mode.is_some());
        let is_hopeless = |head: &Head| head.trouble.as_ref().is_some_and(|trouble| now - trouble.since >= GIVE_UP);
        if wanted.clone().all(is_hopeless)
            && let Some((head, trouble)) = wanted.find_map(|head| Some((head, head.trouble.as_ref()?)))
        {
            bail!(
                "{} has shown no frame for {} seconds: {}",
                head.name(),
                (now - trouble.since).as_secs(),
                trouble.cause
            );
        }
        Ok(any)
    }
}
