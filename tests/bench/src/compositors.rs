//! Starts each compositor and reads what it costs.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Context, Result};
use hwc::Size;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use tempfile::TempDir;
use wayland_client::Connection;

use crate::SCREEN;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Hwcd,
    Cage,
    Weston,
}

pub const ALL: [Kind; 3] = [Kind::Hwcd, Kind::Cage, Kind::Weston];

impl Kind {
    pub fn program(self) -> &'static str {
        match self {
            Kind::Hwcd => "hwcd",
            Kind::Cage => "cage",
            Kind::Weston => "weston",
        }
    }
}

pub enum Display {
    /// Composed on the CPU. cage always starts at 1280x720.
    Headless(Size),
    /// A card such as `card0`, in its connector's preferred mode.
    Kms { card: String, connector: String, with_gles: bool },
}

/// With the settings that cost each least. Its configuration goes into `folder`.
fn command(kind: Kind, display: &Display, is_turned: bool, folder: &Path) -> Result<Command> {
    let (mut command, config) = (Command::new(kind.program()), folder.join("config"));
    let (degrees, transform) = if is_turned { (90, "rotate-90") } else { (0, "normal") };
    let renderer = |cpu: &'static str, gpu: &'static str| match display {
        Display::Kms { with_gles: true, .. } => gpu,
        _ => cpu,
    };
    match (kind, display) {
        (Kind::Hwcd, Display::Headless(Size { width, height })) => {
            let mode = format!("mode = '{width}x{height}'\nforce-mode = true");
            let mode = if (*width, *height) == (SCREEN.width, SCREEN.height) { "" } else { &mode };
            fs::write(&config, format!("[[output]]\nname = 'HDMI-A-1'\nrotate = {degrees}\n{mode}"))?;
            command.args(["--board", "basic"])
        }
        (Kind::Hwcd, Display::Kms { card, connector, .. }) => {
            fs::write(&config, format!("[[output]]\nname = '{connector}'\nrotate = {degrees}"))?;
            command.args(["--backend", "kms", "--device", &format!("/dev/dri/{card}")])
        }
        (Kind::Cage, Display::Headless(_)) => command.env("WLR_BACKENDS", "headless"),
        (Kind::Cage, Display::Kms { card, .. }) => {
            command.env("WLR_BACKENDS", "drm,libinput").env("WLR_DRM_DEVICES", format!("/dev/dri/{card}"))
        }
        (Kind::Weston, Display::Headless(Size { width, height })) => command
            .args(["--no-config", "--backend=headless", &format!("--transform={transform}")])
            .args([format!("--width={width}"), format!("--height={height}")]),
        (Kind::Weston, Display::Kms { card, connector, .. }) => {
            let output = format!("[output]\nname={connector}\ntransform={transform}\n");
            fs::write(&config, format!("[core]\npixman-shadow=false\nrequire-input=false\n{output}"))?;
            command.args(["--backend=drm", &format!("--drm-device={card}"), &format!("--config={}", config.display())])
        }
    };
    match kind {
        Kind::Hwcd => command.args(["--renderer", renderer("software", "gles"), "--config"]).arg(config),
        Kind::Cage => {
            command.envs([("WLR_RENDERER", renderer("pixman", "gles2")), ("WLR_SCENE_DISABLE_DIRECT_SCANOUT", "1")])
        }
        Kind::Weston => command.args([renderer("--renderer=pixman", "--renderer=gl"), "--shell=kiosk"]),
    };
    Ok(command)
}

pub struct Compositor {
    child: Child,
    folder: TempDir,
    socket: String,
}

impl Compositor {
    /// Starts it with `app`, whose first line of output is returned.
    pub fn start(kind: Kind, display: &Display, is_turned: bool, app: &[&str]) -> Result<(Compositor, String)> {
        let folder = tempfile::tempdir()?;
        let mut child = command(kind, display, is_turned, folder.path())?
            .arg("--")
            .args(app)
            .env("XDG_RUNTIME_DIR", folder.path())
            .envs([("LIBSEAT_BACKEND", "noop"), ("XDG_CACHE_HOME", "/tmp")])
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

    /// Starts it, and connects.
    pub fn serving(kind: Kind, display: &Display, is_turned: bool) -> Result<(Compositor, Connection)> {
        let transform = if is_turned { "90" } else { "normal" };
        let set_up = match (kind, display) {
            (Kind::Cage, Display::Headless(Size { width, height })) => {
                format!("wlr-randr --output HEADLESS-1 --custom-mode {width}x{height}@60 --transform {transform}")
            }
            (Kind::Cage, Display::Kms { connector, .. }) if is_turned => {
                format!("wlr-randr --output {connector} --transform {transform}")
            }
            _ => "true".to_owned(),
        };
        let script = format!("{set_up} >&2 && echo $WAYLAND_DISPLAY && exec sleep infinity");
        let (mut compositor, socket) = Compositor::start(kind, display, is_turned, &["/bin/sh", "-c", &script])?;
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
