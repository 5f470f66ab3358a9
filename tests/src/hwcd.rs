//! The compositor under test, and waiting for what it shows.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::thread;
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::machine::PATIENCE;
use crate::status::Status;
use crate::{App, Finished, Likeness, Machine, Picture, Process};

pub(crate) const SOCKET: &str = "hwcd-test";

/// When to look again though hwcd has reported nothing: an emulated display can lag its report.
const SECOND_LOOK: Duration = Duration::from_millis(200);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Renderer {
    Gles,
    Software,
}

impl fmt::Display for Renderer {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(match self {
            Self::Gles => "gles",
            Self::Software => "software",
        })
    }
}

/// Something that shows a picture.
pub trait Screen {
    fn picture(&self) -> Picture;
}

impl<F: Fn() -> Picture> Screen for F {
    fn picture(&self) -> Picture {
        self()
    }
}

/// A running hwcd. Dropping it stops it, and fails the test unless it stops cleanly.
pub struct Hwcd {
    machine: Machine,
    daemon: RefCell<Process>,
    follower: RefCell<Process>,
    pictures_saved: Cell<u32>,
    stopped: bool,
}

impl Hwcd {
    /// Starts hwcd on the host, on the `reference` virtual board.
    pub fn on_virtual_board(renderer: Renderer) -> Self {
        Self::start(&Machine::host(), &format!("--backend virtual --renderer {renderer}"))
    }

    /// Starts hwcd with `arguments` and waits until it accepts clients.
    pub fn start(machine: &Machine, arguments: &str) -> Self {
        let mut daemon = machine.spawn(&format!("hwcd --socket {SOCKET} {arguments}"));
        daemon.wait_for_log("ready");
        let machine = machine.with_env("WAYLAND_DISPLAY", SOCKET);
        let mut follower = machine.spawn(&format!("hwcctl --socket {SOCKET} status --json --follow"));
        follower.read_line();
        Self { machine, daemon: daemon.into(), follower: follower.into(), pictures_saved: Cell::new(0), stopped: false }
    }

    /// Where commands find this compositor through `WAYLAND_DISPLAY`.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// Connects a scripted client.
    pub fn app(&self) -> App {
        App::start(&self.machine)
    }

    /// Runs `hwcctl`, which must succeed.
    #[track_caller]
    pub fn ctl(&self, arguments: &str) -> String {
        self.machine.run(&format!("hwcctl --socket {SOCKET} {arguments}"))
    }

    /// Runs `hwcctl`, whatever its status.
    pub fn try_ctl(&self, arguments: &str) -> Finished {
        self.machine.try_run(&format!("hwcctl --socket {SOCKET} {arguments}"))
    }

    pub fn status(&self) -> Status {
        let json = self.ctl("status --json");
        serde_json::from_str(&json).unwrap_or_else(|error| panic!("{error} in {json}"))
    }

    /// What a virtual board's display shows.
    pub fn sink(&self, output: &str) -> impl Screen {
        move || self.saved_by(&format!("sim sink {output}"))
    }

    /// What `hwcctl screenshot` saves, given `options`.
    pub fn screenshot(&self, options: &str) -> impl Screen {
        move || self.saved_by(&format!("screenshot {options}"))
    }

    fn saved_by(&self, command: &str) -> Picture {
        self.ctl(&format!("{command} latest.png"));
        Picture::read_png(&self.machine.folder().join("latest.png"))
    }

    /// Repeats `check` whenever hwcd reports a change, until it passes.
    #[track_caller]
    pub fn until<T>(&self, mut check: impl FnMut() -> Result<T, String>) -> T {
        let deadline = Instant::now() + PATIENCE;
        loop {
            let complaint = match check() {
                Ok(value) => return value,
                Err(complaint) => complaint,
            };
            let running = self.stopped || self.daemon.borrow_mut().is_running();
            assert!(running, "hwcd has exited, and {complaint}");
            let folder = self.machine.folder().display();
            assert!(Instant::now() < deadline, "{complaint}\n(the test's files are in {folder})");
            self.follower.borrow_mut().lines_within(SECOND_LOOK);
        }
    }

    #[track_caller]
    pub fn until_status(&self, test: impl Fn(&Status) -> bool) -> Status {
        self.until(|| match self.status() {
            status if test(&status) => Ok(status),
            status => Err(format!("the status is not as expected: {status:#?}")),
        })
    }

    /// Waits until `screen` passes `check`. The last picture taken is kept, pass or fail.
    #[track_caller]
    pub fn until_picture(&self, screen: &impl Screen, check: impl Fn(&Picture) -> Result<(), String>) -> Picture {
        let number = self.pictures_saved.replace(self.pictures_saved.get() + 1) + 1;
        let name = format!("{number}.png");
        self.until(|| {
            let picture = screen.picture();
            picture.save(&self.machine.folder().join(&name));
            check(&picture).map(|()| picture).map_err(|why| format!("in {name}, {why}"))
        })
    }

    /// Waits until `screen` shows `expected`.
    #[track_caller]
    pub fn shows(&self, screen: &impl Screen, expected: &Picture, likeness: Likeness) -> Picture {
        self.until_picture(screen, |picture| picture.compare(expected, likeness))
    }

    /// Waits until hwcd has logged `text`, and returns its whole log.
    #[track_caller]
    pub fn log_with(&self, text: &str) -> String {
        let mut daemon = self.daemon.borrow_mut();
        daemon.wait_for_log(text);
        daemon.log().to_owned()
    }

    pub fn pid(&self) -> i32 {
        self.daemon.borrow_mut().pid()
    }

    /// Whether a file with `name` in its path is mapped into hwcd.
    pub fn has_mapped(&self, name: &str) -> bool {
        self.machine.run(&format!("cat /proc/{}/maps", self.pid())).contains(name)
    }

    /// Checks that none of hwcd's threads runs for 120 vblanks, once it has come to rest.
    #[track_caller]
    pub fn assert_asleep(&self, mut wait_vblanks: impl FnMut(u32)) {
        let mut switches_in = |vblanks| {
            let before = self.context_switches();
            wait_vblanks(vblanks);
            self.context_switches() - before
        };
        assert!((0..20).any(|_| switches_in(15) == 0), "hwcd never comes to rest");
        assert_eq!(switches_in(120), 0, "hwcd woke up");
    }

    /// How often any of hwcd's threads has left a CPU. Every wake-up adds to it.
    fn context_switches(&self) -> u64 {
        let counts = self.machine.run(&format!("grep -h ctxt_switches /proc/{}/task/*/status", self.pid()));
        counts.lines().map(|line| line.rsplit('\t').next().unwrap().parse::<u64>().unwrap()).sum()
    }

    /// Signals hwcd and waits for it to exit.
    pub fn stop(&mut self, signal: Signal) -> Finished {
        self.stopped = true;
        self.daemon.get_mut().signal(signal);
        self.daemon.get_mut().wait()
    }
}

impl Drop for Hwcd {
    fn drop(&mut self) {
        if !self.stopped && !thread::panicking() {
            let finished = self.stop(Signal::SIGTERM);
            assert_eq!(finished.status, 0, "hwcd did not stop cleanly:\n{}", finished.stderr);
        }
    }
}
