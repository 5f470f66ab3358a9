//! The display controllers that are open: the kernel's cards, or those of a virtual board.

mod card;
mod devices;
mod names;

pub use card::{Card, CardId, Place};
pub use devices::{Class, Found, find_cards};
use hwc::{Connector, Details};

use self::names::Names;

pub struct Cards {
    /// At least one, once the daemon has started.
    cards: Vec<Card>,
    names: Names,
    /// False while another session has the console.
    pub is_active: bool,
}

impl Default for Cards {
    fn default() -> Cards {
        Cards { cards: Vec::new(), names: Names::default(), is_active: true }
    }
}

/// A connector of any card, under its output's name.
pub struct Port {
    pub card: CardId,
    pub place: Place,
    pub connector: Connector,
    pub details: Details,
}

impl Cards {
    pub fn add(&mut self, card: Card) {
        self.cards.push(card);
        self.cards.sort_by_key(|card| card.class);
    }

    pub fn remove(&mut self, id: CardId) -> Option<Card> {
        let card = self.cards.remove(self.cards.iter().position(|card| card.id == id)?);
        if card.is_stopgap() {
            self.names.forget(&card.place)
        } else {
            self.names.release(&card.place)
        }
        Some(card)
    }

    pub fn ids(&self) -> Vec<CardId> {
        self.cards.iter().map(|card| card.id).collect()
    }

    /// The card that the renderer runs on, and that clients' buffers are made for.
    pub fn main(&self) -> &Card {
        &self.cards[0]
    }

    /// The main one first.
    pub fn all(&self) -> &[Card] {
        &self.cards
    }

    pub fn all_mut(&mut self) -> &mut [Card] {
        &mut self.cards
    }

    pub fn get(&self, id: CardId) -> Option<&Card> {
        self.cards.iter().find(|card| card.id == id)
    }

    pub fn get_mut(&mut self, id: CardId) -> Option<&mut Card> {
        self.cards.iter_mut().find(|card| card.id == id)
    }

    /// The connectors of all cards, as of their last scans.
    pub(crate) fn ports(&mut self) -> Vec<Port> {
        let mut ports: Vec<Port> = Vec::new();
        for Card { id, place, display, .. } in &self.cards {
            let mut connectors = display.connectors().to_vec();
            self.names.apply(place, &mut connectors);
            let port = |connector: Connector| Port {
                card: *id,
                place: place.clone(),
                details: display.details(connector.id),
                connector,
            };
            ports.extend(connectors.into_iter().map(port));
        }
        ports
    }
}
