//! The daemon's end of control connections. A slow or silent peer never makes it wait.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;

use anyhow::{Result, ensure};
use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction};

use super::commands::encode;
use super::{Reply, Request};
use crate::state::State;

const MAX_REQUEST_BYTES: usize = 256 * 1024;
const MAX_PEERS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Asking,
    /// The connection ends with the reply.
    Answered,
    /// An output keeps another mode until the connection ends.
    HoldingMode,
    Following {
        stale: bool,
    },
}

struct Peer {
    stream: UnixStream,
    phase: Phase,
    inbox: Vec<u8>,
    outbox: io::Cursor<Vec<u8>>,
}

impl Peer {
    /// The request, once its whole line has come. An error means that the peer is gone.
    fn receive(&mut self) -> io::Result<Option<Result<Request, String>>> {
        let room = (MAX_REQUEST_BYTES - self.inbox.len()) as u64;
        let ended = match (&self.stream).take(room).read_to_end(&mut self.inbox) {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => false,
            result => result.map(|_| true)?,
        };
        let line = self.inbox.iter().position(|&byte| byte == b'\n').map(|end| &self.inbox[..end]);
        Ok(match line {
            _ if self.phase != Phase::Asking && ended => return Err(io::ErrorKind::UnexpectedEof.into()),
            _ if self.phase != Phase::Asking => None,
            Some(line) => Some(serde_json::from_slice(line).map_err(|error| format!("not a request: {error}"))),
            None => ended.then(|| Err(format!("a request is one line of at most {MAX_REQUEST_BYTES} bytes"))),
        })
    }

    /// Sends what the socket takes. Returns whether all has gone.
    fn flush(&mut self) -> io::Result<bool> {
        loop {
            let sent = self.outbox.position();
            match self
                .outbox
                .get_ref()
                .get(sent as usize..)
                .filter(|rest| !rest.is_empty())
                .map(|rest| self.stream.write(rest))
            {
                None => return Ok(true),
                Some(Err(error)) if error.kind() == io::ErrorKind::WouldBlock => return Ok(false),
                Some(written) => self.outbox.set_position(sent + written? as u64),
            }
        }
    }
}

#[derive(Default)]
pub struct Control {
    peers: HashMap<u64, Peer>,
    next_id: u64,
}

impl Control {
    /// Says that the status is no longer what followers were last sent.
    pub fn note_change(&mut self) {
        for peer in self.peers.values_mut() {
            if let Phase::Following { stale } = &mut peer.phase {
                *stale = true;
            }
        }
    }
}

pub fn accept(state: &mut State, stream: UnixStream) -> Result<()> {
    ensure!(state.control.peers.len() < MAX_PEERS, "{MAX_PEERS} control connections are open already");
    stream.set_nonblocking(true)?;
    let id = state.control.next_id;
    state.control.next_id += 1;
    state.event_loop.insert_source(
        Generic::new(stream.try_clone()?, Interest::BOTH, Mode::Edge),
        move |_, _, state| {
            let Some(mut peer) = state.control.peers.remove(&id) else { return Ok(PostAction::Remove) };
            if !serve(state, &mut peer).unwrap_or(false) {
                let holds = |peer: &Peer| peer.phase == Phase::HoldingMode;
                if holds(&peer) && !state.control.peers.values().any(holds) {
                    state.outputs.release_modes(&mut state.backend);
                    state.update_outputs();
                }
                return Ok(PostAction::Remove);
            }
            state.control.peers.insert(id, peer);
            Ok(PostAction::Continue)
        },
    )?;
    state
        .control
        .peers
        .insert(id, Peer { stream, phase: Phase::Asking, inbox: Vec::new(), outbox: io::Cursor::default() });
    Ok(())
}

/// Returns whether the connection stays open.
fn serve(state: &mut State, peer: &mut Peer) -> io::Result<bool> {
    if peer.phase != Phase::Answered
        && let Some(request) = peer.receive()?
    {
        peer.phase = match request {
            Ok(Request::Status { follow: true }) => Phase::Following { stale: false },
            Ok(Request::HoldMode { .. }) => Phase::HoldingMode,
            _ => Phase::Answered,
        };
        let reply = request.and_then(|request| state.execute(&request).map_err(|error| format!("{error:#}")));
        peer.outbox = io::Cursor::new(reply.unwrap_or_else(|message| encode(&Reply::Error(message))));
    }
    Ok(!(peer.flush()? && peer.phase == Phase::Answered))
}

impl State {
    /// A follower that reads slowly skips to the newest status.
    pub fn update_followers(&mut self) {
        let mut peers = std::mem::take(&mut self.control.peers);
        for peer in peers.values_mut().filter(|peer| peer.phase == Phase::Following { stale: true }) {
            if peer.flush().unwrap_or(false) {
                peer.outbox = io::Cursor::new(self.encode_status());
                peer.phase = Phase::Following { stale: false };
                // A peer that is gone is noticed by its event source.
                let _ = peer.flush();
            }
        }
        self.control.peers = peers;
    }
}
