//! The display device: opening it, waiting for a late one, and moving to its successor.

use std::os::fd::OwnedFd;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow};
use egl_ext::{Allocator, Device};
use hwc::{Display, Kms, VirtualBoard};
use hwcd_config::board::Board;
use slog::{Logger, info, warn};
use smithay::backend::session::Session;
use smithay::reexports::rustix::fs::OFlags;

use super::seat::Seat;
use super::uevents::Uevent;
use super::{Hardware, cards};
use crate::state::State;

/// The firmware's framebuffer, which serves until the board's own driver has loaded.
const STOPGAP_DRIVER: &str = "simpledrm";
/// A new card's connectors and permissions come a little after the kernel announces it.
const SEARCH_TIME: Duration = Duration::from_secs(10);
const SEARCH_INTERVAL: Duration = Duration::from_millis(250);

/// A board with nothing plugged in, for apps to start on.
const NO_DEVICE: &str = r#"
version = 1
name = "no device yet"
connector = [{ name = "None-1", modes = ["1920x1080"], connected = false }]
plane = [{ kind = "primary", connectors = ["None-1"], formats = ["XR24"], zpos = [0, 0] }]
"#;

/// The card that is open.
pub(super) struct Card {
    /// Its `dev_t`.
    number: u64,
    /// The descriptor that the seat knows it by.
    seat_fd: OwnedFd,
}

/// A search for a card, between its attempts.
#[derive(Clone, Copy)]
pub(super) struct Search {
    pub next: Instant,
    until: Instant,
}

impl Search {
    pub fn begin() -> Search {
        Search { next: Instant::now(), until: Instant::now() + SEARCH_TIME }
    }
}

pub(super) fn placeholder() -> Result<Hardware> {
    let board = Board::parse(NO_DEVICE).map_err(|problem| anyhow!(problem.cause))?;
    Ok(Hardware { display: Box::new(VirtualBoard::new(&board)?), allocator: Allocator::default(), name: board.name })
}

/// The card that was asked for, or else the best that there is, and its number.
pub(super) fn find(wanted: Option<&Path>) -> Result<(std::path::PathBuf, u64)> {
    let none = "there is no display device in /dev/dri; load the board's DRM driver, or use --backend virtual";
    let path = wanted.map(Path::to_owned).or_else(|| cards().into_iter().next()).context(none)?;
    let metadata = path
        .metadata()
        .map_err(|error| anyhow!("{}: {error}; `hwcctl probe` lists the display devices", path.display()))?;
    Ok((path, metadata.rdev()))
}

impl Seat {
    /// Opens a card and turns its outputs off.
    pub(super) fn open_card(&mut self, path: &Path, number: u64, log: &Logger) -> Result<Hardware> {
        let name = path.display().to_string();
        let seat_fd = self.session.open(path, OFlags::RDWR | OFlags::CLOEXEC).map_err(|error| {
            anyhow!("{name}: the seat will not open it ({error}); give a /dev/dri/card device that this user may use")
        })?;
        let take_over = || -> Result<(Kms, Device)> {
            let kms = Kms::new(seat_fd.try_clone()?);
            let mut kms = kms.map_err(|error| anyhow!("{name}: {error}; `hwcctl probe` lists the display devices"))?;
            kms.reset().map_err(|error| {
                anyhow!("{name}: {error}; stop any other display server, and run hwcd on the active console")
            })?;
            let device = Device::open(path).or_else(|error| {
                warn!(log, "GBM is off: {name}: {error}; add this user to the group \"video\"");
                seat_fd.try_clone().map(Device::without_gbm)
            });
            Ok((kms, device?))
        };
        let (kms, device) = match take_over() {
            Ok(opened) => opened,
            Err(error) => {
                let _ = self.session.close(seat_fd);
                return Err(error);
            }
        };
        self.close_card();
        self.card = Some(Card { number, seat_fd });
        Ok(Hardware { display: Box::new(kms), allocator: Allocator::new(Arc::new(device)), name })
    }

    fn close_card(&mut self) {
        if let Some(card) = self.card.take() {
            let _ = self.session.close(card.seat_fd);
        }
    }

    fn has_card(&self, number: u64) -> bool {
        self.card.as_ref().is_some_and(|card| card.number == number)
    }
}

pub(super) fn on_uevent(state: &mut State, device: u64, event: Uevent) {
    let is_stopgap = state.backend.display.driver() == STOPGAP_DRIVER;
    let Some(seat) = &mut state.backend.seat else { return };
    match event {
        Uevent::Added if seat.card.is_none() || is_stopgap => seat.search = Some(Search::begin()),
        _ if !seat.has_card(device) => {}
        Uevent::Property => state.outputs.repaint_at(Instant::now()),
        Uevent::Hotplug(connector) if seat.is_active() => state.handle_hotplug(connector),
        Uevent::Removed => state.lose_display(anyhow!("it has been removed")),
        Uevent::Hotplug(_) | Uevent::Added => {}
    }
}

impl State {
    /// The display is gone. This waits for another if one is to be expected, and exits if not.
    pub fn lose_display(&mut self, cause: anyhow::Error) {
        let cause = cause.context(format!("lost {}", self.backend.name));
        let is_stopgap = self.backend.display.driver() == STOPGAP_DRIVER;
        let seat = self.backend.seat.as_mut();
        let seat = seat
            .filter(|seat| seat.card.is_some() && (seat.waits || is_stopgap || find(seat.wanted.as_deref()).is_ok()));
        let Some(seat) = seat else { return self.exit = Some(Err(cause)) };
        warn!(self.log, "{cause:#}; waiting for a display device");
        seat.close_card();
        seat.search = Some(Search::begin());
        if let Err(error) = placeholder().and_then(|hardware| self.move_to(hardware)) {
            self.exit = Some(Err(error));
        }
    }

    /// Tries for a card, if a search is on and an attempt is due.
    pub fn search_for_card(&mut self, now: Instant) {
        let Some(seat) = &mut self.backend.seat else { return };
        let Some(search) = seat.search.take_if(|search| search.next <= now) else { return };
        let opened = find(seat.wanted.as_deref()).and_then(|(path, number)| {
            anyhow::ensure!(!seat.has_card(number), "no better display device has come");
            seat.open_card(&path, number, &self.log)
        });
        match opened {
            Ok(hardware) => self.exit = self.move_to(hardware).err().map(Err).or(self.exit.take()),
            Err(_) if now < search.until => seat.search = Some(Search { next: now + SEARCH_INTERVAL, ..search }),
            Err(cause) => {
                info!(self.log, "still waiting: {cause:#}");
                // Nothing announces that a card which is there can now be opened.
                let is_withheld = seat.card.is_none() && seat.is_active() && find(seat.wanted.as_deref()).is_ok();
                seat.search = is_withheld.then_some(Search { next: now + SEARCH_TIME, ..search });
            }
        }
    }

    /// Swaps the display under the running apps.
    #[cold]
    fn move_to(&mut self, hardware: Hardware) -> Result<()> {
        self.backend.display.suspend();
        self.outputs.suspend();
        self.backend.replace(hardware, &self.event_loop, &self.log)?;
        self.restart_renderer()
    }
}
