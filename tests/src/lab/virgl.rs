//! The board with a GPU driver: virtio-gpu with Mesa's virgl, and the test module's first card beside it.

use super::turns::Turn;
use super::{Board, MODULE, Port};
use crate::{Hwcd, Machine, Memory, Picture, Rect, Screen};

pub struct VirglLab(Turn);

impl VirglLab {
    pub const OUTPUT: &str = "Virtual-1";
    pub const AREA: Rect = Rect::new(0, 0, 640, 400);
    pub const DEVICE: &str = "/dev/dri/card0";
    pub const RENDER_NODE: &str = "/dev/dri/renderD128";
    pub const DUMB: Memory = Memory::Dumb { card: 0 };
    /// The card of [`PlanesLab`](super::PlanesLab), which has no GPU of its own.
    pub const MODULE_DEVICE: &str = "/dev/dri/card1";
    pub const MODULE_DUMB: Memory = Memory::Dumb { card: 1 };

    /// The module's HDMI cable starts plugged in.
    pub fn enter() -> Self {
        Self::with(Turn::take(Board::Virgl))
    }

    /// On a machine that has just booted. QEMU does not survive the unbinding of a GPU that is in use.
    pub fn enter_fresh() -> Self {
        Self::with(Turn::take_fresh(Board::Virgl))
    }

    fn with(turn: Turn) -> Self {
        let lab = Self(turn);
        lab.hdmi().plug(true);
        lab
    }

    pub fn machine(&self) -> &Machine {
        &self.0.machine
    }

    /// Starts hwcd on virtio-gpu alone, with the renderer that it chooses. The lab itself is its screen.
    pub fn hwcd(&self) -> Hwcd {
        self.hwcd_on(Self::DEVICE)
    }

    /// Starts hwcd on the module's card, for which virgl is the only GPU.
    pub fn hwcd_on_module(&self) -> Hwcd {
        self.hwcd_on(Self::MODULE_DEVICE)
    }

    fn hwcd_on(&self, device: &str) -> Hwcd {
        Hwcd::start(self.machine(), &format!("--backend kms --device {device} --renderer auto"))
    }

    pub fn panel(&self) -> Port<'_> {
        Port::new(self.machine(), MODULE, "DSI-1")
    }

    /// For [`HdcpLink::on`](super::HdcpLink::on) too.
    pub fn hdmi(&self) -> Port<'_> {
        Port::new(self.machine(), MODULE, "HDMI-A-1")
    }
}

/// QEMU's screendump has no picture of a guest that uses GL, so this is its window.
impl Screen for VirglLab {
    fn picture(&self) -> Picture {
        self.0.vm().xvfb.as_ref().unwrap().picture(Self::AREA)
    }
}
