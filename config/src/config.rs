//! The configuration file as a whole.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::choice::choice;
use crate::file::{self, FileError, Problem};
use crate::{OutputConfig, Seconds, Version};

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

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct Config {
    pub version: Version,
    pub layout: Layout,
    pub protection: Protection,
    /// The first that matches an output applies to it.
    #[serde(rename = "output", skip_serializing_if = "Vec::is_empty")]
    pub outputs: Vec<OutputConfig>,
}

impl Default for Config {
    fn default() -> Config {
        Config { version: Version(1), layout: Layout::Mirror, protection: Protection::default(), outputs: Vec::new() }
    }
}

impl Config {
    /// Reads `path`. With none it reads the default file, which need not exist.
    pub fn load(path: Option<&Path>) -> Result<Config, FileError> {
        let default = Path::new(DEFAULT_PATH);
        if path.is_none() && default.try_exists().is_ok_and(|exists| !exists) {
            return Ok(Config::default());
        }
        let path = path.unwrap_or(default);
        file::read(path).and_then(|text| Config::parse(&text)).map_err(|problem| problem.in_file(path.display()))
    }

    pub fn parse(text: &str) -> Result<Config, Problem> {
        file::parse_toml(text)
    }

    /// Whether any setting names this connector.
    pub fn names_output(&self, connector: &str) -> bool {
        self.outputs.iter().filter_map(|output| output.name.as_ref()).any(|name| name.matches(connector))
    }

    /// The whole configuration, with every default filled in.
    pub fn to_toml(&self) -> String {
        toml::to_string(self).expect("every setting has a TOML form")
    }
}
