//! What is known of each client.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use nix::unistd::Pid;
use slog::{Logger, warn};
use smithay::reexports::wayland_server::backend::{ClientData, ClientId, DisconnectReason};
use smithay::reexports::wayland_server::{Client, Resource};
use smithay::wayland::compositor::CompositorClientState;

use super::end::End;
use super::limits::Ledger;
use super::outbox::Outbox;
use super::party::Peer;

pub struct ClientState {
    pub compositor: CompositorClientState,
    pub ledger: Arc<Ledger>,
    pub(super) outbox: Arc<Outbox>,
    peer: Peer,
    pub(super) privileged: bool,
    has_ended: AtomicBool,
    dropped_for: OnceLock<String>,
    log: Logger,
}

impl ClientState {
    pub(super) fn new(peer: Peer, ledger: Ledger, privileged: bool, log: &Logger) -> ClientState {
        ClientState {
            compositor: CompositorClientState::default(),
            ledger: Arc::new(ledger),
            outbox: Arc::default(),
            peer,
            privileged,
            has_ended: AtomicBool::new(false),
            dropped_for: OnceLock::new(),
            log: log.new(slog::o!("pid" => peer.pid)),
        }
    }

    pub(super) fn standing(&self) -> Result<(), End> {
        if self.has_ended.load(Relaxed) {
            return Err(End::Closed);
        }
        self.ledger.overstepped().map_or(Ok(()), |limit| Err(End::no_memory(limit)))
    }

    /// Its session and its fault, if it has been ended for one.
    pub(super) fn drop_report(&self) -> Option<(Pid, String)> {
        self.peer.session.zip(self.dropped_for.get().cloned())
    }

    pub(super) fn expect_end(&self) {
        self.has_ended.store(true, Relaxed);
    }
}

impl ClientData for ClientState {
    fn disconnected(&self, _: ClientId, reason: DisconnectReason) {
        if self.has_ended.swap(true, Relaxed) {
            return;
        }
        let (fault, object) = match reason {
            DisconnectReason::ProtocolError(error) => (error.message, Some(error.object_interface)),
            DisconnectReason::ConnectionClosed => {
                ("it used an object that is gone, or an event could not be sent".into(), None)
            }
        };
        match object {
            Some(object) => warn!(self.log, "dropped a client: {}", fault.escape_debug(); "object" => object),
            None => warn!(self.log, "dropped a client: {fault}"),
        }
        self.dropped_for.get_or_init(|| fault);
    }
}

pub fn is_privileged(client: &Client) -> bool {
    client.get_data::<ClientState>().is_some_and(|client| client.privileged)
}

/// The process of an object's client, and its session. Each app that hwcd starts has a session of its own.
pub fn process_of(resource: &impl Resource) -> Option<(Pid, Pid)> {
    let peer = resource.client()?.get_data::<ClientState>()?.peer;
    peer.pid.map(Pid::from_raw).zip(peer.session)
}

/// The ledger of an object's client, or a blank one if that is gone.
pub fn ledger_of(resource: &impl Resource) -> Arc<Ledger> {
    resource.client().and_then(|client| Some(client.get_data::<ClientState>()?.ledger.clone())).unwrap_or_default()
}

/// The outbox of an object's client, or one that nobody empties if that is gone.
pub fn outbox_of(resource: &impl Resource) -> Arc<Outbox> {
    resource.client().and_then(|client| Some(client.get_data::<ClientState>()?.outbox.clone())).unwrap_or_default()
}
