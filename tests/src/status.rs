//! The JSON of `hwcctl status` and `hwcctl probe`, with the tests' own types for rectangles and HDCP.
//! The rest is the daemon's: `tests/release` has the released names written down apart from it.

pub use hwcd_status::{
    AppStatus as App, BackendStatus as Backend, Counters, EglConfigStatus as EglConfig, ModeStatus as Mode,
    RendererStatus as Renderer, TargetStatus as Target, WindowStatus as Window,
};
use serde::Deserialize;

use crate::{Hdcp, Rect};

#[derive(Clone, Debug, Deserialize)]
pub struct Status {
    pub backend: Backend,
    pub renderer: Renderer,
    pub settled: bool,
    pub apps: Vec<App>,
    pub windows: Vec<Window>,
    #[serde(default)]
    pub videos: Vec<hwcd_status::VideoStatus>,
    pub outputs: Vec<Output>,
}

impl Status {
    /// The window that has the keyboard.
    pub fn focused(&self) -> Option<&Window> {
        self.windows.iter().find(|window| window.focused)
    }

    #[track_caller]
    pub fn output(&self, name: &str) -> &Output {
        let found = self.outputs.iter().find(|output| output.name == name);
        found.unwrap_or_else(|| panic!("no output {name} in {self:#?}"))
    }
}

#[derive(Clone, Debug, Deserialize)]
pub struct Output {
    pub name: String,
    /// The path of its card.
    #[serde(default)]
    pub device: Option<String>,
    /// "connected", "disconnected" or "unknown".
    #[serde(default)]
    pub detected: Option<String>,
    /// In degrees.
    #[serde(default)]
    pub panel_orientation: Option<i32>,
    /// The turn in effect.
    #[serde(default)]
    pub rotate: i32,
    #[serde(default)]
    pub flip: bool,
    pub make: Option<String>,
    pub model: Option<String>,
    pub connected: bool,
    pub internal: bool,
    pub powered: bool,
    pub mode: Option<Mode>,
    pub transfer: Option<String>,
    pub protection: Protection,
    pub target: Option<Target>,
    #[serde(default)]
    pub gpu_time_us: Option<u64>,
    pub counters: Counters,
    /// Bottom first, as last presented.
    pub layers: Vec<Layer>,
}

impl Output {
    /// Each layer's kind of plane, or "composed".
    pub fn placement(&self) -> Vec<&str> {
        self.layers.iter().map(|layer| layer.plane.as_deref().unwrap_or("composed")).collect()
    }

    /// Why a placeholder stands for a layer, if one does.
    pub fn withheld(&self) -> Option<&str> {
        self.layers.iter().find_map(|layer| layer.withheld.as_deref())
    }
}

#[derive(Clone, Debug, Deserialize)]
pub struct Protection {
    pub link: Option<Link>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Link {
    pub state: String,
    pub requested: Option<Hdcp>,
    pub claimed: Option<Hdcp>,
    pub evidence: Option<String>,
}

#[derive(Clone, Debug, Deserialize)]
pub struct Layer {
    #[serde(flatten)]
    pub area: Rect,
    pub format: Option<String>,
    pub plane: Option<String>,
    pub reason: Option<String>,
    pub withheld: Option<String>,
    /// How a composed layer reached the renderer: "egl-image" or "copy".
    pub import: Option<String>,
}

#[derive(Debug, Deserialize)]
pub struct Probe {
    pub devices: Vec<ProbedDevice>,
}

#[derive(Debug, Deserialize)]
pub struct ProbedDevice {
    pub path: String,
    pub driver: String,
    pub connectors: Vec<ProbedConnector>,
    pub planes: Vec<ProbedPlane>,
    pub egl: Option<ProbedEgl>,
    #[serde(default)]
    pub quirks: Vec<ProbedQuirk>,
}

#[derive(Debug, Deserialize)]
pub struct ProbedQuirk {
    pub name: String,
    pub reason: String,
}

#[derive(Debug, Deserialize)]
pub struct ProbedConnector {
    pub name: String,
    pub connected: bool,
}

#[derive(Debug, Deserialize)]
pub struct ProbedPlane {
    pub kind: String,
    pub formats: Vec<String>,
}

#[derive(Debug, Deserialize)]
pub struct ProbedEgl {
    pub configs: Vec<ProbedConfig>,
}

#[derive(Debug, Deserialize)]
pub struct ProbedConfig {
    pub id: i32,
    pub format: Option<String>,
    pub framebuffer_target: bool,
}
