//! A display controller made from a board profile.
//!
//! It behaves as hardware does: frames appear on a vblank clock, one commit can be pending, a
//! shared plane serves one output at a time, and what the profile forbids is refused.

mod rules;
mod scanout;
#[cfg(test)]
mod tests;

use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use hwc_buffer::Buffer;
use hwcd_config::ModeSpec;
use hwcd_config::board::Board;
use nix::sys::time::TimeSpec;
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};

use self::rules::BoardPlane;
use crate::frame::Flips;
use crate::{Connector, ConnectorId, Display, DisplayError, Flip, Frame, Mode, Plane, Size};

/// The scan-out engine of one lit connector.
#[derive(Debug)]
struct Pipe {
    mode: Mode,
    /// The time of vertical blank number zero.
    epoch: Duration,
    /// The vertical blank at which the pending frame appears.
    due: u64,
    flips: Flips,
}

impl Pipe {
    fn time_of(&self, vblank: u64) -> Duration {
        self.epoch + Duration::from_nanos(self.mode.period().as_nanos() as u64 * vblank)
    }

    fn next_flip(&self) -> Option<Duration> {
        self.flips.pending.as_ref().map(|_| self.time_of(self.due))
    }
}

#[derive(Debug)]
pub struct VirtualBoard {
    /// A connector's id is its index here and in `pipes`.
    connectors: Vec<Connector>,
    pipes: Vec<Option<Pipe>>,
    planes: Vec<BoardPlane>,
    cursor_size: Size,
    /// Armed only while a frame is pending, so that an idle board wakes nobody.
    timer: TimerFd,
}

fn now() -> Duration {
    nix::time::ClockId::CLOCK_MONOTONIC.now().map_or(Duration::ZERO, Duration::from)
}

fn mode_of(spec: &ModeSpec, preferred: bool) -> Mode {
    let size = Size::new(spec.width.into(), spec.height.into());
    Mode { size, refresh: spec.refresh.unwrap_or(60_000), preferred, interlaced: false }
}

impl VirtualBoard {
    pub fn new(board: &Board) -> Result<VirtualBoard, DisplayError> {
        let connectors = board.connectors.iter().zip(0..).map(|(connector, id)| Connector {
            id: ConnectorId(id),
            name: connector.name.clone(),
            connected: connector.connected,
            modes: connector.modes.iter().enumerate().map(|(index, spec)| mode_of(spec, index == 0)).collect(),
            physical_size: Size::default(),
            edid: Vec::new(),
        });
        Ok(VirtualBoard {
            connectors: connectors.collect(),
            pipes: board.connectors.iter().map(|_| None).collect(),
            planes: (0..board.planes.len()).map(|index| BoardPlane::new(board, index)).collect::<Result<_, _>>()?,
            cursor_size: Size::new(board.cursor_size.into(), board.cursor_size.into()),
            timer: TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC | TimerFlags::TFD_NONBLOCK)
                .map_err(DisplayError::during("create the vblank timer"))?,
        })
    }

    /// Plugs a sink in, or pulls it out.
    pub fn set_connected(&mut self, connector: ConnectorId, connected: bool) {
        if let Some(connector) = self.connectors.get_mut(connector.0 as usize) {
            connector.connected = connected;
        }
    }

    /// What the sink shows now, planes included, as XRGB8888.
    pub fn sink_picture(&self, connector: ConnectorId) -> Result<Buffer, DisplayError> {
        let pipe = self.pipe(connector)?;
        let planes = pipe.flips.shown.as_ref().map_or(&[][..], Frame::planes);
        scanout::blend(pipe.mode.size, planes).map_err(DisplayError::during("read the planes"))
    }

    fn pipe(&self, connector: ConnectorId) -> Result<&Pipe, DisplayError> {
        self.pipes.get(connector.0 as usize).and_then(Option::as_ref).ok_or(DisplayError::NotEnabled)
    }

    fn free_planes(&self, connector: ConnectorId) -> impl Iterator<Item = &BoardPlane> {
        self.planes.iter().filter(move |plane| {
            let mut others = self.pipes.iter().zip(0..).filter(|(_, id)| *id != connector.0);
            plane.serves(connector)
                && !others.any(|(pipe, _)| pipe.as_ref().is_some_and(|p| p.flips.holds(plane.caps.id)))
        })
    }

    fn arm_timer(&self) -> Result<(), DisplayError> {
        match self.pipes.iter().flatten().filter_map(Pipe::next_flip).min() {
            Some(time) => {
                self.timer.set(Expiration::OneShot(TimeSpec::from(time)), TimerSetTimeFlags::TFD_TIMER_ABSTIME)
            }
            None => self.timer.unset(),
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

    fn cursor_size(&self) -> Size {
        self.cursor_size
    }

    fn enable(&mut self, connector: ConnectorId, mode: Mode) -> Result<(), DisplayError> {
        let index = connector.0 as usize;
        if !self.connectors.get(index).is_some_and(|connector| connector.modes.contains(&mode)) {
            return Err(DisplayError::Refused(format!("the connector has no mode {mode}")));
        }
        self.pipes[index] = Some(Pipe { mode, epoch: now(), due: 0, flips: Flips::default() });
        Ok(())
    }

    fn disable(&mut self, connector: ConnectorId) -> Result<(), DisplayError> {
        self.pipes.get_mut(connector.0 as usize).and_then(Option::take);
        self.arm_timer()
    }

    fn reset(&mut self) -> Result<(), DisplayError> {
        self.suspend();
        self.arm_timer()
    }

    fn suspend(&mut self) {
        self.pipes.fill_with(|| None);
    }

    fn test(&mut self, connector: ConnectorId, frame: &Frame) -> Result<(), DisplayError> {
        let screen = self.pipe(connector)?.mode.size;
        let planes: Vec<&BoardPlane> = self.free_planes(connector).collect();
        rules::check(frame, &planes, screen, self.cursor_size).map_err(|rule| DisplayError::Refused(rule.to_owned()))
    }

    fn commit(&mut self, connector: ConnectorId, frame: Frame) -> Result<(), DisplayError> {
        self.test(connector, &frame)?;
        let pipe = self.pipes[connector.0 as usize].as_mut().ok_or(DisplayError::NotEnabled)?;
        if pipe.flips.pending.is_some() {
            return Err(DisplayError::Busy);
        }
        pipe.due = (now().saturating_sub(pipe.epoch).as_nanos() / pipe.mode.period().as_nanos()) as u64 + 1;
        pipe.flips.pending = Some(frame);
        self.arm_timer()
    }

    fn flips(&mut self) -> Result<Vec<Flip>, DisplayError> {
        let now = now();
        let mut flips: Vec<Flip> = Vec::new();
        for (pipe, id) in self.pipes.iter_mut().zip(0..) {
            let Some(pipe) = pipe else { continue };
            if let Some(time) = pipe.next_flip().filter(|time| *time <= now) {
                pipe.flips.complete();
                flips.push(Flip { connector: ConnectorId(id), time, sequence: pipe.due });
            }
        }
        // Setting a timer also takes back its readiness.
        self.arm_timer()?;
        Ok(flips)
    }

    fn as_virtual(&mut self) -> Option<&mut VirtualBoard> {
        Some(self)
    }
}
