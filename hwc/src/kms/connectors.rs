//! A kernel connector and the modes of its sink.

use std::io;

use drm::control::connector::{self, Interface, State};
use drm::control::{Device, ModeFlags, ModeTypeFlags, ResourceHandles, crtc};

use super::card::{Card, Properties};
use crate::{Connector, ConnectorId, Mode, Size};

/// What driving a [`Connector`] takes.
#[derive(Debug)]
pub(super) struct Port {
    pub id: ConnectorId,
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
        };
        let port = Port { id: connector.id, crtcs, properties, timings: info.modes().to_vec() };
        Ok(Some((connector, port)))
    }

    pub fn timing(&self, mode: Mode) -> Option<&drm::control::Mode> {
        self.timings.iter().find(|timing| mode_of(timing) == mode)
    }
}

fn mode_of(timing: &drm::control::Mode) -> Mode {
    let interlaced = timing.flags().contains(ModeFlags::INTERLACE);
    let fields: u64 = if interlaced { 2 } else { 1 };
    let scans = u64::from(timing.vscan().max(1)) * if timing.flags().contains(ModeFlags::DBLSCAN) { 2 } else { 1 };
    let pixels = (u64::from(timing.hsync().2) * u64::from(timing.vsync().2) * scans).max(1);
    Mode {
        size: Size::new(timing.size().0.into(), timing.size().1.into()),
        refresh: ((u64::from(timing.clock()) * 1_000_000 * fields + pixels / 2) / pixels) as u32,
        preferred: timing.mode_type().contains(ModeTypeFlags::PREFERRED),
        interlaced,
    }
}
