//! A board made of the test module's display and, if it has one, a GPU.

use hwcd_tests::{Machine, Memory, Picture, Process, Rect, Screen};

pub const SCREEN: Rect = Rect::new(0, 0, 320, 200);
/// The display comes first, so it is always card 0.
pub const DUMB: Memory = Memory::Dumb { card: 0 };

pub const MODULE: &str = "/sys/kernel/debug/hwcd_lab";

/// Dropping it unplugs it.
pub struct Board {
    pub machine: Machine,
}

impl Board {
    /// `display` is keys of the card. It has only a primary plane, so that layers are composed.
    pub fn new(display: &str) -> Self {
        Self::of(&format!(
            "{display}; crtc; plane type=primary formats=XR24,AR24 full-screen; connector type=DSI modes=320x200@60"
        ))
    }

    /// `description` is the card's keys, and then its parts.
    pub fn of(description: &str) -> Self {
        let machine = Machine::host();
        machine.run(&format!("echo 'card name=board {description}' >{MODULE}/add"));
        Self { machine }
    }

    pub fn beside(mut self, gpu_driver: &str) -> Self {
        self.machine.run("busybox insmod /usr/local/lib/hwcd_gpu.ko");
        self.machine =
            self.machine.with_env("LD_PRELOAD", "/usr/local/lib/bridge.so").with_env("BRIDGE_DRIVER", gpu_driver);
        self
    }
}

impl Screen for Board {
    fn picture(&self) -> Picture {
        self.machine.run(&format!("dd status=none bs=4M if={MODULE}/board/DSI-1/picture of=sink.ppm"));
        Picture::take_ppm(&self.machine.folder().join("sink.ppm"))
    }
}

impl Drop for Board {
    fn drop(&mut self) {
        self.machine.try_run(&format!("busybox rmmod hwcd_gpu; echo board >{MODULE}/remove"));
    }
}

/// `machine`, with hwcd's C libraries and its EGL vendor.
pub fn equipped(machine: &Machine) -> Machine {
    let vendors = "/usr/local/share/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d";
    machine.with_env("LD_LIBRARY_PATH", "/usr/local/lib").with_env("__EGL_VENDOR_LIBRARY_DIRS", vendors)
}

/// Starts `native-show`, and runs commands that are separated by semicolons.
pub fn native_show(machine: &Machine, commands: &str) -> Process {
    let mut show = equipped(machine).spawn("native-show");
    for command in commands.split(';') {
        show.write_line(command.trim());
        assert_eq!(show.read_line(), "ok");
    }
    show
}
