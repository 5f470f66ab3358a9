//! A real seat: devices through libseat, input through libinput, and the console's VT switches.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use calloop::EventLoop;
use slog::{Logger, error, info, warn};
use smithay::backend::libinput::{LibinputInputBackend, LibinputSessionInterface};
use smithay::backend::session::libseat::{LibSeatSession, LibSeatSessionNotifier};
use smithay::backend::session::{Event as SessionEvent, Session};
use smithay::reexports::input::Libinput;

use super::card::{self, Card, Search};
use super::{Backend, Hardware, uevents};
use crate::cli::Hwcd;
use crate::state::{Loop, State};

const ACTIVATION_TIMEOUT: Duration = Duration::from_secs(10);

pub struct Seat {
    pub(super) session: LibSeatSession,
    libinput: Libinput,
    /// The card that was named on the command line.
    pub(super) wanted: Option<PathBuf>,
    /// Whether to do without a card until one comes.
    pub(super) waits: bool,
    pub(super) card: Option<Card>,
    pub(super) search: Option<Search>,
}

impl Seat {
    pub fn is_active(&self) -> bool {
        self.session.is_active()
    }

    fn configure_devices_soon(&self, event_loop: &Loop) {
        let libinput = self.libinput.clone();
        event_loop.insert_idle(|state| state.take_queued_input(libinput));
    }

    pub fn switch_vt(&mut self, vt: i32) -> Result<()> {
        Ok(self.session.change_vt(vt)?)
    }
}

pub(super) fn open(options: &Hwcd, event_loop: &Loop, log: &Logger) -> Result<(Seat, Hardware)> {
    // Watching first means that no card can slip in unseen.
    uevents::watch(event_loop, card::on_uevent).context("cannot watch for hotplug")?;
    let found = match card::find(options.device.as_deref()) {
        Err(error) if !options.wait_for_device => return Err(error),
        found => found,
    };
    let (session, notifier) = join_seat()?;
    event_loop.insert_source(notifier, |event, _, state| on_session(state, event)).map_err(|error| error.error)?;
    let libinput = Libinput::new_with_udev(LibinputSessionInterface::from(session.clone()));
    let (wanted, waits) = (options.device.clone(), options.wait_for_device);
    let mut seat = Seat { session, libinput, wanted, waits, card: None, search: None };

    let hardware = match found.and_then(|(path, number)| seat.open_card(&path, number, log)) {
        Err(cause) if waits => {
            warn!(log, "waiting for a display device: {cause:#}");
            seat.search = Some(Search::begin());
            card::placeholder()?
        }
        hardware => hardware?,
    };
    if seat.libinput.udev_assign_seat(&seat.session.seat()).is_err() {
        warn!(log, "there will be no input: libinput cannot use the seat; is udev running?");
    }
    seat.configure_devices_soon(event_loop);
    let input = LibinputInputBackend::new(seat.libinput.clone());
    event_loop.insert_source(input, |event, _, state| state.handle_libinput(event)).map_err(|error| error.error)?;
    Ok((seat, hardware))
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
            seat.search = seat.card.is_none().then(Search::begin);
            if seat.libinput.resume().is_err() {
                warn!(state.log, "cannot reopen the input devices");
            }
            seat.configure_devices_soon(&state.event_loop);
            if let Err(cause) = display.reset() {
                error!(state.log, "cannot take the display back: {cause}");
            }
            state.outputs.suspend();
            state.handle_hotplug(None);
        }
    }
}
