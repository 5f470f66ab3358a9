//! Lends the state to the clients' connections, for the protocols' handlers to work on.

use std::os::unix::net::UnixStream;

use anyhow::Result;

use super::state::State;
use crate::clients::Clients;

impl State {
    /// Handlers need the whole state, so the connections step out of it while they run.
    pub(super) fn with_clients<T>(&mut self, action: impl FnOnce(&mut Clients<State>, &mut State) -> T) -> Option<T> {
        let mut clients = self.clients.take()?;
        let outcome = action(&mut clients, self);
        self.clients = Some(clients);
        Some(outcome)
    }

    pub(super) fn admit_client(&mut self, stream: UnixStream, privileged: bool) -> Result<()> {
        Ok(self.with_clients(|clients, state| clients.admit(stream, privileged, state)).unwrap_or(Ok(()))?)
    }
}
