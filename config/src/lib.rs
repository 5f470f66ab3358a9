//! The files that hwcd reads, as checked plain data: its [`current::Config`] and [`board`] profiles.

mod app;
pub mod board;
mod choice;
mod config;
mod file;
mod input;
mod keys;
mod mode;
mod modeline;
mod output;
mod power;
mod released;
mod secure_memory;
#[cfg(test)]
mod tests;
mod values;
mod zone;

pub use app::{Fit, Restart, find_app, names as app_names};
pub use config::{Background, DEFAULT_PATH, External, Layout, Protection, WhenUnprotected};
pub use file::{FileError, Problem, decode};
pub use input::{CursorPolicy, DeviceClass, DeviceId, KeyboardConfig};
pub use keys::KeyCombination;
pub use mode::ModeSpec;
pub use modeline::Modeline;
pub use output::{HdcpPolicy, RgbRange, TreatAs};
pub use released::{AppConfig, Config, DeviceConfig, InputConfig, OutputConfig, Power};
pub use secure_memory::SecureMemory;
pub use values::{BitDepth, Coordinate, Fraction, Margin, OutputName, Rgb, Rotation, Scale, Seconds, Version};
pub use zone::{Length, Zone};

/// The configuration with every key that this hwcd reads. These structs may gain fields.
pub mod current {
    pub use crate::app::AppConfig;
    pub use crate::config::Config;
    pub use crate::input::{DeviceConfig, InputConfig};
    pub use crate::output::OutputConfig;
    pub use crate::power::Power;
}

/// Lets a type with `FromStr` and `Display` be read and written as a string, by
/// `#[serde(try_from = "String", into = "String")]`.
macro_rules! text_value {
    ($value:ty) => {
        impl TryFrom<String> for $value {
            type Error = String;

            fn try_from(text: String) -> Result<Self, String> {
                text.parse()
            }
        }

        impl From<$value> for String {
            fn from(value: $value) -> String {
                value.to_string()
            }
        }
    };
}
use text_value;

/// Makes a table with `#[serde(remote = "Self")]` run its `check` method as it is read, so that
/// keys which contradict each other are reported at the table's line.
macro_rules! checked_table {
    ($table:ty) => {
        impl<'de> serde::Deserialize<'de> for $table {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                struct Table;
                impl<'de> serde::de::Visitor<'de> for Table {
                    type Value = $table;

                    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                        f.write_str("a table")
                    }

                    fn visit_map<M: serde::de::MapAccess<'de>>(self, map: M) -> Result<$table, M::Error> {
                        let table = <$table>::deserialize(serde::de::value::MapAccessDeserializer::new(map))?;
                        table.check().map_err(serde::de::Error::custom)?;
                        Ok(table)
                    }
                }
                deserializer.deserialize_map(Table)
            }
        }

        impl serde::Serialize for $table {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                <$table>::serialize(self, serializer)
            }
        }
    };
}
use checked_table;
