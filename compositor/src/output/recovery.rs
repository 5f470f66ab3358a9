//! What to do about an output whose frames do not reach the screen.
//!
//! A failed frame is tried again. If that goes on, or a flip is never reported, the output goes
//! dark and its mode is set afresh, with new buffers. If no output comes back, hwcd exits.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use slog::warn;

use super::{Head, Outputs};
use crate::backend::Backend;

const RETRY_DELAY: Duration = Duration::from_millis(50);
const FIRST_RESET: Duration = Duration::from_secs(1);
const RAREST_RESET: Duration = Duration::from_secs(8);
const GIVE_UP: Duration = Duration::from_secs(12);
/// A mode set with link training can take a second or two.
const FLIP_TIMEOUT: Duration = Duration::from_secs(3);
/// How long a flip may keep us from hiding protected content on a link that has dropped.
const GUARDED_FLIP_TIMEOUT: Duration = Duration::from_millis(100);

/// Lasts from a failure until the next frame is shown.
pub struct Trouble {
    cause: String,
    since: Instant,
    pub retry_at: Instant,
    reset_at: Instant,
}

impl Head {
    /// A lasting error is logged once.
    #[cold]
    pub(super) fn note_failure(&mut self, cause: String, now: Instant) {
        let new = || Trouble { cause: String::new(), since: now, retry_at: now, reset_at: now + FIRST_RESET };
        let trouble = self.trouble.get_or_insert_with(new);
        if trouble.cause != cause {
            warn!(self.log, "{cause}");
        }
        (trouble.cause, trouble.retry_at) = (cause, now + RETRY_DELAY);
    }

    pub(super) fn ask_for_reset(&mut self, cause: &str, now: Instant) {
        self.note_failure(cause.to_owned(), now);
        self.trouble.iter_mut().for_each(|trouble| trouble.reset_at = now);
    }

    /// When the frame in flight counts as lost.
    fn flip_deadline(&self) -> Option<Instant> {
        let pipeline = self.pipeline.as_ref()?;
        let timeout = if pipeline.link_has_dropped { GUARDED_FLIP_TIMEOUT } else { FLIP_TIMEOUT };
        Some(pipeline.in_flight_since()? + timeout)
    }

    fn mend_deadline(&self) -> Option<Instant> {
        self.flip_deadline().or(self.trouble.as_ref().map(|trouble| trouble.reset_at))
    }
}

impl Outputs {
    /// The link is otherwise looked at only between frames.
    pub fn watch_flips(&mut self, backend: &Backend) {
        for head in self.heads.iter_mut().filter(|head| head.dirty && head.is_busy()) {
            let Some(pipeline) = &mut head.pipeline else { continue };
            let trusted = pipeline.clearance.link.trusted();
            pipeline.link_has_dropped |=
                trusted.is_some() && backend.display.link_protection(head.connector.id) != trusted;
        }
    }

    pub fn darken_failed_links(&mut self, backend: &mut Backend) {
        for head in self.heads.iter_mut().filter(|head| head.pipeline.is_some()) {
            if backend.display.link_has_failed(head.connector.id) {
                warn!(head.log, "the link has failed; setting the mode again");
                head.darken(backend);
            }
        }
    }

    /// When [`darken_the_stuck`](Self::darken_the_stuck) next has work.
    pub fn mend_deadline(&self) -> Option<Instant> {
        self.heads.iter().filter_map(Head::mend_deadline).min()
    }

    /// Returns whether any output is to be lit again, or fails if none has worked for long.
    #[cold]
    pub fn darken_the_stuck(&mut self, backend: &mut Backend, now: Instant) -> Result<bool> {
        let mut any = false;
        for head in self.heads.iter_mut().filter(|head| head.mend_deadline().is_some_and(|deadline| deadline <= now)) {
            if head.is_busy() {
                head.note_failure("the display has not reported its last flip; setting the mode again".to_owned(), now);
            }
            head.darken(backend);
            if let Some(trouble) = &mut head.trouble {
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
