//! A real seat: devices through libseat, input through libinput, and the console's VT switches.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow};
use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction, channel};
use libseat::SeatEvent;
use slog::{Logger, error, info, warn};
use smithay::backend::libinput::LibinputInputBackend;
use smithay::reexports::input::Libinput;

use super::devices::Found;
use super::hotplug::{self, Search};
use super::session::Session;
use super::{Backend, Card, cards, uevents};
use crate::cli::Hwcd;
use crate::state::{Loop, State};

pub struct Seat {
    session: Session,
    libinput: Libinput,
    /// The cards that were named on the command line. With none, all are wanted.
    wanted: Vec<PathBuf>,
    /// Whether to do without a card until one comes.
    pub(super) waits: bool,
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

    /// Each with its turn on the command line, or else why it is not there.
    pub(super) fn wanted_cards(&self) -> Vec<Result<(usize, Found)>> {
        let is_ours = |found: &Found| found.seat.as_ref().is_none_or(|seat| *seat == self.session.name());
        find(&self.wanted)
            .into_iter()
            .filter(|wanted| wanted.as_ref().map_or(true, |(_, found)| is_ours(found)))
            .collect()
    }

    pub(super) fn open_card(&mut self, found: &Found, rank: usize, log: &Logger) -> Result<Card> {
        let fd = self.session.open(&found.path).map_err(|error| {
            let name = found.path.display();
            anyhow!("{name}: the seat will not open it ({error}); give a /dev/dri/card device that this user may use")
        })?;
        match Card::of_device(&fd, found, rank, log) {
            Ok(card) => Ok(Card { node: Some((found.number, fd)), ..card }),
            Err(error) => {
                self.session.close(fd);
                Err(error)
            }
        }
    }

    pub(super) fn close_card(&mut self, card: &mut Card) {
        if let Some((_, fd)) = card.node.take() {
            self.session.close(fd);
        }
    }

    pub fn switch_vt(&mut self, vt: i32) -> Result<()> {
        Ok(self.session.switch_vt(vt)?)
    }
}

fn find(wanted: &[PathBuf]) -> Vec<Result<(usize, Found)>> {
    if !wanted.is_empty() {
        return wanted.iter().enumerate().map(|(rank, path)| Ok((rank, Found::at(path)?))).collect();
    }
    let all: Vec<Result<(usize, Found)>> = cards().into_iter().map(|found| Ok((0, found))).collect();
    let none =
        || anyhow!("there is no display device in /dev/dri; load the board's DRM driver, or use --backend virtual");
    if all.is_empty() { vec![Err(none())] } else { all }
}

pub(super) fn open(options: &Hwcd, event_loop: &Loop, log: &Logger) -> Result<Backend> {
    let (wanted, waits) = (options.device.clone(), options.wait_for_device);
    // Watching first means that no card can slip in unseen.
    uevents::watch(event_loop, hotplug::on_uevent).context("cannot watch for hotplug")?;
    if !waits {
        find(&wanted).into_iter().try_for_each(|found| found.map(drop))?;
    }
    let session = join_seat(event_loop)?;
    let (mut libinput, seat_name) = (Libinput::new_with_udev(session.clone()), session.name());
    let seat = Seat { session, libinput: libinput.clone(), wanted, waits, search: None };

    let mut backend = Backend { seat: Some(seat), ..Backend::default() };
    let mut failures = backend.open_new_cards(event_loop, log);
    let is_short = backend.cards.is_empty() || !failures.is_empty();
    if backend.cards.is_empty() {
        let cause =
            if failures.is_empty() { anyhow!("no display device is on {seat_name}") } else { failures.remove(0) };
        if !waits {
            return Err(cause);
        }
        warn!(log, "waiting for a display device: {cause:#}");
        backend.add(Card::placeholder()?, event_loop, log)?;
    }
    failures.iter().for_each(|cause| warn!(log, "doing without a display device: {cause:#}"));
    if libinput.udev_assign_seat(&seat_name).is_err() {
        warn!(log, "there will be no input: libinput cannot use the seat; is udev running?");
    }
    if let Some(seat) = &mut backend.seat {
        seat.search = is_short.then(Search::begin);
        seat.configure_devices_soon(event_loop);
    }
    let input = LibinputInputBackend::new(libinput);
    event_loop.insert_source(input, |event, _, state| state.handle_libinput(event)).map_err(|error| error.error)?;
    Ok(backend)
}

fn join_seat(event_loop: &Loop) -> Result<Session> {
    let (session, events) = Session::join()?;
    let on_event = |event: channel::Event<SeatEvent>, _: &mut (), state: &mut State| {
        if let channel::Event::Msg(event) = event {
            on_session(state, event);
        }
    };
    event_loop.insert_source(events, on_event).map_err(|error| error.error)?;
    let (source, dispatcher) = (Generic::new(session.descriptor()?, Interest::READ, Mode::Level), session.clone());
    event_loop.insert_source(source, move |_, _, state| {
        let Err(error) = dispatcher.dispatch() else { return Ok(PostAction::Continue) };
        state.exit.get_or_insert(Err(anyhow!("lost the connection to seatd or logind: {error}")));
        Ok(PostAction::Remove)
    })?;
    Ok(session)
}

fn on_session(state: &mut State, event: SeatEvent) {
    let Backend { cards, seat: Some(seat), .. } = &mut state.backend else { return };
    match event {
        SeatEvent::Disable => {
            info!(state.log, "paused: another session has the console");
            cards.iter_mut().for_each(|card| card.display.suspend());
            if let Err(cause) = seat.session.hand_over() {
                warn!(state.log, "cannot give the seat up: {cause}");
            }
            seat.libinput.suspend();
            state.outputs.suspend();
            state.control.note_change();
        }
        SeatEvent::Enable => {
            seat.session.note_activation();
            info!(state.log, "resumed");
            seat.search = Some(if cards[0].is_stopgap() { Search::begin() } else { Search::once() });
            if seat.libinput.resume().is_err() {
                warn!(state.log, "cannot reopen the input devices");
            }
            seat.configure_devices_soon(&state.event_loop);
            for card in cards {
                if let Err(cause) = card.display.rescan().and_then(|()| card.display.take_over()) {
                    error!(state.log, "cannot take the display back: {cause}"; "device" => &card.name);
                }
            }
            state.outputs.suspend();
            state.update_outputs();
        }
    }
}
