//! Wakes the event loop at a deadline.
//!
//! calloop's own timeout is set again for each wait, and is left running when a later wait has
//! none. That would wake a still screen for the deadline of its last frame.

use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use anyhow::Result;
use calloop::generic::Generic;
use calloop::{Interest, LoopHandle, Mode, PostAction};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};

pub struct Alarm {
    timer: TimerFd,
    set_for: Option<Instant>,
}

impl Alarm {
    pub fn new<D>(event_loop: &LoopHandle<'_, D>) -> Result<Alarm> {
        let timer = TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC)?;
        let source = Generic::new(timer.as_fd().try_clone_to_owned()?, Interest::READ, Mode::Edge);
        event_loop.insert_source(source, |_, _, _| Ok(PostAction::Continue))?;
        Ok(Alarm { timer, set_for: None })
    }

    /// Returns the timeout to wait with: zero if `deadline` has passed, and otherwise none.
    pub fn set(&mut self, deadline: Option<Instant>) -> Result<Option<Duration>> {
        match deadline.map(|deadline| deadline.saturating_duration_since(Instant::now())) {
            Some(Duration::ZERO) => return Ok(Some(Duration::ZERO)),
            _ if deadline == self.set_for => {}
            Some(left) => self.timer.set(Expiration::OneShot(left.into()), TimerSetTimeFlags::empty())?,
            None => self.timer.unset()?,
        }
        self.set_for = deadline;
        Ok(None)
    }
}
