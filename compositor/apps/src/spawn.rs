//! Starts an app's process.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::Command;
use std::{env, io};

use nix::errno::Errno;
use nix::sys::signal::SigSet;
use nix::unistd::{AccessFlags, Pid, access, setsid};

/// What a service manager sets for the daemon, and not for its apps.
const SERVICE_VARIABLES: [&str; 6] =
    ["NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID", "LISTEN_PID", "LISTEN_FDS", "LISTEN_FDNAMES"];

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

/// Starts `command` as a client of `socket`, in a session of its own. The caller must reap it.
pub fn spawn(command: &[OsString], environment: &BTreeMap<String, String>, socket: &str) -> Result<Pid, SpawnError> {
    let (program, arguments) = (&command[0], &command[1..]);
    let mut command = Command::new(program);
    command.args(arguments).env("WAYLAND_DISPLAY", socket).env("XDG_SESSION_TYPE", "wayland");
    command.env_remove("WAYLAND_SOCKET").env_remove("DISPLAY");
    SERVICE_VARIABLES.iter().for_each(|name| _ = command.env_remove(name));
    command.envs(crate::environment::variables()).envs(environment);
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
    let child = command.spawn().map_err(|cause| SpawnError { program: program.clone(), cause })?;
    Ok(Pid::from_raw(child.id() as i32))
}
