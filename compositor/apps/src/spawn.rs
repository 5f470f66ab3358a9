//! Starts an app's process.

use std::ffi::{OsStr, OsString};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::{env, io};

use hwcd_config::current::AppConfig;
use nix::errno::Errno;
use nix::sys::signal::SigSet;
use nix::unistd::{AccessFlags, Pid, access, setsid};

/// What a service manager sets for the daemon, and not for its apps.
const SERVICE_VARIABLES: [&str; 6] =
    ["NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID", "LISTEN_PID", "LISTEN_FDS", "LISTEN_FDNAMES"];

/// The displays that apps are pointed to.
pub struct Displays {
    /// The names of the two Wayland sockets.
    pub ordinary: String,
    pub admin: String,
    /// The value for `DISPLAY`.
    pub x11: Option<String>,
}

#[derive(Debug)]
pub struct SpawnError {
    program: OsString,
    cause: io::Error,
}

impl SpawnError {
    /// What a shell would exit with.
    pub fn exit_status(&self) -> u8 {
        if self.cause.kind() == io::ErrorKind::NotFound { 127 } else { 126 }
    }
}

impl std::fmt::Display for SpawnError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "cannot start {:?}: {}; give an executable's path, or a name on PATH", self.program, self.cause)
    }
}

impl std::error::Error for SpawnError {}

/// Catches a mistyped program before the display is taken over for it.
pub fn check(program: &OsString) -> Result<(), SpawnError> {
    let candidates: Vec<PathBuf> = match env::var_os("PATH") {
        _ if program.as_encoded_bytes().contains(&b'/') => vec![program.into()],
        Some(path) => env::split_paths(&path).map(|folder| folder.join(program)).collect(),
        None => return Ok(()),
    };
    if candidates.iter().any(|path| path.is_file() && access(path, AccessFlags::X_OK).is_ok()) {
        return Ok(());
    }
    let cause = if candidates.iter().any(|path| path.exists()) { Errno::EACCES } else { Errno::ENOENT };
    Err(SpawnError { program: program.clone(), cause: cause.into() })
}

/// A command for a child in a session of its own, which ends with the daemon.
pub fn detached(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    SERVICE_VARIABLES.iter().chain(&["WAYLAND_SOCKET", "DISPLAY"]).for_each(|name| _ = command.env_remove(name));
    // SAFETY: these calls are async-signal-safe.
    unsafe {
        command.pre_exec(|| {
            // The event loop blocks the signals that it reads, and a child inherits that.
            SigSet::empty().thread_set_mask()?;
            crate::process::restore_descriptor_limit()?;
            // A daemon that is killed cannot stop its apps, and some spin once it is gone.
            nix::sys::prctl::set_pdeathsig(nix::sys::signal::Signal::SIGKILL)?;
            Ok(setsid().map(drop)?)
        });
    }
    command
}

/// Starts `words` in the environment of the app that has this `config`. The caller must reap it.
///
/// A health check is given the process that it is `about`.
pub fn spawn(
    words: &[impl AsRef<OsStr>],
    config: &AppConfig,
    displays: &Displays,
    about: Option<Pid>,
) -> Result<Pid, SpawnError> {
    let (program, socket) = (words[0].as_ref(), if config.trusted { &displays.admin } else { &displays.ordinary });
    let mut command = detached(program);
    command.args(&words[1..]).env("WAYLAND_DISPLAY", socket).env("XDG_SESSION_TYPE", "wayland");
    if let Some(display) = displays.x11.as_ref().filter(|_| config.x11) {
        // SDL 2 would take X11 wherever there is one.
        let drivers = env::var_os("SDL_VIDEODRIVER").unwrap_or_else(|| "wayland,x11".into());
        command.env("DISPLAY", display).env("SDL_VIDEODRIVER", drivers);
    }
    command.envs(about.map(|pid| ("HWCD_APP_PID", pid.to_string())));
    command.envs(crate::environment::variables()).envs(&config.environment);
    let child = command.spawn().map_err(|cause| SpawnError { program: program.to_owned(), cause })?;
    Ok(Pid::from_raw(child.id() as i32))
}
