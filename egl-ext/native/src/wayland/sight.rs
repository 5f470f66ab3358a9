//! Follows a window's frames to the display, to learn of its vblanks and whether anyone can see it.
//!
//! A compositor need not say that a window is hidden or its display is off. But its frames then go unshown.

use std::time::{Duration, Instant};

use wayland_client::QueueHandle;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_glue::{ignore_events, on_event};
use wayland_protocols::wp::presentation_time::client::{
    wp_presentation::WpPresentation,
    wp_presentation_feedback::{Event, WpPresentationFeedback},
};

use super::state::State;
use super::vblank::Vblanks;

/// A frame may be timed for a second ahead, and a slow one may take as long again.
const PATIENCE: Duration = Duration::from_secs(2);
/// How soon to ask again when a frame has been discarded and no other follows.
const RETRY: Duration = Duration::from_millis(250);

#[derive(Default)]
pub(super) struct Sight {
    pub presentation: Option<WpPresentation>,
    /// Whether anyone wants to know if the window is seen.
    pub is_watched: bool,
    pub is_unseen: bool,
    is_mapped: bool,
    unanswered: usize,
    awaited_since: Option<Instant>,
    retry: Option<Instant>,
}

impl Sight {
    /// Follows the surface's next commit, which has a buffer or comes after one that had.
    pub fn ask(&mut self, surface: &WlSurface, handle: &QueueHandle<State>) {
        if let Some(presentation) = &self.presentation {
            presentation.feedback(surface, handle, ());
            (self.is_mapped, self.unanswered, self.retry) = (true, self.unanswered + 1, None);
            self.awaited_since.get_or_insert_with(Instant::now);
        }
    }

    pub fn may_probe(&self) -> bool {
        self.is_mapped && self.unanswered == 0
    }

    pub fn deadline(&self) -> Option<Instant> {
        let verdict = self.awaited_since.filter(|_| !self.is_unseen).map(|since| since + PATIENCE);
        verdict.into_iter().chain(self.retry).min().filter(|_| self.is_watched)
    }

    /// Returns whether it is time to ask again.
    pub fn tick(&mut self, now: Instant) -> bool {
        self.is_unseen |= self.is_watched && self.awaited_since.is_some_and(|since| since + PATIENCE <= now);
        self.is_watched && self.retry.take_if(|retry| *retry <= now).is_some()
    }
}

fn on_feedback(State { sight, .. }: &mut State, _: &WpPresentationFeedback, event: Event, _: &()) {
    match event {
        Event::Presented { tv_sec_hi, tv_sec_lo, tv_nsec, refresh, .. } => {
            sight.unanswered -= 1;
            (sight.is_unseen, sight.awaited_since) = (false, (sight.unanswered > 0).then(Instant::now));
            let seconds = Duration::from_secs(u64::from(tv_sec_hi) << 32 | u64::from(tv_sec_lo));
            Vblanks::note(seconds.saturating_add(Duration::from_nanos(tv_nsec.into())), refresh);
        }
        Event::Discarded => {
            sight.unanswered -= 1;
            sight.retry = (sight.unanswered == 0).then(|| Instant::now() + RETRY);
        }
        _ => {}
    }
}

on_event!(State, WpPresentationFeedback: (), on_feedback);
ignore_events!(State: WpPresentation);
