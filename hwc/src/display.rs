//! The display controller, as the rest of a compositor sees it.

use std::fmt;
use std::io;
use std::os::fd::AsFd;
use std::time::Duration;

use hwc_buffer::BufferId;
use hwcd_config::{ModeSpec, Modeline};

use crate::{Frame, HdcpType, Plane, PlaneId, Size, VirtualBoard};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ConnectorId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mode {
    pub size: Size,
    /// In millihertz.
    pub refresh: u32,
    /// Whether the sink asks for this mode.
    pub preferred: bool,
    pub interlaced: bool,
}

impl Mode {
    /// The time from one vertical blank to the next.
    pub fn period(&self) -> Duration {
        Duration::from_nanos(1_000_000_000_000 / u64::from(self.refresh.max(1)))
    }

    /// Whether the two differ at most in being preferred.
    pub fn has_timing_of(&self, other: Mode) -> bool {
        Mode { preferred: other.preferred, ..*self } == other
    }
}

/// A mode that names no rate has 60 Hz.
impl From<ModeSpec> for Mode {
    fn from(spec: ModeSpec) -> Mode {
        let size = Size::new(spec.width.into(), spec.height.into());
        Mode { size, refresh: spec.refresh.unwrap_or(60_000), preferred: false, interlaced: false }
    }
}

impl From<Modeline> for Mode {
    fn from(modeline: Modeline) -> Mode {
        let size = Size::new(modeline.horizontal[0].into(), modeline.vertical[0].into());
        Mode { size, refresh: modeline.refresh(), preferred: false, interlaced: modeline.interlaced }
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hertz = (f64::from(self.refresh) / 10.0).round() / 100.0;
        let scan = if self.interlaced { "i" } else { "" };
        write!(f, "{}x{}{scan}@{hertz}", self.size.width, self.size.height)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Connector {
    pub id: ConnectorId,
    /// The kernel's name for it, such as "HDMI-A-1".
    pub name: String,
    pub connected: bool,
    pub modes: Vec<Mode>,
    /// The picture's size in millimetres; zero if unknown.
    pub physical_size: Size,
    /// Empty if the sink has none.
    pub edid: Vec<u8>,
    /// The highest type that the driver can be asked for, whatever the sink can do.
    pub hdcp: Option<HdcpType>,
}

impl Connector {
    /// Whether this type of connector leads to a built-in panel. An unknown type does not.
    pub fn is_internal(&self) -> bool {
        let kind = self.name.rsplit_once('-').map(|(kind, _)| kind);
        matches!(kind, Some("eDP" | "LVDS" | "DSI" | "DPI" | "SPI"))
    }
}

/// A committed frame has reached the screen.
#[derive(Clone, Copy, Debug)]
pub struct Flip {
    pub connector: ConnectorId,
    /// On the monotonic clock.
    pub time: Duration,
    /// The count of vertical blanks. It stays 0 where the driver has none, and flips at once.
    pub sequence: u64,
    /// The time is that of a simulated clock which does not wait for the real one.
    pub skipped_ahead: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Event {
    Flip(Flip),
    /// [`Display::link_protection`] may have a new answer. The kernel says this with a uevent
    /// instead, which the caller must watch for.
    LinkChanged(ConnectorId),
}

#[derive(Debug, thiserror::Error)]
pub enum DisplayError {
    #[error("the output is not enabled")]
    NotEnabled,
    #[error("the last frame has not reached the screen yet")]
    Busy,
    #[error("{0}")]
    Refused(String),
    #[error("cannot import a buffer: {cause}")]
    Import { buffer: BufferId, cause: io::Error },
    #[error("cannot {action}: {cause}")]
    Device { action: &'static str, cause: io::Error },
}

impl DisplayError {
    pub(crate) fn refused(cause: &str) -> DisplayError {
        DisplayError::Refused(cause.to_owned())
    }

    /// For an output that no free CRTC can drive.
    pub fn no_crtc() -> DisplayError {
        DisplayError::refused("other outputs use every CRTC that can drive it")
    }

    /// For `map_err` on a system call that was to do `action`.
    pub(crate) fn during<E: Into<io::Error>>(action: &'static str) -> impl Fn(E) -> DisplayError {
        move |cause| DisplayError::Device { action, cause: cause.into() }
    }
}

/// A display controller. Its descriptor is readable while [`events`](Self::events) has news.
pub trait Display: AsFd {
    /// The name of the kernel's driver, or "virtual".
    fn driver(&self) -> &str;

    /// The connectors, as of the last [`rescan`](Self::rescan).
    fn connectors(&self) -> &[Connector];

    /// Looks again at what is plugged in.
    fn rescan(&mut self) -> Result<(), DisplayError>;

    /// Every plane of the controller.
    fn all_planes(&self) -> Vec<&Plane>;

    /// The planes that the next frame of an enabled output may use.
    fn planes(&self, connector: ConnectorId) -> Vec<&Plane>;

    /// Whether an enabled output could use `plane` if no other did.
    fn can_serve(&self, plane: PlaneId, connector: ConnectorId) -> bool;

    /// The size of buffer that cursor planes take.
    fn cursor_size(&self) -> Size;

    /// Reserves what the output needs. The mode is set by the next commit, and need not be one
    /// that the sink lists.
    fn enable(&mut self, connector: ConnectorId, mode: Mode) -> Result<(), DisplayError>;

    /// Turns the output off, and returns once its frames have left the screen. Other outputs may
    /// flip meanwhile without the descriptor telling, so call [`events`](Self::events) afterwards.
    fn disable(&mut self, connector: ConnectorId) -> Result<(), DisplayError>;

    /// Turns every output off, whoever lit it. This or [`take_over`](crate::Controller::take_over)
    /// comes first, and again after [`suspend`](Self::suspend).
    fn reset(&mut self) -> Result<(), DisplayError>;

    /// Takes our frames off the screen, even if the device is no longer ours to control.
    fn suspend(&mut self);

    /// Whether [`commit`](Self::commit) would accept `frame`.
    fn test(&mut self, connector: ConnectorId, frame: &Frame) -> Result<(), DisplayError>;

    /// Shows `frame` from the next vertical blank on. Only a mode set may block.
    fn commit(&mut self, connector: ConnectorId, frame: Frame) -> Result<(), DisplayError>;

    /// What has happened since the last call. Does not block.
    fn events(&mut self) -> Result<Vec<Event>, DisplayError>;

    /// The protection that the driver reports at this moment; `None` on any doubt.
    fn link_protection(&self, connector: ConnectorId) -> Option<HdcpType>;

    /// Whether the last [`rescan`](Self::rescan) found that only a new mode set can bring the
    /// picture back, as after failed DisplayPort training.
    fn link_has_failed(&self, _connector: ConnectorId) -> bool {
        false
    }

    /// The controls that only a simulation has.
    fn as_virtual(&mut self) -> Option<&mut VirtualBoard> {
        None
    }
}
