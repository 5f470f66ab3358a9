//! An X11 display number, with the socket that its clients come to.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::fd::{AsRawFd, BorrowedFd, OwnedFd, RawFd};
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::net::{UnixListener, UnixStream};
use std::os::unix::process::CommandExt;
use std::process::Command;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::sys::socket::{AddressFamily, Backlog, SockFlag, SockType, UnixAddr, bind, listen, socket};
use nix::unistd::{Pid, geteuid};

const FOLDER: &str = "/tmp/.X11-unix";
/// The lowest ones are left to the desktops and to ssh, which do not all look before they take one.
const NUMBERS: std::ops::Range<u32> = 32..1024;
/// Xwayland ends once it has had no client for so many seconds.
const LINGER: &str = "10";

/// Dropping it removes its files.
pub struct Display {
    number: u32,
    pub listener: UnixListener,
    /// Clients try the abstract name first, and it has no permissions. So it is held, and refuses them all.
    _abstract_name: OwnedFd,
}

fn lock_path(number: u32) -> String {
    format!("/tmp/.X{number}-lock")
}

fn socket_path(number: u32) -> String {
    format!("{FOLDER}/X{number}")
}

fn bound_to(address: &UnixAddr) -> io::Result<OwnedFd> {
    let socket = socket(AddressFamily::Unix, SockType::Stream, SockFlag::SOCK_CLOEXEC | SockFlag::SOCK_NONBLOCK, None)?;
    bind(socket.as_raw_fd(), address)?;
    Ok(socket)
}

/// Takes the lock file as an X server does, in place of one whose process is gone.
fn lock(number: u32) -> io::Result<()> {
    let holder = fs::read_to_string(lock_path(number)).ok().and_then(|text| text.trim().parse::<i32>().ok());
    if holder.is_some_and(|pid| pid > 0 && nix::sys::signal::kill(Pid::from_raw(pid), None) == Err(Errno::ESRCH)) {
        fs::remove_file(lock_path(number))?;
    }
    writeln!(File::create_new(lock_path(number))?, "{:>10}", std::process::id())
}

/// Tries each number in turn, unless the file system would take none.
fn first_free<T>(mut take: impl FnMut(u32) -> io::Result<T>) -> io::Result<T> {
    use io::ErrorKind::{AddrInUse, QuotaExceeded, ReadOnlyFilesystem, StorageFull};
    let mut last: io::Error = AddrInUse.into();
    for number in NUMBERS {
        match take(number) {
            Err(error) if !matches!(error.kind(), ReadOnlyFilesystem | StorageFull | QuotaExceeded) => last = error,
            outcome => return outcome,
        }
    }
    Err(last)
}

impl Display {
    /// Takes the first free number. Only this user and root can connect.
    pub fn claim() -> io::Result<Display> {
        match fs::create_dir(FOLDER) {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => {}
            made => made.and_then(|()| fs::set_permissions(FOLDER, Permissions::from_mode(0o1777)))?,
        }
        // Its owner could put a server of their own in our socket's place.
        if ![0, geteuid().as_raw()].contains(&fs::symlink_metadata(FOLDER)?.uid()) {
            return Err(io::Error::other("that folder is another user's"));
        }
        first_free(Display::take)
    }

    fn take(number: u32) -> io::Result<Display> {
        let path = socket_path(number);
        let _abstract_name = bound_to(&UnixAddr::new_abstract(path.as_bytes())?)?;
        lock(number)?;
        let open = || -> io::Result<UnixListener> {
            let _ = fs::remove_file(&path);
            let socket = bound_to(&UnixAddr::new(path.as_str())?)?;
            fs::set_permissions(&path, Permissions::from_mode(0o600))?;
            listen(&socket, Backlog::MAXCONN)?;
            Ok(socket.into())
        };
        let listener = open().inspect_err(|_| _ = fs::remove_file(lock_path(number)))?;
        Ok(Display { number, listener, _abstract_name })
    }

    /// The value for `DISPLAY`.
    pub fn name(&self) -> String {
        format!(":{}", self.number)
    }

    /// Starts `xwayland` for the clients that are waiting. Returns its Wayland connection and its window manager's.
    /// The caller must reap it.
    pub fn serve(&self, mut xwayland: Command) -> io::Result<(UnixStream, UnixStream)> {
        let ((wayland, its_wayland), (manager, its_manager)) = (UnixStream::pair()?, UnixStream::pair()?);
        let inherited: [RawFd; 3] = [self.listener.as_raw_fd(), its_manager.as_raw_fd(), its_wayland.as_raw_fd()];
        let [listener, its_manager_fd, its_wayland_fd] = inherited.map(|fd| fd.to_string());
        xwayland.args([
            &self.name(),
            "-rootless",
            "-terminate",
            LINGER,
            "-listenfd",
            &listener,
            "-wm",
            &its_manager_fd,
        ]);
        xwayland.env("WAYLAND_SOCKET", its_wayland_fd);
        // SAFETY: fcntl is async-signal-safe, and the descriptors stay open until after the spawn.
        unsafe {
            xwayland.pre_exec(move || {
                let keep =
                    |fd: &RawFd| fcntl(BorrowedFd::borrow_raw(*fd), FcntlArg::F_SETFD(FdFlag::empty())).map(drop);
                Ok(inherited.iter().try_for_each(keep)?)
            });
        }
        xwayland.spawn().map(|_| (wayland, manager))
    }

    /// Turns away the clients that are waiting.
    pub fn refuse(&self) {
        while self.listener.accept().is_ok() {}
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        [socket_path(self.number), lock_path(self.number)].iter().for_each(|path| _ = fs::remove_file(path));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_passes_over_taken_numbers_and_ends_at_a_file_system_that_takes_none() {
        let search = |errno: Errno| first_free(|number| if number == 35 { Ok(number) } else { Err(errno.into()) }).ok();
        assert_eq!([Errno::EADDRINUSE, Errno::EEXIST, Errno::EPERM].map(search), [Some(35); 3]);
        assert_eq!([Errno::EROFS, Errno::ENOSPC, Errno::EDQUOT].map(search), [None; 3]);
    }
}
