//! What clients wait to hear about a frame: when to draw the next, and when it was shown.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;
use std::time::{Duration, Instant};

use hwc::{Content, Flip, LayerId};
use smallvec::SmallVec;
use smithay::output::Output;
use smithay::reexports::wayland_protocols::wp::presentation_time::server::wp_presentation_feedback::Kind;
use smithay::wayland::compositor::{Barrier, SurfaceData, with_states};
use smithay::wayland::presentation::{PresentationFeedbackCachedState, PresentationFeedbackCallback, Refresh};

use super::items::Item;
use super::picture::{Update, existing};
use crate::clients::FrameCallback;
use crate::system::now_millis;
use crate::video::Playback;

/// Some clients ask for more without waiting, even while they are hidden.
const MAX_FRAME_CALLBACKS: usize = 16;

/// What a surface's current content waits for, until a frame takes it.
#[derive(Default)]
struct Owed {
    frame_callbacks: Vec<FrameCallback>,
    /// fifo-v1's, and when it was set.
    barrier: Option<(Barrier, Instant)>,
}

impl Owed {
    fn of(states: &SurfaceData) -> RefMut<'_, Owed> {
        states.data_map.get_or_insert(RefCell::<Owed>::default).borrow_mut()
    }
}

/// Dropped without [`presented`](Self::presented), it tells the clients that the frame was
/// discarded, so that none waits for ever.
#[derive(Default)]
pub struct Feedback {
    frame_callbacks: SmallVec<[FrameCallback; 1]>,
    presentations: Vec<(PresentationFeedbackCallback, Kind)>,
    retired: Vec<Content>,
    barriers: Vec<Barrier>,
    /// The surfaces that have a new frame in this one.
    fresh: Vec<Rc<RefCell<Playback>>>,
}

impl Feedback {
    /// Takes what `update` waits for, as that becomes current. Of too many callbacks, the oldest are answered.
    pub fn owe(states: &SurfaceData, update: &mut Update) {
        let Owed { frame_callbacks, barrier } = &mut *Owed::of(states);
        frame_callbacks.extend(update.frame_callbacks.drain(..));
        if let Some(excess @ 1..) = frame_callbacks.len().checked_sub(MAX_FRAME_CALLBACKS) {
            frame_callbacks.drain(..excess).for_each(|old| old.done(now_millis()));
        }
        update.barrier.take().and_then(|new| barrier.replace((new, Instant::now()))).inspect(|(old, _)| old.signal());
    }

    /// Whether a surface has requests waiting.
    pub fn is_due(states: &SurfaceData) -> bool {
        let owed = Owed::of(states);
        !owed.frame_callbacks.is_empty()
            || owed.barrier.is_some()
            || existing::<PresentationFeedbackCachedState>(states)
                .is_some_and(|mut cached| !cached.current().callbacks.is_empty())
    }

    /// Lifts the surface's barrier if no frame has taken it, and it was set before `time`.
    pub fn lift_barrier(states: &SurfaceData, time: Instant) {
        Owed::of(states).barrier.take_if(|(_, set)| *set <= time).inspect(|(old, _)| old.signal());
    }

    pub fn is_wanted_by(item: &Item) -> bool {
        item.wants_feedback && item.surface.as_ref().is_some_and(|surface| with_states(surface, Feedback::is_due))
    }

    /// Takes over the requests of the items' current content. `on_planes` were not copied.
    pub fn collect<'a>(items: impl Iterator<Item = &'a Item>, on_planes: &[LayerId]) -> Feedback {
        let mut feedback = Feedback::default();
        for item in items {
            feedback.fresh.extend(item.playback.iter().filter(|playback| playback.borrow_mut().note_taken()).cloned());
            let Some(surface) = item.surface.as_ref().filter(|_| item.wants_feedback) else { continue };
            let kind = if on_planes.contains(&item.layer.id) { Kind::ZeroCopy } else { Kind::empty() };
            with_states(surface, |states| {
                let mut owed = Owed::of(states);
                feedback.barriers.extend(owed.barrier.take().map(|(barrier, _)| barrier));
                feedback.frame_callbacks.extend(owed.frame_callbacks.drain(..));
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
