//! Wayland connections: who is let in, and whose turn it is.
//!
//! `D` is the state that the protocols' handlers work on. It is only passed through.

mod data;
mod end;
pub mod limits;
mod objects;
mod outbox;
mod party;
mod queue;
mod relay;
mod shortcut;
mod socket;
mod wire;

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::rc::Rc;
use std::sync::Arc;

use calloop::LoopHandle;
pub use data::{ClientState, is_privileged, ledger_of, outbox_of, process_of};
use nix::unistd::Pid;
pub use outbox::{FrameCallback, Outbox};
pub use party::{Owner, Peer};
use rustix::event::{Timespec, epoll};
pub use shortcut::Surfaces;
use slog::Logger;
use smithay::reexports::wayland_server::Display;
use smithay::reexports::wayland_server::backend::ClientId;

use self::end::End;
use self::limits::Ledger;
use self::party::Party;
use self::relay::Relay;
use self::socket::Socket;

pub struct Clients<D: 'static> {
    display: Display<D>,
    relays: Vec<Relay<D>>,
    /// An epoll of the relays' ends of their pairs, so that one call finds them all empty.
    pairs: OwnedFd,
    /// That of all parties together.
    ledger: Arc<Ledger>,
    /// The session and the fault of each client that has been ended for one, until they are taken.
    pub dropped: Vec<(Pid, String)>,
    event_loop: LoopHandle<'static, D>,
    log: Logger,
}

impl<D: Surfaces> Clients<D> {
    pub fn new(display: Display<D>, event_loop: &LoopHandle<'static, D>, log: &Logger) -> io::Result<Clients<D>> {
        Ok(Clients {
            display,
            relays: Vec::new(),
            pairs: epoll::create(epoll::CreateFlags::CLOEXEC)?,
            ledger: Arc::default(),
            dropped: Vec::new(),
            event_loop: event_loop.clone(),
            log: log.clone(),
        })
    }

    /// Takes in a client, unless there are too many. One that is `privileged` also sees the globals of the admin socket.
    pub fn admit(
        &mut self,
        stream: UnixStream,
        (peer, owner): (Peer, Owner),
        privileged: bool,
        state: &mut D,
    ) -> io::Result<Option<ClientId>> {
        let known = self.relays.iter().map(|relay| &relay.party).find(|party| party.owner == owner);
        let party = known.cloned().unwrap_or_else(|| Rc::new(Party::new(owner, self.ledger.clone())));
        let data = Arc::new(ClientState::new(peer, Ledger::within(party.ledger.clone()), privileged, &self.log));
        let relay =
            Relay::new(Socket::watch(stream, &self.event_loop)?, data, party, self.display.handle(), &self.pairs)?;
        let is_stranger = |owner: Owner| matches!(owner, Owner::User(_));
        let owners =
            || self.relays.iter().filter(|other| other.data.privileged == privileged).map(|other| other.party.owner);
        let full_at = match () {
            _ if owners().filter(|other| *other == owner).count() >= limits::CLIENTS => limits::CLIENTS,
            _ if is_stranger(owner) && owners().filter(|other| is_stranger(*other)).count() >= limits::STRANGERS => {
                limits::STRANGERS
            }
            _ => {
                let id = relay.id().clone();
                self.relays.push(relay);
                return Ok(Some(id));
            }
        };
        relay.close(End::no_memory(format!("{full_at} clients are connected already")), &mut self.display, state);
        Ok(None)
    }

    /// Gives each client that has sent requests one turn.
    pub fn serve(&mut self, state: &mut D) {
        self.relays.iter().for_each(|relay| _ = relay.party.spent.take());
        self.each(state, Relay::serve);
        // The next round starts with the first that had to wait.
        if let Some(first) = self.relays.iter().position(|relay| relay.was_passed_over) {
            self.relays.rotate_left(first);
        }
    }

    /// Sends the events that are waiting. Returns whether there is more to do at once.
    pub fn flush(&mut self, state: &mut D) -> bool {
        let _ = self.display.flush_clients();
        let (mut first, no_wait) = ([MaybeUninit::uninit()], Timespec::default());
        let has_written =
            !epoll::wait(&self.pairs, &mut first, Some(&no_wait)).is_ok_and(|(ready, _)| ready.is_empty());
        let ended = self.each(state, |relay, _, _| relay.data.standing().and_then(|()| relay.pass_events(has_written)));
        ended || self.relays.iter().any(|relay| relay.is_behind)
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
                Err(end) => self.close(index, end, state),
            }
        }
        self.relays.len() < before
    }

    #[cold]
    fn close(&mut self, index: usize, end: End, state: &mut D) {
        let relay = self.relays.remove(index);
        let data = relay.data.clone();
        relay.close(end, &mut self.display, state);
        self.dropped.extend(data.drop_report());
    }
}
