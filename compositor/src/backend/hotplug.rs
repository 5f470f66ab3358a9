//! Cards that come and go under the running apps.

use std::time::{Duration, Instant};

use anyhow::{Error, Result, anyhow};
use slog::{info, warn};

use super::devices::Class;
use super::uevents::Uevent;
use super::{Card, CardId};
use crate::state::State;

/// A new card's connectors and permissions come a little after the kernel announces it.
const SEARCH_TIME: Duration = Duration::from_secs(10);
const SEARCH_INTERVAL: Duration = Duration::from_millis(250);

/// A search for cards, between its attempts.
#[derive(Clone, Copy)]
pub(super) struct Search {
    pub next: Instant,
    until: Instant,
}

impl Search {
    pub fn begin() -> Search {
        Search { until: Instant::now() + SEARCH_TIME, ..Search::once() }
    }

    pub fn once() -> Search {
        Search { next: Instant::now(), until: Instant::now() }
    }
}

pub(super) fn on_uevent(state: &mut State, device: u64, event: Uevent) {
    let card = state.backend.cards().iter().find(|card| card.is_node(device)).map(|card| card.id);
    let Some(seat) = &mut state.backend.seat else { return };
    match (event, card) {
        (Uevent::Added, _) => {
            seat.search = Some(Search::begin());
            state.expect_gpu(device);
        }
        // A dock's card may have no connector until a display is plugged into it.
        (Uevent::Hotplug(_), None) => seat.search = seat.search.or_else(|| Some(Search::once())),
        (Uevent::Property(connector), Some(card)) => state.outputs.note_link_event(card, connector),
        (Uevent::Hotplug(connector), Some(card)) if seat.is_active() => state.handle_hotplug(card, connector),
        (Uevent::Removed, Some(card)) => state.lose_card(card, anyhow!("it has been removed")),
        (Uevent::Removed, None) => state.note_removal(device),
        _ => {}
    }
}

impl State {
    /// A card is gone, and its outputs with it. After the last, this waits for another if one is
    /// to be expected, and exits if not.
    #[cold]
    pub fn lose_card(&mut self, id: CardId, cause: Error) {
        let (main, backend) = (self.backend.main().id, &mut self.backend);
        let Some(card) = backend.card(id) else { return };
        let cause = cause.context(format!("lost {}", card.name));
        if backend.cards().len() == 1 {
            let expects = |seat: &super::Seat| {
                seat.waits || card.class == Class::Firmware || seat.wanted_cards().iter().any(Result::is_ok)
            };
            if card.class == Class::Placeholder || !backend.seat.as_ref().is_some_and(expects) {
                return self.exit = Some(Err(cause));
            }
            warn!(self.log, "{cause:#}; waiting for a display device"; "device" => &card.name);
            if let Err(error) = Card::placeholder().and_then(|card| backend.add(card, &self.event_loop, &self.log)) {
                return self.exit = Some(Err(error));
            }
        } else {
            warn!(self.log, "{cause:#}"; "device" => &card.name);
        }
        self.backend.seat.iter_mut().for_each(|seat| seat.search = Some(Search::begin()));
        self.close_card(id);
        self.follow_cards(main);
    }

    fn close_card(&mut self, id: CardId) {
        let Some(mut card) = self.backend.remove(id, &self.event_loop) else { return };
        card.display.suspend();
        // While others go on, its outputs keep their places, as unplugged displays do.
        self.outputs.lose_card(id, !card.is_stopgap() && !self.backend.main().is_stopgap());
        self.backend.seat.iter_mut().for_each(|seat| seat.close_card(&mut card));
    }

    /// Opens the cards that have come, if a search is on and an attempt is due.
    pub fn search_for_cards(&mut self, now: Instant) {
        let Some(search) = self.backend.seat.as_mut().and_then(|seat| seat.search.take_if(|search| search.next <= now))
        else {
            return;
        };
        let (main, count) = (self.backend.main().id, self.backend.cards().len());
        let failures = self.backend.open_new_cards(&self.event_loop, &self.log);
        if self.backend.cards().len() > count {
            // The firmware's framebuffer is the native card's own, though not every driver evicts it.
            let is_native = self.backend.main().class == Class::Native;
            let is_replaced = |card: &&Card| card.class == Class::Placeholder || (is_native && card.is_stopgap());
            let replaced: Vec<CardId> = self.backend.cards().iter().filter(is_replaced).map(|card| card.id).collect();
            replaced.into_iter().for_each(|id| self.close_card(id));
            self.follow_cards(main);
        }
        self.look_for_gpu();
        let has_none = self.backend.main().class == Class::Placeholder;
        let Some(seat) = &mut self.backend.seat else { return };
        if now < search.until {
            seat.search = Some(Search { next: now + SEARCH_INTERVAL, ..search });
        } else if seat.is_active() {
            failures.iter().for_each(|cause| info!(self.log, "still waiting: {cause:#}"));
            // Nothing announces that a card which is there can now be opened.
            let is_withheld = has_none && seat.wanted_cards().iter().any(Result::is_ok);
            seat.search = seat.search.or(is_withheld.then_some(Search { next: now + SEARCH_TIME, ..search }));
        }
    }

    /// Brings the outputs in line with the cards, and the renderer if its card is no longer `main`.
    #[cold]
    fn follow_cards(&mut self, main: CardId) {
        if self.backend.main().id == main { self.update_outputs() } else { self.restart_renderer() }
    }
}
