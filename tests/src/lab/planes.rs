//! The card that `tests/lab/module` starts with: a panel, an HDMI port and overlays, seen through debugfs.

use super::turns::Turn;
use super::{Board, MODULE, Port};
use crate::{Hwcd, Machine, Memory, Rect, Renderer};

pub struct PlanesLab(Turn);

impl PlanesLab {
    pub const PANEL: Rect = Rect::new(0, 0, 1280, 800);
    pub const HDMI: Rect = Rect::new(0, 0, 1024, 768);
    /// `card0` is vgem, which has no display.
    pub const DEVICE: &str = "/dev/dri/card1";
    pub const DUMB: Memory = Memory::Dumb { card: 1 };

    /// The HDMI cable starts plugged in.
    pub fn enter() -> Self {
        Self::on(Board::Planes)
    }

    /// The same card, with virgl as the GPU that GLES runs on. There is no vgem.
    pub fn enter_beside_virgl() -> Self {
        Self::on(Board::Virgl)
    }

    fn on(board: Board) -> Self {
        let lab = Self(Turn::take(board));
        lab.hdmi().plug(true);
        lab
    }

    pub fn machine(&self) -> &Machine {
        &self.0.machine
    }

    pub fn hwcd(&self, renderer: Renderer) -> Hwcd {
        let only = if self.0.vm().board == Board::Virgl { format!("--device {}", Self::DEVICE) } else { String::new() };
        Hwcd::start(self.machine(), &format!("--backend kms --renderer {renderer} {only}"))
    }

    pub fn panel(&self) -> Port<'_> {
        Port::new(self.machine(), MODULE, "DSI-1")
    }

    pub fn hdmi(&self) -> Port<'_> {
        Port::new(self.machine(), MODULE, "HDMI-A-1")
    }

    /// Writes to one of the module's files for faults.
    pub fn fault(&self, name: &str, value: i32) {
        self.machine().run(&format!("echo {value} >{MODULE}/{name}"));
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
