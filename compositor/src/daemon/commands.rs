//! What the daemon does for each control request.

use std::os::unix::net::UnixStream;

use anyhow::{Context, Result, ensure};
use hwc::{ConnectorId, DisplayError, HdcpType, Size, VirtualBoard};
use hwcd_control::{Fault, Reply, Request};
use hwcd_output::{Card, CardId};
use hwcd_render::{Capture, read_rows};
use hwcd_status::{BackendStatus, DeviceStatus, Status, hdcp_name};
use hwcd_survey::report::{Report, describe_renderer};

use super::state::State;
use crate::shell::Group;
use crate::system::control::PeerId;
use crate::system::history;

fn picture_header(size: Size, encrypted: Option<HdcpType>) -> Vec<u8> {
    let encrypted = encrypted.map(|kind| hdcp_name(kind).to_owned());
    Reply::Picture { width: size.width as u32, height: size.height as u32, encrypted }.encode()
}

fn describe(card: &Card) -> DeviceStatus {
    let quirks = card.display.quirks().iter().map(|quirk| quirk.name.to_owned()).collect();
    DeviceStatus { device: card.name.clone(), driver: card.display.driver().to_owned(), quirks }
}

impl State {
    pub(super) fn accept_control(&mut self, stream: UnixStream) -> Result<()> {
        self.control.accept(stream, &self.event_loop, State::serve_control)
    }

    /// Returns whether the connection stays open.
    fn serve_control(&mut self, peer: PeerId) -> bool {
        if let Some(request) = self.control.receive(peer) {
            let reply = request.and_then(|request| self.execute(&request).map_err(|error| format!("{error:#}")));
            self.control.answer(peer, reply);
        }
        let (held_mode, stays) = (self.control.holds_mode(), self.control.flush(peer));
        if held_mode && !self.control.holds_mode() {
            self.outputs.release_modes(&mut self.cards);
            self.update_outputs();
        }
        stays
    }

    pub(super) fn update_followers(&mut self) {
        if !self.control.has_peers() {
            return;
        }
        let mut control = std::mem::take(&mut self.control);
        control.update_followers(|| self.encode_status());
        self.control = control;
    }

    fn execute(&mut self, request: &Request) -> Result<Vec<u8>> {
        match request {
            Request::Status { .. } => return Ok(self.encode_status()),
            Request::Screenshot { output } => return self.screenshot(output.as_deref()),
            Request::SimSink { output } => return self.sink_picture(output),
            Request::Report => {
                let report = Report::of_daemon(&mut self.cards, &self.outputs, &*self.renderer, history::recent());
                return Ok(Reply::Report(Box::new(report)).encode());
            }
            Request::Reload => self.reload()?,
            Request::App { action, name } => self.act_on_app(*action, name)?,
            Request::Power { on, output } => self.set_power(output.as_deref(), *on)?,
            Request::Modeset { output } => {
                self.outputs.darken(output, &mut self.cards)?;
                self.update_outputs();
            }
            Request::Modes { output } => {
                let modes = self.outputs.modes(output)?.iter().map(|&mode| (mode.to_string(), mode.into()));
                return Ok(Reply::Modes(modes.collect()).encode());
            }
            Request::HoldMode { output, mode } => {
                self.outputs.hold_mode(output, mode, &mut self.cards)?;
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
                let card = card.map_or(self.cards.main().id, |(card, _)| card);
                self.virtual_board(card)?.inject(fault, *count);
                self.handle_display_events();
            }
            Request::SimHdcp { output, hdcp } => {
                let (board, connector) = self.simulated(output)?;
                board.set_sink_hdcp(connector, HdcpType::of(*hdcp))?;
                self.handle_display_events();
            }
        }
        Ok(Reply::Done.encode())
    }

    fn screenshot(&mut self, output: Option<&str>) -> Result<Vec<u8>> {
        let view = self.outputs.view(output)?;
        let mut capture = Capture::new(view.mode)?;
        capture.update(self.scene().layers(&view), &mut *self.renderer)?;
        let mut reply = picture_header(view.mode, None);
        capture.read(view.mode.into(), |row| reply.extend_from_slice(row))?;
        Ok(reply)
    }

    fn virtual_board(&mut self, card: CardId) -> Result<&mut VirtualBoard> {
        ensure!(self.seat.is_none(), "sim works only on a virtual board, and this is a real display");
        self.cards.get_mut(card).and_then(|card| card.display.as_virtual()).context("that output's card is gone")
    }

    fn simulated(&mut self, output: &str) -> Result<(&mut VirtualBoard, ConnectorId)> {
        let (card, connector) = self.outputs.connector(output)?;
        Ok((self.virtual_board(card)?, connector))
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
        change(self.virtual_board(card)?, connector)?;
        self.handle_hotplug(card, Some(connector));
        Ok(())
    }

    fn encode_status(&self) -> Vec<u8> {
        Reply::Status(Box::new(Status {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            backend: BackendStatus {
                kind: if self.seat.is_some() { "kms" } else { "virtual" }.to_owned(),
                device: self.cards.main().name.clone(),
                driver: self.cards.main().display.driver().to_owned(),
                devices: self.cards.all().iter().map(describe).collect(),
                active: self.cards.is_active,
            },
            renderer: describe_renderer(&*self.renderer),
            settled: self.outputs.are_settled(&self.cards),
            apps: self.apps.status(|app| self.shell.is_hidden(Group::App(app))),
            windows: self.window_status().into_iter().map(|(_, status)| status).collect(),
            videos: self.scene().videos(),
            outputs: self.outputs.status(&self.cards),
        }))
        .encode()
    }
}
