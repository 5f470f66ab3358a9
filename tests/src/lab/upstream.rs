//! A machine with two CPUs and three of QEMU's display adapters, each under its upstream driver.

use super::Board;
use super::turns::Turn;
use crate::{Hwcd, Machine, Picture, Rect, Screen};

/// In the order in which their drivers load.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adapter {
    Bochs,
    Cirrus,
    Qxl,
}

impl Adapter {
    pub const ALL: [Self; 3] = [Self::Bochs, Self::Cirrus, Self::Qxl];

    /// QEMU's id for it, with which its driver's name begins.
    pub fn id(self) -> &'static str {
        ["bochs", "cirrus", "qxl"][self as usize]
    }

    pub fn path(self) -> String {
        format!("/dev/dri/card{}", self as usize)
    }

    /// The number of the text console that it shows.
    pub fn console(self) -> usize {
        self as usize + 1
    }
}

pub struct UpstreamLab(Turn);

impl UpstreamLab {
    /// Of each adapter.
    pub const AREA: Rect = Rect::new(0, 0, 1024, 768);

    pub fn enter() -> Self {
        Self(Turn::take(Board::Upstream))
    }

    pub fn machine(&self) -> &Machine {
        &self.0.machine
    }

    /// Starts hwcd on one adapter, or with `None` on all that it finds.
    pub fn hwcd(&self, adapter: Option<Adapter>) -> Hwcd {
        let device = adapter.map(|adapter| format!("--device {}", adapter.path())).unwrap_or_default();
        Hwcd::start(self.machine(), &format!("--backend kms --renderer software {device}"))
    }

    pub fn screen(&self, adapter: Adapter) -> impl Screen {
        move || -> Picture {
            self.0.vm().qmp.screendump_of(adapter.id(), &self.machine().folder().join("screendump.ppm"))
        }
    }
}
