//! Values that check themselves as they are read, so that a mistake gets its line and key.

use std::fmt;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// A connector's name. It is read in any case, and kept as the kernel spells it.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String")]
pub struct OutputName(String);

impl OutputName {
    pub fn matches(&self, connector: &str) -> bool {
        self.0.eq_ignore_ascii_case(connector)
    }
}

impl TryFrom<String> for OutputName {
    type Error = String;

    fn try_from(text: String) -> Result<OutputName, String> {
        const MIXED_CASE: [&str; 6] = ["eDP", "Virtual", "Unknown", "Composite", "Component", "Writeback"];
        let name = text.trim().to_ascii_uppercase();
        if name.is_empty() {
            return Err("an output's name cannot be empty; `hwcctl probe` lists the names".to_owned());
        }
        let kind = MIXED_CASE.into_iter().find(|kind| name.starts_with(&kind.to_ascii_uppercase()));
        Ok(OutputName(kind.map_or(name.clone(), |kind| format!("{kind}{}", &name[kind.len()..]))))
    }
}

impl fmt::Display for OutputName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Defines a number that must pass a test.
macro_rules! checked_number {
    ($(#[$doc:meta])* $name:ident($inner:ty as $spelled:literal), $valid:expr, $advice:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
        #[serde(try_from = $spelled)]
        pub struct $name(pub $inner);

        impl TryFrom<$inner> for $name {
            type Error = String;

            fn try_from(value: $inner) -> Result<$name, String> {
                let valid: fn($inner) -> bool = $valid;
                if valid(value) { Ok($name(value)) } else { Err(format!("{value} will not do; {}", $advice)) }
            }
        }
    };
}

checked_number! {
    /// The version of a file's format.
    Version(i64 as "i64"), |version| version == 1, "this hwcd reads version 1; is the file from a newer one?"
}
checked_number! {
    /// Degrees by which a display has been turned clockwise.
    Rotation(i64 as "i64"), |degrees| [0, 90, 180, 270].contains(&degrees), "use 0, 90, 180 or 270"
}
checked_number! {
    /// Output pixels to one logical pixel.
    Scale(f64 as "f64"), |scale| (0.25..=8.0).contains(&scale), "use a scale from 0.25 to 8"
}
checked_number! {
    /// A place in the layout, in logical pixels.
    Coordinate(i32 as "i32"), |value| (-65_536..=65_536).contains(&value), "use -65536 to 65536"
}
checked_number! {
    /// Pixels along one edge that a television cuts off.
    Margin(i32 as "i32"), |pixels| (0..=4096).contains(&pixels), "use pixels, from 0 to 4096"
}
checked_number! {
    /// Bits of each colour channel on the cable.
    BitDepth(u32 as "u32"), |bits| [6, 8, 10, 12, 14, 16].contains(&bits), "use bits of one channel: 6, 8, 10, 12, 14 or 16"
}
checked_number! {
    Fraction(f64 as "f64"), |fraction| (0.0..=1.0).contains(&fraction), "use a number from 0 to 1"
}
checked_number! {
    Seconds(f64 as "f64"), |seconds| (0.0..=31_536_000.0).contains(&seconds), "use seconds, from 0 up to a year"
}

impl Default for Version {
    fn default() -> Version {
        Version(1)
    }
}

impl Default for Seconds {
    fn default() -> Seconds {
        Seconds(0.0)
    }
}

impl Seconds {
    pub fn duration(self) -> Duration {
        Duration::from_secs_f64(self.0)
    }

    /// For settings where zero means "never".
    #[inline]
    pub fn unless_zero(self) -> Option<Duration> {
        (self.0 != 0.0).then(|| self.duration()).filter(|duration| !duration.is_zero())
    }
}

/// `0xRRGGBB`, written "#rrggbb" or "#rgb".
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct Rgb(pub u32);

impl TryFrom<String> for Rgb {
    type Error = String;

    fn try_from(text: String) -> Result<Rgb, String> {
        let digits: Option<Vec<u32>> =
            text.trim().trim_start_matches('#').chars().map(|digit| digit.to_digit(16)).collect();
        match digits {
            Some(digits) if digits.len() == 6 => Ok(Rgb(digits.iter().fold(0, |rgb, digit| rgb << 4 | digit))),
            Some(digits) if digits.len() == 3 => {
                Ok(Rgb(digits.iter().fold(0, |rgb, digit| (rgb << 8) | (digit * 0x11))))
            }
            _ => Err(format!("{text:?} is not a colour; write it as \"#rrggbb\"")),
        }
    }
}

impl From<Rgb> for String {
    fn from(Rgb(rgb): Rgb) -> String {
        format!("#{rgb:06x}")
    }
}
