//! Board profiles: the connectors and planes of a virtual display controller.

mod drm_info;

use std::path::Path;

use serde::Deserialize;

use crate::choice::choice;
use crate::file::{self, FileError, Problem};
use crate::{ModeSpec, Rotation, Version};

macro_rules! built_in {
    ($($name:literal),+) => {
        &[$(($name, include_str!(concat!("../../boards/", $name, ".toml")))),+]
    };
}

const BUILT_IN: &[(&str, &str)] =
    built_in!("reference", "basic", "rpi4", "rk3399", "rk3588", "imx8mp", "am62", "kaby-lake");

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Board {
    pub version: Version,
    pub name: String,
    #[serde(default)]
    pub clock: Clock,
    /// The side of the square buffer that cursor planes take.
    #[serde(default = "default_cursor_size")]
    pub cursor_size: u16,
    #[serde(default)]
    pub limits: Limits,
    #[serde(rename = "connector")]
    pub connectors: Vec<Connector>,
    #[serde(rename = "plane")]
    pub planes: Vec<Plane>,
}

/// What all outputs together may ask of the controller.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Limits {
    /// Mebibytes a second that the planes may read.
    pub bandwidth_mib: Option<u32>,
    /// Planes that may scale at once.
    pub scalers: Option<u32>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Connector {
    /// The kernel's name, whose prefix gives the connector's type: "DSI-1", "HDMI-A-1".
    pub name: String,
    /// The first is the preferred one.
    pub modes: Vec<ModeSpec>,
    #[serde(default = "yes")]
    pub connected: bool,
    /// What the driver can be asked for. `Type0` is a driver with HDCP 1.4 only.
    #[serde(default)]
    pub hdcp: Hdcp,
    /// What the sink can do at first.
    #[serde(default)]
    pub sink_hdcp: Hdcp,
    #[serde(default = "default_authentication_ms")]
    pub authentication_ms: u16,
}

choice! {
    /// How a virtual board's time passes.
    Clock {
        Real = "real",
        /// It skips ahead to each vertical blank, for long tests.
        Fast = "fast",
    }
}

choice! {
    /// The highest HDCP content type that one end of a link has.
    Hdcp {
        None = "none",
        Type0 = "type0",
        Type1 = "type1",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PlaneKind {
    Primary,
    Overlay,
    Cursor,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Plane {
    pub kind: PlaneKind,
    /// The connectors that it can serve, one at a time.
    pub connectors: Vec<String>,
    /// DRM fourcc codes, such as "XR24". All are linear.
    pub formats: Vec<String>,
    /// How many such planes there are.
    #[serde(default = "one")]
    pub count: u8,
    /// The lowest and the highest place that it can take in the stack.
    pub zpos: [u32; 2],
    /// The least and the greatest ratio of size on screen to size in the buffer.
    #[serde(default = "unscaled")]
    pub scale: [f64; 2],
    /// Whether it can fade a whole layer.
    #[serde(default)]
    pub alpha: bool,
    /// The degrees by which it can turn a buffer.
    #[serde(default)]
    pub rotations: Vec<Rotation>,
    /// Whether it must cover the screen, as many primary planes must.
    #[serde(default)]
    pub full_screen: bool,
}

fn default_cursor_size() -> u16 {
    64
}

fn default_authentication_ms() -> u16 {
    200
}

fn one() -> u8 {
    1
}

fn yes() -> bool {
    true
}

fn unscaled() -> [f64; 2] {
    [1.0, 1.0]
}

impl Board {
    /// The built-in profile of this name, or else the profile in this file.
    pub fn load(name_or_file: &str) -> Result<Board, FileError> {
        let text = match BUILT_IN.iter().find(|(name, _)| *name == name_or_file) {
            Some((_, text)) => Ok((*text).to_owned()),
            None if !Path::new(name_or_file).exists() => {
                let names: Vec<&str> = Self::built_in_names().collect();
                Err(Problem::general(format!("no such board or file; the built-in boards are {}", names.join(", "))))
            }
            None => file::read(Path::new(name_or_file)),
        };
        text.and_then(|text| Self::parse(&text)).map_err(|problem| problem.in_file(name_or_file))
    }

    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        BUILT_IN.iter().map(|(name, _)| *name)
    }

    /// Reads a profile, or the output of `drm_info -j`.
    pub fn parse(text: &str) -> Result<Board, Problem> {
        let board: Board =
            if text.trim_start().starts_with('{') { drm_info::parse(text) } else { file::parse_toml(text) }?;
        board.check().map_err(Problem::general)?;
        Ok(board)
    }

    fn check(&self) -> Result<(), String> {
        for (index, Connector { name, modes, .. }) in self.connectors.iter().enumerate() {
            if self.connectors[..index].iter().any(|other| other.name == *name) {
                return Err(format!("two connectors are named {name}"));
            }
            if modes.is_empty() {
                return Err(format!("{name} has no mode"));
            }
            let serves =
                |plane: &Plane| plane.kind == PlaneKind::Primary && plane.count > 0 && plane.connectors.contains(name);
            if !self.planes.iter().any(serves) {
                return Err(format!("{name} has no primary plane"));
            }
        }
        for (plane, number) in self.planes.iter().zip(1..) {
            let exists = |name: &&String| self.connectors.iter().any(|connector| connector.name == **name);
            if let Some(name) = plane.connectors.iter().find(|name| !exists(name)) {
                return Err(format!("plane {number} serves {name}, which is not a connector of this board"));
            }
            if plane.zpos[0] > plane.zpos[1] {
                return Err(format!("plane {number}: zpos must be [lowest, highest]"));
            }
            if !(plane.scale[0] > 0.0 && (plane.scale[0]..=plane.scale[1]).contains(&1.0)) {
                return Err(format!("plane {number}: scale must be [least, greatest], above 0 and around 1"));
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_built_in_board_loads_under_its_own_name() {
        for name in Board::built_in_names() {
            assert_eq!(Board::load(name).unwrap().name, name);
        }
    }

    #[test]
    fn a_faulty_profile_is_refused_with_its_cause() {
        let basic = include_str!("../../boards/basic.toml");
        for (right, wrong, cause) in [
            ("version = 1", "version = 99", "basic:2: version: 99"),
            ("\"primary\"", "\"overlay\"", "HDMI-A-1 has no primary plane"),
            ("zpos = [0, 0]", "zpos = [1, 0]", "zpos must be"),
            ("1920x1080@60", "1080p", "basic:7: connector[0].modes[0]"),
        ] {
            let error = Board::parse(&basic.replace(right, wrong)).unwrap_err().in_file("basic").to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
