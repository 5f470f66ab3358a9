//! What the daemon does for each control request.

use anyhow::{Context, Result};
use hwc::buffer::Buffer;
use hwc::{ConnectorId, VirtualBoard};

use super::status::{BackendStatus, Status};
use super::{Reply, Request};
use crate::state::State;

/// A reply as it goes down the socket.
pub(super) fn encode(reply: &Reply) -> Vec<u8> {
    let mut line = serde_json::to_vec(reply).unwrap_or_default();
    line.push(b'\n');
    line
}

fn encode_picture(picture: &Buffer) -> Result<Vec<u8>> {
    let (shape, pixels) = (picture.shape(), picture.read()?);
    let mut bytes = encode(&Reply::Picture { width: shape.width, height: shape.height });
    for y in 0..shape.height as usize {
        bytes.extend_from_slice(&pixels.bytes_from(0, y)[..shape.width as usize * 4]);
    }
    Ok(bytes)
}

impl State {
    pub(super) fn execute(&mut self, request: &Request) -> Result<Vec<u8>> {
        match request {
            Request::Status { .. } => Ok(self.encode_status()),
            Request::Screenshot { output } => {
                let view = self.outputs.view(output.as_deref())?;
                let layers = self.scene().layers(&view);
                encode_picture(&*self.renderer.capture(layers, view.mode)?)
            }
            Request::SimPlug { output } | Request::SimUnplug { output } => {
                let (board, connector) = self.simulated(output)?;
                board.set_connected(connector, matches!(request, Request::SimPlug { .. }));
                self.update_outputs();
                Ok(encode(&Reply::Done))
            }
            Request::SimSink { output } => {
                let (board, connector) = self.simulated(output)?;
                encode_picture(&board.sink_picture(connector).with_context(|| format!("{output} shows nothing"))?)
            }
        }
    }

    fn simulated(&mut self, output: &str) -> Result<(&mut VirtualBoard, ConnectorId)> {
        let board = self
            .backend
            .display
            .as_virtual()
            .context("sim works only on a virtual board, and this is a real display")?;
        Ok((board, self.outputs.connector(output)?.id))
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
            windows: self.shell.status(),
            outputs: self.outputs.status(),
        })))
    }
}
