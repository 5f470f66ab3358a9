//! Holds a commit back until its time: for fifo-v1, for commit-timing-v1, and to keep a video's beat.
//!
//! A held commit holds up the later ones of its surface, and nothing else.

use std::time::{Duration, Instant};

use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::{Clock, Monotonic};
use smithay::wayland::compositor::{Barrier, is_sync_subsurface, with_states};

use super::fence::resume;
use super::staged::{block, stage};
use crate::daemon::state::State;
use crate::scene::{Picture, Update};
use crate::system::now_millis;

/// A surface that no output shows gets through its barriers at this pace.
const UNSEEN_PERIOD: Duration = Duration::from_millis(100);
/// A later time is as good as never, and would overflow.
const FARTHEST: Duration = Duration::from_secs(1 << 30);
/// A client that aims at a vblank exactly must not miss it by the rounding of two clocks.
const ROUNDING: Duration = Duration::from_micros(200);

/// What a client has asked of a surface's next commit.
#[derive(Default)]
pub struct Timing {
    pub sets_barrier: bool,
    pub waits: bool,
    /// On the monotonic clock.
    pub not_before: Option<Duration>,
}

enum Until {
    /// The first vblank from this time on is the next.
    Due(Instant),
    /// The content before it has been shown. At this time, look whether it ever will be.
    Shown(Instant),
}

struct Hold {
    surface: WlSurface,
    barrier: Barrier,
    until: Until,
}

#[derive(Default)]
pub struct Holds(Vec<Hold>);

impl State {
    /// Times the commit that `surface` is making, which may bring a new frame.
    pub(super) fn time_commit(&mut self, surface: &WlSurface, update: &mut Update, timing: Timing, has_frame: bool) {
        let now = Instant::now();
        let due = timing.not_before.map(|time| {
            let ahead = time.saturating_sub(Clock::<Monotonic>::new().now().into()).min(FARTHEST);
            Instant::now() + ahead.saturating_sub(ROUNDING)
        });
        let on_beat = has_frame.then(|| self.follow_beat(surface, due, now)).flatten();
        if on_beat.is_some() {
            // A player would take the wait for a sign that it is hidden. Anything else now shows its true pace.
            update.frame_callbacks.drain(..).for_each(|callback| callback.done(now_millis()));
        }
        if let Some(time) = due.or(on_beat) {
            self.hold(surface, Barrier::new(false), Until::Due(time));
        }
        if !timing.sets_barrier && !timing.waits {
            return;
        }
        update.barrier = timing.sets_barrier.then(|| Barrier::new(false));
        // The commit of a synchronised subsurface may yet be merged with the one that would wait for it.
        let is_sync = is_sync_subsurface(surface);
        let last = stage(surface, |staged| match &update.barrier {
            _ if is_sync => None,
            Some(new) => staged.barrier.replace(new.clone()),
            None => staged.barrier.clone(),
        });
        if let Some(last) = last.filter(|last| timing.waits && !last.is_signaled()) {
            self.hold(surface, last, Until::Shown(now + UNSEEN_PERIOD));
        }
    }

    /// Counts a new frame. Returns when to show it, if an output follows this video and its client has not said.
    fn follow_beat(&self, surface: &WlSurface, due: Option<Instant>, now: Instant) -> Option<Instant> {
        with_states(surface, |states| {
            let picture = Picture::of(states);
            let mut playback = picture.playback.borrow_mut();
            playback.cadence.note(due.unwrap_or(now));
            let (next, vblanks) = self.screens.beat_of(picture.id(), &self.outputs, now).filter(|_| due.is_none())?;
            Some(playback.schedule(now, next, vblanks) - next.period / 2)
        })
    }

    fn hold(&mut self, surface: &WlSurface, barrier: Barrier, until: Until) {
        block(surface, barrier.clone());
        self.protocols.holds.0.push(Hold { surface: surface.clone(), barrier, until });
    }

    /// When `hold` is next to be looked at.
    fn time_of(&self, hold: &Hold) -> Instant {
        match hold.until {
            Until::Due(time) => match self.screens.vblank_after(time, &hold.surface, &self.outputs) {
                // Safely after the vblank before.
                Some(vblank) => vblank.time - vblank.period + vblank.period / 8,
                None => time,
            },
            Until::Shown(time) => time,
        }
    }

    /// Lets the commits through whose time has come.
    pub fn release_commits(&mut self, now: Instant) {
        if self.protocols.holds.0.is_empty() {
            return;
        }
        let mut holds = std::mem::take(&mut self.protocols.holds.0);
        for hold in holds.iter_mut().filter(|hold| self.time_of(hold) <= now) {
            match &mut hold.until {
                Until::Due(_) => hold.barrier.signal(),
                Until::Shown(time) => {
                    with_states(&hold.surface, |states| Picture::of(states).owed.lift_barrier(now - UNSEEN_PERIOD));
                    *time = now + UNSEEN_PERIOD;
                }
            }
        }
        let released: Vec<Hold> = holds.extract_if(.., |hold| hold.barrier.is_signaled()).collect();
        self.protocols.holds.0 = holds;
        released.iter().for_each(|hold| resume(self, hold.surface.client().as_ref()));
    }

    /// When [`release_commits`](Self::release_commits) next has work.
    pub fn hold_deadline(&self, now: Instant) -> Option<Instant> {
        self.protocols
            .holds
            .0
            .iter()
            .map(|hold| if hold.barrier.is_signaled() { now } else { self.time_of(hold) })
            .min()
    }

    /// Stops holding the commits of a surface that is gone. Its parent's may have been waiting with them.
    pub(super) fn drop_holds(&mut self, surface: &WlSurface) {
        if self
            .protocols
            .holds
            .0
            .extract_if(.., |hold| hold.surface == *surface)
            .map(|hold| hold.barrier.signal())
            .count()
            > 0
        {
            resume(self, surface.client().as_ref());
        }
    }
}
