//! What clients wait to hear about a frame: when to draw the next, and when it was shown.

use hwc::{Flip, Mode};
use smithay::output::Output;
use smithay::reexports::wayland_protocols::wp::presentation_time::server::wp_presentation_feedback::Kind;
use smithay::reexports::wayland_server::protocol::wl_callback::WlCallback;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::{SurfaceAttributes, with_states};
use smithay::wayland::presentation::{PresentationFeedbackCachedState, PresentationFeedbackCallback, Refresh};

/// Dropped without [`presented`](Self::presented), it tells the clients that the frame was
/// discarded, so that none waits for ever.
#[derive(Default)]
pub struct Feedback {
    frame_callbacks: Vec<WlCallback>,
    presentations: Vec<(PresentationFeedbackCallback, Kind)>,
}

impl Feedback {
    pub fn is_wanted_by(surface: &WlSurface) -> bool {
        with_states(surface, |states| {
            !states.cached_state.get::<SurfaceAttributes>().current().frame_callbacks.is_empty()
                || !states.cached_state.get::<PresentationFeedbackCachedState>().current().callbacks.is_empty()
        })
    }

    /// Takes over the requests of `surface`'s current content.
    pub fn collect(&mut self, surface: &WlSurface, zero_copy: bool) {
        let kind = if zero_copy { Kind::ZeroCopy } else { Kind::empty() };
        with_states(surface, |states| {
            self.frame_callbacks.append(&mut states.cached_state.get::<SurfaceAttributes>().current().frame_callbacks);
            let mut presentation = states.cached_state.get::<PresentationFeedbackCachedState>();
            self.presentations.extend(presentation.current().callbacks.drain(..).map(|callback| (callback, kind)));
        });
    }

    pub fn presented(mut self, output: &Output, mode: Mode, flip: Flip, by_hardware: bool) {
        let timing = if by_hardware { Kind::Vsync | Kind::HwClock | Kind::HwCompletion } else { Kind::Vsync };
        for (callback, kind) in self.presentations.drain(..) {
            callback.presented(output, flip.time, Refresh::Fixed(mode.period()), flip.sequence, kind | timing);
        }
        self.frame_callbacks.drain(..).for_each(|callback| callback.done(flip.time.as_millis() as u32));
    }
}

impl Drop for Feedback {
    fn drop(&mut self) {
        self.presentations.drain(..).for_each(|(callback, _)| callback.discarded());
        if !self.frame_callbacks.is_empty() {
            let now = smithay::utils::Clock::<smithay::utils::Monotonic>::new().now().as_millis();
            self.frame_callbacks.drain(..).for_each(|callback| callback.done(now));
        }
    }
}
