//! One display controller: its connectors, CRTCs and planes, and what they refuse.

use serde::{Deserialize, Serialize};

use super::values::{Hex, ListedMode};
use super::{Clock, Hdcp, HdcpDriver, PlaneKind};
use crate::{Rotation, Version};

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Card {
    pub version: Version,
    pub name: String,
    /// The kernel driver whose quirks it plays.
    pub driver: Option<String>,
    #[serde(default)]
    pub clock: Clock,
    /// Without vertical blanks, each flip completes at once.
    #[serde(default = "yes")]
    pub vblank: bool,
    /// The least and the most that its GPU takes to compose a frame.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gpu_ms: Option<[u32; 2]>,
    /// Whether protected native buffers come from memory that only the display can read.
    #[serde(default)]
    pub secure_heap: bool,
    /// The side of the square buffer that cursor planes take.
    #[serde(default = "default_cursor_size")]
    pub cursor_size: u16,
    #[serde(default)]
    pub limits: Budget,
    #[serde(rename = "connector")]
    pub connectors: Vec<Port>,
    /// With none, each connector has a CRTC of its own, which bears its name.
    #[serde(rename = "crtc", default)]
    pub crtcs: Vec<Crtc>,
    #[serde(rename = "plane")]
    pub planes: Vec<PlaneGroup>,
}

/// What all outputs together may ask of the controller.
#[derive(Clone, Copy, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Budget {
    /// Mebibytes a second that the planes may read.
    pub bandwidth_mib: Option<u32>,
    /// Planes that may scale at once.
    pub scalers: Option<u32>,
    /// Planes that may be in use at once.
    pub planes: Option<u32>,
    /// Kibibytes of memory that can be scanned out.
    pub memory_kib: Option<u32>,
}

/// A connector, and the display on it.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Port {
    /// The kernel's name, whose prefix gives the connector's type: "DSI-1", "HDMI-A-1".
    pub name: String,
    /// The first is the preferred one.
    pub modes: Vec<ListedMode>,
    #[serde(default = "yes")]
    pub connected: bool,
    /// False if it cannot tell whether a display is there, as composite video cannot.
    #[serde(default = "yes")]
    pub detects: bool,
    /// The display is a headset or a touch bar.
    #[serde(default)]
    pub non_desktop: bool,
    /// The turn with which the panel is mounted.
    pub panel_orientation: Option<Rotation>,
    /// Whether the driver can be told the RGB range.
    #[serde(default)]
    pub rgb_range: bool,
    /// The least and the greatest bit depth that the driver can be held to.
    pub bit_depths: Option<[u32; 2]>,
    /// Whether the driver can tell the display of HDR. The EDID says whether that takes it.
    #[serde(default)]
    pub hdr: bool,
    #[serde(default)]
    pub edid: Hex,
    /// What the driver can be asked for. `Type0` is a driver with HDCP 1.4 only.
    #[serde(default)]
    pub hdcp: Hdcp,
    #[serde(default)]
    pub hdcp_driver: HdcpDriver,
    /// What the sink can do at first.
    #[serde(default)]
    pub sink_hdcp: Hdcp,
    #[serde(default = "default_authentication_ms")]
    pub authentication_ms: u16,
}

#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct Crtc {
    pub name: String,
    /// The connectors that it can drive, one at a time.
    pub connectors: Vec<String>,
    /// The width and the height of its largest mode.
    pub max_size: Option<[u16; 2]>,
    /// Other modes that it fails to set.
    #[serde(default)]
    pub refused_modes: Vec<ListedMode>,
}

/// Planes that are all alike.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields, rename_all = "kebab-case")]
#[non_exhaustive]
pub struct PlaneGroup {
    pub kind: PlaneKind,
    /// The CRTCs that each can serve, one at a time.
    #[serde(alias = "connectors")]
    pub crtcs: Vec<String>,
    /// DRM fourcc codes. "NV12" is linear, and "NV12:0x0700000000000004" has that modifier.
    pub formats: Vec<String>,
    #[serde(default = "one")]
    pub count: u8,
    /// The lowest and the highest place that it can take in the stack.
    pub zpos: [u32; 2],
    /// The least and the greatest ratio of size on screen to size in the buffer.
    #[serde(default = "unscaled")]
    pub scale: [f64; 2],
    /// Whether it can fade a whole layer.
    #[serde(default)]
    pub alpha: bool,
    /// The degrees by which it can turn a buffer.
    #[serde(default)]
    pub rotations: Vec<Rotation>,
    /// The same, for a buffer that it also mirrors.
    #[serde(default)]
    pub flipped_rotations: Vec<Rotation>,
    /// Whether it must cover the screen, as many primary planes must.
    #[serde(default)]
    pub full_screen: bool,
    /// Whether it can be told a YUV buffer's encoding and range.
    #[serde(default = "yes")]
    pub yuv_controls: bool,
}

pub(super) fn default_cursor_size() -> u16 {
    64
}

pub(super) fn default_authentication_ms() -> u16 {
    200
}

pub(super) fn one() -> u8 {
    1
}

pub(super) fn yes() -> bool {
    true
}

pub(super) fn unscaled() -> [f64; 2] {
    [1.0, 1.0]
}

impl Port {
    /// A connector with a display on it, and no habit of its own.
    pub fn new(name: String, mut modes: Vec<ListedMode>) -> Port {
        // Something must be there for `sim plug` to plug in.
        modes.extend(modes.is_empty().then_some(ListedMode::FULL_HD));
        Port {
            name,
            modes,
            connected: true,
            detects: true,
            non_desktop: false,
            panel_orientation: None,
            rgb_range: false,
            bit_depths: None,
            hdr: false,
            edid: Hex::default(),
            hdcp: Hdcp::None,
            hdcp_driver: HdcpDriver::Mainline,
            sink_hdcp: Hdcp::None,
            authentication_ms: default_authentication_ms(),
        }
    }
}

impl Crtc {
    pub fn new(name: String, connectors: Vec<String>) -> Crtc {
        Crtc { name, connectors, max_size: None, refused_modes: Vec::new() }
    }
}

impl PlaneGroup {
    /// One plane that does nothing but show these formats.
    pub fn new(kind: PlaneKind, crtcs: Vec<String>, formats: Vec<String>, zpos: [u32; 2]) -> PlaneGroup {
        PlaneGroup {
            kind,
            crtcs,
            formats,
            count: 1,
            zpos,
            scale: unscaled(),
            alpha: false,
            rotations: Vec::new(),
            flipped_rotations: Vec::new(),
            full_screen: false,
            yuv_controls: true,
        }
    }
}

impl Card {
    /// A card with nothing on it yet.
    pub fn new(name: String) -> Card {
        Card {
            version: Version(1),
            name,
            driver: None,
            clock: Clock::Real,
            vblank: true,
            gpu_ms: None,
            secure_heap: false,
            cursor_size: default_cursor_size(),
            limits: Budget::default(),
            connectors: Vec::new(),
            crtcs: Vec::new(),
            planes: Vec::new(),
        }
    }

    /// Its CRTCs, whether listed or implied.
    pub fn all_crtcs(&self) -> Vec<Crtc> {
        let own = |port: &Port| Crtc::new(port.name.clone(), vec![port.name.clone()]);
        if self.crtcs.is_empty() { self.connectors.iter().map(own).collect() } else { self.crtcs.clone() }
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.gpu_ms.is_some_and(|[least, most]| least > most || most > 1000) {
            return Err("gpu-ms must be [least, most], and at most 1000".to_owned());
        }
        let crtcs = self.all_crtcs();
        for (index, Port { name, modes, .. }) in self.connectors.iter().enumerate() {
            if self.connectors[..index].iter().any(|other| other.name == *name) {
                return Err(format!("two connectors are named {name}"));
            }
            if modes.is_empty() {
                return Err(format!("{name} has no mode"));
            }
        }
        for (index, Crtc { name, connectors, .. }) in crtcs.iter().enumerate() {
            if crtcs[..index].iter().any(|other| other.name == *name) {
                return Err(format!("two CRTCs are named {name}"));
            }
            if let Some(port) = connectors.iter().find(|name| self.connectors.iter().all(|port| port.name != **name)) {
                return Err(format!("CRTC {name} drives {port}, which is not a connector of this board"));
            }
            let serves =
                |plane: &PlaneGroup| plane.kind == PlaneKind::Primary && plane.count > 0 && plane.crtcs.contains(name);
            if !self.planes.iter().any(serves) {
                return Err(format!("{name} has no primary plane"));
            }
        }
        for (plane, number) in self.planes.iter().zip(1..) {
            if let Some(name) = plane.crtcs.iter().find(|name| crtcs.iter().all(|crtc| crtc.name != **name)) {
                let kind = if self.crtcs.is_empty() { "connector" } else { "CRTC" };
                return Err(format!("plane {number} serves {name}, which is not a {kind} of this board"));
            }
            if plane.zpos[0] > plane.zpos[1] {
                return Err(format!("plane {number}: zpos must be [lowest, highest]"));
            }
            if !(plane.scale[0] > 0.0 && (plane.scale[0]..=plane.scale[1]).contains(&1.0)) {
                return Err(format!("plane {number}: scale must be [least, greatest], above 0 and around 1"));
            }
        }
        Ok(())
    }
}
