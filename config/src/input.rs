//! The `[input]` table.

use serde::{Deserialize, Serialize};

use crate::OutputName;
use crate::choice::choice;

choice! {
    /// When the cursor is drawn.
    CursorPolicy {
        /// From when a mouse moves until the screen is touched.
        Auto = "auto",
        Always = "always",
        Never = "never",
    }
}

choice! {
    DeviceClass {
        Keyboard = "keyboard",
        /// Mice, touchpads and the like.
        Pointer = "pointer",
        Touch = "touch",
    }
}

#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct InputConfig {
    pub cursor: CursorPolicy,
    /// Devices of these classes do nothing.
    pub deny: Vec<DeviceClass>,
    /// Lets Ctrl+Alt+Fn leave for another console.
    pub vt_switch: bool,
    pub keyboard: KeyboardConfig,
    #[serde(rename = "device", skip_serializing_if = "Vec::is_empty")]
    pub devices: Vec<DeviceConfig>,
}

/// The names are XKB's. An empty one takes the `XKB_DEFAULT_*` variable, or XKB's default.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(remote = "Self", default, deny_unknown_fields, rename_all = "kebab-case")]
pub struct KeyboardConfig {
    pub layout: String,
    pub variant: String,
    pub model: String,
    pub options: String,
    pub repeat_delay_ms: u16,
    /// Repeats a second; 0 turns repeat off.
    pub repeat_rate: u16,
}

impl Default for KeyboardConfig {
    fn default() -> KeyboardConfig {
        let [layout, variant, model, options] = Default::default();
        KeyboardConfig { layout, variant, model, options, repeat_delay_ms: 400, repeat_rate: 25 }
    }
}

crate::checked_table!(KeyboardConfig);

impl KeyboardConfig {
    fn check(&self) -> Result<(), &'static str> {
        match [&self.layout, &self.variant, &self.model, &self.options]
            .iter()
            .any(|name| name.contains(char::is_control))
        {
            true => Err("an XKB name cannot hold a control character"),
            false => Ok(()),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(remote = "Self", deny_unknown_fields, rename_all = "kebab-case")]
pub struct DeviceConfig {
    /// The kernel's name for the device. With none, the table is for every device.
    pub name: Option<String>,
    /// The output that a touchscreen or tablet lies on.
    pub output: Option<OutputName>,
    /// The first two rows of libinput's calibration matrix.
    pub calibration: Option<[f64; 6]>,
}

crate::checked_table!(DeviceConfig);

impl DeviceConfig {
    fn check(&self) -> Result<(), &'static str> {
        match self.calibration.iter().flatten().all(|number| number.abs() <= 100.0) {
            true => Ok(()),
            false => Err("calibration works on fractions of the screen; [1, 0, 0, 0, 1, 0] changes nothing"),
        }
    }
}

impl InputConfig {
    /// The first table that is meant for the device of this name.
    pub fn device(&self, name: &str) -> Option<&DeviceConfig> {
        let is_meant = |wanted: &String| wanted.trim().eq_ignore_ascii_case(name.trim());
        self.devices.iter().find(|device| device.name.as_ref().is_none_or(is_meant))
    }
}
