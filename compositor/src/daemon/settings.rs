//! Puts a configuration into effect.

use std::path::Path;

use anyhow::{Context, Result};
use hwcd_config::DEFAULT_PATH;
use hwcd_config::current::Config;
use slog::{info, warn};

use super::state::State;
use crate::handlers::input;
use crate::scene::Backdrop;

/// A configuration, with what it refers to loaded and checked.
pub struct Settings {
    pub config: Config,
    pub backdrop: Backdrop,
}

impl Settings {
    pub fn load(path: Option<&Path>) -> Result<Settings> {
        let config = Config::load(path)?;
        let backdrop = input::check_keyboard(&config.input.keyboard).and_then(|()| Backdrop::load(&config.background));
        let backdrop = backdrop.with_context(|| path.unwrap_or(Path::new(DEFAULT_PATH)).display().to_string())?;
        Ok(Settings { config, backdrop })
    }
}

impl State {
    /// Reads the configuration again. If it is wrong, nothing changes.
    pub fn reload(&mut self) -> Result<()> {
        let settings = Settings::load(self.config_path.as_deref());
        let Settings { config, backdrop } = settings.inspect_err(|error| warn!(self.log, "not reloaded: {error:#}"))?;
        let old = std::mem::replace(&mut self.config, config);
        self.backdrop = backdrop;
        if old.input.keyboard != self.config.input.keyboard {
            self.configure_keyboard();
        }
        self.apply_config();
        info!(self.log, "configuration reloaded");
        Ok(())
    }

    pub fn apply_config(&mut self) {
        self.shell.set_policy(self.config.protection.when_unprotected);
        self.protocols.allocations.secure_memory = self.config.secure_memory.clone();
        self.update_outputs();
        self.outputs.check_names(&self.config);
        self.configure_input();
        self.apps.configure(&self.config.apps);
        self.place_windows();
    }

    /// Puts each window on the output that is configured for its app.
    pub fn place_windows(&mut self) {
        self.shell.pin_windows(|session, app_id| {
            let by_id = || self.config.apps.iter().find(|app| app.app_id.as_deref() == Some(app_id));
            let app = session.and_then(|session| self.apps.config_of(session)).filter(|app| app.output.is_some());
            app.or_else(by_id)?.output.as_ref().map(ToString::to_string)
        });
    }
}
