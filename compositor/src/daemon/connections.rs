//! Lends the state to the clients' connections, for the protocols' handlers to work on.

use std::os::unix::net::UnixStream;

use anyhow::Result;
use smithay::reexports::wayland_server::backend::ClientId;

use super::state::State;
use crate::clients::{Clients, Owner, Peer};

impl State {
    /// Handlers need the whole state, so the connections step out of it while they run.
    pub(super) fn with_clients<T>(&mut self, action: impl FnOnce(&mut Clients<State>, &mut State) -> T) -> Option<T> {
        let mut clients = self.clients.take()?;
        let outcome = action(&mut clients, self);
        clients.dropped.drain(..).for_each(|(session, fault)| self.apps.note_drop(session, fault));
        self.clients = Some(clients);
        Some(outcome)
    }

    /// Returns `None` for a client that has been told that there are too many.
    pub(super) fn admit_client(&mut self, stream: UnixStream, privileged: bool) -> Result<Option<ClientId>> {
        let peer = Peer::of(&stream)?;
        let app = peer.session.filter(|session| self.apps.of_session(*session).is_some());
        self.admit_as(stream, (peer, app.map_or(Owner::User(peer.user), Owner::App)), privileged)
    }

    pub fn admit_as(&mut self, stream: UnixStream, who: (Peer, Owner), privileged: bool) -> Result<Option<ClientId>> {
        Ok(self.with_clients(|clients, state| clients.admit(stream, who, privileged, state)).unwrap_or(Ok(None))?)
    }
}
