//! The app that was given on the command line.

use std::ffi::OsString;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::PathBuf;
use std::process::{Child, Command};
use std::sync::mpsc;
use std::time::Duration;
use std::{env, io};

use nix::errno::Errno;
use nix::sys::signal::{SigSet, Signal, killpg};
use nix::unistd::{AccessFlags, Pid, access, setsid};

/// How long an app may take to obey SIGTERM.
const GRACE: Duration = Duration::from_secs(2);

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

/// A running app. Dropping it ends the app and all that it started.
pub struct App {
    child: Option<Child>,
}

impl App {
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

    pub fn spawn(program: &OsString, arguments: &[OsString], socket: &str) -> Result<App, SpawnError> {
        let mut command = Command::new(program);
        command.args(arguments).env("WAYLAND_DISPLAY", socket).env("XDG_SESSION_TYPE", "wayland");
        command.env_remove("WAYLAND_SOCKET").env_remove("DISPLAY");
        command.envs(crate::app_environment::variables());
        // SAFETY: these calls are async-signal-safe.
        unsafe {
            command.pre_exec(|| {
                // The event loop blocks the signals that it reads, and a child inherits that.
                SigSet::empty().thread_set_mask()?;
                crate::process::restore_descriptor_limit()?;
                Ok(setsid().map(drop)?)
            });
        }
        let child = command.spawn().map_err(|cause| SpawnError { program: program.clone(), cause })?;
        Ok(App { child: Some(child) })
    }

    /// The status to exit with, once the app has ended.
    pub fn exit_status(&mut self) -> Option<u8> {
        let status = self.child.as_mut()?.try_wait().ok()??;
        self.child = None;
        Some(status.code().or(status.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8)
    }
}

impl Drop for App {
    fn drop(&mut self) {
        let Some(mut child) = self.child.take() else { return };
        let group = Pid::from_raw(child.id() as i32);
        let _ = killpg(group, Signal::SIGTERM);
        let (ended, wait) = mpsc::channel();
        std::thread::spawn(move || ended.send(child.wait()));
        if wait.recv_timeout(GRACE).is_err() {
            let _ = killpg(group, Signal::SIGKILL);
        }
    }
}
