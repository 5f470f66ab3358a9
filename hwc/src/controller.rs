//! A display whose CRTCs the caller chooses, and whose picture it can take over.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use hwc_buffer::Buffer;
use hwcd_config::current::OutputConfig;
use hwcd_config::{Modeline, RgbRange};

use crate::{
    ConnectorId, CrtcId, Display, DisplayError, Evidence, Mode, PlaneState, Quirks, Transform, Trial, Wiring, Witness,
};

/// What goes down the cable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Signal {
    pub mode: Mode,
    /// The timing of `mode`, if it is not to be the sink's own or a standard one.
    pub modeline: Option<Modeline>,
    pub rgb_range: RgbRange,
    /// The most bits that a channel may have.
    pub bit_depth: Option<u32>,
}

impl Signal {
    /// `mode` as `settings` would have it sent.
    pub fn new(mode: Mode, settings: &OutputConfig) -> Signal {
        Signal {
            mode,
            modeline: settings.modeline.filter(|&modeline| Mode::from(modeline) == mode),
            rgb_range: settings.rgb_range,
            bit_depth: settings.bit_depth.map(|depth| depth.0),
        }
    }
}

impl From<Mode> for Signal {
    fn from(mode: Mode) -> Signal {
        Signal::new(mode, &OutputConfig::default())
    }
}

/// One way to light an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    pub connector: ConnectorId,
    pub crtc: CrtcId,
    pub signal: Signal,
}

/// What the driver says of a connector, besides what is in [`Connector`](crate::Connector).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Details {
    /// It cannot tell whether a display is there, as composite video cannot.
    pub is_unknown: bool,
    /// The display is a headset or a touch bar.
    pub non_desktop: bool,
    /// How the panel is mounted, if the driver knows.
    pub orientation: Option<Transform>,
    pub has_rgb_range: bool,
    pub bit_depths: Option<RangeInclusive<u32>>,
    /// What tells of its HDCP link, besides the standard properties.
    pub witnesses: Vec<Witness>,
    /// Its driver offers Type 1, and cannot be believed about that.
    pub ignores_hdcp_type: bool,
}

pub(crate) mod sealed {
    /// Keeps [`Controller`](super::Controller) free to gain methods.
    pub trait Sealed {}
}

pub trait Controller: Display + sealed::Sealed {
    fn quirks(&self) -> &Quirks;

    fn wiring(&self) -> &Wiring;

    /// As of the last [`rescan`](Display::rescan).
    fn details(&self, connector: ConnectorId) -> Details;

    /// What lies behind [`link_protection`](Display::link_protection), at this moment.
    fn link_evidence(&self, connector: ConnectorId) -> Evidence;

    /// Whether a frame that is like `trial` would be accepted.
    fn try_frame(&mut self, connector: ConnectorId, trial: &Trial) -> Result<(), DisplayError> {
        self.test(connector, &trial.0)
    }

    /// Whether flips wait for a vertical blank.
    fn has_vblank(&self) -> bool;

    /// When the GPU finished the frame that is on screen, on the clock of its flip; `None` if it
    /// drew nothing or gave no fence.
    fn drawn_at(&self, connector: ConnectorId) -> Option<Duration>;

    /// In place of [`reset`](Display::reset): forgets our own outputs, and leaves lit those of an
    /// earlier program that can be continued.
    fn take_over(&mut self) -> Result<(), DisplayError>;

    /// Turns off each output of an earlier program that no enabled route continues.
    fn drop_leftovers(&mut self) -> Result<(), DisplayError>;

    /// Whether a mode set on `route` would pass with these planes, beside the other enabled
    /// outputs. One that has the CRTC now counts as off.
    ///
    /// [`DisplayError::Busy`] means that another output has borrowed the CRTC's primary plane,
    /// and gives it back with its next frame.
    fn try_route(&mut self, route: &Route, planes: &[PlaneState]) -> Result<(), DisplayError>;

    /// Reserves `route`, whose CRTC must be free. The next commit sets the mode. Until then
    /// `target` stands for its picture in the tests of other routes.
    fn enable_route(&mut self, route: Route, target: Option<Arc<Buffer>>) -> Result<(), DisplayError>;

    /// Lets go at once of the memory of buffers that have been dropped.
    fn sweep(&mut self);
}
