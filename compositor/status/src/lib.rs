//! What `hwcctl status --json` prints. Fields may be added; none is renamed or removed.

use std::collections::BTreeMap;

use hwc::{Details, HdcpType, Mode, PlaneKind, Rect, Transform};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Status {
    pub version: String,
    pub backend: BackendStatus,
    pub renderer: RendererStatus,
    /// Whether every lit output shows the scene as it is, with no frame on its way.
    pub settled: bool,
    pub apps: Vec<AppStatus>,
    pub windows: Vec<WindowStatus>,
    #[serde(default)]
    pub videos: Vec<VideoStatus>,
    pub outputs: Vec<OutputStatus>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct BackendStatus {
    /// "kms" or "virtual".
    pub kind: String,
    /// Those of the first of `devices`.
    pub device: String,
    pub driver: String,
    /// Every card. The renderer runs on the first.
    #[serde(default)]
    pub devices: Vec<DeviceStatus>,
    /// False while another session has the console.
    pub active: bool,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct DeviceStatus {
    /// The device's path, or the board's name.
    pub device: String,
    pub driver: String,
    /// The names of those in force.
    pub quirks: Vec<String>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct RendererStatus {
    /// "gles" or "software".
    pub kind: String,
    pub description: String,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct AppStatus {
    #[serde(default)]
    pub name: String,
    pub command: Vec<String>,
    /// "waiting" (to be started), "running", "stopping" or "ended".
    pub state: String,
    pub pid: Option<i32>,
    pub starts: u64,
    /// How its last run ended.
    pub last_end: Option<String>,
    /// Why hwcd last stopped it; or, if it is never restarted, what is wrong with it now.
    #[serde(default)]
    pub problem: Option<String>,
    #[serde(default)]
    pub hidden: bool,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct WindowStatus {
    pub app_id: String,
    pub title: String,
    /// The outputs of the screen that it is on.
    pub outputs: Vec<String>,
    /// Whether the `move-to-internal` policy has taken it off its own screen.
    pub moved_for_protection: bool,
    /// The name of its app, if it is one's.
    #[serde(default)]
    pub app: Option<String>,
    /// Where it lies in the layout; `None` while it is hidden or covered.
    #[serde(default)]
    pub area: Option<AreaStatus>,
    #[serde(default)]
    pub focused: bool,
    #[serde(default)]
    pub dialog: bool,
    #[serde(default)]
    pub x11: bool,
}

/// A surface on screen that is YUV or HDR, says that it is video, or keeps a video's cadence.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct VideoStatus {
    /// Its id among the outputs' layers.
    pub layer: u64,
    pub format: String,
    pub width: i32,
    pub height: i32,
    /// "bt601", "bt709" or "bt2020", and "limited" or "full". `None` for RGB.
    pub matrix: Option<String>,
    pub range: Option<String>,
    /// "bt709" or "bt2020".
    pub primaries: String,
    /// "sdr", "pq" or "hlg".
    pub transfer: String,
    /// The standard rate that it keeps, or else its mean one. `None` while it is still.
    pub frame_rate: Option<f64>,
    /// The frames that its player has sent, and those of them that no output showed.
    pub frames: u64,
    pub dropped: u64,
    /// The vblanks for which a frame stayed longer than the frame rate calls for.
    pub repeated: u64,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct OutputStatus {
    pub name: String,
    /// Its card; `None` while that is gone.
    pub device: Option<String>,
    /// Whether a display is taken to be there: one that is detected, assumed or forced.
    pub connected: bool,
    /// The kernel's word: "connected", "disconnected" or "unknown".
    #[serde(default)]
    pub detected: String,
    pub internal: bool,
    /// From the sink's EDID.
    pub make: Option<String>,
    pub model: Option<String>,
    /// False after `hwcctl power off`, or the idle timeout.
    pub powered: bool,
    /// `None` while the output is dark.
    pub mode: Option<ModeStatus>,
    /// The turn in effect: the configured one, or else the panel's.
    pub rotate: i64,
    #[serde(default)]
    pub flip: bool,
    /// The turn with which the kernel says that the panel is mounted.
    pub panel_orientation: Option<i64>,
    /// The display is a headset or a touch bar, and stays dark unless it is forced on.
    #[serde(default)]
    pub non_desktop: bool,
    pub scale: f64,
    /// The part of the layout that it shows, in logical pixels.
    pub area: Option<AreaStatus>,
    /// That of its signal: "sdr", or in HDR "pq" or "hlg". `None` while the output is dark.
    pub transfer: Option<String>,
    pub target: Option<TargetStatus>,
    /// What a frame leaves for the GPU after its commit, going by the fences of the last ones.
    pub gpu_time_us: Option<u64>,
    pub protection: ProtectionStatus,
    pub counters: Counters,
    /// Those on screen, bottom first.
    pub layers: Vec<LayerStatus>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct ModeStatus {
    pub width: i32,
    pub height: i32,
    pub refresh_mhz: u32,
}

impl From<Mode> for ModeStatus {
    fn from(mode: Mode) -> ModeStatus {
        ModeStatus { width: mode.size.width, height: mode.size.height, refresh_mhz: mode.refresh }
    }
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
pub struct AreaStatus {
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
}

impl From<Rect> for AreaStatus {
    fn from(Rect { x, y, width, height }: Rect) -> AreaStatus {
        AreaStatus { x, y, width, height }
    }
}

/// HDCP types are "type0" and "type1".
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct ProtectionStatus {
    /// The highest type that the connector's driver has.
    pub supported: Option<String>,
    /// `None` while the output is dark.
    pub link: Option<LinkStatus>,
    /// The strictest content that the output may show now.
    pub cleared_for: Option<String>,
    /// "auto", or the configuration's override: "internal" or "external".
    pub treat_as: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
pub struct LinkStatus {
    /// "unsupported", "off", "authenticating" or "enabled".
    pub state: String,
    pub requested: Option<String>,
    /// The type that the standard properties say it has.
    pub claimed: Option<String>,
    /// What decided how far it is trusted: "Content Protection", or something that says less.
    pub evidence: Option<String>,
    /// The driver's own property or file says less than `claimed`.
    #[serde(default)]
    pub contradicted: bool,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct TargetStatus {
    pub format: String,
    /// Its DRM format modifier, in hexadecimal.
    #[serde(default)]
    pub modifier: String,
    /// "gbm", "dumb", "dma-heap" or "memfd".
    pub allocator: String,
    /// It lies in secure memory, and a protected GL context draws it.
    #[serde(default)]
    pub secure: bool,
    /// `None` with the software renderer, which does not use EGL.
    pub egl_config: Option<EglConfigStatus>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct EglConfigStatus {
    pub id: i32,
    pub red: u32,
    pub green: u32,
    pub blue: u32,
    pub alpha: u32,
    /// Who set `EGL_FRAMEBUFFER_TARGET_ANDROID`: "driver" or "hwcd".
    pub flagged_by: String,
}

/// Totals since the daemon started.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize)]
pub struct Counters {
    pub commits: u64,
    pub presented: u64,
    pub test_commits: u64,
    pub composed_pixels: u64,
    /// Frames that showed a protected layer.
    pub protected_shown: u64,
    /// Frames that had a placeholder for one.
    pub protected_withheld: u64,
    /// Uevents for the connector's properties, as when HDCP comes or goes.
    #[serde(default)]
    pub link_events: u64,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct LayerStatus {
    pub id: u64,
    pub x: i32,
    pub y: i32,
    pub width: i32,
    pub height: i32,
    /// `None` for a solid colour.
    pub format: Option<String>,
    /// "primary", "overlay" or "cursor".
    pub plane: Option<String>,
    /// Why it has no plane.
    pub reason: Option<String>,
    /// What its client could change to get one.
    pub advice: Option<String>,
    /// How the renderer reads a composed buffer: "egl-image" or "copy". On a plane, "copy" is for wl_shm video.
    pub import: Option<String>,
    /// The HDCP type that it needs on an external output.
    pub protection: Option<String>,
    /// Why a black placeholder stands in its place.
    pub withheld: Option<String>,
}

/// Something that the log said of a card, an output or an app, as `hwcctl report` has it.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub struct Event {
    pub seconds_ago: f64,
    /// "link", "plane" or "app".
    pub kind: String,
    pub message: String,
    pub fields: BTreeMap<String, String>,
}

pub fn plane_kind_name(kind: PlaneKind) -> &'static str {
    match kind {
        PlaneKind::Primary => "primary",
        PlaneKind::Overlay => "overlay",
        PlaneKind::Cursor => "cursor",
    }
}

pub fn detection_name(is_connected: bool, details: &Details) -> &'static str {
    match (is_connected, details.is_unknown) {
        (true, _) => "connected",
        (_, true) => "unknown",
        _ => "disconnected",
    }
}

pub fn degrees(transform: Transform) -> i64 {
    transform.quarter_turns() as i64 * 90
}

pub fn hdcp_name(kind: HdcpType) -> &'static str {
    match kind {
        HdcpType::Type0 => "type0",
        HdcpType::Type1 => "type1",
    }
}
