//! Makes a board profile from the output of `drm_info -j`.
//!
//! A dump has what a driver tells, and not what only a test commit reveals. So planes that take
//! YUV are assumed to scale from 1/8 to 8 and the rest not at all, and primary planes to cover
//! the screen.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::Value;

use super::{Card, Crtc, Hdcp, ListedMode, PlaneGroup, PlaneKind, Port};
use crate::Rotation;
use crate::file::Problem;

/// The kernel's names, by `DRM_MODE_CONNECTOR_*`.
const CONNECTOR_TYPES: &str = "Unknown VGA DVI-I DVI-D DVI-A Composite SVIDEO LVDS Component DIN DP HDMI-A HDMI-B TV eDP \
                               Virtual DSI DPI Writeback SPI USB";
const INTERLACED: u32 = 1 << 4;
const PREFERRED: u32 = 1 << 3;
const CONNECTED: u32 = 1;
const UNKNOWN: u32 = 3;

type Properties = BTreeMap<String, Value>;

#[derive(Deserialize)]
struct DumpedCard {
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

pub(super) fn parse(text: &str) -> Result<Vec<Card>, Problem> {
    let wrong = |error: serde_json::Error| Problem {
        line: Some(error.line()),
        ..Problem::general(format!("not what `hwcctl report` writes or `drm_info -j` prints: {error}"))
    };
    let dumped: BTreeMap<String, DumpedCard> = serde_json::from_str(text).map_err(wrong)?;
    let mut dumped: Vec<DumpedCard> = dumped.into_values().filter(|card| !card.connectors.is_empty()).collect();
    if dumped.is_empty() {
        return Err(Problem::general("no device in this dump has a connector"));
    }
    dumped.sort_by_key(|card| card.connectors.iter().all(|connector| connector.status != CONNECTED));
    Ok(dumped.iter().map(convert_card).collect())
}

/// The names of the CRTCs in a mask.
fn crtc_names(mask: u32) -> impl Iterator<Item = String> {
    (0..32).filter(move |bit| mask >> bit & 1 == 1).map(|bit| bit.to_string())
}

fn convert_card(dumped: &DumpedCard) -> Card {
    let driver = dumped.driver["name"].as_str().map(|name| name.escape_debug().to_string());
    let mut card = Card::new(driver.clone().unwrap_or_else(|| "drm_info".to_owned()));
    let cursor_size = dumped.driver["caps"]["CURSOR_WIDTH"].as_u64().and_then(|size| u16::try_from(size).ok());
    card.driver = driver;
    card.cursor_size = cursor_size.filter(|size| *size > 0).unwrap_or(card.cursor_size);

    let is_primary = |plane: &&DumpedPlane| plane.kind() == Some(PlaneKind::Primary);
    let crtcs = dumped.planes.iter().filter(is_primary).fold(0, |mask, plane| mask | plane.possible_crtcs);
    card.crtcs = crtc_names(crtcs).map(|name| Crtc::new(name, Vec::new())).collect();
    card.planes = dumped.planes.iter().zip(1..).filter_map(|(plane, index)| plane.convert(index, crtcs)).collect();

    for (index, connector) in dumped.connectors.iter().enumerate() {
        let kind = CONNECTOR_TYPES.split(' ').nth(connector.kind).unwrap_or("Unknown");
        if kind == "Writeback" {
            continue;
        }
        let number = dumped.connectors[..=index].iter().filter(|other| other.kind == connector.kind).count();
        let name = format!("{kind}-{number}");
        let encoders = dumped.encoders.iter().filter(|encoder| connector.encoders.contains(&encoder.id));
        let reach: Vec<String> = crtc_names(encoders.fold(0, |mask, encoder| mask | encoder.possible_crtcs)).collect();
        for crtc in card.crtcs.iter_mut().filter(|crtc| reach.contains(&crtc.name)) {
            crtc.connectors.push(name.clone());
        }
        card.connectors.push(connector.convert(name));
    }
    card
}

impl DumpedConnector {
    fn convert(&self, name: String) -> Port {
        let mut timings: Vec<&Timing> = self.modes.iter().collect();
        timings.sort_by_key(|timing| (timing.flags & INTERLACED != 0, timing.kind & PREFERRED == 0));
        let listed = |timing: &Timing| {
            // The dummy clock of an SPI panel gives a rate of zero.
            let rate = if timing.vrefresh == 0 { 60 } else { timing.vrefresh };
            let spec = format!("{}x{}@{rate}", timing.hdisplay, timing.vdisplay).parse().ok()?;
            Some(ListedMode { spec, interlaced: timing.flags & INTERLACED != 0 })
        };
        let mut modes: Vec<ListedMode> = timings.into_iter().filter_map(listed).collect();
        modes.dedup();
        let hdcp = match ["Content Protection", "HDCP Content Type"].map(|name| self.properties.contains_key(name)) {
            [true, true] => Hdcp::Type1,
            [true, false] => Hdcp::Type0,
            _ => Hdcp::None,
        };
        Port { connected: self.status == CONNECTED, detects: self.status != UNKNOWN, hdcp, ..Port::new(name, modes) }
    }
}

impl DumpedPlane {
    fn property(&self, name: &str) -> &Value {
        self.properties.get(name).unwrap_or(&Value::Null)
    }

    fn kind(&self) -> Option<PlaneKind> {
        Some(match self.property("type")["raw_value"].as_u64()? {
            1 => PlaneKind::Primary,
            2 => PlaneKind::Cursor,
            _ => PlaneKind::Overlay,
        })
    }

    /// The plane that comes `index`th, on those of its CRTCs that are in the mask `crtcs`.
    fn convert(&self, index: u32, crtcs: u32) -> Option<PlaneGroup> {
        let kind = self.kind()?;
        let usual_zpos = match kind {
            PlaneKind::Primary => 0,
            PlaneKind::Overlay => index,
            PlaneKind::Cursor => u32::MAX,
        };
        let zpos =
            ["min", "max"].map(|end| self.property("zpos")["spec"][end].as_u64().map_or(usual_zpos, |z| z as u32));
        let name = |code: &u32| code.to_le_bytes().trim_ascii_end().escape_ascii().to_string();
        let formats: Vec<String> = self.formats.iter().map(name).collect();
        let can_turn = |degrees: &i64| {
            let bits = self.property("rotation")["spec"].as_array();
            bits.is_some_and(|bits| bits.iter().any(|bit| bit["name"] == format!("rotate-{degrees}")))
        };
        let takes_yuv = formats.iter().any(|format| ["NV12", "YUYV"].contains(&format.as_str()));
        Some(PlaneGroup {
            scale: if takes_yuv { [0.125, 8.0] } else { [1.0, 1.0] },
            alpha: !self.property("alpha").is_null(),
            rotations: [90, 180, 270].into_iter().filter(can_turn).map(Rotation).collect(),
            full_screen: kind == PlaneKind::Primary,
            yuv_controls: !self.property("COLOR_ENCODING").is_null(),
            ..PlaneGroup::new(kind, crtc_names(self.possible_crtcs & crtcs).collect(), formats, zpos)
        })
    }
}
