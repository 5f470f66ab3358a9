//! Makes a board profile from the output of `drm_info -j`.
//!
//! A dump has what a driver tells, and not what only a test commit reveals. So planes that take
//! YUV are assumed to scale from 1/8 to 8 and the rest not at all, and primary planes to cover
//! the screen.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::{Board, Clock, Connector, Hdcp, Limits, Plane, PlaneKind, default_authentication_ms, default_cursor_size};
use crate::file::Problem;
use crate::{ModeSpec, Rotation, Version};

/// The kernel's names, by `DRM_MODE_CONNECTOR_*`.
const CONNECTOR_TYPES: &str = "Unknown VGA DVI-I DVI-D DVI-A Composite SVIDEO LVDS Component DIN DP HDMI-A HDMI-B TV eDP \
                               Virtual DSI DPI Writeback SPI USB";
const INTERLACED: u32 = 1 << 4;
const PREFERRED: u32 = 1 << 3;
const CONNECTED: u32 = 1;

type Properties = BTreeMap<String, Value>;

#[derive(Deserialize)]
struct Card {
    driver: Value,
    connectors: Vec<DumpedConnector>,
    encoders: Vec<Encoder>,
    planes: Vec<DumpedPlane>,
}

#[derive(Deserialize)]
struct DumpedConnector {
    #[serde(rename = "type")]
    kind: usize,
    status: u32,
    encoders: Vec<u32>,
    modes: Vec<Timing>,
    properties: Properties,
}

#[derive(Deserialize)]
struct Timing {
    hdisplay: u16,
    vdisplay: u16,
    vrefresh: u16,
    flags: u32,
    #[serde(rename = "type")]
    kind: u32,
}

#[derive(Deserialize)]
struct Encoder {
    id: u32,
    possible_crtcs: u32,
}

#[derive(Deserialize)]
struct DumpedPlane {
    possible_crtcs: u32,
    formats: Vec<u32>,
    properties: Properties,
}

pub(super) fn parse(text: &str) -> Result<Board, Problem> {
    let wrong = |error: serde_json::Error| Problem {
        line: Some(error.line()),
        ..Problem::general(format!("not what `drm_info -j` prints: {error}"))
    };
    let cards: BTreeMap<String, Card> = serde_json::from_str(text).map_err(wrong)?;
    let is_dark = |card: &Card| card.connectors.iter().all(|connector| connector.status != CONNECTED);
    let card = cards.into_values().filter(|card| !card.connectors.is_empty()).min_by_key(is_dark);
    let card = card.ok_or_else(|| Problem::general("no device in this dump has a connector"))?;

    let driven = assign_crtcs(&card);
    let mut lacking_primary: u32 = driven.iter().map(|(_, crtc)| crtc).sum();
    let planes = card
        .planes
        .iter()
        .zip(1..)
        .filter_map(|(plane, index)| convert_plane(plane, index, &driven, &mut lacking_primary));
    let cursor_size = card.driver["caps"]["CURSOR_WIDTH"].as_u64().and_then(|size| u16::try_from(size).ok());
    Ok(Board {
        version: Version(1),
        name: card.driver["name"].as_str().unwrap_or("drm_info").escape_debug().to_string(),
        clock: Clock::Real,
        cursor_size: cursor_size.filter(|size| *size > 0).unwrap_or_else(default_cursor_size),
        limits: Limits::default(),
        planes: planes.collect(),
        connectors: driven.into_iter().map(|(connector, _)| connector).collect(),
    })
}

/// The connectors that can be lit at once, each with the bit of its CRTC. Those in use choose first.
fn assign_crtcs(card: &Card) -> Vec<(Connector, u32)> {
    let mut named: Vec<(String, &DumpedConnector)> = Vec::new();
    for (index, dumped) in card.connectors.iter().enumerate() {
        let kind = CONNECTOR_TYPES.split(' ').nth(dumped.kind).unwrap_or("Unknown");
        let number = card.connectors[..=index].iter().filter(|other| other.kind == dumped.kind).count();
        named.extend((kind != "Writeback").then(|| (format!("{kind}-{number}"), dumped)));
    }
    named.sort_by_key(|(_, dumped)| dumped.status != CONNECTED);
    let mut used: u32 = 0;
    let drive = |(name, dumped): (String, &DumpedConnector)| {
        let encoders = card.encoders.iter().filter(|encoder| dumped.encoders.contains(&encoder.id));
        let free = encoders.fold(0, |mask, encoder| mask | encoder.possible_crtcs) & !used;
        let crtc = 1u32.checked_shl(free.trailing_zeros())?;
        used |= crtc;
        Some((convert_connector(name, dumped), crtc))
    };
    named.into_iter().filter_map(drive).collect()
}

fn convert_connector(name: String, dumped: &DumpedConnector) -> Connector {
    let mut timings: Vec<&Timing> = dumped.modes.iter().filter(|timing| timing.flags & INTERLACED == 0).collect();
    timings.sort_by_key(|timing| timing.kind & PREFERRED == 0);
    let spec = |timing: &Timing| format!("{}x{}@{}", timing.hdisplay, timing.vdisplay, timing.vrefresh).parse().ok();
    let mut modes: Vec<ModeSpec> = timings.into_iter().filter_map(spec).collect();
    modes.dedup();
    // Something must be there for `sim plug` to plug in.
    modes.extend(modes.is_empty().then_some(ModeSpec { width: 1920, height: 1080, refresh: None }));
    let hdcp = match ["Content Protection", "HDCP Content Type"].map(|name| dumped.properties.contains_key(name)) {
        [true, true] => Hdcp::Type1,
        [true, false] => Hdcp::Type0,
        _ => Hdcp::None,
    };
    let connected = dumped.status == CONNECTED;
    Connector { name, modes, connected, hdcp, sink_hdcp: Hdcp::None, authentication_ms: default_authentication_ms() }
}

fn convert_plane(
    dumped: &DumpedPlane,
    index: u32,
    driven: &[(Connector, u32)],
    lacking_primary: &mut u32,
) -> Option<Plane> {
    let property = |name: &str| dumped.properties.get(name).unwrap_or(&Value::Null);
    let (kind, usual_zpos, crtcs) = match property("type")["raw_value"].as_u64()? {
        1 => {
            let crtc = 1u32.checked_shl((dumped.possible_crtcs & *lacking_primary).trailing_zeros())?;
            *lacking_primary &= !crtc;
            (PlaneKind::Primary, 0, crtc)
        }
        2 => (PlaneKind::Cursor, u32::MAX, dumped.possible_crtcs),
        _ => (PlaneKind::Overlay, index, dumped.possible_crtcs),
    };
    let name = |code: &u32| code.to_le_bytes().trim_ascii_end().escape_ascii().to_string();
    let formats: Vec<String> = dumped.formats.iter().map(name).collect();
    let can_turn = |degrees: &i64| {
        let bits = property("rotation")["spec"].as_array();
        bits.is_some_and(|bits| bits.iter().any(|bit| bit["name"] == format!("rotate-{degrees}")))
    };
    let takes_yuv = formats.iter().any(|format| ["NV12", "YUYV"].contains(&format.as_str()));
    Some(Plane {
        kind,
        connectors: driven
            .iter()
            .filter(|(_, crtc)| crtcs & crtc != 0)
            .map(|(connector, _)| connector.name.clone())
            .collect(),
        formats,
        count: 1,
        zpos: ["min", "max"].map(|end| property("zpos")["spec"][end].as_u64().map_or(usual_zpos, |zpos| zpos as u32)),
        scale: if takes_yuv { [0.125, 8.0] } else { [1.0, 1.0] },
        alpha: !property("alpha").is_null(),
        rotations: [90, 180, 270].into_iter().filter(can_turn).map(Rotation).collect(),
        full_screen: kind == PlaneKind::Primary,
    })
}
