//! A kernel connector and the modes of its sink.

use std::{fs, io};

use drm::control::atomic::AtomicModeReq;
use drm::control::connector::{self, Interface, State};
use drm::control::{Device, ResourceHandles};
use hwcd_config::RgbRange;

use super::card::{Card, Properties};
use super::neutral;
use super::timing::RawTiming;
use crate::timing::standard_timing;
use crate::{Connector, ConnectorId, CrtcId, Details, HdcpType, Route, Signal, Size, Transform};

const RGB_RANGE: &str = "Broadcast RGB";
const BIT_DEPTH: &str = "max bpc";
/// The choices of "panel orientation", by quarter turns.
const ORIENTATIONS: [&str; 4] = ["Normal", "Left Side Up", "Upside Down", "Right Side Up"];
const PROTECTION: &str = "Content Protection";
/// Drivers with HDCP 1.4 only do not have it.
const CONTENT_TYPE: &str = "HDCP Content Type";
/// Rockchip's own drivers say Enabled for Type 1 after HDCP 1.4. This has the true version: 0, 1 or 2.
const ENCRYPTED: &str = "hdcp_encrypted";

fn type_name(kind: HdcpType) -> &'static str {
    match kind {
        HdcpType::Type0 => "HDCP Type0",
        HdcpType::Type1 => "HDCP Type1",
    }
}

/// What driving a [`Connector`] takes.
#[derive(Debug)]
pub(super) struct Port {
    pub id: ConnectorId,
    handle: connector::Handle,
    pub crtcs: Vec<CrtcId>,
    pub properties: Properties,
    pub details: Details,
    timings: Vec<RawTiming>,
    has_boot_margins: bool,
}

impl Port {
    /// Probes the connector. A writeback connector is no display, and gives `None`.
    pub fn read(
        card: &Card,
        resources: &ResourceHandles,
        handle: connector::Handle,
    ) -> io::Result<Option<(Connector, Port)>> {
        let info = card.get_connector(handle, true)?;
        if info.interface() == Interface::Writeback {
            return Ok(None);
        }
        let properties = Properties::read(card, handle)?;
        let mut crtcs: Vec<CrtcId> = Vec::new();
        for &encoder in info.encoders() {
            let possible = resources.filter_crtcs(card.get_encoder(encoder)?.possible_crtcs());
            crtcs.extend(possible.into_iter().map(|crtc| CrtcId(crtc.into())));
        }
        let timings: Vec<RawTiming> = info.modes().iter().map(|&mode| RawTiming(mode.into())).collect();
        let (width, height) = info.size().unwrap_or_default();
        let connector = Connector {
            id: ConnectorId(handle.into()),
            name: format!("{}-{}", info.interface().as_str(), info.interface_id()),
            connected: info.state() == State::Connected,
            modes: timings.iter().map(RawTiming::mode).collect(),
            physical_size: Size::new(width as i32, height as i32),
            edid: properties.blob(card, "EDID"),
            hdcp: properties.choice(PROTECTION, "Desired").map(|_| {
                properties.choice(CONTENT_TYPE, type_name(HdcpType::Type1)).map_or(HdcpType::Type0, |_| HdcpType::Type1)
            }),
        };
        let turns = ORIENTATIONS.iter().position(|choice| properties.is("panel orientation", choice));
        let details = Details {
            is_unknown: info.state() == State::Unknown,
            non_desktop: properties.value("non-desktop") == Some(1),
            orientation: turns.map(|turns| Transform::new(false, turns)),
            has_rgb_range: properties.info(RGB_RANGE).is_some(),
            bit_depths: properties.range(BIT_DEPTH),
        };
        let has_boot_margins = properties.info("left margin").is_some()
            && fs::read_to_string("/proc/cmdline").is_ok_and(|line| neutral::has_boot_margins(&line, &connector.name));
        let port = Port { id: connector.id, handle, crtcs, properties, details, timings, has_boot_margins };
        Ok(Some((connector, port)))
    }

    /// Reads the properties' values again, without probing the sink.
    pub fn reread(&mut self, card: &Card) {
        if let Ok(properties) = self.properties.reread(card) {
            self.properties = properties;
        }
    }

    /// The modeline of `signal`, or else the first timing that has its mode of the one on screen,
    /// the sink's own, and one made up for it.
    pub fn timing(&self, signal: &Signal, on_screen: Option<RawTiming>) -> RawTiming {
        let on_screen = on_screen.filter(|timing| timing.mode().has_timing_of(signal.mode));
        let listed = || self.timings.iter().copied().find(|timing| timing.mode() == signal.mode);
        let known = signal.modeline.map(RawTiming::from).or(on_screen).or_else(listed);
        known.unwrap_or_else(|| standard_timing(signal.mode).into())
    }

    /// Puts the connector on the route's CRTC, with nothing left of an earlier program's settings.
    pub fn attach(&self, request: &mut AtomicModeReq, route: &Route) {
        self.properties.set(request, "CRTC_ID", route.crtc.0.into());
        self.properties.set_choice(request, "link-status", "Good");
        neutral::restore(request, &self.properties, neutral::CONNECTOR);
        if !self.has_boot_margins {
            neutral::restore(request, &self.properties, neutral::MARGINS);
        }
        let range = match route.signal.rgb_range {
            RgbRange::Auto => "Automatic",
            RgbRange::Full => "Full",
            RgbRange::Limited => "Limited 16:235",
        };
        self.properties.set_choice(request, RGB_RANGE, range);
        if let Some(depths) = &self.details.bit_depths {
            // Any change is a mode set, so the top of the range, where drivers start, is left there.
            let untouched = Some(*depths.end()).filter(|top| self.properties.value(BIT_DEPTH) == Some((*top).into()));
            let depth = route.signal.bit_depth.or(untouched).unwrap_or(8);
            self.properties.set(request, BIT_DEPTH, depth.max(*depths.start()).min(*depths.end()).into());
        }
    }

    pub fn detach(&self, request: &mut AtomicModeReq) {
        self.properties.set(request, "CRTC_ID", 0);
        self.request_protection(request, None);
    }

    /// Whether HDCP was asked for when the properties were read.
    pub fn was_protected(&self) -> bool {
        self.properties.info(PROTECTION).is_some() && !self.properties.is(PROTECTION, "Undesired")
    }

    pub fn has_failed(&self) -> bool {
        self.properties.is("link-status", "Bad")
    }

    pub fn request_protection(&self, request: &mut AtomicModeReq, kind: Option<HdcpType>) {
        self.properties.set_choice(request, PROTECTION, if kind.is_some() { "Desired" } else { "Undesired" });
        if let Some(kind) = kind {
            self.properties.set_choice(request, CONTENT_TYPE, type_name(kind));
        }
    }

    /// Asks the kernel afresh.
    pub fn protection(&self, card: &Card) -> Option<HdcpType> {
        let values = card.get_properties(self.handle).ok()?;
        let is = |name: &str, choice: &str| {
            let wanted = self.properties.info(name).map(|info| info.handle()).zip(self.properties.choice(name, choice));
            wanted.is_some_and(|wanted| values.iter().any(|(&handle, &value)| (handle, value) == wanted))
        };
        let kind = if is(CONTENT_TYPE, type_name(HdcpType::Type1)) { HdcpType::Type1 } else { HdcpType::Type0 };
        let claimed = is(PROTECTION, "Enabled").then_some(kind);
        let Some(encrypted) = self.properties.info(ENCRYPTED) else { return claimed };
        claimed.min(match values.iter().find(|(handle, _)| **handle == encrypted.handle())?.1 {
            1 => Some(HdcpType::Type0),
            2 => Some(HdcpType::Type1),
            _ => None,
        })
    }
}
