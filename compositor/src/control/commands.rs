//! What the daemon does for each control request.

use anyhow::{Context, Result};
use hwc::{ConnectorId, DisplayError, Size, VirtualBoard};

use super::status::{BackendStatus, Status};
use super::{Reply, Request};
use crate::backend::Backend;
use crate::cli::Fault;
use crate::render::{Capture, read_rows};
use crate::state::State;

/// A reply as it goes down the socket.
pub(super) fn encode(reply: &Reply) -> Vec<u8> {
    let mut line = serde_json::to_vec(reply).unwrap_or_default();
    line.push(b'\n');
    line
}

fn picture_header(size: Size) -> Vec<u8> {
    encode(&Reply::Picture { width: size.width as u32, height: size.height as u32 })
}

fn virtual_board(backend: &mut Backend) -> Result<&mut VirtualBoard> {
    let board = backend.display.as_virtual().filter(|_| backend.seat.is_none());
    board.context("sim works only on a virtual board, and this is a real display")
}

impl State {
    pub(super) fn execute(&mut self, request: &Request) -> Result<Vec<u8>> {
        match request {
            Request::Status { .. } => return Ok(self.encode_status()),
            Request::Screenshot { output } => return self.screenshot(output.as_deref()),
            Request::SimSink { output } => return self.sink_picture(output),
            Request::Reload => self.reload()?,
            Request::Power { on, output } => self.set_power(output.as_deref(), *on)?,
            Request::Modeset { output } => {
                self.outputs.darken(output, &mut self.backend)?;
                self.update_outputs();
            }
            Request::SimPlug { output, edid } => self.replug(output, |board, id| board.plug(id, edid.as_deref()))?,
            Request::SimUnplug { output } => self.replug(output, VirtualBoard::unplug)?,
            Request::SimFault { kind, count } => {
                let fault = match kind {
                    Fault::Commit => hwc::Fault::Commit,
                    Fault::Busy => hwc::Fault::Busy,
                    Fault::Flip => hwc::Fault::Flip,
                    Fault::Device => hwc::Fault::Device,
                };
                virtual_board(&mut self.backend)?.inject(fault, *count);
                self.handle_display_events();
            }
            Request::SimHdcp { output, hdcp } => {
                let (board, connector) = self.simulated(output)?;
                board.set_sink_hdcp(connector, hwc::HdcpType::of(*hdcp))?;
                self.outputs.repaint_at(std::time::Instant::now());
            }
        }
        Ok(encode(&Reply::Done))
    }

    fn screenshot(&mut self, output: Option<&str>) -> Result<Vec<u8>> {
        let view = self.outputs.view(output)?;
        let mut capture = Capture::new(view.mode)?;
        capture.update(self.scene().layers(&view), &mut *self.renderer)?;
        let mut reply = picture_header(view.mode);
        capture.read(view.mode.into(), |row| reply.extend_from_slice(row))?;
        Ok(reply)
    }

    fn simulated(&mut self, output: &str) -> Result<(&mut VirtualBoard, ConnectorId)> {
        Ok((virtual_board(&mut self.backend)?, self.outputs.connector(output)?))
    }

    fn sink_picture(&mut self, output: &str) -> Result<Vec<u8>> {
        let (board, connector) = self.simulated(output)?;
        let picture = board.sink_picture(connector).with_context(|| format!("{output} shows nothing"))?;
        let size = Size::of(&picture);
        let mut reply = picture_header(size);
        read_rows(&picture, size.into(), |row| reply.extend_from_slice(row))?;
        Ok(reply)
    }

    fn replug(
        &mut self,
        output: &str,
        change: impl FnOnce(&mut VirtualBoard, ConnectorId) -> Result<(), DisplayError>,
    ) -> Result<()> {
        let (board, connector) = self.simulated(output)?;
        change(board, connector)?;
        self.handle_hotplug(Some(connector));
        Ok(())
    }

    pub(super) fn encode_status(&self) -> Vec<u8> {
        encode(&Reply::Status(Box::new(Status {
            version: env!("CARGO_PKG_VERSION").to_owned(),
            backend: BackendStatus {
                kind: if self.backend.seat.is_some() { "kms" } else { "virtual" }.to_owned(),
                device: self.backend.name.clone(),
                driver: self.backend.display.driver().to_owned(),
                active: self.backend.is_active(),
            },
            renderer: self.renderer.status(),
            settled: self.outputs.are_settled(),
            apps: self.apps.status(),
            windows: self.shell.status(),
            outputs: self.outputs.status(),
        })))
    }
}
