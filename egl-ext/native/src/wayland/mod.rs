//! Connections of this library's own to the compositor. The program's connection is never touched.

mod allocator;
mod control;
mod health;
mod scanout;
mod seat;
mod service;
mod sight;
mod state;
mod toplevel;
mod vblank;

use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::PathBuf;
use std::time::{Duration, Instant};
use std::{env, io};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use wayland_client::backend::WaylandError;
use wayland_client::globals::{GlobalList, GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_registry::WlRegistry;
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle};

pub(crate) use allocator::{Ticket, allocate, allocate_here};
pub use control::Control;
pub use health::{Chore, Health};
pub use scanout::Scanout;
pub use seat::Input;
pub use state::Standing;
pub use toplevel::Transform;
pub(crate) use toplevel::{Presentation, Toplevel};
pub use vblank::{Vblanks, now};

use crate::Result;

wayland_glue::bindings!(client protocol, "../protocols/hwcd-native-buffer-v1.xml");

fn would_block(outcome: std::result::Result<(), WaylandError>) -> Result<bool> {
    match outcome {
        Ok(()) => Ok(false),
        Err(WaylandError::Io(error)) if error.kind() == io::ErrorKind::WouldBlock => Ok(true),
        Err(_) => Err(Errno::EPIPE),
    }
}

/// A connection and the state that its events change. Once it has broken, every call gives `EPIPE`.
struct Link<State> {
    connection: Connection,
    queue: EventQueue<State>,
    handle: QueueHandle<State>,
    globals: GlobalList,
    state: State,
}

impl<State: Default + Dispatch<WlRegistry, GlobalListContents> + 'static> Link<State> {
    /// `WAYLAND_SOCKET` is left alone: that connection is the program's.
    fn connect() -> Result<Link<State>> {
        let name = env::var_os("WAYLAND_DISPLAY").unwrap_or_else(|| "wayland-0".into());
        let path = PathBuf::from(env::var_os("XDG_RUNTIME_DIR").unwrap_or_default()).join(name);
        if path.is_relative() {
            return Err(Errno::ENOENT);
        }
        let stream = UnixStream::connect(path).map_err(crate::errno)?;
        let connection = Connection::from_socket(stream).or(Err(Errno::EPIPE))?;
        let (globals, queue) = registry_queue_init::<State>(&connection).or(Err(Errno::EPIPE))?;
        Ok(Link { connection, handle: queue.handle(), queue, globals, state: State::default() })
    }

    fn bind<Global: Proxy + 'static>(&self, version: u32) -> Result<Global>
    where
        State: Dispatch<Global, ()>,
    {
        self.globals.bind(&self.handle, version..=version, ()).or(Err(Errno::ENOTSUP))
    }

    /// Sends all requests, then handles events until `done` holds. False means that time ran out.
    fn wait(&mut self, limit: Option<Duration>, done: impl Fn(&State) -> bool) -> Result<bool> {
        let deadline: Option<Instant> = limit.map(|limit| Instant::now() + limit);
        loop {
            would_block(self.queue.prepare_read().map_or(Ok(()), |guard| guard.read().map(drop)))?;
            self.queue.dispatch_pending(&mut self.state).or(Err(Errno::EPIPE))?;
            let unsent = would_block(self.connection.flush())?;
            let left: Option<Duration> = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
            if !unsent && (done(&self.state) || left == Some(Duration::ZERO)) {
                return Ok(done(&self.state));
            }
            let (events, timeout) = match left {
                _ if unsent => (PollFlags::POLLIN | PollFlags::POLLOUT, PollTimeout::NONE),
                Some(left) => {
                    (PollFlags::POLLIN, (left + Duration::from_millis(1)).try_into().unwrap_or(PollTimeout::MAX))
                }
                None => (PollFlags::POLLIN, PollTimeout::NONE),
            };
            // Whatever ends the poll, the next turn finds out what it means.
            let _ = poll(&mut [PollFd::new(self.connection.as_fd(), events)], timeout);
        }
    }

    /// Sends all requests, and handles the events that have arrived.
    fn exchange(&mut self) -> Result<()> {
        self.wait(None, |_| true).map(drop)
    }
}
