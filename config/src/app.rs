//! The `[[app]]` tables.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::choice::choice;
use crate::{OutputName, Seconds};

choice! {
    /// When an app that has ended is started again.
    Restart {
        Always = "always",
        /// Unless it exited with status 0.
        OnFailure = "on-failure",
        Never = "never",
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(remote = "Self", default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct AppConfig {
    /// The program and its arguments. No shell sees them.
    pub command: Vec<String>,
    /// Also places windows with this id, whoever started them.
    pub app_id: Option<String>,
    pub output: Option<OutputName>,
    pub restart: Restart,
    /// How long its windows may leave a ping unanswered; 0 sends none.
    pub ping_timeout: Seconds,
    /// Connects it to the admin socket.
    pub trusted: bool,
    pub environment: BTreeMap<String, String>,
}

impl Default for AppConfig {
    fn default() -> AppConfig {
        AppConfig {
            command: Vec::new(),
            app_id: None,
            output: None,
            restart: Restart::Always,
            ping_timeout: Seconds(30.0),
            trusted: false,
            environment: BTreeMap::new(),
        }
    }
}

crate::checked_table!(AppConfig);

impl AppConfig {
    fn check(&self) -> Result<(), &'static str> {
        let mut texts = self.command.iter().chain(self.environment.keys()).chain(self.environment.values());
        match self.command.first() {
            None if self.app_id.is_none() => {
                Err("give a command, as in [\"foot\", \"-F\"], or the app-id of a window to place")
            }
            None if self.trusted => Err("only an app that hwcd starts can be trusted; any window can claim an app-id"),
            Some(program) if program.trim().is_empty() => Err("the command's first word must name a program"),
            _ if texts.any(|text| text.contains('\0')) => {
                Err("a command or its environment cannot hold a NUL character")
            }
            _ if self.environment.keys().any(|name| name.is_empty() || name.contains('=')) => {
                Err("the name of an environment variable cannot be empty or hold \"=\"")
            }
            _ => Ok(()),
        }
    }

    /// Whether a process started from `self` is the one that `other` would start.
    pub fn starts_the_same(&self, other: &AppConfig) -> bool {
        (&self.command, &self.environment, self.trusted) == (&other.command, &other.environment, other.trusted)
    }
}
