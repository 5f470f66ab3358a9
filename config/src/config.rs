//! The configuration file as a whole.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::choice::choice;
use crate::file::{self, FileError, Problem};
use crate::output::OutputConfig;
use crate::{AppConfig, InputConfig, OutputName, Rgb, Seconds, SecureMemory, Version};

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

#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Power {
    /// The outputs go off after this long without input; 0 leaves them on.
    pub idle_timeout: Seconds,
    pub wake_on_input: bool,
}

impl Default for Power {
    fn default() -> Power {
        Power { idle_timeout: Seconds(0.0), wake_on_input: true }
    }
}

/// What a screen shows while it has no window.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Background {
    pub color: Rgb,
    /// A PNG file. A relative path starts from the configuration file's folder.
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

pub(crate) fn placements<'a>(apps: &'a [AppConfig], input: &'a InputConfig) -> impl Iterator<Item = &'a OutputName> {
    let of_apps = apps.iter().filter_map(|app| app.output.as_ref());
    of_apps.chain(input.devices.iter().filter_map(|device| device.output.as_ref()))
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
        file::parse_toml(text)
    }

    /// The connectors that apps and input devices are put on.
    pub fn placements(&self) -> impl Iterator<Item = &OutputName> {
        placements(&self.apps, &self.input)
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
