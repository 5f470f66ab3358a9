//! A machine as it is before anything has been set up: no display driver, no udevd and no seatd.
//! Its root is writable, in memory, and systemd can take over as its first process.

use super::Board;
use super::turns::Turn;
use crate::{Machine, Picture, Screen};

/// Each test gets a boot of its own, since none of this can be undone.
pub struct BareLab(Turn);

impl BareLab {
    pub fn enter() -> Self {
        Self(Turn::take(Board::Bare))
    }

    pub fn machine(&self) -> &Machine {
        &self.0.machine
    }

    /// Loads the display driver of [`VirtioLab`](super::VirtioLab), whose picture this lab shows.
    pub fn load_virtio(&self) {
        self.load(Board::Virtio);
    }

    /// Loads the display driver of [`PlanesLab`](super::PlanesLab), and returns its panel and its HDMI port.
    pub fn load_planes(&self) -> [super::Port<'_>; 2] {
        self.load(Board::Planes);
        ["DSI-1", "HDMI-A-1"].map(|name| super::Port::new(self.machine(), super::MODULE, name))
    }

    /// Adds `/sys/class/backlight/hwcd_backlight`.
    pub fn load_backlight(&self) {
        super::load_modules(self.machine(), "backlight");
    }

    /// Adds the sound card `Loopback`. What is played on its device 0 can be recorded from its device 1.
    pub fn load_sound(&self) {
        super::load_modules(self.machine(), "sound");
    }

    /// Adds both ends of an HDMI cable with CEC: `/dev/cec0` is the source's, and `/dev/cec1` the television's.
    pub fn load_cec(&self) {
        super::load_modules(self.machine(), "camera");
        self.machine().run("v4l2-ctl --set-ctrl hdmi_000_0_is_connected_to=2");
        // vivid numbers them the other way round.
        self.machine().run("cd /dev && mv cec0 cec && mv cec1 cec0 && mv cec cec1");
    }

    fn load(&self, board: Board) {
        super::load_modules(self.machine(), board.name());
    }

    /// Makes systemd the first process. It boots from the files as they are now.
    pub fn start_systemd(&self) {
        self.machine().run("echo >/run/start-systemd");
    }
}

impl Screen for BareLab {
    fn picture(&self) -> Picture {
        self.0.vm().qmp.screendump(&self.machine().folder().join("screendump.ppm"))
    }
}
