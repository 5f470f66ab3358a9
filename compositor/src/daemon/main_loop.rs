//! The event loop, and what is done after each batch of its events.

use std::time::Instant;

use anyhow::{Context, Result};
use calloop::EventLoop;
use egl_ext::SecureHeap;
use slog::{info, warn};

use super::state::{Loop, State};
use crate::clients::Clients;
use crate::scene::backdrop;
use crate::system::alarm::Alarm;

pub struct MainLoop {
    events: EventLoop<'static, State>,
    alarm: Alarm,
}

impl MainLoop {
    pub fn new() -> Result<MainLoop> {
        let events: EventLoop<'static, State> = EventLoop::try_new()?;
        Ok(MainLoop { alarm: Alarm::new(&events.handle())?, events })
    }

    pub fn handle(&self) -> Loop {
        self.events.handle()
    }

    pub fn run_until(&mut self, state: &mut State, limit: Option<Instant>, done: fn(&State) -> bool) -> Result<()> {
        loop {
            let deadline = state.settle().into_iter().chain(limit).min();
            if done(state) || limit.is_some_and(|limit| limit <= Instant::now()) {
                return Ok(());
            }
            self.events.dispatch(self.alarm.set(deadline)?, state).context("the event loop failed")?;
        }
    }
}

impl State {
    /// Runs after each batch of events, so that a burst of requests costs one frame. Returns
    /// when it must run again even if no event comes.
    fn settle(&mut self) -> Option<Instant> {
        self.with_clients(Clients::serve);
        let now = Instant::now();
        self.protocols.descriptions.finish();
        self.release_commits(now);
        self.search_for_cards(now);
        self.outputs.watch_links(&self.cards, now);
        self.mend_outputs(now);
        self.follow_idleness(now);
        self.tend_apps(now);
        if [self.outputs.deadline(now), self.screens.deadline()].into_iter().flatten().any(|deadline| deadline <= now) {
            self.repaint(now);
        }
        self.screens.release(self.outputs.heads());
        self.update_followers();
        let is_behind = self.with_clients(Clients::flush) == Some(true);
        // The app is drawing its first frame now.
        if self.awaits_first_window && self.shell.has_greeted() {
            self.outputs.warm_up();
        }
        [
            is_behind.then_some(now),
            self.outputs.mend_deadline(),
            self.outputs.link_deadline(),
            self.outputs.reserve.expire(now),
            self.outputs.deadline(Instant::now()),
            self.screens.deadline(),
            self.hold_deadline(now),
            self.apps.deadline(),
            self.shell.held_deadline(),
            self.idle_deadline(),
            self.seat.as_ref().and_then(|seat| Some(seat.search?.next)),
            self.watchdog.feed(now),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    /// Sets the mode again where frames keep failing or a flip is lost. If that has not helped
    /// any output for long, a fresh process may.
    fn mend_outputs(&mut self, now: Instant) {
        self.outputs.watch_flips(&self.cards);
        if self.outputs.mend_deadline().is_none_or(|deadline| deadline > now) {
            return;
        }
        // A flip that looks overdue may only be unread.
        self.handle_display_events();
        match self.outputs.darken_the_stuck(&mut self.cards, now) {
            Ok(true) => self.update_outputs(),
            Ok(false) => {}
            Err(error) => _ = self.exit.get_or_insert(Err(error)),
        }
    }

    fn repaint(&mut self, now: Instant) {
        if !self.shell.empty_screens().is_empty() {
            self.backdrop.set_text(|| backdrop::diagnostics(&self.cards, &self.outputs, &self.apps));
        }
        let scene = self.scene();
        if self.screens.follow_videos(&scene, &mut self.outputs, &mut self.cards, now) {
            self.update_outputs();
        }
        let heeding = self.protocols.offer.heeding(&scene);
        self.screens.repaint(&scene, &heeding, now, &mut self.outputs, &mut self.cards, &mut *self.renderer);
        self.protocols.offer.follow(&scene, &self.outputs, self.cards.main());
        if self.renderer.is_lost() {
            warn!(self.log, "the GPU has been reset; starting the renderer again");
            self.outputs.darken_all(&mut self.cards);
            self.restart_renderer();
        }
        if self.secure_heaps.is_empty()
            && self.outputs.lack_protected_context()
            && self.renderer.has_protected_contexts()
        {
            info!(self.log, "a secure layer has no plane; starting the renderer again with a protected context");
            self.secure_heaps.extend(self.cards.main().secure_heap(&self.config.secure_memory));
            self.secure_heaps.push(SecureHeap::Gbm);
            self.restart_renderer();
        }
        self.protocols.gamma.update(&mut self.outputs, &self.cards);
        self.protocols.protected.send_status(&scene, &self.outputs);
        self.serve_copies();
        #[cfg(feature = "desktop")]
        if self.desktop.is_some() {
            self.repaint_desktop(&scene);
        }
        self.idle.observe(&scene, self.shell.shows_idle_app(), now);
        self.follow_scene(|_, location| scene.surface_at(location));
        if self.shell.move_unprotected(|area| self.outputs.protection_over(area)) {
            self.outputs.mark_dirty();
        }
        self.control.note_change();
    }
}
