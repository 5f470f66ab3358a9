//! What clients wait to hear about a frame: when to draw the next, and when it was shown.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::Duration;

use hwc::{Content, Flip, LayerId};
use smithay::output::Output;
use smithay::reexports::wayland_protocols::wp::presentation_time::server::wp_presentation_feedback::Kind;
use smithay::wayland::compositor::{Barrier, with_states};
use smithay::wayland::presentation::{PresentationFeedbackCallback, Refresh};

use super::items::Item;
use super::picture::Picture;
use crate::clients::FrameCallback;
use crate::system::now_millis;
use crate::video::Playback;

/// Dropped without [`presented`](Self::presented), it tells the clients that the frame was
/// discarded, so that none waits for ever.
#[derive(Default)]
pub struct Feedback {
    frame_callbacks: Vec<FrameCallback>,
    presentations: Vec<(PresentationFeedbackCallback, Kind)>,
    retired: Vec<Content>,
    barriers: Vec<Barrier>,
    /// The surfaces that have a new frame in this one.
    fresh: Vec<Rc<RefCell<Playback>>>,
}

impl Feedback {
    /// Takes over the requests of the items' current content. `on_planes` were not copied.
    pub fn collect<'a>(items: impl Iterator<Item = &'a Item>, on_planes: &[LayerId]) -> Feedback {
        let mut feedback = Feedback::default();
        for item in items {
            feedback.fresh.extend(item.playback.iter().filter(|playback| playback.borrow_mut().note_taken()).cloned());
            let Some(surface) = item.surface.as_ref().filter(|_| item.wants_feedback) else { continue };
            let kind = if on_planes.contains(&item.layer.id) { Kind::ZeroCopy } else { Kind::empty() };
            with_states(surface, |states| {
                let owed = &mut Picture::of(states).owed;
                feedback.barriers.extend(owed.barrier.take().map(|(barrier, _)| barrier));
                feedback.frame_callbacks.append(&mut owed.frame_callbacks);
                feedback.presentations.extend(owed.presentations.drain(..).map(|callback| (callback, kind)));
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
        self.fresh.iter().for_each(|playback| playback.borrow_mut().note_shown(flip.time, period));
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
        self.barriers.iter().for_each(Barrier::signal);
        self.invite();
    }
}
