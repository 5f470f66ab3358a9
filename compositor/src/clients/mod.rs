//! Wayland connections: who is let in, and whose turn it is.

pub mod limits;
mod objects;
mod queue;
mod relay;
mod socket;
mod wire;

use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Result;
use nix::sys::socket::{getsockopt, sockopt};
use nix::unistd::{Pid, getsid};
use slog::{Logger, warn};
use smithay::reexports::wayland_server::backend::{ClientData, ClientId, DisconnectReason};
use smithay::reexports::wayland_server::{Client, Display, Resource};
use smithay::wayland::compositor::CompositorClientState;

use self::limits::Ledger;
use self::relay::{End, Relay};
use crate::state::State;

pub struct ClientState {
    pub compositor: CompositorClientState,
    pub ledger: Arc<Ledger>,
    session: Option<Pid>,
    privileged: bool,
    has_ended: AtomicBool,
    log: Logger,
}

impl ClientState {
    fn standing(&self) -> Result<(), End> {
        if self.has_ended.load(Relaxed) {
            return Err(End::Closed);
        }
        self.ledger.overstepped().map_or(Ok(()), |limit| Err(limit.into()))
    }

    fn expect_end(&self) {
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

pub struct Clients {
    display: Display<State>,
    relays: Vec<Relay>,
}

impl Clients {
    pub fn new(display: Display<State>) -> Clients {
        Clients { display, relays: Vec::new() }
    }

    /// Does `step` for each client, and closes those that it ends. Returns whether it ended any.
    fn each(
        &mut self,
        state: &mut State,
        step: impl Fn(&mut Relay, &mut Display<State>, &mut State) -> Result<(), End>,
    ) -> bool {
        let (before, mut index) = (self.relays.len(), 0);
        while let Some(relay) = self.relays.get_mut(index) {
            match step(relay, &mut self.display, state) {
                Ok(()) => index += 1,
                Err(end) => self.relays.remove(index).close(end, &mut self.display, state),
            }
        }
        self.relays.len() < before
    }
}

/// Takes in a client of the ordinary socket.
pub fn accept(state: &mut State, stream: UnixStream) -> Result<()> {
    state.admit_client(stream, false)
}

/// Takes in a client of the admin socket, which also sees the privileged globals.
pub fn accept_admin(state: &mut State, stream: UnixStream) -> Result<()> {
    state.admit_client(stream, true)
}

impl State {
    /// Handlers need the whole state, so the connections step out of it while they run.
    fn with_clients<T: Default>(&mut self, action: impl FnOnce(&mut Clients, &mut State) -> T) -> T {
        let Some(mut clients) = self.clients.take() else { return T::default() };
        let outcome = action(&mut clients, self);
        self.clients = Some(clients);
        outcome
    }

    fn admit_client(&mut self, stream: UnixStream, privileged: bool) -> Result<()> {
        // A peer in another pid namespace has pid 0, which getsid would take for our own.
        let pid = Some(getsockopt(&stream, sockopt::PeerCredentials)?.pid()).filter(|pid| *pid > 0);
        let data = Arc::new(ClientState {
            compositor: CompositorClientState::default(),
            ledger: Arc::default(),
            session: pid.and_then(|pid| getsid(Some(Pid::from_raw(pid))).ok()),
            privileged,
            has_ended: AtomicBool::new(false),
            log: self.log.new(slog::o!("pid" => pid)),
        });
        let relay = Relay::new(stream, data, self)?;
        self.with_clients(|clients, state| {
            if clients.relays.iter().filter(|relay| relay.data.privileged == privileged).count() < limits::CLIENTS {
                return clients.relays.push(relay);
            }
            let refusal = End::no_memory(format!("{} clients are connected already", limits::CLIENTS));
            relay.close(refusal, &mut clients.display, state);
        });
        Ok(())
    }

    /// Gives each client that has sent requests one turn.
    pub fn serve_clients(&mut self) {
        self.with_clients(|clients, state| clients.each(state, Relay::serve));
    }

    /// Sends the events that are waiting. Returns whether there is more to do at once.
    pub fn flush_clients(&mut self) -> bool {
        let _ = self.wayland.flush_clients();
        self.with_clients(|clients, state| {
            let ended = clients.each(state, |relay, _, _| relay.data.standing().and_then(|()| relay.pass_events()));
            ended || clients.relays.iter().any(|relay| relay.is_behind)
        })
    }

    /// The client that was admitted last.
    pub fn newest_client(&self) -> Option<ClientId> {
        Some(self.clients.as_ref()?.relays.last()?.id().clone())
    }
}
