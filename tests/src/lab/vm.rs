//! Booting QEMU.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::Arc;

use tempfile::TempDir;

use super::Board;
use super::qmp::Qmp;
use super::xvfb::Xvfb;
use crate::machine::Link;
use crate::paths;

pub(super) struct Vm {
    pub board: Board,
    pub link: Arc<Link>,
    pub qmp: Qmp,
    pub xvfb: Option<Xvfb>,
    console: PathBuf,
}

impl Vm {
    /// Panics, showing the console, if the guest does not come up.
    pub fn boot(board: Board, number: usize) -> Self {
        let source = paths::repository().join("tests/lab");
        let images = paths::target().join("lab");
        let prepared = Command::new(source.join("prepare.sh")).arg(&images).status().unwrap();
        assert!(prepared.success(), "the lab's kernel and initramfs could not be prepared");

        let console = paths::output().join(format!("console-{}-{number}.log", board.name()));
        fs::write(&console, "").unwrap();
        let sockets = TempDir::new().unwrap();
        let monitor = sockets.path().join("qmp");
        let mut qemu = qemu(board, &source, &images, &console, &monitor);
        let xvfb = (board == Board::Virgl).then(Xvfb::start);
        if let Some(xvfb) = &xvfb {
            qemu.env("DISPLAY", &xvfb.display).env("SDL_VIDEODRIVER", "x11");
        }
        let link = Link::open(qemu).unwrap_or_else(|why| panic!("the lab did not boot: {why}\n{}", read_log(&console)));
        Self { board, link: Arc::new(link), qmp: Qmp::connect(&monitor), xvfb, console }
    }

    /// What the kernel and the guest's services have printed.
    pub fn console(&self) -> String {
        read_log(&self.console)
    }
}

impl Drop for Vm {
    fn drop(&mut self) {
        self.link.kill();
    }
}

fn read_log(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned()
}

fn qemu(board: Board, source: &Path, images: &Path, console: &Path, monitor: &Path) -> Command {
    let share = paths::output();
    // Each of the three adapters gets a text console: the first tty1, and so on.
    let consoles = if board == Board::Upstream { "fbcon=map:012" } else { "" };
    // A kernel warning stops the machine, and so fails the test that caused it. With fixed
    // addresses, QEMU reuses its translation of a program from one run of it to the next.
    let kernel_options = format!(
        "console=ttyS0 quiet panic=-1 panic_on_warn=1 mitigations=off no_timer_check norandmaps nokaslr \
         init_on_alloc=0 \
         vt.global_cursor_default=0 {consoles} lab_board={} lab_share={share:?} lab_source={source:?} \
         lab_agent={:?}",
        board.name(),
        paths::tool(),
    );
    let escaped = |path: &Path| path.to_str().unwrap().replace(',', ",,");
    let export = |tag: &str, path: &Path| {
        let path = escaped(path);
        format!("local,mount_tag={tag},path={path},security_model=none,multidevs=remap")
    };

    // Counting instructions makes the guest's time, at one a nanosecond, independent of the host's load.
    let is_counted = board == Board::Counted || std::env::var_os("HWCD_LAB_ICOUNT").is_some();
    let clock = is_counted.then_some(["-icount", "shift=0,sleep=off"]);

    // A second CPU has every memory access emulated with its ordering, at twice the cost, so only one
    // board has it. QEMU cannot count the instructions of two threads.
    let cpus = if board == Board::Upstream { "2" } else { "1" };
    let threads = if board == Board::Upstream && clock.is_none() { "multi" } else { "single" };

    // The machine outlives the test that booted it, so it is tied to the process instead.
    let mut qemu = Command::new("setpriv");
    qemu.args(["--pdeathsig", "KILL", "qemu-system-x86_64"])
        .args(["-nodefaults", "-no-reboot", "-nic", "none"])
        .args(["-display", if board == Board::Virgl { "sdl,gl=on" } else { "none" }])
        .args(["-machine", "q35,i8042=off,sata=off,smbus=off,vmport=off"])
        .args(["-accel", &format!("tcg,thread={threads}"), "-smp", cpus])
        .args(clock.iter().flatten())
        .args(["-cpu", "Nehalem", "-m", "1536"])
        .arg("-kernel")
        .arg(images.join("kernel/vmlinuz"))
        .arg("-initrd")
        .arg(images.join("initramfs.cpio"))
        .args(["-append", &kernel_options])
        .args(["-serial", &format!("file:{}", console.display())])
        .args(["-qmp", &format!("unix:{},server=on,wait=off", escaped(monitor))])
        .args(["-virtfs", &(export("host", Path::new("/")) + ",readonly=on")])
        .args(["-virtfs", &export("share", &share)])
        .args(["-chardev", "stdio,id=agent,signal=off", "-device", "virtio-serial-pci"])
        .args(["-device", "virtserialport,chardev=agent,name=agent"])
        .args(["-device", "virtio-keyboard-pci", "-device", "virtio-tablet-pci"]);
    let displays: &[&str] = match board {
        Board::Virtio | Board::Bare => &["virtio-gpu-pci,xres=1024,yres=768"],
        Board::Virgl => &["virtio-gpu-gl-pci,xres=640,yres=400"],
        Board::Upstream => {
            &["bochs-display,id=bochs,xres=1024,yres=768", "cirrus-vga,id=cirrus", "qxl,id=qxl,xres=1024,yres=768"]
        }
        Board::Planes | Board::Cards | Board::Counted => &[],
    };
    qemu.args(displays.iter().flat_map(|display| ["-device", display]));
    qemu
}
