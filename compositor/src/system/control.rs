//! The daemon's end of control connections. A slow or silent peer never makes it wait.

use std::collections::HashMap;
use std::io::{self, Read, Write};
use std::os::unix::net::UnixStream;

use anyhow::{Result, ensure};
use calloop::generic::Generic;
use calloop::{Interest, LoopHandle, Mode, PostAction};
use hwcd_control::{Reply, Request};

const MAX_REQUEST_BYTES: usize = 256 * 1024;
const MAX_PEERS: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct PeerId(u64);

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
    is_gone: bool,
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
    peers: HashMap<PeerId, Peer>,
    next_id: u64,
}

impl Control {
    pub fn has_peers(&self) -> bool {
        !self.peers.is_empty()
    }

    /// Says that the status is no longer what followers were last sent.
    pub fn note_change(&mut self) {
        for peer in self.peers.values_mut() {
            if let Phase::Following { stale } = &mut peer.phase {
                *stale = true;
            }
        }
    }

    /// Has the loop call `serve` whenever the peer can be read or written. That is to
    /// [`receive`](Self::receive), [`answer`](Self::answer), and return what [`flush`](Self::flush) does.
    pub fn accept<D: 'static>(
        &mut self,
        stream: UnixStream,
        event_loop: &LoopHandle<'static, D>,
        serve: fn(&mut D, PeerId) -> bool,
    ) -> Result<()> {
        ensure!(self.peers.len() < MAX_PEERS, "{MAX_PEERS} control connections are open already");
        stream.set_nonblocking(true)?;
        let id = PeerId(self.next_id);
        self.next_id += 1;
        event_loop
            .insert_source(Generic::new(stream.try_clone()?, Interest::BOTH, Mode::Edge), move |_, _, data| {
                Ok(if serve(data, id) { PostAction::Continue } else { PostAction::Remove })
            })?;
        let outbox = io::Cursor::default();
        self.peers.insert(id, Peer { stream, phase: Phase::Asking, is_gone: false, inbox: Vec::new(), outbox });
        Ok(())
    }

    /// The peer's request, or why it is none, once its whole line has come.
    pub fn receive(&mut self, id: PeerId) -> Option<Result<Request, String>> {
        let peer = self.peers.get_mut(&id).filter(|peer| peer.phase != Phase::Answered)?;
        let request = peer.receive().inspect_err(|_| peer.is_gone = true).ok()??;
        peer.phase = match request {
            Ok(Request::Status { follow: true }) => Phase::Following { stale: false },
            Ok(Request::HoldMode { .. }) => Phase::HoldingMode,
            _ => Phase::Answered,
        };
        Some(request)
    }

    pub fn answer(&mut self, id: PeerId, reply: Result<Vec<u8>, String>) {
        if let Some(peer) = self.peers.get_mut(&id) {
            peer.outbox = io::Cursor::new(reply.unwrap_or_else(|message| Reply::Error(message).encode()));
        }
    }

    /// Sends what the peer's socket takes. Returns whether the connection stays open.
    pub fn flush(&mut self, id: PeerId) -> bool {
        let stays = self.peers.get_mut(&id).is_some_and(|peer| {
            !peer.is_gone && peer.flush().is_ok_and(|has_sent_all| !(has_sent_all && peer.phase == Phase::Answered))
        });
        if !stays {
            self.peers.remove(&id);
        }
        stays
    }

    /// Whether any peer keeps an output in another mode.
    pub fn holds_mode(&self) -> bool {
        self.peers.values().any(|peer| peer.phase == Phase::HoldingMode)
    }

    /// A follower that reads slowly skips to the newest `status`.
    pub fn update_followers(&mut self, status: impl Fn() -> Vec<u8>) {
        for peer in self.peers.values_mut().filter(|peer| peer.phase == Phase::Following { stale: true }) {
            if peer.flush().unwrap_or(false) {
                peer.outbox = io::Cursor::new(status());
                peer.phase = Phase::Following { stale: false };
                // A peer that is gone is noticed by its event source.
                let _ = peer.flush();
            }
        }
    }
}
