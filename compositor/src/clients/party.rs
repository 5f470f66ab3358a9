//! Whose connections are counted together.

use std::cell::Cell;
use std::io;
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::time::Duration;

use nix::sys::socket::{getsockopt, sockopt};
use nix::unistd::{Pid, getsid};

use super::limits::Ledger;

/// The other end of a connection.
#[derive(Clone, Copy, Debug)]
pub struct Peer {
    pub user: u32,
    pub pid: Option<i32>,
    pub session: Option<Pid>,
}

impl Peer {
    pub fn of(stream: &UnixStream) -> io::Result<Peer> {
        let credentials = getsockopt(stream, sockopt::PeerCredentials)?;
        // A peer in another pid namespace has pid 0, which getsid would take for our own.
        let pid = Some(credentials.pid()).filter(|pid| *pid > 0);
        Ok(Peer { user: credentials.uid(), pid, session: pid.and_then(|pid| getsid(Some(Pid::from_raw(pid))).ok()) })
    }
}

/// The apps that hwcd starts all run as its user, so each is a party of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owner {
    App(Pid),
    User(u32),
    #[cfg(feature = "x11")]
    Xwayland,
}

pub struct Party {
    pub owner: Owner,
    pub ledger: Arc<Ledger>,
    /// On its clients' turns in this round.
    pub spent: Cell<Duration>,
}

impl Party {
    pub fn new(owner: Owner, daemon: Arc<Ledger>) -> Party {
        Party { owner, ledger: Arc::new(Ledger::within(daemon)), spent: Cell::default() }
    }
}
