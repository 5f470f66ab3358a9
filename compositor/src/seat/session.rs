//! The connection to seatd or logind.
//!
//! smithay's own gives the seat up before it tells its user, whose frames are then still on screen.

use std::cell::RefCell;
use std::collections::HashMap;
use std::io;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::path::Path;
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use calloop::channel::{self, Channel};
use libseat::{Device, Seat, SeatEvent};
use nix::libc::EIO;
use smithay::reexports::input::LibinputInterface;

const ACTIVATION_TIMEOUT: Duration = Duration::from_secs(10);

struct Shared {
    seat: RefCell<Seat>,
    devices: RefCell<HashMap<RawFd, Device>>,
}

#[derive(Clone)]
pub struct Session(Rc<Shared>);

impl Session {
    /// Opens the seat, and waits until it is ours: devices cannot be opened before that. Later
    /// events come down the channel, while [`dispatch`](Self::dispatch) is called as needed.
    pub fn join() -> Result<(Session, Channel<SeatEvent>)> {
        let (sender, events) = channel::channel();
        let mut seat = Seat::open(move |_, event| _ = sender.send(event)).map_err(|error| {
            anyhow!("there is no seat to use ({error}); log in on a console, or start seatd and join its group")
        })?;
        let deadline = Instant::now() + ACTIVATION_TIMEOUT;
        seat.dispatch(0)?;
        while !matches!(events.try_recv(), Ok(SeatEvent::Enable)) {
            let Some(left) = deadline.checked_duration_since(Instant::now()) else {
                bail!("another session has the seat; switch to hwcd's console, or stop the other display server");
            };
            seat.dispatch(left.as_millis() as i32)?;
        }
        let shared = Shared { seat: seat.into(), devices: RefCell::default() };
        Ok((Session(Rc::new(shared)), events))
    }

    /// Readable while there is something to dispatch.
    pub fn descriptor(&self) -> io::Result<OwnedFd> {
        self.0.seat.borrow_mut().get_fd()?.try_clone_to_owned()
    }

    pub fn dispatch(&self) -> io::Result<()> {
        Ok(self.0.seat.borrow_mut().dispatch(0).map(drop)?)
    }

    pub fn name(&self) -> String {
        self.0.seat.borrow_mut().name().to_owned()
    }

    /// Answers [`SeatEvent::Disable`], after which the next session may have the devices.
    pub fn hand_over(&self) -> io::Result<()> {
        Ok(self.0.seat.borrow_mut().disable()?)
    }

    pub fn switch_vt(&self, vt: i32) -> io::Result<()> {
        Ok(self.0.seat.borrow_mut().switch_session(vt)?)
    }

    pub fn open(&self, path: &Path) -> io::Result<OwnedFd> {
        let path = path.to_str().ok_or(io::ErrorKind::InvalidInput)?;
        let device = self.0.seat.borrow_mut().open_device(&path)?;
        let fd = device.as_fd().as_raw_fd();
        self.0.devices.borrow_mut().insert(fd, device);
        // SAFETY: libseat leaves the descriptor to its caller, and a `Device` never closes it.
        Ok(unsafe { OwnedFd::from_raw_fd(fd) })
    }

    pub fn close(&self, fd: OwnedFd) {
        if let Some(device) = self.0.devices.borrow_mut().remove(&fd.as_raw_fd()) {
            let _ = self.0.seat.borrow_mut().close_device(device);
        }
    }
}

impl LibinputInterface for Session {
    fn open_restricted(&mut self, path: &Path, _: i32) -> Result<OwnedFd, i32> {
        self.open(path).map_err(|error| -error.raw_os_error().unwrap_or(EIO))
    }

    fn close_restricted(&mut self, fd: OwnedFd) {
        self.close(fd);
    }
}
