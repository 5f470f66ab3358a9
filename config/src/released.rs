//! The configuration in the shape that release 0.1 gave it.
//!
//! Programs build these structs by literal, so a new field would break them. They read and print
//! through those of [`current`], and leave out the keys that they have no field for.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{
    AppConfig, Background, Coordinate, FileError, HdcpPolicy, InputConfig, Layout, ModeSpec, OutputName, Power,
    Problem, Protection, Rotation, Scale, TreatAs, Version, current,
};

/// The keys of [`current::Config`] that release 0.1 had.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(from = "current::Config", into = "current::Config")]
pub struct Config {
    pub version: Version,
    pub layout: Layout,
    pub protection: Protection,
    pub input: InputConfig,
    pub power: Power,
    pub background: Background,
    pub outputs: Vec<OutputConfig>,
    pub apps: Vec<AppConfig>,
}

impl Config {
    pub fn load(path: Option<&Path>) -> Result<Config, FileError> {
        current::Config::load(path).map(Config::from)
    }

    pub fn parse(text: &str) -> Result<Config, Problem> {
        current::Config::parse(text).map(Config::from)
    }

    pub fn placements(&self) -> impl Iterator<Item = &OutputName> {
        crate::config::placements(&self.apps, &self.input)
    }

    pub fn names_output(&self, connector: &str) -> bool {
        current::Config::from(self.clone()).names_output(connector)
    }

    pub fn to_toml(&self) -> String {
        current::Config::from(self.clone()).to_toml()
    }
}

impl From<current::Config> for Config {
    fn from(config: current::Config) -> Config {
        let current::Config { version, layout, protection, input, power, background, outputs, apps, .. } = config;
        let outputs = outputs.into_iter().map(Into::into).collect();
        Config { version, layout, protection, input, power, background, outputs, apps }
    }
}

impl From<Config> for current::Config {
    fn from(Config { version, layout, protection, input, power, background, outputs, apps }: Config) -> Self {
        let outputs = outputs.into_iter().map(Into::into).collect();
        Self { version, layout, protection, input, power, background, outputs, apps, ..Self::default() }
    }
}

/// The keys of [`current::OutputConfig`] that release 0.1 had.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(from = "current::OutputConfig", into = "current::OutputConfig")]
pub struct OutputConfig {
    pub name: Option<OutputName>,
    pub make: Option<String>,
    pub model: Option<String>,
    pub off: bool,
    pub mode: Option<ModeSpec>,
    pub force_mode: bool,
    pub rotate: Rotation,
    pub scale: Scale,
    pub position: Option<[Coordinate; 2]>,
    pub treat_as: TreatAs,
    pub hdcp: HdcpPolicy,
}

impl Default for OutputConfig {
    fn default() -> OutputConfig {
        current::OutputConfig::default().into()
    }
}

impl OutputConfig {
    pub fn matches(&self, connector: &str, sink: Option<(&str, &str)>) -> bool {
        current::OutputConfig::from(self.clone()).matches(connector, sink)
    }
}

impl From<current::OutputConfig> for OutputConfig {
    fn from(output: current::OutputConfig) -> OutputConfig {
        let rotate = output.rotate.unwrap_or(Rotation(0));
        let current::OutputConfig { name, make, model, off, mode, force_mode, scale, position, treat_as, hdcp, .. } =
            output;
        OutputConfig { name, make, model, off, mode, force_mode, rotate, scale, position, treat_as, hdcp }
    }
}

impl From<OutputConfig> for current::OutputConfig {
    fn from(output: OutputConfig) -> Self {
        let OutputConfig { name, make, model, off, mode, force_mode, rotate, scale, position, treat_as, hdcp } = output;
        let rotate = Some(rotate);
        Self { name, make, model, off, mode, force_mode, rotate, scale, position, treat_as, hdcp, ..Self::default() }
    }
}
