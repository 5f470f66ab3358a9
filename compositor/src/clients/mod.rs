//! Wayland connections: who is let in, and whose turn it is.
//!
//! `D` is the state that the protocols' handlers work on. It is only passed through.

mod data;
mod end;
pub mod limits;
mod objects;
mod queue;
mod relay;
mod socket;
mod wire;

use std::io;
use std::os::unix::net::UnixStream;
use std::sync::Arc;

use calloop::LoopHandle;
pub use data::{ClientState, is_privileged, ledger_of, session_of};
use slog::Logger;
use smithay::reexports::wayland_server::Display;
use smithay::reexports::wayland_server::backend::ClientId;

use self::end::End;
use self::relay::Relay;
use self::socket::Socket;

pub struct Clients<D: 'static> {
    display: Display<D>,
    relays: Vec<Relay<D>>,
    event_loop: LoopHandle<'static, D>,
    log: Logger,
}

impl<D> Clients<D> {
    pub fn new(display: Display<D>, event_loop: &LoopHandle<'static, D>, log: &Logger) -> Clients<D> {
        Clients { display, relays: Vec::new(), event_loop: event_loop.clone(), log: log.clone() }
    }

    /// Takes in a client. One that is `privileged` also sees the globals of the admin socket.
    pub fn admit(&mut self, stream: UnixStream, privileged: bool, state: &mut D) -> io::Result<()> {
        let data = Arc::new(ClientState::of_peer(&stream, privileged, &self.log)?);
        let relay = Relay::new(Socket::watch(stream, &self.event_loop)?, data, self.display.handle())?;
        if self.relays.iter().filter(|relay| relay.data.privileged == privileged).count() < limits::CLIENTS {
            self.relays.push(relay);
        } else {
            let refusal = End::no_memory(format!("{} clients are connected already", limits::CLIENTS));
            relay.close(refusal, &mut self.display, state);
        }
        Ok(())
    }

    /// Gives each client that has sent requests one turn.
    pub fn serve(&mut self, state: &mut D) {
        self.each(state, Relay::serve);
    }

    /// Sends the events that are waiting. Returns whether there is more to do at once.
    pub fn flush(&mut self, state: &mut D) -> bool {
        let _ = self.display.flush_clients();
        let ended = self.each(state, |relay, _, _| relay.data.standing().and_then(|()| relay.pass_events()));
        ended || self.relays.iter().any(|relay| relay.is_behind)
    }

    /// The client that was admitted last.
    pub fn newest(&self) -> Option<ClientId> {
        Some(self.relays.last()?.id().clone())
    }

    /// Does `step` for each client, and closes those that it ends. Returns whether it ended any.
    fn each(
        &mut self,
        state: &mut D,
        step: impl Fn(&mut Relay<D>, &mut Display<D>, &mut D) -> Result<(), End>,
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
