//! The `[input]` table.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::choice::choice;
use crate::{KeyCombination, OutputName, Seconds};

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
#[non_exhaustive]
pub struct InputConfig {
    pub cursor: CursorPolicy,
    /// The cursor goes once the pointer has rested this long; 0 leaves it.
    pub hide_cursor_after: Seconds,
    /// No app gets these.
    pub block_keys: Vec<KeyCombination>,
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

/// A device's vendor and product, written as `lsusb` does: "05e0:1200".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct DeviceId(pub u16, pub u16);

impl FromStr for DeviceId {
    type Err = String;

    fn from_str(text: &str) -> Result<DeviceId, String> {
        let hex = |digits: &str| u16::from_str_radix(digits.trim(), 16).ok();
        let id = text.split_once(':').and_then(|(vendor, product)| Some(DeviceId(hex(vendor)?, hex(product)?)));
        id.ok_or_else(|| format!("{text:?} is not a vendor and a product; write them as in \"05e0:1200\""))
    }
}

impl fmt::Display for DeviceId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:04x}:{:04x}", self.0, self.1)
    }
}

crate::text_value!(DeviceId);

/// With no name and no id, the table is for every device.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(remote = "Self", deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct DeviceConfig {
    /// The kernel's name for the device.
    pub name: Option<String>,
    pub id: Option<DeviceId>,
    /// Whether it works, whatever `input.deny` says of its class.
    pub allow: Option<bool>,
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

pub(crate) fn is_name_meant(wanted: Option<&String>, name: &str) -> bool {
    wanted.is_none_or(|wanted| wanted.trim().eq_ignore_ascii_case(name.trim()))
}

impl InputConfig {
    /// The first table that is meant for this device.
    pub fn device(&self, name: &str, id: DeviceId) -> Option<&DeviceConfig> {
        self.devices
            .iter()
            .find(|device| is_name_meant(device.name.as_ref(), name) && device.id.is_none_or(|it| it == id))
    }
}
