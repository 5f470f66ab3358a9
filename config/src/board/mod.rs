//! Board profiles: the display controllers of a virtual board.

mod card;
mod drm_info;
mod released;
mod report;
mod values;

use std::path::Path;

pub use card::{Budget, Card, Crtc, PlaneGroup, Port};
pub use released::{Board, Connector, Limits, Plane};
use serde::{Deserialize, Serialize};
pub use values::{Hex, ListedMode};

use crate::choice::choice;
use crate::file::{self, FileError, Problem};

macro_rules! built_in {
    ($($name:literal),+) => {
        &[$(($name, include_str!(concat!("../../boards/", $name, ".toml")))),+]
    };
}

const BUILT_IN: &[(&str, &str)] =
    built_in!("reference", "basic", "rpi4", "rk3399", "rk3588", "imx8mp", "am62", "kaby-lake");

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

choice! {
    /// Whose HDCP driver a connector behaves as.
    #[non_exhaustive]
    HdcpDriver {
        /// "Content Protection" is true, and a uevent announces each change of it.
        Mainline = "mainline",
        /// No uevent, and Enabled at any type. The version is in `hdcp_encrypted`.
        Rockchip = "rockchip",
        /// Enabled stays when the link is lost. Only a file tells.
        Amlogic = "amlogic",
        /// As Amlogic's, with no uevent, and Enabled at any type. Its file tells no version.
        Cadence = "cadence",
        /// Enabled at any type, and nothing else to go by.
        Typeless = "typeless",
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub enum PlaneKind {
    Primary,
    Overlay,
    Cursor,
}

/// A whole board.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// At least one.
    pub cards: Vec<Card>,
}

impl Profile {
    /// The built-in profile of this name, or else the profile in this file.
    pub fn load(name_or_file: &str) -> Result<Profile, FileError> {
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

    /// Reads one card in TOML, a report from `hwcctl report`, or the output of `drm_info -j`.
    pub fn parse(text: &str) -> Result<Profile, Problem> {
        let cards = match text.trim_start() {
            json if json.starts_with('{') && json.contains(report::MARK) => report::parse(text),
            json if json.starts_with('{') => drm_info::parse(text),
            dump if dump.starts_with("Node: ") => {
                Err(Problem::general("this is drm_info's text; use `hwcctl report`, or `drm_info -j`"))
            }
            _ => file::parse_toml(text).map(|card| vec![card]),
        }?;
        for card in &cards {
            let place = if cards.len() > 1 { format!("{}: ", card.name) } else { String::new() };
            card.check().map_err(|cause| Problem::general(place + &cause))?;
        }
        Ok(Profile { cards })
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
            ("[[plane]]", "[[crtc]]\nname = 'big'\nconnectors = ['DP-1']\n[[plane]]", "CRTC big drives DP-1, which"),
            ("[[plane]]", "edid = '00f'\n[[plane]]", "basic:9: connector[0].edid: write bytes as pairs"),
            ("# The least", "Node: /dev/dri/card0\n#", "`drm_info -j`"),
        ] {
            let error = Board::parse(&basic.replace(right, wrong)).unwrap_err().in_file("basic").to_string();
            assert!(error.contains(cause), "{error}");
        }
    }

    fn report_of(board: &str) -> String {
        let cards = Profile::load(board).unwrap().cards;
        format!(r#"{{"hwcd-report": 1, "cards": {}, "events": []}}"#, serde_json::to_string_pretty(&cards).unwrap())
    }

    #[test]
    fn a_card_reads_back_the_same_from_a_report() {
        for name in Profile::built_in_names() {
            assert_eq!(Profile::parse(&report_of(name)).unwrap().cards, Profile::load(name).unwrap().cards);
        }
    }

    #[test]
    fn a_faulty_report_is_refused_with_its_cause() {
        let report = report_of("basic");
        for (text, cause) in [
            (report.replace("report\": 1", "report\": 2"), "hwcd-report: 2 will not do"),
            (report.replace("1920x1080@60", "1080p"), "cards[0].connector[0].modes[0]: \"1080p\" is not a mode"),
            (report.replace("\"zpos\"", "\"zpoz\""), "did you mean \"zpos\"?"),
            (report.replace("\"primary\"", "\"overlay\""), "HDMI-A-1 has no primary plane"),
            (report[..report.len() / 2].to_owned(), "the file ends too soon"),
            (r#"{"hwcd-report": 1, "cards": []}"#.to_owned(), "the report has no display device"),
        ] {
            let error = Profile::parse(&text).unwrap_err().in_file("report.json").to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
