//! The board with an upstream driver: virtio-gpu, seen through QEMU's own screendump.

use super::Board;
use super::qmp::to_axes;
use super::turns::Turn;
use crate::{Hwcd, Machine, Memory, Picture, Process, Rect, Renderer, Screen};

pub struct VirtioLab(Turn);

impl VirtioLab {
    pub const OUTPUT: &str = "Virtual-1";
    pub const AREA: Rect = Rect::new(0, 0, 1024, 768);
    pub const DUMB: Memory = Memory::Dumb { card: 0 };

    pub fn enter() -> Self {
        Self(Turn::take(Board::Virtio))
    }

    pub fn machine(&self) -> &Machine {
        &self.0.machine
    }

    pub fn hwcd(&self, renderer: Renderer) -> Hwcd {
        Hwcd::start(self.machine(), &format!("--backend kms --renderer {renderer}"))
    }

    /// Presses the keys in order and releases them in reverse. The names are QEMU's.
    pub fn press(&self, keys: &[&str]) {
        let qmp = &self.0.vm().qmp;
        keys.iter().for_each(|key| qmp.key(key, true));
        keys.iter().rev().for_each(|key| qmp.key(key, false));
    }

    pub fn point(&self, x: i32, y: i32) {
        self.0.vm().qmp.point(Self::AREA, x, y);
    }

    /// Presses and releases `left`, `right`, `wheel-down` or another of QEMU's buttons.
    pub fn click(&self, button: &str) {
        self.0.vm().qmp.button(button, true);
        self.0.vm().qmp.button(button, false);
    }

    pub fn touchscreen(&self) -> Touchscreen {
        Touchscreen::plug(self.machine())
    }
}

impl Screen for VirtioLab {
    fn picture(&self) -> Picture {
        self.0.vm().qmp.screendump(&self.machine().folder().join("screendump.ppm"))
    }
}

/// Dropping it unplugs it.
pub struct Touchscreen(Process);

impl Touchscreen {
    /// Plugs in one of 1024x768, and waits until udev has announced it.
    pub fn plug(machine: &Machine) -> Self {
        let mut process = machine.spawn("hwcd-test-tool touchscreen");
        process.read_line();
        machine.run("udevadm settle");
        Self(process)
    }

    /// Waits until the kernel has had every touch so far.
    pub fn flush(&mut self) {
        self.0.write_line("flush");
        self.0.read_line();
    }

    /// Puts a finger down, or moves it.
    pub fn touch(&self, finger: i32, x: i32, y: i32) {
        let (x, y) = to_axes(VirtioLab::AREA, x, y);
        self.0.write_line(&format!("{finger} {x} {y}"));
    }

    pub fn lift(&self, finger: i32) {
        self.0.write_line(&finger.to_string());
    }
}
