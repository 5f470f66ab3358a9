//! A display controller made from a board profile.
//!
//! It behaves as hardware does: frames appear on a vblank clock, one commit can be pending, a
//! shared plane serves one output at a time, HDCP takes time to come up, and what the profile
//! forbids is refused.

mod faults;
mod gpu;
mod habits;
mod link;
mod port;
#[cfg(test)]
mod quirk_tests;
mod rules;
pub(crate) mod scanout;
#[cfg(test)]
mod tests;

use std::os::fd::{AsFd, BorrowedFd};
use std::sync::Arc;
use std::time::Duration;

use hwc_buffer::Buffer;
use hwcd_config::board::{Board, Card, Clock};
use nix::errno::Errno;
use nix::sys::time::TimeSpec;
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};

pub use self::faults::Fault;
use self::faults::Faults;
use self::gpu::Gpu;
use self::port::{Port, Scan};
use self::rules::Rules;
use crate::controller::sealed::Sealed;
use crate::edid::listed_modes;
use crate::quirks::{Layout, Remedy};
use crate::{
    Connector, ConnectorId, Controller, Details, Display, DisplayError, Edid, Event, Evidence, Frame, HdcpType, Mode,
    Plane, PlaneId, PlaneState, Quirks, Route, Size, Wiring,
};

#[derive(Debug)]
pub struct VirtualBoard {
    /// A connector's id is its index here and in `ports`.
    connectors: Vec<Connector>,
    ports: Vec<Port>,
    wiring: Wiring,
    rules: Rules,
    quirks: Quirks,
    has_vblank: bool,
    gpu: Option<Gpu>,
    clock: Clock,
    faults: Faults,
    /// How far a fast clock has run ahead of the real one.
    skipped: Duration,
    /// Armed only while something is pending, so that an idle board wakes nobody.
    timer: TimerFd,
}

fn real_time() -> Duration {
    nix::time::ClockId::CLOCK_MONOTONIC.now().map_or(Duration::ZERO, Duration::from)
}

impl VirtualBoard {
    pub fn new(board: &Board) -> Result<VirtualBoard, DisplayError> {
        VirtualBoard::of_card(&board.clone().into())
    }

    pub fn of_card(card: &Card) -> Result<VirtualBoard, DisplayError> {
        let rules = Rules::new(card);
        let wiring = rules.wiring(card);
        let planes: Vec<&Plane> = wiring.planes().map(|(caps, _)| caps).collect();
        let quirks = Quirks::of(card.driver.as_deref().unwrap_or("virtual"), &planes);
        let port = |(profile, id)| Port::new(profile, ConnectorId(id), card.clock, &quirks);
        let ports: Vec<Port> = card.connectors.iter().zip(0..).map(port).collect();
        Ok(VirtualBoard {
            connectors: ports.iter().map(|port| port.default_sink.clone()).collect(),
            quirks,
            ports,
            wiring,
            rules,
            has_vblank: card.vblank,
            gpu: card.gpu_ms.map(Gpu::new),
            clock: card.clock,
            faults: Faults::default(),
            skipped: Duration::ZERO,
            timer: TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC | TimerFlags::TFD_NONBLOCK)
                .map_err(DisplayError::during("create the vblank timer"))?,
        })
    }

    /// Plugs in the sink that `edid` describes, with the modes that Linux would list, or else the profile's own.
    /// An empty `edid` is a sink that has none.
    pub fn plug(&mut self, connector: ConnectorId, edid: Option<&[u8]>) -> Result<(), DisplayError> {
        let read = |bytes| Edid::new(bytes).ok_or_else(|| DisplayError::refused("that is not a binary EDID"));
        let parsed = edid.filter(|bytes| !bytes.is_empty()).map(read).transpose()?.filter(Edid::is_sound);
        self.change_sink(connector, |connector, port| {
            let mut sink = Connector { connected: !port.details.is_unknown, ..port.default_sink.clone() };
            if edid.is_some() {
                sink.modes = listed_modes(parsed, sink.name.starts_with("DP-"));
                sink.physical_size = parsed.map(|parsed| parsed.physical_size()).unwrap_or_default();
                sink.edid = parsed.and(edid).unwrap_or_default().to_vec();
            }
            *connector = sink;
            Ok(())
        })
    }

    pub fn unplug(&mut self, connector: ConnectorId) -> Result<(), DisplayError> {
        self.change_sink(connector, |connector, _| {
            connector.connected = false;
            Ok(())
        })
    }

    /// Changes what the sink can do. Its link drops, as it would if the sink were swapped.
    pub fn set_sink_hdcp(&mut self, connector: ConnectorId, hdcp: Option<HdcpType>) -> Result<(), DisplayError> {
        self.change_sink(connector, |connector, port| {
            connector
                .hdcp
                .ok_or_else(|| DisplayError::Refused(format!("{} has no HDCP on this board", connector.name)))?;
            port.link.sink = hdcp;
            Ok(())
        })
    }

    /// Makes `fault` happen at its next `count` chances, on whichever output.
    pub fn inject(&mut self, fault: Fault, count: u32) {
        self.faults.set(fault, count);
    }

    fn change_sink(
        &mut self,
        connector: ConnectorId,
        change: impl FnOnce(&mut Connector, &mut Port) -> Result<(), DisplayError>,
    ) -> Result<(), DisplayError> {
        let (index, now) = (connector.0 as usize, self.now());
        let (connector, port) =
            self.connectors.get_mut(index).zip(self.ports.get_mut(index)).ok_or(DisplayError::NotEnabled)?;
        change(connector, port)?;
        port.link.restart(connector.connected, now);
        self.arm_timer()
    }

    /// Whether a commit of these planes would pass, for comparing other planners on this board.
    pub fn would_accept(&mut self, connector: ConnectorId, planes: Vec<PlaneState>) -> bool {
        self.test(connector, &Frame::new(planes)).is_ok()
    }

    /// What the sink shows now, planes included, as XRGB8888.
    pub fn sink_picture(&self, connector: ConnectorId) -> Result<Buffer, DisplayError> {
        let pipe = self.wiring.pipe(connector)?;
        let (screen, latched) = (pipe.route.signal.mode.size, self.scan(connector).and_then(|scan| scan.latched));
        let shown = |state: &PlaneState| {
            let plane = self.wiring.planes().map(|(caps, _)| caps).find(|caps| caps.id == state.plane)?;
            habits::shown(&self.quirks, plane, state, screen, latched)
        };
        let planes: Vec<PlaneState> = pipe.flips.shown.iter().flat_map(Frame::planes).filter_map(shown).collect();
        let blend = if self.quirks.need(Remedy::OpaquePlanesOnly) { scanout::blend_straight } else { scanout::blend };
        let gamma = pipe.flips.shown.as_ref().and_then(|frame| frame.gamma.as_ref());
        blend(screen, &planes)
            .and_then(|picture| scanout::look_up(picture, gamma))
            .map_err(DisplayError::during("read the planes"))
    }

    /// The protection that the link really has, whatever its driver says.
    pub fn encryption(&self, connector: ConnectorId) -> Option<HdcpType> {
        self.ports.get(connector.0 as usize)?.link.encrypted()
    }

    /// Where a mode set can restart the other outputs' links, it always does, and they never return.
    fn set_a_mode(&mut self) {
        if self.quirks.need(Remedy::GuardOtherLinks) {
            self.wiring.unsettle_links();
            self.ports.iter_mut().for_each(|port| port.link.fail_unseen());
        }
    }

    fn now(&self) -> Duration {
        real_time() + self.skipped
    }

    fn scan(&self, connector: ConnectorId) -> Option<&Scan> {
        self.ports.get(connector.0 as usize)?.scan.as_ref()
    }

    fn next_event(&self) -> Option<Duration> {
        self.ports.iter().filter_map(Port::next_event).min()
    }

    /// Setting the timer also takes back its readiness.
    fn arm_timer(&self) -> Result<(), DisplayError> {
        let at = |time: Duration| {
            self.timer.set(Expiration::OneShot(TimeSpec::from(time)), TimerSetTimeFlags::TFD_TIMER_ABSTIME)
        };
        match (self.next_event(), self.clock) {
            (None, _) => self.timer.unset(),
            (Some(time), Clock::Real) => at(time),
            (Some(_), Clock::Fast) => at(Duration::from_nanos(1)),
        }
        .map_err(DisplayError::during("set the vblank timer"))
    }
}

impl AsFd for VirtualBoard {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.timer.as_fd()
    }
}

impl Display for VirtualBoard {
    fn driver(&self) -> &str {
        "virtual"
    }

    fn connectors(&self) -> &[Connector] {
        &self.connectors
    }

    fn rescan(&mut self) -> Result<(), DisplayError> {
        Ok(())
    }

    fn all_planes(&self) -> Vec<&Plane> {
        self.wiring.planes().map(|(caps, _)| caps).collect()
    }

    fn planes(&self, connector: ConnectorId) -> Vec<&Plane> {
        self.wiring.planes_of(connector)
    }

    fn can_serve(&self, plane: PlaneId, connector: ConnectorId) -> bool {
        self.wiring.can_serve(plane, connector)
    }

    fn cursor_size(&self) -> Size {
        self.rules.cursor_size
    }

    fn enable(&mut self, connector: ConnectorId, mode: Mode) -> Result<(), DisplayError> {
        self.disable(connector)?;
        self.enable_route(self.wiring.first_route(connector, mode)?, None)
    }

    fn disable(&mut self, connector: ConnectorId) -> Result<(), DisplayError> {
        if self.wiring.disable(connector).is_some_and(|pipe| pipe.flips.last().is_some()) {
            self.set_a_mode();
        }
        self.ports.get_mut(connector.0 as usize).into_iter().for_each(Port::go_dark);
        self.arm_timer()
    }

    fn reset(&mut self) -> Result<(), DisplayError> {
        self.suspend();
        self.arm_timer()
    }

    fn suspend(&mut self) {
        self.wiring.pipes.clear();
        self.ports.iter_mut().for_each(Port::go_dark);
    }

    fn test(&mut self, connector: ConnectorId, frame: &Frame) -> Result<(), DisplayError> {
        let route = &self.wiring.pipe(connector)?.route;
        if frame.link_request() > self.connectors[connector.0 as usize].hdcp {
            return Err(DisplayError::refused("the connector cannot be asked for that HDCP type"));
        }
        self.rules.check(&self.wiring, route, frame.planes()).map_err(DisplayError::refused)
    }

    fn commit(&mut self, connector: ConnectorId, frame: Frame) -> Result<(), DisplayError> {
        frame.check_for_commit()?;
        self.test(connector, &frame)?;
        if self.wiring.pipe(connector)?.flips.pending.is_some() || self.faults.strikes(Fault::Busy) {
            return Err(DisplayError::Busy);
        }
        if self.faults.strikes(Fault::Commit) {
            return Err(DisplayError::during("commit")(Errno::EIO));
        }
        if self.wiring.pipe(connector)?.flips.last().is_none() {
            self.set_a_mode();
        }
        let now = self.now();
        let scan = self.ports[connector.0 as usize].scan.as_mut().ok_or(DisplayError::NotEnabled)?;
        scan.latched = scan.latched.or_else(|| frame.planes().first().map(|state| Layout::of(&state.buffer)));
        scan.drawn_at = self.gpu.as_mut().filter(|_| frame.drawing.is_some()).map(|gpu| gpu.draw(now));
        let ready = scan.drawn_at.unwrap_or(now);
        match self.has_vblank {
            true => scan.flip_at_vblank(ready),
            false => scan.flip_at(ready + habits::flip_time(&self.quirks)),
        }
        self.wiring.committed(connector, frame)?;
        self.arm_timer()
    }

    fn events(&mut self) -> Result<Vec<Event>, DisplayError> {
        if self.faults.strikes(Fault::Device) {
            return Err(DisplayError::during("read display events")(Errno::ENODEV));
        }
        if let (Some(next), Clock::Fast) = (self.next_event(), self.clock) {
            self.skipped += next.saturating_sub(self.now());
        }
        let now = self.now();
        let mut events: Vec<Event> = Vec::new();
        for (port, connector) in self.ports.iter_mut().zip(&self.connectors) {
            if let Ok(pipe) = self.wiring.pipe_mut(connector.id) {
                port.advance(connector, &mut pipe.flips, now, &mut events);
            }
        }
        events.retain(|event| !(matches!(event, Event::Flip(_)) && self.faults.strikes(Fault::Flip)));
        self.arm_timer()?;
        Ok(events)
    }

    fn link_protection(&self, connector: ConnectorId) -> Option<HdcpType> {
        self.link_evidence(connector).level
    }

    fn as_virtual(&mut self) -> Option<&mut VirtualBoard> {
        Some(self)
    }
}

impl Sealed for VirtualBoard {}

impl Controller for VirtualBoard {
    fn quirks(&self) -> &Quirks {
        &self.quirks
    }

    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn details(&self, connector: ConnectorId) -> Details {
        self.ports.get(connector.0 as usize).map(|port| port.details.clone()).unwrap_or_default()
    }

    fn link_evidence(&self, connector: ConnectorId) -> Evidence {
        let Some(port) = self.ports.get(connector.0 as usize) else { return Evidence::default() };
        port.link.evidence().within(port.default_sink.hdcp, self.wiring.has_stale_link(connector))
    }

    fn gamma_size(&self, _: ConnectorId) -> Option<usize> {
        Some(scanout::GAMMA_SIZE)
    }

    fn has_vblank(&self) -> bool {
        self.has_vblank
    }

    fn drawn_at(&self, connector: ConnectorId) -> Option<Duration> {
        self.scan(connector)?.drawn_at
    }

    /// No program comes before us here, so nothing is left over.
    fn take_over(&mut self) -> Result<(), DisplayError> {
        self.reset()
    }

    fn drop_leftovers(&mut self) -> Result<(), DisplayError> {
        Ok(())
    }

    fn try_route(&mut self, route: &Route, planes: &[PlaneState]) -> Result<(), DisplayError> {
        self.wiring.claim_primary(route)?;
        self.rules.check(&self.wiring, route, planes).map_err(DisplayError::refused)
    }

    fn enable_route(&mut self, route: Route, target: Option<Arc<Buffer>>) -> Result<(), DisplayError> {
        self.disable(route.connector)?;
        self.wiring.enable(route, target)?;
        self.ports[route.connector.0 as usize].scan = Some(Scan::new(route.signal.mode, self.now()));
        Ok(())
    }

    /// It keeps no buffer but those of its frames.
    fn sweep(&mut self) {}
}
