//! The daemon's listening sockets in `XDG_RUNTIME_DIR`.

use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use calloop::generic::Generic;
use calloop::{Interest, LoopHandle, Mode, PostAction};
use hwcd_control::runtime_dir;
use nix::errno::Errno;
use nix::fcntl::{Flock, FlockArg};
use nix::sys::socket::{getsockopt, sockopt};
use nix::unistd::geteuid;
use slog::{Logger, warn};

/// Who may connect to a socket.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    /// Whoever can reach the folder.
    Anyone,
    /// The daemon's user and root.
    Owner,
}

/// A socket name that is ours. Dropping it removes the files.
pub struct Sockets {
    dir: PathBuf,
    name: String,
    files: Vec<PathBuf>,
    /// Opened by a service manager, which also owns their files.
    inherited: Vec<UnixListener>,
    log: Logger,
    _lock: Flock<File>,
}

impl Sockets {
    /// Takes `name`, or the first free one, with the lock file that libwayland uses.
    pub fn claim(name: Option<&str>, inherited: Vec<UnixListener>, log: &Logger) -> Result<Sockets> {
        let dir = runtime_dir()?;
        let candidates: Vec<String> = match name {
            Some(name) if name.is_empty() || name.contains('/') => {
                bail!("{name:?} is no socket name; give a plain name, and set the folder with XDG_RUNTIME_DIR")
            }
            Some(name) => vec![name.to_owned()],
            // Clients with no WAYLAND_DISPLAY try wayland-0, and those are not meant for us.
            None => (1..=32).map(|number| format!("wayland-{number}")).collect(),
        };
        for name in &candidates {
            let path = dir.join(format!("{name}.lock"));
            let file = File::options().create(true).append(true).mode(0o660).open(&path);
            let file =
                file.with_context(|| format!("XDG_RUNTIME_DIR must be writable by this user: {}", path.display()))?;
            if let Ok(lock) = Flock::lock(file, FlockArg::LockExclusiveNonblock) {
                return Ok(Sockets {
                    dir,
                    name: name.clone(),
                    files: vec![path],
                    inherited,
                    log: log.clone(),
                    _lock: lock,
                });
            }
        }
        bail!("the socket name {} is in use by another compositor; choose another with --socket", candidates[0])
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    /// Listens on our name plus `suffix`, and hands each admitted connection to `accept`.
    pub fn listen<D: 'static>(
        &mut self,
        event_loop: &LoopHandle<'static, D>,
        suffix: &str,
        audience: Audience,
        accept: fn(&mut D, UnixStream) -> Result<()>,
    ) -> Result<()> {
        let path = self.dir.join(format!("{}{suffix}", self.name));
        let bind = || -> io::Result<UnixListener> {
            // We hold the lock, so a socket here is what a killed daemon left behind.
            if fs::symlink_metadata(&path).is_ok_and(|old| old.file_type().is_socket()) {
                fs::remove_file(&path)?;
            }
            let listener = UnixListener::bind(&path)?;
            let mode = if audience == Audience::Owner { 0o600 } else { 0o666 };
            fs::set_permissions(&path, Permissions::from_mode(mode))?;
            Ok(listener)
        };
        let is_it =
            |listener: &UnixListener| listener.local_addr().is_ok_and(|address| address.as_pathname() == Some(&path));
        let listener = match self.inherited.iter().position(is_it) {
            Some(index) => self.inherited.swap_remove(index),
            None => {
                let listener =
                    bind().with_context(|| format!("cannot listen on {}; try another --socket", path.display()))?;
                self.files.push(path);
                listener
            }
        };
        listener.set_nonblocking(true)?;
        let (mut spare, log) = (Some(listener.try_clone()?), self.log.clone());
        event_loop.insert_source(Generic::new(listener, Interest::READ, Mode::Level), move |_, listener, state| {
            let outcome = match listener.accept() {
                Ok((stream, _)) => admit(&stream, audience).and_then(|()| accept(state, stream)),
                // A connection left waiting would wake us for ever, so make room to turn it away.
                Err(error)
                    if matches!(error.raw_os_error().map(Errno::from_raw), Some(Errno::EMFILE | Errno::ENFILE)) =>
                {
                    drop(spare.take());
                    drop(listener.accept());
                    spare = listener.try_clone().ok();
                    Err(error.into())
                }
                Err(_) => Ok(()),
            };
            if let Err(error) = outcome {
                warn!(log, "refused a connection: {error:#}");
            }
            Ok(PostAction::Continue)
        })?;
        Ok(())
    }
}

fn admit(stream: &UnixStream, audience: Audience) -> Result<()> {
    let user = getsockopt(stream, sockopt::PeerCredentials)?.uid();
    if audience == Audience::Owner && user != 0 && user != geteuid().as_raw() {
        bail!("user {user} is neither root nor the user that hwcd runs as");
    }
    Ok(())
}

impl Drop for Sockets {
    fn drop(&mut self) {
        for file in self.files.iter().rev() {
            let _ = fs::remove_file(file);
        }
    }
}
