//! A kernel connector and the modes of its sink.

use std::{fs, io};

use drm::control::atomic::AtomicModeReq;
use drm::control::connector::{self, Interface, State};
use drm::control::{Device, ResourceHandles, property};
use hwc_buffer::Transfer;
use hwcd_config::RgbRange;

use super::card::{Blobs, Card, Properties};
use super::timing::RawTiming;
use super::witnesses::{self, Place};
use super::{hdr, neutral};
use crate::evidence::is_blind_to_type;
use crate::timing::standard_timing;
use crate::{
    Connector, ConnectorId, ContentType, CrtcId, Details, Evidence, HdcpType, Quirks, Route, Signal, Size, Transform,
    Witness,
};

const RGB_RANGE: &str = "Broadcast RGB";
const BIT_DEPTH: &str = "max bpc";
const PICTURE_TYPE: &str = "content type";
/// The choices of "panel orientation", by quarter turns.
const ORIENTATIONS: [&str; 4] = ["Normal", "Left Side Up", "Upside Down", "Right Side Up"];
const PROTECTION: &str = "Content Protection";
/// Drivers with HDCP 1.4 only do not have it.
const CONTENT_TYPE: &str = "HDCP Content Type";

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
    witness_places: Vec<Place>,
    timings: Vec<RawTiming>,
    has_boot_margins: bool,
}

impl Port {
    /// Probes the connector. A writeback connector is no display, and gives `None`.
    pub fn read(
        card: &Card,
        resources: &ResourceHandles,
        handle: connector::Handle,
        quirks: &Quirks,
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
        let has_hdcp = properties.choice(PROTECTION, "Desired").is_some();
        let (witnesses, witness_places): (Vec<Witness>, Vec<Place>) =
            has_hdcp.then(|| witnesses::find(&properties)).into_iter().flatten().unzip();
        let offers_type1 = properties.choice(CONTENT_TYPE, type_name(HdcpType::Type1)).is_some();
        let ignores_hdcp_type = offers_type1 && is_blind_to_type(quirks, &witnesses);
        let connector = Connector {
            id: ConnectorId(handle.into()),
            name: format!("{}-{}", info.interface().as_str(), info.interface_id()),
            connected: info.state() == State::Connected,
            modes: timings.iter().map(RawTiming::mode).collect(),
            physical_size: Size::new(width as i32, height as i32),
            edid: properties.blob(card, "EDID"),
            hdcp: has_hdcp.then_some(if offers_type1 && !ignores_hdcp_type {
                HdcpType::Type1
            } else {
                HdcpType::Type0
            }),
        };
        let turns = ORIENTATIONS.iter().position(|choice| properties.is("panel orientation", choice));
        let details = Details {
            is_unknown: info.state() == State::Unknown,
            non_desktop: properties.value("non-desktop") == Some(1),
            orientation: turns.map(|turns| Transform::new(false, turns)),
            has_rgb_range: properties.info(RGB_RANGE).is_some(),
            bit_depths: properties.range(BIT_DEPTH),
            has_hdr: hdr::is_offered(&properties),
            has_content_type: properties.info(PICTURE_TYPE).is_some(),
            witnesses,
            ignores_hdcp_type,
        };
        let has_boot_margins = properties.info("left margin").is_some()
            && fs::read_to_string("/proc/cmdline").is_ok_and(|line| neutral::has_boot_margins(&line, &connector.name));
        let port =
            Port { id: connector.id, handle, crtcs, properties, details, witness_places, timings, has_boot_margins };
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
    pub fn attach(&self, request: &mut AtomicModeReq, blobs: &mut Blobs<'_>, route: &Route) -> io::Result<()> {
        self.properties.set(request, "CRTC_ID", route.crtc.0.into());
        self.properties.set_choice(request, "link-status", "Good");
        neutral::restore(request, &self.properties, neutral::CONNECTOR);
        neutral::restore(request, &self.properties, neutral::INFOFRAMES);
        let is_hdr = route.signal.colorimetry.transfer != Transfer::Sdr;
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
            let depth = route.signal.bit_depth.or(untouched).unwrap_or(if is_hdr { 10 } else { 8 });
            self.properties.set(request, BIT_DEPTH, depth.max(*depths.start()).min(*depths.end()).into());
        }
        if is_hdr { hdr::announce(request, blobs, &self.properties, &route.signal.colorimetry) } else { Ok(()) }
    }

    pub fn announce(&self, request: &mut AtomicModeReq, content_type: ContentType) {
        let choice = match content_type {
            ContentType::Unknown => "No Data",
            ContentType::Photo => "Photo",
            ContentType::Video => "Cinema",
            ContentType::Game => "Game",
        };
        self.properties.set_choice(request, PICTURE_TYPE, choice);
    }

    /// The console would otherwise come back in HDR.
    pub fn detach(&self, request: &mut AtomicModeReq) {
        neutral::restore(request, &self.properties, neutral::INFOFRAMES);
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
    pub fn evidence(&self, card: &Card) -> Evidence {
        let Ok(values) = card.get_properties(self.handle) else { return Evidence::default() };
        let value_of = |wanted: property::Handle| Some(*values.iter().find(|(handle, _)| **handle == wanted)?.1);
        let is = |name: &str, choice: &str| {
            let value = self.properties.info(name).and_then(|info| value_of(info.handle()));
            value.is_some() && value == self.properties.choice(name, choice)
        };
        let kind = if is(CONTENT_TYPE, type_name(HdcpType::Type1)) { HdcpType::Type1 } else { HdcpType::Type0 };
        let claim = Evidence::claiming(is(PROTECTION, "Enabled").then_some(kind));
        let hear = |evidence: Evidence, (witness, place): (&Witness, &Place)| {
            evidence.heard(*witness, place.read(value_of).as_deref())
        };
        self.details.witnesses.iter().zip(&self.witness_places).filter(|_| claim.level.is_some()).fold(claim, hear)
    }
}
