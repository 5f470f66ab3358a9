//! The daemon's state: a few parts that each own one concern.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use calloop::LoopHandle;
use egl_ext::SecureHeap;
use hwc::ConnectorId;
use hwcd_config::current::Config;
use slog::{Logger, info, warn};
use smithay::reexports::wayland_server::DisplayHandle;

use crate::backdrop::{self, Backdrop};
use crate::backend::{Backend, CardId};
use crate::cli::RendererChoice;
use crate::clients::Clients;
use crate::control::Control;
use crate::input::Input;
use crate::output::Outputs;
use crate::power::Idle;
use crate::protocols::Protocols;
use crate::render::{self, Renderer, Software};
use crate::scene::Scene;
use crate::shell::Shell;
use crate::supervisor::Apps;
use crate::systemd::Watchdog;

pub type Loop = LoopHandle<'static, State>;

pub struct State {
    pub log: Logger,
    pub config: Config,
    /// The file that was named on the command line.
    pub config_path: Option<PathBuf>,
    pub event_loop: Loop,
    pub wayland: DisplayHandle,
    /// Absent only while they are being served.
    pub clients: Option<Clients>,
    pub protocols: Protocols,
    pub shell: Shell,
    pub input: Input,
    pub outputs: Outputs,
    pub renderer: Box<dyn Renderer>,
    pub renderer_choice: RendererChoice,
    /// The heaps for a protected context's targets, from when a secure layer first goes without a plane.
    pub secure_heaps: Vec<SecureHeap>,
    pub backend: Backend,
    pub has_asked_logind: bool,
    #[cfg(feature = "desktop")]
    pub desktop: Option<crate::desktop::Desktop>,
    pub watchdog: Watchdog,
    pub apps: Apps,
    pub backdrop: Backdrop,
    pub idle: Idle,
    /// The first frame is held back a little for it, so that a quick app comes with no black flash.
    pub awaits_first_window: bool,
    pub control: Control,
    /// Set to end the event loop, with an exit status or an error.
    pub exit: Option<Result<u8>>,
}

impl State {
    pub fn scene(&self) -> Scene {
        let mut scene = Scene::gather(&self.shell, &self.backdrop);
        self.input.cursor.add_to(&mut scene);
        scene
    }

    /// Brings the outputs in line with the connectors, and the windows with the outputs.
    pub fn update_outputs(&mut self) {
        self.outputs.update(&self.config, &mut self.backend, &mut *self.renderer);
        self.shell.set_screens(self.outputs.screens());
        self.protocols.announce_outputs(&self.outputs, &self.wayland);
        self.watch_for_sleep();
        self.handle_display_events();
        self.control.note_change();
    }

    /// Something was plugged or pulled on `connector`, or on any of the card's.
    pub fn handle_hotplug(&mut self, card: CardId, connector: Option<ConnectorId>) {
        self.outputs.doubt_links(card, connector);
        if let Some(Err(cause)) = self.backend.card_mut(card).map(|card| card.display.rescan()) {
            warn!(self.log, "{cause}");
        }
        self.outputs.darken_failed_links(card, &mut self.backend);
        self.update_outputs();
    }

    pub fn handle_display_events(&mut self) {
        let cards: Vec<CardId> = self.backend.cards().iter().map(|card| card.id).collect();
        cards.into_iter().for_each(|card| self.handle_card_events(card));
    }

    pub fn handle_card_events(&mut self, card: CardId) {
        match self.backend.card_mut(card).map_or(Ok(Vec::new()), |card| card.display.events()) {
            Ok(events) => {
                for event in events {
                    self.outputs.handle(card, event, &self.backend);
                    self.control.note_change();
                }
            }
            Err(error) => self.lose_card(card, error.into()),
        }
    }

    /// Runs after each batch of events, so that a burst of requests costs one frame. Returns
    /// when it must run again even if no event comes.
    pub fn settle(&mut self) -> Option<Instant> {
        self.serve_clients();
        let now = Instant::now();
        self.search_for_cards(now);
        self.outputs.watch_links(&self.backend, now);
        self.mend_outputs(now);
        let are_outputs_on = self.backend.is_active() && self.outputs.heads().iter().all(|head| head.powered);
        if self.apps.tick(now, |session| self.shell.ping(session, are_outputs_on)) {
            self.outputs.mark_dirty();
        }
        if self.idle_deadline().is_some_and(|deadline| deadline <= now) {
            self.set_asleep(true);
        }
        if self.shell.take_change() {
            self.refocus();
            self.outputs.mark_dirty();
            if self.shell.focused().is_some() && std::mem::take(&mut self.awaits_first_window) {
                self.outputs.note_first_window(now);
            }
        }
        if self.outputs.deadline(now).is_some_and(|deadline| deadline <= now) {
            self.repaint(now);
        }
        self.outputs.retired.clear();
        self.update_followers();
        let is_behind = self.flush_clients();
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
            self.apps.deadline(),
            self.idle_deadline(),
            self.backend.deadline(),
            self.watchdog.feed(now),
        ]
        .into_iter()
        .flatten()
        .min()
    }

    /// Sets the mode again where frames keep failing or a flip is lost. If that has not helped
    /// any output for long, a fresh process may.
    fn mend_outputs(&mut self, now: Instant) {
        self.outputs.watch_flips(&self.backend);
        if self.outputs.mend_deadline().is_none_or(|deadline| deadline > now) {
            return;
        }
        // A flip that looks overdue may only be unread.
        self.handle_display_events();
        match self.outputs.darken_the_stuck(&mut self.backend, now) {
            Ok(true) => self.update_outputs(),
            Ok(false) => {}
            Err(error) => _ = self.exit.get_or_insert(Err(error)),
        }
    }

    /// Starts a new renderer under the running apps, or ends the daemon if it cannot.
    #[cold]
    pub fn restart_renderer(&mut self) {
        // A thread has one GL context, so the old renderer must go before the new one comes.
        self.renderer = Box::new(Software::default());
        match render::choose(self.renderer_choice, &self.backend.main().allocator, &self.secure_heaps, &self.log) {
            Ok(renderer) => self.renderer = renderer,
            Err(error) => return self.exit = Some(Err(error)),
        }
        self.protocols.offer_device(&self.wayland, &self.backend, &*self.renderer);
        self.outputs.outdate_targets(&*self.renderer);
        self.update_outputs();
    }

    fn repaint(&mut self, now: Instant) {
        if self.shell.empty_screens().next().is_some() {
            self.backdrop.set_text(|| backdrop::diagnostics(&self.backend, &self.outputs, &self.apps));
        }
        let scene = self.scene();
        let heeding = self.protocols.offer.heeding(&scene);
        self.outputs.repaint(&scene, &heeding, now, &mut self.backend, &mut *self.renderer);
        self.protocols.offer.follow(&scene, &self.outputs, self.backend.main());
        if self.renderer.is_lost() {
            warn!(self.log, "the GPU has been reset; starting the renderer again");
            self.outputs.darken_all(&mut self.backend);
            self.restart_renderer();
        }
        if self.secure_heaps.is_empty()
            && self.outputs.lack_protected_context()
            && self.renderer.has_protected_contexts()
        {
            info!(self.log, "a secure layer has no plane; starting the renderer again with a protected context");
            self.secure_heaps.extend(self.backend.main().secure_heap(&self.config.secure_memory));
            self.secure_heaps.push(SecureHeap::Gbm);
            self.restart_renderer();
        }
        self.protocols.protected.send_status(&scene, &self.outputs);
        self.serve_copies();
        #[cfg(feature = "desktop")]
        self.repaint_desktop(&scene);
        self.idle.observe(&scene, now);
        self.follow_scene(|_, location| scene.surface_at(location));
        if self.shell.move_unprotected(|area| self.outputs.protection_over(area)) {
            self.outputs.mark_dirty();
        }
        self.control.note_change();
    }
}
