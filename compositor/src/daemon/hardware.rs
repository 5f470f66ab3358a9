//! Chooses and opens the displays, and has the event loop watch them.

use std::collections::HashMap;
use std::os::fd::AsFd;

use anyhow::{Context, Error, Result, anyhow, bail};
use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction, RegistrationToken};
use hwcd_config::board::Profile;
use hwcd_output::{Card, CardId, Cards, Class, find_cards};
use slog::{Logger, info, warn};

use super::cli::{BackendChoice, Hwcd};
use super::state::Loop;
use super::{console, hotplug};
use crate::seat::{self, Search, Seat, uevents};

/// Opens and closes cards, each with the event source that watches it.
pub struct Hardware {
    sources: HashMap<CardId, RegistrationToken>,
    event_loop: Loop,
    log: Logger,
}

impl Hardware {
    pub fn new(event_loop: &Loop, log: &Logger) -> Hardware {
        Hardware { sources: HashMap::new(), event_loop: event_loop.clone(), log: log.clone() }
    }

    /// The cards to start with, and their seat unless they are a virtual board's.
    pub fn open(&mut self, options: &Hwcd) -> Result<(Cards, Option<Seat>)> {
        let mut cards = Cards::default();
        if resolve(options, &self.log)? == BackendChoice::Kms {
            let seat = self.open_seat(options, &mut cards)?;
            return Ok((cards, Some(seat)));
        }
        let board = Profile::load(options.board.as_deref().unwrap_or("reference"))?;
        for (rank, profile) in board.cards.iter().enumerate() {
            self.add(Card::of_profile(profile, rank)?, &mut cards)?;
        }
        Ok((cards, None))
    }

    fn open_seat(&mut self, options: &Hwcd, cards: &mut Cards) -> Result<Seat> {
        // Watching first means that no card can slip in unseen.
        uevents::watch(&self.event_loop, hotplug::on_uevent).context("cannot watch for hotplug")?;
        if !options.wait_for_device {
            seat::find(&options.device).into_iter().try_for_each(|found| found.map(drop))?;
        }
        let mut seat = Seat::new(console::join(&self.event_loop)?, options.device.clone(), options.wait_for_device);
        let mut failures = self.open_new_cards(&mut seat, cards);
        seat.search = (cards.all().is_empty() || !failures.is_empty()).then(Search::begin);
        if cards.all().is_empty() {
            let name = seat.session.name();
            let cause =
                if failures.is_empty() { anyhow!("no display device is on {name}") } else { failures.remove(0) };
            if !seat.waits {
                return Err(cause);
            }
            warn!(self.log, "waiting for a display device: {cause:#}");
            self.add(Card::placeholder()?, cards)?;
        }
        failures.iter().for_each(|cause| warn!(self.log, "doing without a display device: {cause:#}"));
        console::start_input(&mut seat, &self.event_loop, &self.log)?;
        Ok(seat)
    }

    /// Opens each card that is wanted and is not open yet. Returns why some could not be.
    pub fn open_new_cards(&mut self, seat: &mut Seat, cards: &mut Cards) -> Vec<Error> {
        let mut failures: Vec<Error> = Vec::new();
        for wanted in seat.wanted_cards() {
            let opened = wanted.and_then(|(rank, found)| {
                let makes_needless = |card: &Card| {
                    card.is_node(found.number) || (found.class == Class::Firmware && card.class == Class::Native)
                };
                if cards.all().iter().any(makes_needless) {
                    return Ok(());
                }
                self.add(seat.open_card(&found, rank, &self.log)?, cards)
            });
            failures.extend(opened.err());
        }
        failures
    }

    pub fn add(&mut self, card: Card, cards: &mut Cards) -> Result<()> {
        let (id, source) =
            (card.id, Generic::new(card.display.as_fd().try_clone_to_owned()?, Interest::READ, Mode::Level));
        let source = self.event_loop.insert_source(source, move |_, _, state| {
            state.handle_card_events(id);
            Ok(PostAction::Continue)
        })?;
        info!(self.log, "display"; "driver" => card.display.driver(), "device" => &card.name);
        let quirks: Vec<&str> = card.display.quirks().iter().map(|quirk| quirk.name).collect();
        if !quirks.is_empty() {
            info!(self.log, "quirks"; "device" => &card.name, "names" => quirks.join(" "));
        }
        self.sources.insert(id, source);
        cards.add(card);
        Ok(())
    }

    pub fn remove(&mut self, id: CardId, cards: &mut Cards) -> Option<Card> {
        self.event_loop.remove(self.sources.remove(&id)?);
        cards.remove(id)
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
        (BackendChoice::Auto, ..) if find_cards().is_empty() && !options.wait_for_device => {
            fall_back("there is no display device in /dev/dri")
        }
        (BackendChoice::Auto, ..) => BackendChoice::Kms,
        (choice, ..) => choice,
    })
}
