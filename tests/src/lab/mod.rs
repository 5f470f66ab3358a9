//! A real kernel without hardware: a virtual machine that runs the host's own binaries.
//!
//! [`VirtioLab::enter`] and [`PlanesLab::enter`] each give a test a machine to itself. A few run
//! side by side, and tests of the same board share a boot.

mod bare;
mod hdcp;
mod planes;
mod qmp;
mod turns;
mod virtio;
mod vm;

pub use bare::BareLab;
pub use hdcp::{HdcpLink, LinkState};
pub use planes::{CommittedPlane, PlanesLab, Port, PortState};
pub use virtio::{Touchscreen, VirtioLab};

/// The largest coordinate of QEMU's tablet and of the lab's touchscreen.
pub const AXIS_MAX: i32 = 32767;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Board {
    Virtio,
    Planes,
    Bare,
}

impl Board {
    /// As `tests/lab/prepare.sh` names its sets of modules.
    fn name(self) -> &'static str {
        match self {
            Self::Virtio => "virtio",
            Self::Planes => "planes",
            Self::Bare => "bare",
        }
    }
}
