//! One connector of a virtual board: its sink, its scan-out clock and its HDCP link.

use std::time::Duration;

use hwcd_config::board::{self, Clock, ListedMode};

use crate::frame::Flips;
use crate::quirks::Layout;
use crate::{Connector, ConnectorId, Details, Edid, Event, Flip, HdcpType, Mode, Transform};

/// The scan-out engine of a lit connector.
#[derive(Debug)]
pub(super) struct Scan {
    period: Duration,
    /// The time of vertical blank number zero.
    epoch: Duration,
    /// When the pending frame appears, and the count of vertical blanks then.
    due: Option<(Duration, u64)>,
    /// When the GPU finishes the last frame, if it is given any time for that.
    pub drawn_at: Option<Duration>,
    /// That of the primary plane at the mode set.
    pub latched: Option<Layout>,
    /// What the frame on screen asked of the link.
    requested: Option<HdcpType>,
    /// When the link is up, or will be. `None` if it will not.
    authenticated_at: Option<Duration>,
    encrypting: bool,
}

impl Scan {
    pub fn new(mode: Mode, now: Duration) -> Scan {
        let period = mode.period();
        Scan {
            period,
            epoch: now,
            due: None,
            drawn_at: None,
            latched: None,
            requested: None,
            authenticated_at: None,
            encrypting: false,
        }
    }

    /// Makes the pending frame due at the first vertical blank after `now`.
    pub fn flip_at_vblank(&mut self, now: Duration) {
        let count = (now.saturating_sub(self.epoch).as_nanos() / self.period.as_nanos()) as u64 + 1;
        self.due = Some((self.epoch + Duration::from_nanos(self.period.as_nanos() as u64 * count), count));
    }

    /// The same, for a display that has no vertical blank to wait for or to count.
    pub fn flip_at(&mut self, time: Duration) {
        self.due = Some((time, 0));
    }

    pub fn protection(&self) -> Option<HdcpType> {
        self.requested.filter(|_| self.encrypting)
    }
}

#[derive(Debug)]
pub(super) struct Port {
    pub scan: Option<Scan>,
    /// The sink that the profile describes.
    pub default_sink: Connector,
    pub details: Details,
    /// The best that the sink can do.
    pub sink_hdcp: Option<HdcpType>,
    authentication_time: Duration,
    clock: Clock,
}

pub(super) fn mode_of(listed: ListedMode) -> Mode {
    Mode { interlaced: listed.interlaced, ..listed.spec.into() }
}

impl Port {
    pub fn new(profile: &board::Port, id: ConnectorId, clock: Clock) -> Port {
        let modes =
            profile.modes.iter().enumerate().map(|(index, &mode)| Mode { preferred: index == 0, ..mode_of(mode) });
        let default_sink = Connector {
            id,
            name: profile.name.clone(),
            connected: profile.connected && profile.detects,
            modes: modes.collect(),
            physical_size: Edid::new(&profile.edid.0).map(|edid| edid.physical_size()).unwrap_or_default(),
            edid: profile.edid.0.clone(),
            hdcp: HdcpType::of(profile.hdcp),
        };
        let details = Details {
            is_unknown: !profile.detects,
            non_desktop: profile.non_desktop,
            orientation: profile.panel_orientation.map(|degrees| Transform::new(false, degrees.0 as usize / 90)),
            has_rgb_range: profile.rgb_range,
            bit_depths: profile.bit_depths.map(|[least, greatest]| least..=greatest),
        };
        let authentication_time = Duration::from_millis(profile.authentication_ms.into());
        Port {
            scan: None,
            default_sink,
            details,
            sink_hdcp: HdcpType::of(profile.sink_hdcp),
            authentication_time,
            clock,
        }
    }

    /// Drops the link, and starts to authenticate if that is asked for and can succeed.
    pub fn restart_link(&mut self, connected: bool, now: Duration) {
        if let Some(scan) = &mut self.scan {
            let possible = connected && scan.requested.is_some() && scan.requested <= self.sink_hdcp;
            (scan.encrypting, scan.authenticated_at) = (false, possible.then(|| now + self.authentication_time));
        }
    }

    /// When something next happens here.
    pub fn next_event(&self) -> Option<Duration> {
        let scan = self.scan.as_ref()?;
        scan.due.map(|(time, _)| time).into_iter().chain(scan.authenticated_at).min()
    }

    /// Lets time pass until `now`.
    pub fn advance(&mut self, sink: &Connector, flips: &mut Flips, now: Duration, events: &mut Vec<Event>) {
        if let Some(scan) = &mut self.scan
            && let Some((time, sequence)) = scan.due.take_if(|(time, _)| *time <= now)
        {
            flips.complete();
            let skipped_ahead = self.clock == Clock::Fast;
            events.push(Event::Flip(Flip { connector: sink.id, time, sequence, skipped_ahead }));
            let requested = flips.last().and_then(|frame| frame.link_request());
            if std::mem::replace(&mut scan.requested, requested) != requested {
                self.restart_link(sink.connected, time);
            }
        }
        if let Some(scan) = &mut self.scan
            && scan.authenticated_at.take_if(|time| *time <= now).is_some()
        {
            scan.encrypting = true;
            events.push(Event::LinkChanged(sink.id));
        }
    }
}
