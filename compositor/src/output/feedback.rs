//! What clients wait to hear about a frame: when to draw the next, and when it was shown.

use hwc::{Flip, LayerId, Mode};
use smithay::output::Output;
use smithay::reexports::wayland_protocols::wp::presentation_time::server::wp_presentation_feedback::Kind;
use smithay::reexports::wayland_server::protocol::wl_callback::WlCallback;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::wayland::compositor::{SurfaceAttributes, with_states};
use smithay::wayland::presentation::{PresentationFeedbackCachedState, PresentationFeedbackCallback, Refresh};

use crate::scene::Item;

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

    /// Takes over the requests of the items' current content. `on_planes` were not copied.
    pub fn collect(items: &[&Item], on_planes: &[LayerId]) -> Feedback {
        let mut feedback = Feedback::default();
        for (surface, id) in items.iter().filter_map(|item| Some((item.surface.as_ref()?, item.layer.id))) {
            let kind = if on_planes.contains(&id) { Kind::ZeroCopy } else { Kind::empty() };
            with_states(surface, |states| {
                feedback
                    .frame_callbacks
                    .append(&mut states.cached_state.get::<SurfaceAttributes>().current().frame_callbacks);
                let mut presentation = states.cached_state.get::<PresentationFeedbackCachedState>();
                feedback
                    .presentations
                    .extend(presentation.current().callbacks.drain(..).map(|callback| (callback, kind)));
            });
        }
        feedback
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
