//! One connector of a virtual board: its sink, its scan-out clock and its HDCP link.

use std::time::Duration;

use hwcd_config::board::{self, Clock, ListedMode};

use super::link::Link;
use crate::evidence::is_blind_to_type;
use crate::frame::Flips;
use crate::quirks::Layout;
use crate::{Connector, ConnectorId, Details, Edid, Event, Flip, HdcpType, Mode, Quirks, Transform};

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
}

impl Scan {
    pub fn new(mode: Mode, now: Duration) -> Scan {
        Scan { period: mode.period(), epoch: now, due: None, drawn_at: None, latched: None }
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
}

#[derive(Debug)]
pub(super) struct Port {
    pub scan: Option<Scan>,
    /// The sink that the profile describes.
    pub default_sink: Connector,
    pub details: Details,
    pub link: Link,
    clock: Clock,
}

pub(super) fn mode_of(listed: ListedMode) -> Mode {
    Mode { interlaced: listed.interlaced, ..listed.spec.into() }
}

impl Port {
    pub fn new(profile: &board::Port, id: ConnectorId, clock: Clock, quirks: &Quirks) -> Port {
        let (link, offered) = (Link::new(profile), HdcpType::of(profile.hdcp));
        let ignores_hdcp_type = offered == Some(HdcpType::Type1) && is_blind_to_type(quirks, &link.witnesses());
        let modes =
            profile.modes.iter().enumerate().map(|(index, &mode)| Mode { preferred: index == 0, ..mode_of(mode) });
        let default_sink = Connector {
            id,
            name: profile.name.clone(),
            connected: profile.connected && profile.detects,
            modes: modes.collect(),
            physical_size: Edid::new(&profile.edid.0).map(|edid| edid.physical_size()).unwrap_or_default(),
            edid: profile.edid.0.clone(),
            hdcp: if ignores_hdcp_type { Some(HdcpType::Type0) } else { offered },
        };
        let details = Details {
            is_unknown: !profile.detects,
            non_desktop: profile.non_desktop,
            orientation: profile.panel_orientation.map(|degrees| Transform::new(false, degrees.0 as usize / 90)),
            has_rgb_range: profile.rgb_range,
            bit_depths: profile.bit_depths.map(|[least, greatest]| least..=greatest),
            has_hdr: profile.hdr,
            has_content_type: false,
            witnesses: link.witnesses(),
            ignores_hdcp_type,
        };
        Port { scan: None, default_sink, details, link, clock }
    }

    pub fn go_dark(&mut self) {
        self.scan = None;
        self.link.stop();
    }

    /// When something next happens here.
    pub fn next_event(&self) -> Option<Duration> {
        let scan = self.scan.as_ref()?;
        scan.due.map(|(time, _)| time).into_iter().chain(self.link.next_event()).min()
    }

    /// Lets time pass until `now`.
    pub fn advance(&mut self, sink: &Connector, flips: &mut Flips, now: Duration, events: &mut Vec<Event>) {
        if let Some(scan) = &mut self.scan
            && let Some((time, sequence)) = scan.due.take_if(|(time, _)| *time <= now)
        {
            flips.complete();
            let skipped_ahead = self.clock == Clock::Fast;
            events.push(Event::Flip(Flip { connector: sink.id, time, sequence, skipped_ahead }));
            self.link.follow(flips.last().and_then(|frame| frame.link_request()), sink.connected, time);
        }
        events.extend(self.link.advance(now).then_some(Event::LinkChanged(sink.id)));
    }
}
