//! What a service manager expects: readiness, a watchdog, and the sockets that it has opened.
//! Without one, all of this does nothing.

use std::os::fd::FromRawFd;
use std::os::unix::net::UnixListener;
use std::time::{Duration, Instant};

use sd_notify::NotifyState;

/// Call it once only: the sockets are the caller's.
pub fn inherited_sockets() -> Vec<UnixListener> {
    // SAFETY: the service manager passed these descriptors to this process, and nothing else owns them.
    sd_notify::listen_fds().into_iter().flatten().map(|fd| unsafe { UnixListener::from_raw_fd(fd) }).collect()
}

pub fn notify_ready() {
    let _ = sd_notify::notify(&[NotifyState::Ready]);
}

pub fn notify_stopping() {
    let _ = sd_notify::notify(&[NotifyState::Stopping]);
}

/// Fed from the event loop, so that a loop which hangs gets the daemon restarted.
pub struct Watchdog {
    interval: Option<Duration>,
    next: Instant,
}

impl Watchdog {
    pub fn from_environment() -> Watchdog {
        Watchdog { interval: sd_notify::watchdog_enabled().map(|timeout| timeout / 3), next: Instant::now() }
    }

    /// Feeds it if that is due, and returns when it next is.
    pub fn feed(&mut self, now: Instant) -> Option<Instant> {
        let interval = self.interval?;
        if self.next <= now {
            let _ = sd_notify::notify(&[NotifyState::Watchdog]);
            self.next = now + interval;
        }
        Some(self.next)
    }
}
