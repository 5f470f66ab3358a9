//! Switches the outputs off when nobody uses the kiosk or the system sleeps, and on again afterwards.

use std::time::Instant;

use anyhow::Result;
use calloop::channel::Event;
use slog::{info, warn};

use super::state::State;
use crate::seat::logind::{self, News};

impl State {
    /// Switches one output, or all.
    pub fn set_power(&mut self, output: Option<&str>, on: bool) -> Result<()> {
        self.outputs.set_power(output, on)?;
        self.idle.note_activity();
        self.update_outputs();
        Ok(())
    }

    /// Once this returns for a system that `is_sleeping`, no output shows protected content over HDCP.
    pub fn prepare_for_sleep(&mut self, is_sleeping: bool) {
        if std::mem::replace(&mut self.outputs.awaits_resume, is_sleeping) == is_sleeping {
            return;
        }
        info!(self.log, "{}", if is_sleeping { "the system is going to sleep" } else { "the system is awake" });
        if is_sleeping {
            return self.update_outputs();
        }
        self.cards.ids().into_iter().for_each(|card| self.handle_hotplug(card, None));
    }

    /// Starts to listen to logind, once there is an output that has HDCP.
    pub fn watch_for_sleep(&mut self) {
        let has_hdcp = self.seat.is_some() && self.outputs.heads().iter().any(|head| head.connector.hdcp.is_some());
        let is_first = has_hdcp && !std::mem::replace(&mut self.has_asked_logind, true);
        let Some(news) = is_first.then(logind::listen).flatten() else { return };
        let _ = self.event_loop.insert_source(news, |event, _, state| match event {
            Event::Msg(News::Sleeping(_lock)) => state.prepare_for_sleep(true),
            Event::Msg(News::Awake) => state.prepare_for_sleep(false),
            Event::Msg(News::Lost(cause)) => warn!(state.log, "logind will not tell of a suspend: {cause:#}"),
            Event::Closed => {}
        });
    }

    pub fn idle_deadline(&self) -> Option<Instant> {
        let timeout = self.config.power.idle_timeout.unless_zero()?;
        self.idle.deadline(timeout).filter(|_| !self.outputs.is_asleep())
    }

    pub fn set_asleep(&mut self, asleep: bool) {
        self.outputs.set_asleep(asleep);
        self.update_outputs();
    }

    /// Notes that someone has used an input device. Returns whether they could see what they
    /// were doing; if not, the event is not for the app.
    pub fn note_activity(&mut self) -> bool {
        self.idle.note_activity();
        let awake = !self.outputs.is_asleep();
        if !awake && self.config.power.wake_on_input {
            self.set_asleep(false);
        }
        awake
    }
}
