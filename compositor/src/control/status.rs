//! What `hwcctl status --json` prints. Fields may be added; none is renamed or removed.

use hwc::{Layer, Mode, Placement, PlaneKind};
use serde::{Deserialize, Serialize};

use crate::render::Renderer;

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Status {
    pub version: String,
    pub backend: BackendStatus,
    pub renderer: RendererStatus,
    pub windows: Vec<WindowStatus>,
    pub outputs: Vec<OutputStatus>,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct BackendStatus {
    /// "kms" or "virtual".
    pub kind: String,
    /// The device's path, or the board's name.
    pub device: String,
    pub driver: String,
    /// False while another session has the console.
    pub active: bool,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct RendererStatus {
    /// "gles" or "software".
    pub kind: String,
    pub description: String,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct WindowStatus {
    pub app_id: String,
    pub title: String,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct OutputStatus {
    pub name: String,
    pub connected: bool,
    pub internal: bool,
    /// `None` while the output is dark.
    pub mode: Option<ModeStatus>,
    pub target: Option<TargetStatus>,
    pub counters: Counters,
    /// Those on screen, bottom first.
    pub layers: Vec<LayerStatus>,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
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

#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct TargetStatus {
    pub format: String,
    /// "gbm", "dumb" or "memfd".
    pub allocator: String,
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
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize)]
pub struct Counters {
    pub commits: u64,
    pub presented: u64,
    pub test_commits: u64,
    pub composed_pixels: u64,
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
    /// How the renderer reads a composed buffer: "egl-image" or "copy".
    pub import: Option<String>,
}

pub fn plane_kind_name(kind: PlaneKind) -> &'static str {
    match kind {
        PlaneKind::Primary => "primary",
        PlaneKind::Overlay => "overlay",
        PlaneKind::Cursor => "cursor",
    }
}

impl LayerStatus {
    pub(crate) fn new(layer: &Layer, placement: Placement, renderer: &dyn Renderer) -> LayerStatus {
        let (plane, reason) = match placement {
            Placement::Plane(slot) => (Some(plane_kind_name(slot.kind).to_owned()), None),
            Placement::Target(reason) => (None, Some(reason.to_string())),
            Placement::Hidden => (None, Some("nothing of it can be seen".to_owned())),
        };
        let hwc::Rect { x, y, width, height } = layer.dst;
        let format = layer.content.buffer().map(|buffer| buffer.format().to_string());
        let composed = layer.content.buffer().filter(|_| matches!(placement, Placement::Target(_)));
        let import = composed.map(|buffer| if renderer.has_imported(buffer) { "egl-image" } else { "copy" }.to_owned());
        LayerStatus { id: layer.id.0, x, y, width, height, format, plane, reason, import }
    }
}
