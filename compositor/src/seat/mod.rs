//! A real seat: its devices through libseat, and what the kernel and logind announce.

pub mod backlight;
pub mod logind;
mod search;
mod session;
pub mod uevents;

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use hwcd_output::{Card, Found, find_cards};
pub use search::Search;
pub use session::Session;
use slog::Logger;
use smithay::reexports::input::Libinput;

pub struct Seat {
    pub session: Session,
    pub libinput: Libinput,
    /// The cards that were named on the command line. With none, all are wanted.
    wanted: Vec<PathBuf>,
    /// Whether to do without a card until one comes.
    pub waits: bool,
    pub search: Option<Search>,
}

impl Seat {
    pub fn new(session: Session, wanted: Vec<PathBuf>, waits: bool) -> Seat {
        Seat { libinput: Libinput::new_with_udev(session.clone()), session, wanted, waits, search: None }
    }

    /// Each with its turn on the command line, or else why it is not there.
    pub fn wanted_cards(&self) -> Vec<Result<(usize, Found)>> {
        let is_ours = |found: &Found| found.seat.as_ref().is_none_or(|seat| *seat == self.session.name());
        find(&self.wanted)
            .into_iter()
            .filter(|wanted| wanted.as_ref().map_or(true, |(_, found)| is_ours(found)))
            .collect()
    }

    pub fn open_card(&mut self, found: &Found, rank: usize, log: &Logger) -> Result<Card> {
        let fd = self.session.open(&found.path).map_err(|error| {
            let name = found.path.display();
            anyhow!("{name}: the seat will not open it ({error}); give a /dev/dri/card device that this user may use")
        })?;
        match Card::of_device(&fd, found, rank, log) {
            Ok(mut card) => {
                card.node = Some((found.number, fd));
                Ok(card)
            }
            Err(error) => {
                self.session.close(fd);
                Err(error)
            }
        }
    }

    pub fn close_card(&mut self, card: &mut Card) {
        if let Some((_, fd)) = card.node.take() {
            self.session.close(fd);
        }
    }

    pub fn switch_vt(&mut self, vt: i32) -> Result<()> {
        Ok(self.session.switch_vt(vt)?)
    }
}

/// The cards at these paths, or else all, each with its turn or why it is not there.
pub fn find(wanted: &[PathBuf]) -> Vec<Result<(usize, Found)>> {
    if !wanted.is_empty() {
        return wanted.iter().enumerate().map(|(rank, path)| Ok((rank, Found::at(path)?))).collect();
    }
    let all: Vec<Result<(usize, Found)>> = find_cards().into_iter().map(|found| Ok((0, found))).collect();
    let none =
        || anyhow!("there is no display device in /dev/dri; load the board's DRM driver, or use --backend virtual");
    if all.is_empty() { vec![Err(none())] } else { all }
}
