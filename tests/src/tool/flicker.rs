//! An app that draws as fast as it is allowed to, and costs little: a tiny window that changes colour.

use std::os::fd::AsFd;

use anyhow::Result;
use hwcd_tests::client::Client;
use hwcd_tests::{Buffer, BufferId, Colour, Command, Event, SurfaceId};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use wayland_client::Connection;

const COLOURS: [Colour; 3] = [Colour::RED, Colour::GREEN, Colour::BLUE];

/// Answers each frame callback with `commits` commits.
pub fn serve(commits: usize) -> Result<()> {
    let connection = Connection::connect_to_env()?;
    let mut client = Client::new(&connection)?;
    let surface = SurfaceId(1);
    client.execute(Command::Surface { surface })?;
    client.execute(Command::Toplevel { surface, parent: None })?;
    for (buffer, colour) in (0..).map(BufferId).zip(COLOURS) {
        client.execute(Command::Buffer { buffer, description: Buffer::shm((16, 16), colour) })?;
    }
    let mut buffers = (0..COLOURS.len() as u32).map(BufferId).cycle();
    loop {
        let mut events = Vec::new();
        for buffer in buffers.by_ref().take(commits) {
            events.extend(client.execute(Command::Attach { surface, buffer: Some(buffer), damage: None })?);
            events.extend(client.execute(Command::Commit { surface })?);
        }
        while events.iter().filter(|event| matches!(event, Event::Frame { .. })).count() < commits {
            poll(&mut [PollFd::new(connection.as_fd(), PollFlags::POLLIN)], PollTimeout::NONE)?;
            events.extend(client.execute(Command::Sync)?);
        }
    }
}
