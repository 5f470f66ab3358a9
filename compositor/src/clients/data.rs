//! What is known of each client.

use std::io;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use nix::sys::socket::{getsockopt, sockopt};
use nix::unistd::{Pid, getsid};
use slog::{Logger, warn};
use smithay::reexports::wayland_server::backend::{ClientData, ClientId, DisconnectReason};
use smithay::reexports::wayland_server::{Client, Resource};
use smithay::wayland::compositor::CompositorClientState;

use super::end::End;
use super::limits::Ledger;

pub struct ClientState {
    pub compositor: CompositorClientState,
    pub ledger: Arc<Ledger>,
    session: Option<Pid>,
    pub(super) privileged: bool,
    has_ended: AtomicBool,
    log: Logger,
}

impl ClientState {
    pub(super) fn of_peer(stream: &UnixStream, privileged: bool, log: &Logger) -> io::Result<ClientState> {
        // A peer in another pid namespace has pid 0, which getsid would take for our own.
        let pid = Some(getsockopt(stream, sockopt::PeerCredentials)?.pid()).filter(|pid| *pid > 0);
        Ok(ClientState {
            compositor: CompositorClientState::default(),
            ledger: Arc::default(),
            session: pid.and_then(|pid| getsid(Some(Pid::from_raw(pid))).ok()),
            privileged,
            has_ended: AtomicBool::new(false),
            log: log.new(slog::o!("pid" => pid)),
        })
    }

    pub(super) fn standing(&self) -> Result<(), End> {
        if self.has_ended.load(Relaxed) {
            return Err(End::Closed);
        }
        self.ledger.overstepped().map_or(Ok(()), |limit| Err(limit.into()))
    }

    pub(super) fn expect_end(&self) {
        self.has_ended.store(true, Relaxed);
    }
}

impl ClientData for ClientState {
    fn disconnected(&self, _: ClientId, reason: DisconnectReason) {
        match reason {
            _ if self.has_ended.swap(true, Relaxed) => {}
            DisconnectReason::ProtocolError(error) => {
                warn!(self.log, "dropped a client: {}", error.message.escape_debug(); "object" => error.object_interface)
            }
            DisconnectReason::ConnectionClosed => {
                warn!(self.log, "dropped a client: it used an object that is gone, or an event could not be sent")
            }
        }
    }
}

pub fn is_privileged(client: &Client) -> bool {
    client.get_data::<ClientState>().is_some_and(|client| client.privileged)
}

/// The process session of an object's client. Each app that hwcd starts has its own.
pub fn session_of(resource: &impl Resource) -> Option<Pid> {
    resource.client()?.get_data::<ClientState>()?.session
}

/// The ledger of an object's client, or a blank one if that is gone.
pub fn ledger_of(resource: &impl Resource) -> Arc<Ledger> {
    resource.client().and_then(|client| Some(client.get_data::<ClientState>()?.ledger.clone())).unwrap_or_default()
}
