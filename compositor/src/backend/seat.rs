//! A real seat: devices through libseat, hotplug through udev, and the console's VT switches.

use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use calloop::EventLoop;
use egl_ext::{Allocator, Device};
use hwc::{Display, Kms};
use slog::{Logger, error, info, warn};
use smithay::backend::libinput::{LibinputInputBackend, LibinputSessionInterface};
use smithay::backend::session::libseat::{LibSeatSession, LibSeatSessionNotifier};
use smithay::backend::session::{Event as SessionEvent, Session};
use smithay::reexports::input::Libinput;
use smithay::reexports::rustix::fs::OFlags;

use super::uevents::{self, Uevent};
use super::{Backend, cards};
use crate::state::{Loop, State};

const ACTIVATION_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Seat {
    session: LibSeatSession,
    libinput: Libinput,
    /// The `dev_t` of the card.
    device: u64,
}

impl Seat {
    pub fn is_active(&self) -> bool {
        self.session.is_active()
    }

    pub fn switch_vt(&mut self, vt: i32) -> Result<()> {
        Ok(self.session.change_vt(vt)?)
    }
}

pub(super) fn open_kms(device: Option<&Path>, event_loop: &Loop, log: &Logger) -> Result<Backend> {
    let path: PathBuf = match device {
        Some(path) => path.to_owned(),
        None => cards()
            .into_iter()
            .next()
            .context("there is no display device in /dev/dri; load the board's DRM driver, or use --backend virtual")?,
    };
    let name = path.display().to_string();
    let number = path.metadata().map_err(|e| anyhow!("{name}: {e}; `hwcctl probe` lists the display devices"))?.rdev();

    let (mut session, notifier) = join_seat()?;
    let fd = session.open(&path, OFlags::RDWR | OFlags::CLOEXEC).map_err(|error| {
        anyhow!("{name}: the seat will not open it ({error}); give a /dev/dri/card device that this user may use")
    })?;
    let mut kms = Kms::new(fd.try_clone()?)
        .map_err(|error| anyhow!("{name}: {error}; `hwcctl probe` lists the display devices"))?;
    kms.reset().map_err(|error| {
        anyhow!("{name}: {error}; stop any other display server, and run hwcd on the active console")
    })?;
    let device = Device::open(&path).unwrap_or_else(|error| {
        warn!(log, "GBM is off: {name}: {error}; add this user to the group \"video\"");
        Device::without_gbm(fd)
    });

    uevents::watch(event_loop, on_uevent).context("cannot watch for hotplug")?;
    event_loop.insert_source(notifier, |event, _, state| on_session(state, event)).map_err(|error| error.error)?;

    let mut libinput = Libinput::new_with_udev(LibinputSessionInterface::from(session.clone()));
    if libinput.udev_assign_seat(&session.seat()).is_err() {
        warn!(log, "there will be no input: libinput cannot use the seat; is udev running?");
    }
    event_loop
        .insert_source(LibinputInputBackend::new(libinput.clone()), |event, _, state| state.handle_libinput(event))
        .map_err(|error| error.error)?;

    let seat = Some(Seat { session, libinput, device: number });
    Ok(Backend { display: Box::new(kms), allocator: Allocator::new(Arc::new(device)), name, seat })
}

/// Opens the seat, and waits until it is ours: devices cannot be opened before that.
fn join_seat() -> Result<(LibSeatSession, LibSeatSessionNotifier)> {
    let (session, mut notifier) = LibSeatSession::new().map_err(|error| {
        anyhow!("there is no seat to use ({error}); log in on a console, or start seatd and join its group")
    })?;
    {
        let mut waiting: EventLoop<'_, ()> = EventLoop::try_new()?;
        let token = waiting.handle().insert_source(&mut notifier, |_, _, _| {}).map_err(|error| error.error)?;
        let deadline = Instant::now() + ACTIVATION_TIMEOUT;
        while !session.is_active() {
            let Some(left) = deadline.checked_duration_since(Instant::now()) else {
                bail!("another session has the seat; switch to hwcd's console, or stop the other display server");
            };
            waiting.dispatch(left, &mut ())?;
        }
        waiting.handle().remove(token);
    }
    Ok((session, notifier))
}

fn on_uevent(state: &mut State, device: u64, event: Uevent) {
    if state.backend.seat.as_ref().is_none_or(|seat| seat.device != device) {
        return;
    }
    match event {
        Uevent::Property => state.outputs.mark_dirty(),
        Uevent::Hotplug(connector) if state.backend.is_active() => state.handle_hotplug(connector),
        Uevent::Removed => state.exit = Some(Err(anyhow!("{} has been removed", state.backend.name))),
        Uevent::Hotplug(_) | Uevent::Added => {}
    }
}

fn on_session(state: &mut State, event: SessionEvent) {
    let Backend { display, seat: Some(seat), .. } = &mut state.backend else { return };
    match event {
        SessionEvent::PauseSession => {
            info!(state.log, "paused: another session has the console");
            seat.libinput.suspend();
            display.suspend();
            state.outputs.suspend();
            state.control.note_change();
        }
        SessionEvent::ActivateSession => {
            info!(state.log, "resumed");
            if seat.libinput.resume().is_err() {
                warn!(state.log, "cannot reopen the input devices");
            }
            if let Err(cause) = display.reset() {
                error!(state.log, "cannot take the display back: {cause}");
            }
            state.outputs.suspend();
            state.handle_hotplug(None);
        }
    }
}
