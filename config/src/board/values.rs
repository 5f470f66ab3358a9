//! Values that board profiles hold as text.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use crate::ModeSpec;

/// A mode that a display lists: `1920x1080@60`, or `720x576i@50` if it is interlaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct ListedMode {
    pub spec: ModeSpec,
    pub interlaced: bool,
}

impl ListedMode {
    pub(super) const FULL_HD: ListedMode =
        ListedMode { spec: ModeSpec { width: 1920, height: 1080, refresh: None }, interlaced: false };
}

impl FromStr for ListedMode {
    type Err = String;

    fn from_str(text: &str) -> Result<ListedMode, String> {
        let (size, rate) = text.split_at(text.find('@').unwrap_or(text.len()));
        let progressive = size.trim_end().strip_suffix(['i', 'I']).map(|size| format!("{size}{rate}"));
        Ok(ListedMode { interlaced: progressive.is_some(), spec: progressive.as_deref().unwrap_or(text).parse()? })
    }
}

impl fmt::Display for ListedMode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.spec.to_string();
        let (size, rate) = text.split_at(text.find('@').unwrap_or(text.len()));
        write!(f, "{size}{}{rate}", if self.interlaced { "i" } else { "" })
    }
}

/// Bytes, written as pairs of hexadecimal digits.
#[derive(Clone, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "String", into = "String")]
pub struct Hex(pub Vec<u8>);

impl FromStr for Hex {
    type Err = String;

    fn from_str(text: &str) -> Result<Hex, String> {
        let digits: Option<Vec<u32>> = text.split_whitespace().flat_map(str::chars).map(|c| c.to_digit(16)).collect();
        match digits.as_deref().map(<[u32]>::as_chunks) {
            Some((pairs, [])) => Ok(Hex(pairs.iter().map(|[high, low]| (high << 4 | low) as u8).collect())),
            _ => Err("write bytes as pairs of hexadecimal digits".to_owned()),
        }
    }
}

impl fmt::Display for Hex {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
    }
}

crate::text_value!(ListedMode);
crate::text_value!(Hex);
