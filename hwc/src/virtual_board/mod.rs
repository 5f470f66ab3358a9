//! A display controller made from a board profile.
//!
//! It behaves as hardware does: frames appear on a vblank clock, one commit can be pending, a
//! shared plane serves one output at a time, HDCP takes time to come up, and what the profile
//! forbids is refused.

mod faults;
mod port;
mod rules;
pub(crate) mod scanout;
#[cfg(test)]
mod tests;

use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use hwc_buffer::Buffer;
use hwcd_config::board::{self, Board, Clock};
use nix::errno::Errno;
use nix::sys::time::TimeSpec;
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};

pub use self::faults::Fault;
use self::faults::Faults;
use self::port::{Pipe, Port};
use self::rules::BoardPlane;
use crate::{
    Connector, ConnectorId, Display, DisplayError, Edid, Event, Frame, HdcpType, Mode, Plane, PlaneId, PlaneState, Size,
};

#[derive(Debug)]
pub struct VirtualBoard {
    /// A connector's id is its index here and in `ports`.
    connectors: Vec<Connector>,
    ports: Vec<Port>,
    planes: Vec<BoardPlane>,
    limits: board::Limits,
    cursor_size: Size,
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

fn describe(profile: &board::Connector, id: u32, clock: Clock) -> (Connector, Port) {
    let modes = profile.modes.iter().enumerate().map(|(index, &spec)| Mode { preferred: index == 0, ..spec.into() });
    let connector = Connector {
        id: ConnectorId(id),
        name: profile.name.clone(),
        connected: profile.connected,
        modes: modes.collect(),
        physical_size: Size::default(),
        edid: Vec::new(),
        hdcp: HdcpType::of(profile.hdcp),
    };
    let port = Port {
        clock,
        pipe: None,
        default_modes: connector.modes.clone(),
        sink_hdcp: HdcpType::of(profile.sink_hdcp),
        authentication_time: Duration::from_millis(profile.authentication_ms.into()),
    };
    (connector, port)
}

impl VirtualBoard {
    pub fn new(board: &Board) -> Result<VirtualBoard, DisplayError> {
        let (connectors, ports) =
            board.connectors.iter().zip(0..).map(|(profile, id)| describe(profile, id, board.clock)).unzip();
        Ok(VirtualBoard {
            connectors,
            ports,
            planes: BoardPlane::all(board),
            limits: board.limits,
            cursor_size: Size::new(board.cursor_size.into(), board.cursor_size.into()),
            clock: board.clock,
            faults: Faults::default(),
            skipped: Duration::ZERO,
            timer: TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC | TimerFlags::TFD_NONBLOCK)
                .map_err(DisplayError::during("create the vblank timer"))?,
        })
    }

    /// Plugs in the sink that `edid` describes, or else the profile's own.
    pub fn plug(&mut self, connector: ConnectorId, edid: Option<&[u8]>) -> Result<(), DisplayError> {
        let refused = |cause: &str| DisplayError::Refused(cause.to_owned());
        let parsed =
            edid.map(|bytes| Edid::new(bytes).ok_or_else(|| refused("that is not a binary EDID"))).transpose()?;
        self.change_sink(connector, |connector, port| {
            let modes = parsed.map_or_else(|| port.default_modes.clone(), |edid| edid.modes());
            if modes.is_empty() {
                return Err(refused("the EDID has no timing that a virtual board knows"));
            }
            (connector.connected, connector.modes) = (true, modes);
            connector.edid = edid.unwrap_or_default().to_vec();
            connector.physical_size = parsed.map(|edid| edid.physical_size()).unwrap_or_default();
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
            port.sink_hdcp = hdcp;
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
        port.restart_link(connector.connected, now);
        self.arm_timer()
    }

    /// Whether a commit of these planes would pass, for comparing other planners on this board.
    pub fn would_accept(&mut self, connector: ConnectorId, planes: Vec<PlaneState>) -> bool {
        self.test(connector, &Frame::new(planes)).is_ok()
    }

    /// What the sink shows now, planes included, as XRGB8888.
    pub fn sink_picture(&self, connector: ConnectorId) -> Result<Buffer, DisplayError> {
        let pipe = self.pipe(connector)?;
        let planes = pipe.flips.shown.as_ref().map_or(&[][..], Frame::planes);
        scanout::blend(pipe.mode.size, planes).map_err(DisplayError::during("read the planes"))
    }

    fn now(&self) -> Duration {
        real_time() + self.skipped
    }

    fn pipe(&self, connector: ConnectorId) -> Result<&Pipe, DisplayError> {
        self.ports.get(connector.0 as usize).and_then(|port| port.pipe.as_ref()).ok_or(DisplayError::NotEnabled)
    }

    fn free_planes(&self, connector: ConnectorId) -> impl Iterator<Item = &BoardPlane> {
        self.planes.iter().filter(move |plane| {
            let others = self.ports.iter().zip(0..).filter(|(_, id)| *id != connector.0);
            let mut others = others.filter_map(|(port, _)| port.pipe.as_ref());
            plane.serves(connector) && !others.any(|pipe| pipe.flips.holds(plane.caps.id))
        })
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
        self.planes.iter().map(|plane| &plane.caps).collect()
    }

    fn planes(&self, connector: ConnectorId) -> Vec<&Plane> {
        self.free_planes(connector).map(|plane| &plane.caps).collect()
    }

    fn can_serve(&self, plane: PlaneId, connector: ConnectorId) -> bool {
        self.planes.get(plane.0 as usize).is_some_and(|plane| plane.serves(connector))
    }

    fn cursor_size(&self) -> Size {
        self.cursor_size
    }

    fn enable(&mut self, connector: ConnectorId, mode: Mode) -> Result<(), DisplayError> {
        let pipe = Pipe::new(mode, self.now());
        self.ports.get_mut(connector.0 as usize).ok_or(DisplayError::NotEnabled)?.pipe = Some(pipe);
        Ok(())
    }

    fn disable(&mut self, connector: ConnectorId) -> Result<(), DisplayError> {
        self.ports.get_mut(connector.0 as usize).and_then(|port| port.pipe.take());
        self.arm_timer()
    }

    fn reset(&mut self) -> Result<(), DisplayError> {
        self.suspend();
        self.arm_timer()
    }

    fn suspend(&mut self) {
        self.ports.iter_mut().for_each(|port| port.pipe = None);
    }

    fn test(&mut self, connector: ConnectorId, frame: &Frame) -> Result<(), DisplayError> {
        let mode = self.pipe(connector)?.mode;
        if frame.link_request() > self.connectors[connector.0 as usize].hdcp {
            return Err(DisplayError::Refused("the connector cannot be asked for that HDCP type".to_owned()));
        }
        let planes: Vec<&BoardPlane> = self.free_planes(connector).collect();
        let others = self.ports.iter().zip(0..).filter(|(_, id)| *id != connector.0).filter_map(|(port, _)| {
            let pipe = port.pipe.as_ref()?;
            Some((pipe.flips.pending.as_ref().or(pipe.flips.shown.as_ref())?, pipe.mode.refresh))
        });
        // A lone primary plane is within any real controller's means.
        let shared = || {
            if frame.planes().len() == 1 {
                Ok(())
            } else {
                rules::check_limits(others.chain([(frame, mode.refresh)]), self.limits)
            }
        };
        rules::check(frame, &planes, mode.size, self.cursor_size)
            .and_then(|()| shared())
            .map_err(|rule| DisplayError::Refused(rule.to_owned()))
    }

    fn commit(&mut self, connector: ConnectorId, frame: Frame) -> Result<(), DisplayError> {
        self.test(connector, &frame)?;
        let now = self.now();
        let pipe = self.ports[connector.0 as usize].pipe.as_mut().ok_or(DisplayError::NotEnabled)?;
        if pipe.flips.pending.is_some() || self.faults.strikes(Fault::Busy) {
            return Err(DisplayError::Busy);
        }
        if self.faults.strikes(Fault::Commit) {
            return Err(DisplayError::during("commit")(Errno::EIO));
        }
        pipe.schedule(now);
        pipe.flips.pending = Some(frame);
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
            port.advance(connector.id, connector.connected, now, &mut events);
        }
        events.retain(|event| !(matches!(event, Event::Flip(_)) && self.faults.strikes(Fault::Flip)));
        self.arm_timer()?;
        Ok(events)
    }

    fn link_protection(&self, connector: ConnectorId) -> Option<HdcpType> {
        self.pipe(connector).ok().filter(|pipe| pipe.encrypting)?.requested()
    }

    fn as_virtual(&mut self) -> Option<&mut VirtualBoard> {
        Some(self)
    }
}
