//! One connector of a virtual board: its sink, its scan-out clock and its HDCP link.

use std::time::Duration;

use hwcd_config::board::Clock;

use crate::frame::Flips;
use crate::{ConnectorId, Event, Flip, HdcpType, Mode};

/// The scan-out engine of a lit connector.
#[derive(Debug)]
pub(super) struct Pipe {
    pub mode: Mode,
    /// The time of vertical blank number zero.
    epoch: Duration,
    /// The vertical blank at which the pending frame appears.
    due: u64,
    pub flips: Flips,
    /// When the link is up, or will be. `None` if it will not.
    authenticated_at: Option<Duration>,
    pub encrypting: bool,
}

impl Pipe {
    pub fn new(mode: Mode, now: Duration) -> Pipe {
        Pipe { mode, epoch: now, due: 0, flips: Flips::default(), authenticated_at: None, encrypting: false }
    }

    /// Makes the pending frame due at the first vertical blank after `now`.
    pub fn schedule(&mut self, now: Duration) {
        self.due = (now.saturating_sub(self.epoch).as_nanos() / self.mode.period().as_nanos()) as u64 + 1;
    }

    fn next_flip(&self) -> Option<Duration> {
        let since_epoch = Duration::from_nanos(self.mode.period().as_nanos() as u64 * self.due);
        self.flips.pending.as_ref().map(|_| self.epoch + since_epoch)
    }

    /// What the frame on screen asked of the link.
    pub fn requested(&self) -> Option<HdcpType> {
        self.flips.shown.as_ref()?.link_request()
    }
}

#[derive(Debug)]
pub(super) struct Port {
    pub pipe: Option<Pipe>,
    /// The modes of the sink that the profile describes.
    pub default_modes: Vec<Mode>,
    /// The best that the sink can do.
    pub sink_hdcp: Option<HdcpType>,
    pub authentication_time: Duration,
    pub clock: Clock,
}

impl Port {
    /// Drops the link, and starts to authenticate if that is asked for and can succeed.
    pub fn restart_link(&mut self, connected: bool, now: Duration) {
        if let Some(pipe) = &mut self.pipe {
            let possible = connected && pipe.requested().is_some() && pipe.requested() <= self.sink_hdcp;
            (pipe.encrypting, pipe.authenticated_at) = (false, possible.then(|| now + self.authentication_time));
        }
    }

    /// When something next happens here.
    pub fn next_event(&self) -> Option<Duration> {
        let pipe = self.pipe.as_ref()?;
        pipe.next_flip().into_iter().chain(pipe.authenticated_at).min()
    }

    /// Lets time pass until `now`.
    pub fn advance(&mut self, connector: ConnectorId, connected: bool, now: Duration, events: &mut Vec<Event>) {
        if let Some(pipe) = &mut self.pipe
            && let Some(time) = pipe.next_flip().filter(|time| *time <= now)
        {
            let before = pipe.requested();
            pipe.flips.complete();
            events.push(Event::Flip(Flip {
                connector,
                time,
                sequence: pipe.due,
                skipped_ahead: self.clock == Clock::Fast,
            }));
            if pipe.requested() != before {
                self.restart_link(connected, time);
            }
        }
        if let Some(pipe) = &mut self.pipe
            && pipe.authenticated_at.take_if(|time| *time <= now).is_some()
        {
            pipe.encrypting = true;
            events.push(Event::LinkChanged(connector));
        }
    }
}
