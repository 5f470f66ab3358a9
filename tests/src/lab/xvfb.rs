//! An X server with no screen. QEMU needs one to run a guest's GL, and shows the picture only there.

use std::fs;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, Sender};
use std::thread::{self, JoinHandle};

use nix::sys::signal::{Signal, kill};
use nix::unistd::Pid;
use tempfile::TempDir;

use crate::{Picture, Rect};

/// QEMU's window starts at this size, and so in the corner, where it stays when the guest sets a mode.
const SCREEN: &str = "640x480x24";

pub(super) struct Xvfb {
    /// For `DISPLAY`.
    pub display: String,
    folder: TempDir,
    /// The thread stops the server when the sender goes.
    owner: Option<(Sender<()>, JoinHandle<()>)>,
}

impl Xvfb {
    pub fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let mut command = Command::new("setpriv");
        // With `-displayfd` it takes a free number, and prints it once it is ready.
        command
            .args(["--pdeathsig", "TERM", "Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-nocursor"])
            .args(["-screen", "0", SCREEN, "-fbdir"])
            .arg(folder.path())
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(fs::File::create(folder.path().join("log")).unwrap());
        let ((started, start), (stop, stopped)) = (mpsc::channel(), mpsc::channel());
        // A parent-death signal follows the spawning thread, so that thread outlives the child.
        let owner = thread::spawn(move || {
            let mut server = command.spawn().unwrap();
            let mut number = String::new();
            BufReader::new(server.stdout.as_mut().unwrap()).read_line(&mut number).unwrap();
            started.send(number).unwrap();
            let _ = stopped.recv();
            let _ = kill(Pid::from_raw(server.id() as i32), Signal::SIGTERM);
            let _ = server.wait();
        });
        let number = start.recv().unwrap();
        let log = fs::read_to_string(folder.path().join("log")).unwrap();
        assert!(!number.is_empty(), "Xvfb did not start:\n{log}");
        Self { display: format!(":{}", number.trim()), folder, owner: Some((stop, owner)) }
    }

    /// The top left corner of the screen, which the server keeps in a file of the XWD format.
    pub fn picture(&self, area: Rect) -> Picture {
        let file = fs::read(self.folder.path().join("Xvfb_screen0")).unwrap();
        let field = |index: usize| u32::from_be_bytes(file[4 * index..][..4].try_into().unwrap()) as usize;
        let (header, stride, palette) = (field(0), field(12), 12 * field(19));
        let rows = file[header + palette..].chunks_exact(stride).take(area.height as usize);
        let pixels = rows.flat_map(|row| row.chunks_exact(4).take(area.width as usize));
        let samples: Vec<u8> = pixels.flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect();
        Picture::from_samples(area.width, area.height, &samples, 3)
    }
}

impl Drop for Xvfb {
    fn drop(&mut self) {
        if let Some((stop, owner)) = self.owner.take() {
            drop(stop);
            let _ = owner.join();
        }
    }
}
