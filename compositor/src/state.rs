//! The daemon's state: a few parts that each own one concern.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use calloop::LoopHandle;
use hwc::ConnectorId;
use hwcd_config::Config;
use slog::{Logger, info, warn};
use smithay::reexports::wayland_server::DisplayHandle;

use crate::backend::Backend;
use crate::control::Control;
use crate::input::Input;
use crate::output::Outputs;
use crate::protocols::Protocols;
use crate::render::Renderer;
use crate::scene::Scene;
use crate::shell::Shell;

pub type Loop = LoopHandle<'static, State>;

pub struct State {
    pub log: Logger,
    pub config: Config,
    /// The file that was named on the command line.
    pub config_path: Option<PathBuf>,
    pub event_loop: Loop,
    pub wayland: DisplayHandle,
    pub protocols: Protocols,
    pub shell: Shell,
    pub input: Input,
    pub outputs: Outputs,
    pub renderer: Box<dyn Renderer>,
    pub backend: Backend,
    pub control: Control,
    /// Set to end the event loop, with an exit status or an error.
    pub exit: Option<Result<u8>>,
}

impl State {
    pub fn scene(&self) -> Scene {
        Scene::gather(&self.shell, &self.input.cursor)
    }

    /// Reads the configuration again. If it is wrong, nothing changes.
    pub fn reload(&mut self) -> Result<()> {
        let config = Config::load(self.config_path.as_deref());
        self.config = config.inspect_err(|error| warn!(self.log, "not reloaded: {error}"))?;
        self.apply_config();
        info!(self.log, "configuration reloaded");
        Ok(())
    }

    pub fn apply_config(&mut self) {
        self.shell.set_policy(self.config.protection.when_unprotected);
        self.update_outputs();
        self.outputs.check_names(&self.config);
    }

    /// Brings the outputs in line with the connectors, and the windows with the outputs.
    pub fn update_outputs(&mut self) {
        self.outputs.update(&self.config, &mut self.backend, &*self.renderer);
        self.shell.set_screens(self.outputs.screens());
        self.handle_display_events();
        self.control.note_change();
    }

    /// Something was plugged or pulled on `connector`, or on any.
    pub fn handle_hotplug(&mut self, connector: Option<ConnectorId>) {
        self.outputs.doubt_links(connector);
        if let Err(cause) = self.backend.display.rescan() {
            warn!(self.log, "{cause}");
        }
        self.update_outputs();
    }

    pub fn set_power(&mut self, output: Option<&str>, on: bool) -> Result<()> {
        self.outputs.set_power(output, on)?;
        self.update_outputs();
        Ok(())
    }

    pub fn handle_display_events(&mut self) {
        match self.backend.display.events() {
            Ok(events) => {
                for event in events {
                    self.outputs.handle(event, self.backend.seat.is_some());
                    self.control.note_change();
                }
            }
            Err(error) => self.exit = Some(Err(anyhow::Error::new(error).context("the display device is gone"))),
        }
    }

    /// Runs after each batch of events, so that a burst of requests costs one frame. Returns
    /// when it must run again even if no event comes.
    pub fn settle(&mut self) -> Option<Instant> {
        if self.shell.take_change() {
            self.refocus();
            self.outputs.mark_dirty();
        }
        let now = Instant::now();
        if self.outputs.deadline(now).is_some_and(|deadline| deadline <= now) {
            self.repaint(now);
        }
        self.update_followers();
        let _ = self.wayland.flush_clients();
        self.outputs.deadline(now)
    }

    fn repaint(&mut self, now: Instant) {
        let scene = self.scene();
        self.outputs.repaint(&scene, now, &mut self.backend, &mut *self.renderer);
        self.protocols.protected.send_status(&scene, &self.outputs);
        self.serve_copies();
        if self.shell.move_unprotected(|area| self.outputs.protection_over(area)) {
            self.outputs.mark_dirty();
        }
        self.control.note_change();
    }
}
