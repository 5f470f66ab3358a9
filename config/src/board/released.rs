//! A board profile in the shape that release 0.1 gave it: one card, with a CRTC for each connector.
//!
//! Programs build these structs by literal, so a new field would break them. They are read
//! through [`Card`], and leave out what they have no field for.

use serde::Deserialize;

use super::card::{default_authentication_ms, one, unscaled, yes};
use super::{Budget, Card, Clock, Hdcp, ListedMode, PlaneGroup, PlaneKind, Port, Profile};
use crate::{FileError, ModeSpec, Problem, Rotation, Version};

/// What release 0.1 knew of a [`Card`].
#[derive(Clone, Debug, Deserialize)]
#[serde(from = "Card")]
pub struct Board {
    pub version: Version,
    pub name: String,
    pub clock: Clock,
    pub cursor_size: u16,
    pub limits: Limits,
    pub connectors: Vec<Connector>,
    pub planes: Vec<Plane>,
}

/// What release 0.1 knew of a [`Budget`].
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Limits {
    pub bandwidth_mib: Option<u32>,
    pub scalers: Option<u32>,
}

/// What release 0.1 knew of a [`Port`].
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Connector {
    pub name: String,
    pub modes: Vec<ModeSpec>,
    #[serde(default = "yes")]
    pub connected: bool,
    #[serde(default)]
    pub hdcp: Hdcp,
    #[serde(default)]
    pub sink_hdcp: Hdcp,
    #[serde(default = "default_authentication_ms")]
    pub authentication_ms: u16,
}

/// What release 0.1 knew of a [`PlaneGroup`].
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
pub struct Plane {
    pub kind: PlaneKind,
    pub connectors: Vec<String>,
    pub formats: Vec<String>,
    #[serde(default = "one")]
    pub count: u8,
    pub zpos: [u32; 2],
    #[serde(default = "unscaled")]
    pub scale: [f64; 2],
    #[serde(default)]
    pub alpha: bool,
    #[serde(default)]
    pub rotations: Vec<Rotation>,
    #[serde(default)]
    pub full_screen: bool,
}

impl Board {
    /// The first card of [`Profile::load`].
    pub fn load(name_or_file: &str) -> Result<Board, FileError> {
        Profile::load(name_or_file).map(|mut profile| profile.cards.remove(0).into())
    }

    pub fn built_in_names() -> impl Iterator<Item = &'static str> {
        Profile::built_in_names()
    }

    /// The first card of [`Profile::parse`].
    pub fn parse(text: &str) -> Result<Board, Problem> {
        Profile::parse(text).map(|mut profile| profile.cards.remove(0).into())
    }
}

impl From<Card> for Board {
    /// Each connector keeps the first CRTC that is left for it. Those with a display choose first.
    fn from(card: Card) -> Board {
        let (mut free, mut ports) = (card.all_crtcs(), Vec::from_iter(&card.connectors));
        ports.sort_by_key(|port| !port.connected);
        let mut driven: Vec<(String, String)> = Vec::new();
        for port in ports {
            let crtc = free.iter().position(|crtc| crtc.connectors.contains(&port.name));
            driven.extend(crtc.map(|index| (free.remove(index).name, port.name.clone())));
        }
        let connector = |Port { name, modes, connected, hdcp, sink_hdcp, authentication_ms, .. }: Port| {
            let modes = modes.into_iter().map(|mode| mode.spec).collect();
            Connector { name, modes, connected, hdcp, sink_hdcp, authentication_ms }
        };
        let plane = |PlaneGroup { kind, crtcs, formats, count, zpos, scale, alpha, rotations, full_screen, .. }| {
            let driven_by = |crtc: &String| Some(driven.iter().find(|(own, _)| own == crtc)?.1.clone());
            let connectors = crtcs.iter().filter_map(driven_by).collect();
            Plane { kind, connectors, formats, count, zpos, scale, alpha, rotations, full_screen }
        };
        let Card { version, name, clock, cursor_size, limits, connectors, planes, .. } = card;
        let connectors = connectors.into_iter().filter(|port| driven.iter().any(|(_, name)| *name == port.name));
        let (connectors, planes) = (connectors.map(connector).collect(), planes.into_iter().map(plane).collect());
        let limits = Limits { bandwidth_mib: limits.bandwidth_mib, scalers: limits.scalers };
        Board { version, name, clock, cursor_size, limits, connectors, planes }
    }
}

impl From<Board> for Card {
    fn from(Board { version, name, clock, cursor_size, limits, connectors, planes }: Board) -> Card {
        let port = |Connector { name, modes, connected, hdcp, sink_hdcp, authentication_ms }: Connector| {
            let modes = modes.into_iter().map(|spec| ListedMode { spec, interlaced: false }).collect();
            Port { connected, hdcp, sink_hdcp, authentication_ms, ..Port::new(name, modes) }
        };
        let plane = |Plane { kind, connectors, formats, count, zpos, scale, alpha, rotations, full_screen }: Plane| {
            PlaneGroup {
                count,
                scale,
                alpha,
                rotations,
                full_screen,
                ..PlaneGroup::new(kind, connectors, formats, zpos)
            }
        };
        let (connectors, planes) =
            (connectors.into_iter().map(port).collect(), planes.into_iter().map(plane).collect());
        let limits = Budget { bandwidth_mib: limits.bandwidth_mib, scalers: limits.scalers, ..Budget::default() };
        Card { version, clock, cursor_size, limits, connectors, planes, ..Card::new(name) }
    }
}
