//! The configuration in the shape that release 0.1 gave it.
//!
//! Programs build these structs by literal, so a new field would break them. They read and print
//! through those of [`current`], and leave out the keys that they have no field for.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::{
    Background, Coordinate, CursorPolicy, DeviceClass, FileError, HdcpPolicy, KeyboardConfig, Layout, ModeSpec,
    OutputName, Problem, Protection, Restart, Rotation, Scale, Seconds, TreatAs, Version, current,
};

/// Defines a struct with some fields of its namesake in [`current`]. Those after a `;` are lists of such structs.
macro_rules! released {
    ($(#[$more:meta])* $name:ident as $current:literal { $($field:ident: $kind:ty),+ $(; $($list:ident: $item:ty),+)? }) => {
        #[doc = concat!("The keys of [`", $current, "`] that release 0.1 had.")]
        #[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
        #[serde(from = $current, into = $current)]
        $(#[$more])*
        pub struct $name {
            $(pub $field: $kind,)+
            $($(pub $list: Vec<$item>,)+)?
        }

        impl Default for $name {
            fn default() -> $name {
                current::$name::default().into()
            }
        }

        impl From<current::$name> for $name {
            fn from(from: current::$name) -> $name {
                $name {
                    $($field: from.$field.into(),)+
                    $($($list: from.$list.into_iter().map(Into::into).collect(),)+)?
                }
            }
        }

        impl From<$name> for current::$name {
            fn from(from: $name) -> current::$name {
                current::$name {
                    $($field: from.$field.into(),)+
                    $($($list: from.$list.into_iter().map(Into::into).collect(),)+)?
                    ..Default::default()
                }
            }
        }
    };
}

released!(Config as "current::Config" {
    version: Version, layout: Layout, protection: Protection, input: InputConfig, power: Power, background: Background;
    outputs: OutputConfig, apps: AppConfig
});
released!(AppConfig as "current::AppConfig" {
    command: Vec<String>, app_id: Option<String>, output: Option<OutputName>, restart: Restart, ping_timeout: Seconds,
    trusted: bool, environment: BTreeMap<String, String>
});
released!(InputConfig as "current::InputConfig" {
    cursor: CursorPolicy, deny: Vec<DeviceClass>, vt_switch: bool, keyboard: KeyboardConfig; devices: DeviceConfig
});
released!(DeviceConfig as "current::DeviceConfig" {
    name: Option<String>, output: Option<OutputName>, calibration: Option<[f64; 6]>
});
released!(#[derive(Copy)] Power as "current::Power" { idle_timeout: Seconds, wake_on_input: bool });

impl Config {
    pub fn load(path: Option<&Path>) -> Result<Config, FileError> {
        current::Config::load(path).map(Config::from)
    }

    pub fn parse(text: &str) -> Result<Config, Problem> {
        current::Config::parse(text).map(Config::from)
    }

    pub fn placements(&self) -> impl Iterator<Item = &OutputName> {
        let of_apps = self.apps.iter().map(|app| &app.output);
        of_apps.chain(self.input.devices.iter().map(|device| &device.output)).flatten()
    }

    pub fn names_output(&self, connector: &str) -> bool {
        current::Config::from(self.clone()).names_output(connector)
    }

    pub fn to_toml(&self) -> String {
        current::Config::from(self.clone()).to_toml()
    }
}

impl AppConfig {
    pub fn starts_the_same(&self, other: &AppConfig) -> bool {
        current::AppConfig::from(self.clone()).starts_the_same(&other.clone().into())
    }
}

impl InputConfig {
    pub fn device(&self, name: &str) -> Option<&DeviceConfig> {
        self.devices.iter().find(|device| crate::input::is_name_meant(device.name.as_ref(), name))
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
