//! An app for hwcd to start: one window, redrawn with four coloured quarters at each size it is given.

use std::os::fd::AsFd;

use anyhow::Result;
use hwcd_tests::client::Client;
use hwcd_tests::{Buffer, BufferId, Command, Event, Pattern, SurfaceId};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use wayland_client::Connection;

pub fn serve() -> Result<()> {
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
            Command::Buffer { buffer, description: Buffer::shm(size, Pattern::QUARTERS) },
            Command::Attach { surface, buffer: Some(buffer), damage: None },
            Command::Commit { surface },
        ] {
            events.extend(client.execute(command)?);
        }
    }
    Ok(())
}
