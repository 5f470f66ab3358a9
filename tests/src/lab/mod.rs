//! A real kernel without hardware: a virtual machine that runs the host's own binaries.
//!
//! Each board's `enter`, such as [`VirtioLab::enter`], gives a test a machine to itself. A few run
//! side by side, and tests of the same board share a boot.

mod bare;
mod cards;
mod hdcp;
mod manual;
mod planes;
mod port;
mod qmp;
mod turns;
mod upstream;
mod virgl;
mod virtio;
mod vm;
mod xvfb;

pub use bare::BareLab;
pub use cards::{Card, CardState, CardsLab, OVERLAY, PIPE, TV, TWO_PIPES, VIDEO_PIPE, edid_key};
pub use hdcp::{AMLOGIC, CADENCE, HdcpLink, LinkState, ROCKCHIP};
pub use manual::{deploy_with, eventually, follow};
pub use planes::PlanesLab;
pub use port::{CommittedPlane, Port, PortState, Timing};
pub use upstream::{Adapter, UpstreamLab};
pub use virgl::VirglLab;
pub use virtio::{Touchscreen, VirtioLab};

/// The largest coordinate of QEMU's tablet and of the lab's touchscreen.
pub const AXIS_MAX: i32 = 32767;

/// Where the test module reports.
const MODULE: &str = "/sys/kernel/debug/hwcd_lab";

/// Loads what is missing of one of the sets of modules that `tests/lab/prepare.sh` lists.
fn load_modules(machine: &crate::Machine, set: &str) {
    let each = r#"[ -d "/sys/module/$(echo "${module%.ko}" | tr - _)" ] || insmod "$module" || exit"#;
    machine.run(&format!("cd /run/modules && for module in $(cat {set}); do {each}; done"));
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Board {
    Virtio,
    Virgl,
    Planes,
    Cards,
    /// As `Cards`, with a clock that counts instructions.
    Counted,
    Upstream,
    Bare,
}

impl Board {
    /// As `tests/lab/prepare.sh` names its sets of modules.
    fn name(self) -> &'static str {
        match self {
            Self::Virtio => "virtio",
            Self::Virgl => "virgl",
            Self::Planes => "planes",
            Self::Cards | Self::Counted => "cards",
            Self::Upstream => "upstream",
            Self::Bare => "bare",
        }
    }
}
