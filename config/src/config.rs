//! The configuration file as a whole.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::app::{self, AppConfig};
use crate::choice::choice;
use crate::file::{self, FileError, Problem};
use crate::input::InputConfig;
use crate::output::OutputConfig;
use crate::power::Power;
use crate::{OutputName, Rgb, Seconds, SecureMemory, Version};

pub const DEFAULT_PATH: &str = "/etc/hwcd/hwcd.toml";

choice! {
    /// How several outputs share the windows.
    Layout {
        /// All show the same picture.
        Mirror = "mirror",
        /// They make one large screen.
        Span = "span",
        /// Each is a screen with its own windows.
        Separate = "separate",
    }
}

choice! {
    /// When an external output may show protected content.
    External {
        /// While its link has HDCP.
        Hdcp = "hdcp",
        Never = "never",
    }
}

choice! {
    /// What happens on an output that may not show a protected layer.
    WhenUnprotected {
        HideLayer = "hide-layer",
        BlankOutput = "blank-output",
        MoveToInternal = "move-to-internal",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Protection {
    pub external: External,
    pub when_unprotected: WhenUnprotected,
    /// How long HDCP stays up after the last protected content.
    pub linger: Seconds,
}

impl Default for Protection {
    fn default() -> Protection {
        Protection { external: External::Hdcp, when_unprotected: WhenUnprotected::HideLayer, linger: Seconds(5.0) }
    }
}

/// What a screen shows while it has no window.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Background {
    pub color: Rgb,
    /// A PNG or JPEG file. A relative path starts from the configuration file's folder.
    pub image: Option<PathBuf>,
    /// Adds a few lines on the outputs and the apps.
    pub diagnostics: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Config {
    pub version: Version,
    pub layout: Layout,
    pub protection: Protection,
    pub secure_memory: SecureMemory,
    pub input: InputConfig,
    pub power: Power,
    pub background: Background,
    /// The first that matches an output applies to it.
    #[serde(rename = "output", skip_serializing_if = "Vec::is_empty")]
    pub outputs: Vec<OutputConfig>,
    #[serde(rename = "app", skip_serializing_if = "Vec::is_empty")]
    pub apps: Vec<AppConfig>,
}

impl Config {
    /// Reads `path`. With none it reads the default file, which need not exist.
    pub fn load(path: Option<&Path>) -> Result<Config, FileError> {
        let default = Path::new(DEFAULT_PATH);
        if path.is_none() && default.try_exists().is_ok_and(|exists| !exists) {
            return Ok(Config::default());
        }
        let path = path.unwrap_or(default);
        let config = file::read(path).and_then(|text| Config::parse(&text));
        let mut config = config.map_err(|problem| problem.in_file(path.display()))?;
        config.background.image = config.background.image.map(|image| path.with_file_name("").join(image));
        Ok(config)
    }

    pub fn parse(text: &str) -> Result<Config, Problem> {
        let config: Config = file::parse_toml(text)?;
        config.check_names(text).map(|()| config)
    }

    /// Checks what one table says of another.
    fn check_names(&self, text: &str) -> Result<(), Problem> {
        let names = self.app_names();
        let is_taken = |index: &usize| names[..*index].iter().any(|other| other.eq_ignore_ascii_case(&names[*index]));
        if let Some(index) = (0..names.len()).find(is_taken) {
            let cause = format!("another app is called {:?} already; give each its own name", names[index]);
            return Err(Problem::at(text, "app", Some(index), "name", cause));
        }
        let idle_app = self.power.idle_app.as_deref().map(|name| app::find_app(name, &names)).transpose();
        idle_app.map(drop).map_err(|cause| Problem::at(text, "power", None, "idle-app", cause))
    }

    /// What each app is called.
    pub fn app_names(&self) -> Vec<String> {
        app::names(&self.apps)
    }

    /// The connectors that apps and input devices are put on.
    pub fn placements(&self) -> impl Iterator<Item = &OutputName> {
        let of_apps = self.apps.iter().filter_map(|app| app.output.as_ref());
        of_apps.chain(self.input.devices.iter().filter_map(|device| device.output.as_ref()))
    }

    /// Whether any setting names this connector.
    pub fn names_output(&self, connector: &str) -> bool {
        let described = self.outputs.iter().filter_map(|output| output.name.as_ref());
        described.chain(self.placements()).any(|name| name.matches(connector))
    }

    /// The whole configuration, with every default filled in.
    pub fn to_toml(&self) -> String {
        // Only a path that is not UTF-8 has no TOML form.
        toml::to_string(self).unwrap_or_else(|error| format!("# {error}\n"))
    }
}
