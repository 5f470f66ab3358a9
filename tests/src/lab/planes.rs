//! The board of `tests/lab/module`: a panel, an HDMI port and overlays, seen through debugfs.

use serde::Deserialize;

use super::Board;
use super::turns::Turn;
use crate::{Hwcd, Machine, Memory, Picture, Rect, Renderer, Screen};

pub struct PlanesLab(Turn);

impl PlanesLab {
    pub const PANEL: Rect = Rect::new(0, 0, 1280, 800);
    pub const HDMI: Rect = Rect::new(0, 0, 1024, 768);
    /// `card0` is vgem, which has no display.
    pub const DEVICE: &str = "/dev/dri/card1";
    pub const DUMB: Memory = Memory::Dumb { card: 1 };

    /// The HDMI cable starts plugged in.
    pub fn enter() -> Self {
        let lab = Self(Turn::take(Board::Planes));
        lab.hdmi().plug(true);
        lab
    }

    pub fn machine(&self) -> &Machine {
        &self.0.machine
    }

    pub fn hwcd(&self, renderer: Renderer) -> Hwcd {
        Hwcd::start(self.machine(), &format!("--backend kms --renderer {renderer}"))
    }

    pub fn panel(&self) -> Port<'_> {
        Port { machine: self.machine(), name: "DSI-1" }
    }

    pub fn hdmi(&self) -> Port<'_> {
        Port { machine: self.machine(), name: "HDMI-A-1" }
    }

    /// Writes to one of the module's files for faults.
    pub fn fault(&self, name: &str, value: i32) {
        self.machine().run(&format!("echo {value} >/sys/kernel/debug/hwcd_lab/{name}"));
    }

    /// Moves the tablet's pointer to a pixel of the panel.
    pub fn point(&self, x: i32, y: i32) {
        self.0.vm().qmp.point(Self::PANEL, x, y);
    }

    pub fn click(&self, x: i32, y: i32) {
        self.point(x, y);
        [true, false].into_iter().for_each(|down| self.0.vm().qmp.button("left", down));
    }
}

/// A connector, as the kernel sees it.
pub struct Port<'a> {
    pub(super) machine: &'a Machine,
    pub(super) name: &'static str,
}

#[derive(Debug, Deserialize)]
pub struct PortState {
    pub active: bool,
    pub commits: u64,
    pub vblanks: u64,
    /// Bottom first.
    pub planes: Vec<CommittedPlane>,
}

#[derive(Debug, Deserialize)]
pub struct CommittedPlane {
    pub kind: String,
    pub format: String,
    pub area: Rect,
}

impl PortState {
    /// Where the planes of one kind are, bottom first.
    pub fn areas(&self, kind: &str) -> Vec<Rect> {
        self.planes.iter().filter(|plane| plane.kind == kind).map(|plane| plane.area).collect()
    }
}

impl Port<'_> {
    pub fn state(&self) -> PortState {
        serde_json::from_str(&self.machine.run(&format!("cat {}", self.file("state")))).unwrap()
    }

    pub fn wait_vblanks(&self, count: u32) {
        self.machine.run(&format!("echo {count} >{}", self.file("wait_vblanks")));
    }

    pub fn plug(&self, connected: bool) {
        self.machine.run(&format!("echo {} >{}", u8::from(connected), self.file("connected")));
    }

    /// Makes every commit but a mode set fail.
    pub fn refuse_flips(&self, refuse: bool) {
        self.machine.run(&format!("echo {} >{}", u8::from(refuse), self.file("refuse_flips")));
    }

    fn file(&self, name: &str) -> String {
        format!("/sys/kernel/debug/hwcd_lab/{}/{name}", self.name)
    }
}

impl Screen for Port<'_> {
    fn picture(&self) -> Picture {
        self.machine.run(&format!("dd status=none bs=4M if={} of=sink.ppm", self.file("picture")));
        Picture::take_ppm(&self.machine.folder().join("sink.ppm"))
    }
}
