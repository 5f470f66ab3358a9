//! What clients wait to hear about a frame: when to draw the next, and when it was shown.

use std::time::Duration;

use hwc::{Content, Flip, LayerId};
use smithay::output::Output;
use smithay::reexports::wayland_protocols::wp::presentation_time::server::wp_presentation_feedback::Kind;
use smithay::reexports::wayland_server::protocol::wl_callback::WlCallback;
use smithay::wayland::compositor::{SurfaceAttributes, SurfaceData, with_states};
use smithay::wayland::presentation::{PresentationFeedbackCachedState, PresentationFeedbackCallback, Refresh};

use super::items::Item;
use super::picture::existing;
use crate::system::now_millis;

/// Some clients ask for more without waiting, even while they are hidden.
const MAX_FRAME_CALLBACKS: usize = 16;

/// Dropped without [`presented`](Self::presented), it tells the clients that the frame was
/// discarded, so that none waits for ever.
#[derive(Default)]
pub struct Feedback {
    frame_callbacks: Vec<WlCallback>,
    presentations: Vec<(PresentationFeedbackCallback, Kind)>,
    retired: Vec<Content>,
}

impl Feedback {
    /// Whether a surface has requests waiting. If they are too many, the oldest are answered.
    pub fn is_due(states: &SurfaceData) -> bool {
        let mut attributes = states.cached_state.get::<SurfaceAttributes>();
        let callbacks = &mut attributes.current().frame_callbacks;
        callbacks.drain(..callbacks.len().saturating_sub(MAX_FRAME_CALLBACKS)).for_each(|old| old.done(now_millis()));
        let presentation = existing::<PresentationFeedbackCachedState>(states);
        !callbacks.is_empty() || presentation.is_some_and(|mut cached| !cached.current().callbacks.is_empty())
    }

    pub fn is_wanted_by(item: &Item) -> bool {
        item.wants_feedback && item.surface.as_ref().is_some_and(|surface| with_states(surface, Feedback::is_due))
    }

    /// Takes over the requests of the items' current content. `on_planes` were not copied.
    pub fn collect<'a>(items: impl Iterator<Item = &'a Item>, on_planes: &[LayerId]) -> Feedback {
        let mut feedback = Feedback::default();
        let wanting = items.filter(|item| item.wants_feedback);
        for (surface, id) in wanting.filter_map(|item| Some((item.surface.as_ref()?, item.layer.id))) {
            let kind = if on_planes.contains(&id) { Kind::ZeroCopy } else { Kind::empty() };
            with_states(surface, |states| {
                feedback
                    .frame_callbacks
                    .append(&mut states.cached_state.get::<SurfaceAttributes>().current().frame_callbacks);
                if let Some(mut cached) = existing::<PresentationFeedbackCachedState>(states) {
                    feedback
                        .presentations
                        .extend(cached.current().callbacks.drain(..).map(|callback| (callback, kind)));
                }
            });
        }
        feedback
    }

    /// A client that waits for this frame's callback has no use for its old buffers before that.
    /// Releasing them with it saves both sides a wake-up.
    pub fn release_with_callbacks(&mut self, retired: &mut Vec<Content>) {
        if !self.frame_callbacks.is_empty() {
            self.retired.append(retired);
        }
    }

    /// Lets the clients draw their next frame now.
    pub fn invite(&mut self) {
        self.frame_callbacks.drain(..).for_each(|callback| callback.done(now_millis()));
    }

    pub fn presented(mut self, output: &Output, period: Duration, flip: Flip, by_hardware: bool) {
        self.retired.clear();
        let timing = if by_hardware { Kind::Vsync | Kind::HwClock | Kind::HwCompletion } else { Kind::Vsync };
        for (callback, kind) in self.presentations.drain(..) {
            callback.presented(output, flip.time, Refresh::Fixed(period), flip.sequence, kind | timing);
        }
        self.frame_callbacks.drain(..).for_each(|callback| callback.done(flip.time.as_millis() as u32));
    }
}

impl Drop for Feedback {
    fn drop(&mut self) {
        self.presentations.drain(..).for_each(|(callback, _)| callback.discarded());
        self.invite();
    }
}
