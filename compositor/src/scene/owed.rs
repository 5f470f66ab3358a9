//! What a surface's current content waits for, until a frame takes it.

use std::time::Instant;

use smithay::wayland::compositor::Barrier;
use smithay::wayland::presentation::PresentationFeedbackCallback;

use crate::clients::FrameCallback;
use crate::system::now_millis;

/// Some clients ask for more without waiting, even while they are hidden.
const MAX_FRAME_CALLBACKS: usize = 16;

#[derive(Default)]
pub struct Owed {
    pub(super) frame_callbacks: Vec<FrameCallback>,
    pub(super) presentations: Vec<PresentationFeedbackCallback>,
    /// fifo-v1's, and when it was set.
    pub(super) barrier: Option<(Barrier, Instant)>,
}

impl Owed {
    /// Adds what a commit waits for. Of too many callbacks, the oldest are answered.
    pub(super) fn add(&mut self, frame_callbacks: &mut Vec<FrameCallback>, barrier: Option<Barrier>) {
        self.frame_callbacks.append(frame_callbacks);
        if let Some(excess @ 1..) = self.frame_callbacks.len().checked_sub(MAX_FRAME_CALLBACKS) {
            self.frame_callbacks.drain(..excess).for_each(|old| old.done(now_millis()));
        }
        barrier.and_then(|new| self.barrier.replace((new, Instant::now()))).inspect(|(old, _)| old.signal());
    }

    /// Presentation feedback that no frame has taken is discarded, if a later commit asks for any.
    pub(super) fn supersede_presentations(&mut self, new: Vec<PresentationFeedbackCallback>) {
        if !new.is_empty() {
            std::mem::replace(&mut self.presentations, new)
                .into_iter()
                .for_each(PresentationFeedbackCallback::discarded);
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.frame_callbacks.is_empty() && self.presentations.is_empty() && self.barrier.is_none()
    }

    /// Lifts the barrier if it was set before `time`.
    pub fn lift_barrier(&mut self, time: Instant) {
        self.barrier.take_if(|(_, set)| *set <= time).inspect(|(old, _)| old.signal());
    }
}

impl Drop for Owed {
    fn drop(&mut self) {
        self.presentations.drain(..).for_each(PresentationFeedbackCallback::discarded);
    }
}
