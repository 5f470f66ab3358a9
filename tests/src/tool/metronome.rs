//! An app that changes its tiny window for each frame, and prints the number of each frame's vblank.

use std::os::fd::AsFd;

use anyhow::Result;
use hwcd_tests::client::Client;
use hwcd_tests::{Buffer, BufferId, Colour, Command, SurfaceId};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use wayland_client::Connection;

pub fn serve(frames: u32) -> Result<()> {
    let connection = Connection::connect_to_env()?;
    let mut client = Client::new(&connection)?;
    let (surface, buffer) = (SurfaceId(1), BufferId(1));
    client.execute(Command::Surface { surface })?;
    client.execute(Command::Toplevel { surface, parent: None })?;
    client.execute(Command::Buffer { buffer, description: Buffer::shm((4, 4), Colour::RED) })?;
    let mut vblanks: Vec<u64> = Vec::new();
    for _ in 0..frames {
        client.execute(Command::Attach { surface, buffer: Some(buffer), damage: None })?;
        let mut events = client.execute(Command::Commit { surface })?;
        while events.iter().all(|event| event.presentation_of(surface).is_none()) {
            poll(&mut [PollFd::new(connection.as_fd(), PollFlags::POLLIN)], PollTimeout::NONE)?;
            events = client.execute(Command::Sync)?;
        }
        vblanks.extend(events.iter().filter_map(|event| event.presentation_of(surface)).map(|shown| shown.sequence));
    }
    println!("{vblanks:?}");
    Ok(())
}
