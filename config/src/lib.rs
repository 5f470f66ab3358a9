//! The files that hwcd reads, as checked plain data: its [`Config`] and [`board`] profiles.

mod app;
pub mod board;
mod choice;
mod config;
mod file;
mod input;
mod mode;
mod output;
#[cfg(test)]
mod tests;
mod values;

pub use app::{AppConfig, Restart};
pub use config::{Background, Config, DEFAULT_PATH, External, Layout, Power, Protection, WhenUnprotected};
pub use file::{FileError, Problem, decode};
pub use input::{CursorPolicy, DeviceClass, DeviceConfig, InputConfig, KeyboardConfig};
pub use mode::ModeSpec;
pub use output::{HdcpPolicy, OutputConfig, TreatAs};
pub use values::{Coordinate, OutputName, Rgb, Rotation, Scale, Seconds, Version};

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
