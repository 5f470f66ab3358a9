//! What happens when nobody uses the kiosk or the system sleeps, and afterwards.

use std::time::Instant;

use anyhow::Result;
use calloop::channel::Event;
use hwcd_config::Seconds;
use slog::{info, warn};

use super::state::State;
use crate::seat::backlight::Backlight;
use crate::seat::logind::{self, News};

impl State {
    /// Switches one output, or all.
    pub fn set_power(&mut self, output: Option<&str>, on: bool) -> Result<()> {
        self.outputs.set_power(output, on)?;
        self.end_idleness();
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

    pub(super) fn configure_backlight(&mut self) {
        // Dropping it brings the brightness back.
        self.backlight = None;
        let power = &self.config.power;
        if power.dim_after.unless_zero().is_some() && (self.seat.is_some() || power.backlight.is_some()) {
            let found = Backlight::find(power.backlight.as_deref());
            self.backlight = found.inspect_err(|error| warn!(self.log, "power.dim-after does nothing: {error:#}")).ok();
        }
    }

    /// When each is due that has yet to happen: the cursor going, the idle app, dimming, and the outputs going off.
    fn idle_steps(&self) -> [Option<Instant>; 4] {
        let (power, cursor_rest) = (&self.config.power, self.config.input.hide_cursor_after);
        let after = |time: Seconds, is_to_come: bool| self.idle.deadline(is_to_come.then_some(time)?.unless_zero()?);
        [
            self.input.cursor.used_at.and_then(|used| Some(used + cursor_rest.unless_zero()?)),
            after(power.idle_app_after, power.idle_app.is_some() && !self.shell.shows_idle_app()),
            after(power.dim_after, self.backlight.as_ref().is_some_and(|backlight| !backlight.is_dim())),
            after(power.idle_timeout, !self.outputs.is_asleep()),
        ]
    }

    pub fn idle_deadline(&self) -> Option<Instant> {
        self.idle_steps().into_iter().chain([self.protocols.idle_watchers.deadline(&self.idle)]).flatten().min()
    }

    pub(super) fn follow_idleness(&mut self, now: Instant) {
        let [cursor, app, dim, off] = self.idle_steps().map(|step| step.is_some_and(|due| due <= now));
        if cursor {
            self.input.cursor.used_at = None;
            self.outputs.mark_dirty();
        }
        if app {
            self.shell.set_idle(true);
        }
        if let Some(Err(error)) = self.backlight.as_mut().filter(|_| dim).map(|it| it.dim(self.config.power.dim_to.0)) {
            warn!(self.log, "cannot dim the backlight: {error}");
            self.backlight = None;
        }
        if off {
            self.set_asleep(true);
        }
        self.protocols.idle_watchers.update(&self.idle, now);
    }

    fn end_idleness(&mut self) {
        self.idle.note_activity();
        self.shell.set_idle(false);
        self.backlight.iter_mut().for_each(Backlight::restore);
    }

    pub fn set_asleep(&mut self, asleep: bool) {
        self.outputs.set_asleep(asleep);
        self.update_outputs();
    }

    /// Notes that someone has used an input device. Returns whether they could see what they
    /// were doing; if not, the event is not for the app.
    pub fn note_activity(&mut self) -> bool {
        let (was_asleep, saw_idle_app) = (self.outputs.is_asleep(), self.shell.shows_idle_app());
        self.end_idleness();
        if was_asleep && self.config.power.wake_on_input {
            self.set_asleep(false);
        }
        !was_asleep && !saw_idle_app
    }
}
