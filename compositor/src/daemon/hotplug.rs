//! Cards that come and go under the running apps.

use std::time::Instant;

use anyhow::{Error, Result, anyhow};
use hwcd_output::{Card, CardId, Class};
use slog::{info, warn};

use super::state::State;
use crate::seat::uevents::Uevent;
use crate::seat::{Search, Seat};

pub(super) fn on_uevent(state: &mut State, device: u64, event: Uevent) {
    let card = state.cards.all().iter().find(|card| card.is_node(device)).map(|card| card.id);
    let Some(seat) = &mut state.seat else { return };
    match (event, card) {
        (Uevent::Added, _) => {
            seat.search = Some(Search::begin());
            state.expect_gpu(device);
        }
        // A dock's card may have no connector until a display is plugged into it.
        (Uevent::Hotplug(_), None) => seat.search = seat.search.or_else(|| Some(Search::once())),
        (Uevent::Property(connector), Some(card)) => state.outputs.note_link_event(card, connector),
        (Uevent::Hotplug(connector), Some(card)) if state.cards.is_active => state.handle_hotplug(card, connector),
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
        let (main, cards) = (self.cards.main().id, &mut self.cards);
        let Some(card) = cards.get(id) else { return };
        let cause = cause.context(format!("lost {}", card.name));
        if cards.all().len() == 1 {
            let expects = |seat: &Seat| {
                seat.waits || card.class == Class::Firmware || seat.wanted_cards().iter().any(Result::is_ok)
            };
            if card.class == Class::Placeholder || !self.seat.as_ref().is_some_and(expects) {
                return self.exit = Some(Err(cause));
            }
            warn!(self.log, "{cause:#}; waiting for a display device"; "device" => &card.name);
            if let Err(error) = Card::placeholder().and_then(|card| self.hardware.add(card, cards)) {
                return self.exit = Some(Err(error));
            }
        } else {
            warn!(self.log, "{cause:#}"; "device" => &card.name);
        }
        self.seat.iter_mut().for_each(|seat| seat.search = Some(Search::begin()));
        self.close_card(id);
        self.follow_cards(main);
    }

    fn close_card(&mut self, id: CardId) {
        let Some(mut card) = self.hardware.remove(id, &mut self.cards) else { return };
        card.display.suspend();
        // While others go on, its outputs keep their places, as unplugged displays do.
        self.outputs.lose_card(id, !card.is_stopgap() && !self.cards.main().is_stopgap());
        self.seat.iter_mut().for_each(|seat| seat.close_card(&mut card));
    }

    /// Opens the cards that have come, if a search is on and an attempt is due.
    pub fn search_for_cards(&mut self, now: Instant) {
        let Some(seat) = &mut self.seat else { return };
        let Some(search) = seat.search.take_if(|search| search.next <= now) else { return };
        let (main, count) = (self.cards.main().id, self.cards.all().len());
        let failures = self.hardware.open_new_cards(seat, &mut self.cards);
        if self.cards.all().len() > count {
            // The firmware's framebuffer is the native card's own, though not every driver evicts it.
            let is_native = self.cards.main().class == Class::Native;
            let is_replaced = |card: &&Card| card.class == Class::Placeholder || (is_native && card.is_stopgap());
            let replaced: Vec<CardId> = self.cards.all().iter().filter(is_replaced).map(|card| card.id).collect();
            replaced.into_iter().for_each(|id| self.close_card(id));
            self.follow_cards(main);
        }
        self.look_for_gpu();
        let has_none = self.cards.main().class == Class::Placeholder;
        let Some(seat) = &mut self.seat else { return };
        if let Some(next) = search.again(now) {
            seat.search = Some(next);
        } else if self.cards.is_active {
            failures.iter().for_each(|cause| info!(self.log, "still waiting: {cause:#}"));
            // Nothing announces that a card which is there can now be opened.
            let is_withheld = has_none && seat.wanted_cards().iter().any(Result::is_ok);
            seat.search = seat.search.or(is_withheld.then_some(search.later(now)));
        }
    }

    /// Brings the outputs in line with the cards, and the renderer if its card is no longer `main`.
    #[cold]
    fn follow_cards(&mut self, main: CardId) {
        if self.cards.main().id == main { self.update_outputs() } else { self.restart_renderer() }
    }
}
