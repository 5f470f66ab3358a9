//! Chooses and opens the displays: the kernel's cards, or those of a virtual board.

mod card;
mod devices;
mod gpus;
mod hotplug;
pub mod logind;
mod names;
mod seat;
mod session;
mod uevents;

use std::collections::HashMap;
use std::os::fd::AsFd;
use std::time::Instant;

use anyhow::{Error, Result, bail};
use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction, RegistrationToken};
pub use card::{Card, CardId, Place};
pub use devices::cards;
use hwc::{Connector, Details};
use hwcd_config::board::Profile;
use slog::{Logger, info};
use smithay::reexports::drm::node::DrmNode;

use self::devices::Class;
use self::names::Names;
use self::seat::Seat;
use crate::cli::{BackendChoice, Hwcd};
use crate::state::Loop;

#[derive(Default)]
pub struct Backend {
    /// At least one, once it is open.
    cards: Vec<Card>,
    /// The event source that watches each.
    sources: HashMap<CardId, RegistrationToken>,
    names: Names,
    /// Those that have not been opened yet.
    new_render_nodes: Vec<DrmNode>,
    /// `None` on a virtual board.
    pub seat: Option<Seat>,
}

/// A connector of any card, under its output's name.
pub struct Port {
    pub card: CardId,
    pub place: Place,
    pub connector: Connector,
    pub details: Details,
}

impl Backend {
    pub fn open(options: &Hwcd, event_loop: &Loop, log: &Logger) -> Result<Backend> {
        if resolve(options, log)? == BackendChoice::Kms {
            return seat::open(options, event_loop, log);
        }
        let mut backend = Backend::default();
        for (rank, profile) in Profile::load(options.board.as_deref().unwrap_or("reference"))?.cards.iter().enumerate()
        {
            backend.add(Card::of_profile(profile, rank)?, event_loop, log)?;
        }
        Ok(backend)
    }

    /// Opens each card that is wanted and is not open yet. Returns why some could not be.
    fn open_new_cards(&mut self, event_loop: &Loop, log: &Logger) -> Vec<Error> {
        let mut failures: Vec<Error> = Vec::new();
        for wanted in self.seat.as_ref().map(Seat::wanted_cards).unwrap_or_default() {
            let opened = wanted.and_then(|(rank, found)| {
                let makes_needless = |card: &Card| {
                    card.is_node(found.number) || (found.class == Class::Firmware && card.class == Class::Native)
                };
                let Some(seat) = self.seat.as_mut().filter(|_| !self.cards.iter().any(makes_needless)) else {
                    return Ok(());
                };
                let card = seat.open_card(&found, rank, log)?;
                self.add(card, event_loop, log)
            });
            failures.extend(opened.err());
        }
        failures
    }

    fn add(&mut self, card: Card, event_loop: &Loop, log: &Logger) -> Result<()> {
        let (id, source) =
            (card.id, Generic::new(card.display.as_fd().try_clone_to_owned()?, Interest::READ, Mode::Level));
        let source = event_loop.insert_source(source, move |_, _, state| {
            state.handle_card_events(id);
            Ok(PostAction::Continue)
        })?;
        info!(log, "display"; "driver" => card.display.driver(), "device" => &card.name);
        let quirks: Vec<&str> = card.display.quirks().iter().map(|quirk| quirk.name).collect();
        if !quirks.is_empty() {
            info!(log, "quirks"; "device" => &card.name, "names" => quirks.join(" "));
        }
        self.sources.insert(id, source);
        self.cards.push(card);
        self.cards.sort_by_key(|card| card.class);
        Ok(())
    }

    fn remove(&mut self, id: CardId, event_loop: &Loop) -> Option<Card> {
        event_loop.remove(self.sources.remove(&id)?);
        let card = self.cards.remove(self.cards.iter().position(|card| card.id == id)?);
        if card.is_stopgap() {
            self.names.forget(&card.place)
        } else {
            self.names.release(&card.place)
        }
        Some(card)
    }

    /// The card that the renderer runs on, and that clients' buffers are made for.
    pub fn main(&self) -> &Card {
        &self.cards[0]
    }

    /// The main one first.
    pub fn cards(&self) -> &[Card] {
        &self.cards
    }

    pub fn cards_mut(&mut self) -> &mut [Card] {
        &mut self.cards
    }

    pub fn card(&self, id: CardId) -> Option<&Card> {
        self.cards.iter().find(|card| card.id == id)
    }

    pub fn card_mut(&mut self, id: CardId) -> Option<&mut Card> {
        self.cards.iter_mut().find(|card| card.id == id)
    }

    /// The connectors of all cards, as of their last scans.
    pub fn ports(&mut self) -> Vec<Port> {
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

    /// When to look for a display device again.
    pub fn deadline(&self) -> Option<Instant> {
        Some(self.seat.as_ref()?.search?.next)
    }

    /// False while another session has the console.
    pub fn is_active(&self) -> bool {
        self.seat.as_ref().is_none_or(Seat::is_active)
    }
}

pub fn in_desktop() -> bool {
    ["WAYLAND_DISPLAY", "DISPLAY"].iter().any(|name| std::env::var_os(name).is_some_and(|value| !value.is_empty()))
}

/// Settles `auto`, and refuses options that the chosen backend would ignore.
fn resolve(options: &Hwcd, log: &Logger) -> Result<BackendChoice> {
    let fall_back = |why: &str| {
        info!(log, "using the virtual board, because {why}");
        BackendChoice::Virtual
    };
    Ok(match (options.backend, options.device.first(), &options.board) {
        (BackendChoice::Kms, _, Some(_)) | (_, Some(_), Some(_)) => {
            bail!("--board names a virtual board, so it does not go with --device or --backend kms; drop one")
        }
        (BackendChoice::Virtual, Some(_), _) => bail!("--device does not go with --backend virtual; drop one"),
        (BackendChoice::Auto, Some(_), _) => BackendChoice::Kms,
        (BackendChoice::Auto, _, Some(_)) => BackendChoice::Virtual,
        (BackendChoice::Auto, ..) if in_desktop() => {
            fall_back("this is a desktop session; run hwcd on a console for KMS")
        }
        (BackendChoice::Auto, ..) if cards().is_empty() && !options.wait_for_device => {
            fall_back("there is no display device in /dev/dri")
        }
        (BackendChoice::Auto, ..) => BackendChoice::Kms,
        (choice, ..) => choice,
    })
}
