//! Wires a real seat to the event loop: its input devices, and the switches of its console.

use anyhow::{Result, anyhow};
use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction, channel};
use libseat::SeatEvent;
use slog::{Logger, error, info, warn};
use smithay::backend::libinput::LibinputInputBackend;

use super::state::{Loop, State};
use crate::seat::{Search, Seat, Session};

pub fn join(event_loop: &Loop) -> Result<Session> {
    let (session, events) = Session::join()?;
    let on_event = |event: channel::Event<SeatEvent>, _: &mut (), state: &mut State| match event {
        channel::Event::Msg(SeatEvent::Disable) => pause(state),
        channel::Event::Msg(SeatEvent::Enable) => resume(state),
        channel::Event::Closed => {}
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

pub fn start_input(seat: &mut Seat, event_loop: &Loop, log: &Logger) -> Result<()> {
    if seat.libinput.udev_assign_seat(&seat.session.name()).is_err() {
        warn!(log, "there will be no input: libinput cannot use the seat; is udev running?");
    }
    configure_devices_soon(seat, event_loop);
    let input = LibinputInputBackend::new(seat.libinput.clone());
    event_loop.insert_source(input, |event, _, state| state.handle_libinput(event)).map_err(|error| error.error)?;
    Ok(())
}

fn configure_devices_soon(seat: &Seat, event_loop: &Loop) {
    let libinput = seat.libinput.clone();
    event_loop.insert_idle(|state| state.take_queued_input(libinput));
}

fn pause(state: &mut State) {
    let Some(seat) = &mut state.seat else { return };
    info!(state.log, "paused: another session has the console");
    state.cards.all_mut().iter_mut().for_each(|card| card.display.suspend());
    state.cards.is_active = false;
    if let Err(cause) = seat.session.hand_over() {
        warn!(state.log, "cannot give the seat up: {cause}");
    }
    seat.libinput.suspend();
    state.outputs.suspend();
    state.control.note_change();
}

fn resume(state: &mut State) {
    let Some(seat) = &mut state.seat else { return };
    state.cards.is_active = true;
    info!(state.log, "resumed");
    seat.search = Some(if state.cards.main().is_stopgap() { Search::begin() } else { Search::once() });
    if seat.libinput.resume().is_err() {
        warn!(state.log, "cannot reopen the input devices");
    }
    configure_devices_soon(seat, &state.event_loop);
    for card in state.cards.all_mut() {
        if let Err(cause) = card.display.rescan().and_then(|()| card.display.take_over()) {
            error!(state.log, "cannot take the display back: {cause}"; "device" => &card.name);
        }
    }
    state.outputs.suspend();
    state.update_outputs();
}
