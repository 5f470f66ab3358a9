//! Starts each compositor with no display, composing on the CPU, and reads what it costs.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};
use hwc::Size;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use tempfile::TempDir;
use wayland_client::Connection;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Hwcd,
    Cage,
    Weston,
}

pub const ALL: [Kind; 3] = [Kind::Hwcd, Kind::Cage, Kind::Weston];

pub struct Compositor {
    child: Child,
    folder: TempDir,
    socket: String,
}

impl Compositor {
    /// Starts it with `app`, whose first line of output is returned. cage always starts at 1280x720.
    pub fn start(kind: Kind, size: Size, app: &[&str]) -> Result<(Compositor, String)> {
        let folder = tempfile::tempdir()?;
        let Size { width, height } = size;
        let line = match kind {
            Kind::Hwcd if size == crate::scenes::SCREEN.size() => "hwcd --board basic --renderer software".to_owned(),
            Kind::Hwcd => {
                let config = folder.path().join("hwcd.toml");
                fs::write(
                    &config,
                    format!("[[output]]\nname = 'HDMI-A-1'\nmode = '{width}x{height}'\nforce-mode = true"),
                )?;
                format!("hwcd --board basic --renderer software --config {}", config.display())
            }
            Kind::Cage => "cage".to_owned(),
            Kind::Weston => format!(
                "weston --no-config --backend=headless --renderer=pixman --shell=kiosk --width={width} --height={height}"
            ),
        };
        let words: Vec<&str> = line.split(' ').collect();
        let mut child = Command::new(words[0])
            .args(&words[1..])
            .arg("--")
            .args(app)
            .env("XDG_RUNTIME_DIR", folder.path())
            .envs([("WLR_BACKENDS", "headless"), ("WLR_RENDERER", "pixman"), ("WLR_SCENE_DISABLE_DIRECT_SCANOUT", "1")])
            .process_group(0)
            .stdout(Stdio::piped())
            .stderr(File::create(folder.path().join("log"))?)
            .spawn()
            .with_context(|| format!("cannot start {kind:?}"))?;
        let output = child.stdout.take().context("no pipe")?;
        let compositor = Compositor { child, folder, socket: String::new() };
        let first = BufReader::new(output).lines().next().transpose()?;
        let log = || fs::read_to_string(compositor.folder.path().join("log")).unwrap_or_default();
        let first = first.with_context(|| format!("{kind:?} did not start its app:\n{}", log()))?;
        Ok((compositor, first))
    }

    /// Starts it on a screen of 1920x1080, and connects.
    pub fn serving(kind: Kind) -> Result<(Compositor, Connection)> {
        let resize =
            if kind == Kind::Cage { "wlr-randr --output HEADLESS-1 --custom-mode 1920x1080@60 >&2 &&" } else { "" };
        let script = format!("{resize} echo $WAYLAND_DISPLAY && exec sleep 600");
        let (mut compositor, socket) =
            Compositor::start(kind, crate::scenes::SCREEN.size(), &["/bin/sh", "-c", &script])?;
        compositor.socket = socket;
        let connection = Connection::from_socket(compositor.connect()?)?;
        Ok((compositor, connection))
    }

    pub fn connect(&self) -> Result<UnixStream> {
        Ok(UnixStream::connect(self.folder.path().join(&self.socket))?)
    }

    fn pid(&self) -> Pid {
        Pid::from_raw(self.child.id() as i32)
    }

    /// Of all its threads, those that have ended included.
    pub fn cpu_time(&self) -> Result<Duration> {
        Ok(nix::time::clock_getcpuclockid(self.pid())?.now()?.into())
    }

    /// The resident bytes of those mappings whose name has `name` in it.
    pub fn resident(&self, name: &str) -> Result<u64> {
        let (mut total, mut counts): (u64, bool) = (0, false);
        for line in fs::read_to_string(format!("/proc/{}/smaps", self.pid()))?.lines() {
            match line.strip_prefix("Rss:") {
                Some(size) if counts => total += size.trim().trim_end_matches(" kB").parse::<u64>()? * 1024,
                None if line.split(' ').next().is_some_and(|range| range.contains('-')) => counts = line.contains(name),
                _ => {}
            }
        }
        Ok(total)
    }
}

impl Drop for Compositor {
    fn drop(&mut self) {
        let _ = killpg(self.pid(), Signal::SIGTERM);
        let _ = self.child.wait();
    }
}
