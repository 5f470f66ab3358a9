//! What the daemon does for each control request.

use anyhow::{Context, Result, ensure};
use hwc::{ConnectorId, DisplayError, HdcpType, Size, VirtualBoard};

use super::status::{BackendStatus, DeviceStatus, Status, hdcp_name};
use super::{Reply, Request};
use crate::backend::{Backend, Card, CardId};
use crate::cli::Fault;
use crate::render::{Capture, read_rows};
use crate::report::Report;
use crate::state::State;

/// A reply as it goes down the socket.
pub(super) fn encode(reply: &Reply) -> Vec<u8> {
    let mut line = serde_json::to_vec(reply).unwrap_or_default();
    line.push(b'\n');
    line
}

fn picture_header(size: Size, encrypted: Option<HdcpType>) -> Vec<u8> {
    let encrypted = encrypted.map(|kind| hdcp_name(kind).to_owned());
    encode(&Reply::Picture { width: size.width as u32, height: size.height as u32, encrypted })
}

fn virtual_board(backend: &mut Backend, card: CardId) -> Result<&mut VirtualBoard> {
    ensure!(backend.seat.is_none(), "sim works only on a virtual board, and this is a real display");
    backend.card_mut(card).and_then(|card| card.display.as_virtual()).context("that output's card is gone")
}

fn describe(card: &Card) -> DeviceStatus {
    let quirks = card.display.quirks().iter().map(|quirk| quirk.name.to_owned()).collect();
    DeviceStatus { device: card.name.clone(), driver: card.display.driver().to_owned(), quirks }
}

impl State {
    pub(super) fn execute(&mut self, request: &Request) -> Result<Vec<u8>> {
        match request {
            Request::Status { .. } => return Ok(self.encode_status()),
            Request::Screenshot { output } => return self.screenshot(output.as_deref()),
            Request::SimSink { output } => return self.sink_picture(output),
            Request::Report => {
                let report = Report::of_daemon(&mut self.backend, &self.outputs, self.renderer.status());
                return Ok(encode(&Reply::Report(Box::new(report))));
            }
            Request::Reload => self.reload()?,
            Request::Power { on, output } => self.set_power(output.as_deref(), *on)?,
            Request::Modeset { output } => {
                self.outputs.darken(output, &mut self.backend)?;
                self.update_outputs();
            }
            Request::Modes { output } => {
                let modes = self.outputs.modes(output)?.iter().map(|&mode| (mode.to_string(), mode.into()));
                return Ok(encode(&Reply::Modes(modes.collect())));
            }
            Request::HoldMode { output, mode } => {
                self.outputs.hold_mode(output, mode, &mut self.backend)?;
                self.update_outputs();
            }
            Request::RestartLink { output } => self.outputs.restart_link(output)?,
            Request::Sleep { sleeping } => self.prepare_for_sleep(*sleeping),
            Request::SimPlug { output, edid } => self.replug(output, |board, id| board.plug(id, edid.as_deref()))?,
            Request::SimUnplug { output } => self.replug(output, VirtualBoard::unplug)?,
            Request::SimFault { kind, count, output } => {
                let fault = match kind {
                    Fault::Commit => hwc::Fault::Commit,
                    Fault::Busy => hwc::Fault::Busy,
                    Fault::Flip => hwc::Fault::Flip,
                    Fault::Device => hwc::Fault::Device,
                };
                let card = output.as_deref().map(|name| self.outputs.connector(name)).transpose()?;
                let card = card.map_or(self.backend.main().id, |(card, _)| card);
                virtual_board(&mut self.backend, card)?.inject(fault, *count);
                self.handle_display_events();
            }
            Request::SimHdcp { output, hdcp } => {
                let (board, connector) = self.simulated(output)?;
                board.set_sink_hdcp(connector, HdcpType::of(*hdcp))?;
                self.handle_display_events();
            }
        }
        Ok(encode(&Reply::Done))
    }

    fn screenshot(&mut self, output: Option<&str>) -> Result<Vec<u8>> {
        let view = self.outputs.view(output)?;
        let mut capture = Capture::new(view.mode)?;
        capture.update(self.scene().layers(&view), &mut *self.renderer)?;
        let mut reply = picture_header(view.mode, None);
        capture.read(view.mode.into(), |row| reply.extend_from_slice(row))?;
        Ok(reply)
    }

    fn simulated(&mut self, output: &str) -> Result<(&mut VirtualBoard, ConnectorId)> {
        let (card, connector) = self.outputs.connector(output)?;
        Ok((virtual_board(&mut self.backend, card)?, connector))
    }

    fn sink_picture(&mut self, output: &str) -> Result<Vec<u8>> {
        let (board, connector) = self.simulated(output)?;
        let picture = board.sink_picture(connector).with_context(|| format!("{output} shows nothing"))?;
        let size = Size::of(&picture);
        let mut reply = picture_header(size, board.encryption(connector));
        read_rows(&picture, size.into(), |row| reply.extend_from_slice(row))?;
        Ok(reply)
    }

    fn replug(
        &mut self,
        output: &str,
        change: impl FnOnce(&mut VirtualBoard, ConnectorId) -> Result<(), DisplayError>,
    ) -> Result<()> {
        let (card, connector) = self.outputs.connector(output)?;
        change(virtual_board(&mut self.backend, card)?, connector)?;
        self.handle_hotplug(card, Some(connector));
        Ok(())
    }

    pub(super) fn encode_status(&self) -> Vec<u8> {
        encode(&Reply::Status(Box::new(Status {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            backend: BackendStatus {
                kind: if self.backend.seat.is_some() { "kms" } else { "virtual" }.to_owned(),
                device: self.backend.main().name.clone(),
                driver: self.backend.main().display.driver().to_owned(),
                devices: self.backend.cards().iter().map(describe).collect(),
                active: self.backend.is_active(),
            },
            renderer: self.renderer.status(),
            settled: self.outputs.are_settled(&self.backend),
            apps: self.apps.status(),
            windows: self.shell.status(),
            outputs: self.outputs.status(&self.backend),
        })))
    }
}
