//! An app for hwcd to start: one window, redrawn at each size it is given, in one colour or in four quarters.

use std::os::fd::AsFd;

use anyhow::Result;
use hwcd_tests::client::Client;
use hwcd_tests::{Buffer, BufferId, Colour, Command, Event, Pattern, SurfaceId};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use wayland_client::Connection;

/// `colour` is written as "rrggbb".
pub fn serve(colour: Option<String>) -> Result<()> {
    let rgb = colour.map(|digits| u32::from_str_radix(&digits, 16)).transpose()?;
    let pattern = rgb.map_or(Pattern::QUARTERS, |rgb| Colour((rgb << 8 | 0xff).to_be_bytes()).into());
    let connection = Connection::connect_to_env()?;
    let mut client = Client::new(&connection)?;
    let surface = SurfaceId(1);
    client.execute(Command::Surface { surface })?;
    let mut events = client.execute(Command::Toplevel { surface, parent: None })?;
    for buffer in (1..).map(BufferId) {
        let newest_size = events.drain(..).rev().find_map(|event| match event {
            Event::ToplevelState { size, .. } => Some(size),
            _ => None,
        });
        let Some(size) = newest_size else {
            poll(&mut [PollFd::new(connection.as_fd(), PollFlags::POLLIN)], PollTimeout::NONE)?;
            events = client.execute(Command::Sync)?;
            continue;
        };
        for command in [
            Command::Buffer { buffer, description: Buffer::shm(size, pattern) },
            Command::Attach { surface, buffer: Some(buffer), damage: None },
            Command::Commit { surface },
        ] {
            events.extend(client.execute(command)?);
        }
    }
    Ok(())
}
