//! Puts a configuration into effect.

use std::path::Path;

use anyhow::{Context, Result};
use hwcd_config::DEFAULT_PATH;
use hwcd_config::current::Config;
use slog::{Logger, info, warn};

use super::state::State;
use crate::handlers::input;
use crate::scene::Backdrop;

/// A configuration, with what it refers to loaded and checked.
pub struct Settings {
    pub config: Config,
    pub backdrop: Backdrop,
}

impl Settings {
    /// With a log to `warn`, a bad image is left out. A kiosk that boots without it is better than none.
    pub fn load(path: Option<&Path>, warn: Option<&Logger>) -> Result<Settings> {
        let (config, file) = (Config::load(path)?, path.unwrap_or(Path::new(DEFAULT_PATH)).display());
        input::check_keyboard(&config.input.keyboard).context(file.to_string())?;
        let mut backdrop = Backdrop::new(&config.background);
        let loaded = config.background.image.as_deref().map_or(Ok(()), |image| backdrop.load_image(image));
        match (loaded.context(file.to_string()), warn) {
            (Err(error), Some(log)) => warn!(log, "{error:#}"),
            (loaded, _) => loaded?,
        }
        Ok(Settings { config, backdrop })
    }
}

impl State {
    /// Reads the configuration again. If it is wrong, nothing changes.
    pub fn reload(&mut self) -> Result<()> {
        let settings = Settings::load(self.config_path.as_deref(), None);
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
        self.configure_apps();
        self.configure_backlight();
    }
}
