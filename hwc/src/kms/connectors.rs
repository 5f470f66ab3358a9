//! A kernel connector and the modes of its sink.

use std::io;

use drm::control::atomic::AtomicModeReq;
use drm::control::connector::{self, Interface, State};
use drm::control::{Device, ModeFlags, ModeTypeFlags, ResourceHandles, crtc};

use super::card::{Card, Properties};
use crate::timing::{Timing, refresh};
use crate::{Connector, ConnectorId, HdcpType, Mode, Size};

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
    pub crtcs: Vec<crtc::Handle>,
    pub properties: Properties,
    timings: Vec<drm::control::Mode>,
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
        let mut crtcs: Vec<crtc::Handle> = Vec::new();
        for &encoder in info.encoders() {
            crtcs.extend(resources.filter_crtcs(card.get_encoder(encoder)?.possible_crtcs()));
        }
        let (width, height) = info.size().unwrap_or_default();
        let connector = Connector {
            id: ConnectorId(handle.into()),
            name: format!("{}-{}", info.interface().as_str(), info.interface_id()),
            connected: info.state() == State::Connected,
            modes: info.modes().iter().map(mode_of).collect(),
            physical_size: Size::new(width as i32, height as i32),
            edid: properties.blob(card, "EDID"),
            hdcp: properties.choice(PROTECTION, "Desired").map(|_| {
                properties.choice(CONTENT_TYPE, type_name(HdcpType::Type1)).map_or(HdcpType::Type0, |_| HdcpType::Type1)
            }),
        };
        let port = Port { id: connector.id, handle, crtcs, properties, timings: info.modes().to_vec() };
        Ok(Some((connector, port)))
    }

    /// The sink's own timing for `mode`, or else one made up for it.
    pub fn timing(&self, mode: Mode) -> drm::control::Mode {
        self.timings.iter().copied().find(|timing| mode_of(timing) == mode).unwrap_or_else(|| made_up(mode))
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
        is(PROTECTION, "Enabled").then_some(kind)
    }
}

fn made_up(mode: Mode) -> drm::control::Mode {
    let timing = Timing::for_mode(mode);
    let ([hdisplay, hsync_start, hsync_end, htotal], [vdisplay, vsync_start, vsync_end, vtotal]) =
        (timing.horizontal, timing.vertical);
    let hsync = if timing.hsync_positive { ModeFlags::PHSYNC } else { ModeFlags::NHSYNC };
    let vsync = if timing.vsync_positive { ModeFlags::PVSYNC } else { ModeFlags::NVSYNC };
    drm::control::Mode::from(drm_ffi::drm_mode_modeinfo {
        clock: timing.clock,
        hdisplay,
        hsync_start,
        hsync_end,
        htotal,
        vdisplay,
        vsync_start,
        vsync_end,
        vtotal,
        vrefresh: (mode.refresh + 500) / 1000,
        flags: (hsync | vsync).bits(),
        type_: ModeTypeFlags::USERDEF.bits(),
        ..Default::default()
    })
}

fn mode_of(timing: &drm::control::Mode) -> Mode {
    let interlaced = timing.flags().contains(ModeFlags::INTERLACE);
    let fields: u64 = if interlaced { 2 } else { 1 };
    let scans = u64::from(timing.vscan().max(1)) * if timing.flags().contains(ModeFlags::DBLSCAN) { 2 } else { 1 };
    let pixels = u64::from(timing.hsync().2) * u64::from(timing.vsync().2) * scans;
    Mode {
        size: Size::new(timing.size().0.into(), timing.size().1.into()),
        refresh: refresh(u64::from(timing.clock()) * fields, pixels),
        preferred: timing.mode_type().contains(ModeTypeFlags::PREFERRED),
        interlaced,
    }
}
