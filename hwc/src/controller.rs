//! A display whose CRTCs the caller chooses, and whose picture it can take over.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::Duration;

use hwc_buffer::{Buffer, Colorimetry, Transfer};
use hwcd_config::current::OutputConfig;
use hwcd_config::{Modeline, RgbRange};

use crate::{
    Connector, ConnectorId, CrtcId, Display, DisplayError, Edid, Evidence, Mode, PlaneState, Quirks, Transform, Trial,
    Wiring, Witness,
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
    /// Anything but the default is HDR, and the display is told of it.
    pub colorimetry: Colorimetry,
}

impl Signal {
    /// `mode` as `settings` would have it sent.
    pub fn new(mode: Mode, settings: &OutputConfig) -> Signal {
        Signal {
            mode,
            modeline: settings.modeline.filter(|&modeline| Mode::from(modeline) == mode),
            rgb_range: settings.rgb_range,
            bit_depth: settings.bit_depth.map(|depth| depth.0),
            colorimetry: Colorimetry::default(),
        }
    }
}

impl From<Mode> for Signal {
    fn from(mode: Mode) -> Signal {
        Signal::new(mode, &OutputConfig::default())
    }
}

/// What HDMI can tell a display of the picture, for it to choose its processing.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ContentType {
    #[default]
    Unknown,
    Photo,
    Video,
    Game,
}

/// One way to light an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Route {
    pub connector: ConnectorId,
    pub crtc: CrtcId,
    pub signal: Signal,
}

/// What the driver says of a connector, besides what is in [`Connector`].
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
    /// It can tell the display of HDR and of BT.2020.
    pub has_hdr: bool,
    pub has_content_type: bool,
    /// What tells of its HDCP link, besides the standard properties.
    pub witnesses: Vec<Witness>,
    /// Its driver offers Type 1, and cannot be believed about that.
    pub ignores_hdcp_type: bool,
}

impl Details {
    /// Whether both the driver and the display on `connector` can do this kind of HDR.
    pub fn carries(&self, transfer: Transfer, connector: &Connector) -> bool {
        self.has_hdr && Edid::new(&connector.edid).is_some_and(|edid| edid.takes(transfer))
    }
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

    /// The entries of the gamma table that the output has, or would get; `None` if there is none.
    fn gamma_size(&self, connector: ConnectorId) -> Option<usize>;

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
