//! Copying and pasting text.

use std::fs::File;
use std::io::{self, Write};
use std::os::fd::AsFd;

use anyhow::{Context, Result};
use wayland_client::protocol::wl_data_device::{self, WlDataDevice};
use wayland_client::protocol::wl_data_offer::WlDataOffer;
use wayland_client::protocol::wl_data_source::{self, WlDataSource};
use wayland_client::{Connection, Dispatch, Proxy, QueueHandle, event_created_child};
use wayland_glue::on_event;

use super::State;
use crate::Event;

const TEXT: &str = "text/plain;charset=utf-8";

impl State {
    pub(super) fn copy(&self, text: String) {
        let source = self.globals.data_manager.create_data_source(&self.handle, text);
        source.offer(TEXT.into());
        self.globals.data_device.set_selection(Some(&source), self.seat.serial);
    }

    fn ask_for_text(&self) -> Result<io::PipeReader> {
        let offer = self.seat.selection.as_ref().context("the clipboard is empty")?;
        let (reader, writer) = io::pipe()?;
        offer.receive(TEXT.into(), writer.as_fd());
        offer.backend().upgrade().context("disconnected")?.flush()?;
        Ok(reader)
    }

    /// Blocks until the owner has answered, so the owner must be another client.
    pub(super) fn paste(&mut self) -> Result<()> {
        self.events.push(Event::Pasted(io::read_to_string(self.ask_for_text()?)?));
        Ok(())
    }

    /// The pipe stays open for as long as the client runs.
    pub(super) fn nibble(&mut self) -> Result<()> {
        let mut reader = std::mem::ManuallyDrop::new(self.ask_for_text()?);
        self.events.push(Event::Nibbled(io::Read::read(&mut *reader, &mut [0])? == 1));
        Ok(())
    }
}

impl Dispatch<WlDataDevice, ()> for State {
    fn event(
        state: &mut Self,
        _: &WlDataDevice,
        event: wl_data_device::Event,
        _: &(),
        _: &Connection,
        _: &QueueHandle<Self>,
    ) {
        if let wl_data_device::Event::Selection { id } = event {
            state.seat.selection = id;
        }
    }

    event_created_child!(State, WlDataDevice, [wl_data_device::EVT_DATA_OFFER_OPCODE => (WlDataOffer, ())]);
}

on_event!(State, WlDataSource: String, |_, _, event, text| {
    if let wl_data_source::Event::Send { fd, .. } = event {
        File::from(fd).write_all(text.as_bytes()).expect("a reader of the clipboard");
    }
});
