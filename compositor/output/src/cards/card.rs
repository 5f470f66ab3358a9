//! One display controller, with the allocator for its buffers.

use std::os::fd::OwnedFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use anyhow::{Context, Result, anyhow};
use egl_ext::{Allocator, Device, SecureHeap};
use hwc::{Controller, Kms, VirtualBoard};
use hwcd_config::SecureMemory;
use hwcd_config::board::{self, Profile};
use slog::{Logger, warn};

use super::devices::{Class, Found};

/// A board with nothing plugged in, for apps to start on.
const NO_DEVICE: &str = r#"
version = 1
name = "no device yet"
connector = [{ name = "None-1", modes = ["1920x1080"], connected = false }]
plane = [{ kind = "primary", connectors = ["None-1"], formats = ["XR24"], zpos = [0, 0] }]
"#;

/// Never reused: a card that comes back has a new one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CardId(u32);

/// Where a card is. It orders the outputs, and is the same each time that the card comes.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// Its turn on the command line or in the board's profile.
    pub rank: usize,
    pub sysfs: PathBuf,
}

pub struct Card {
    pub id: CardId,
    pub display: Box<dyn Controller>,
    /// Makes buffers that `display` can scan out.
    pub allocator: Allocator,
    /// The device's path, or the board's name.
    pub name: String,
    pub place: Place,
    pub class: Class,
    /// A real card's `dev_t`, and the descriptor that the seat knows it by.
    pub node: Option<(u64, OwnedFd)>,
    simulates_secure_heap: bool,
}

impl Card {
    fn new(display: Box<dyn Controller>, allocator: Allocator, name: String, place: Place, class: Class) -> Card {
        static NEXT: AtomicU32 = AtomicU32::new(0);
        let id = CardId(NEXT.fetch_add(1, Ordering::Relaxed));
        Card { id, display, allocator, name, place, class, node: None, simulates_secure_heap: false }
    }

    /// Takes over the card that `fd` is open on.
    pub fn of_device(fd: &OwnedFd, found: &Found, rank: usize, log: &Logger) -> Result<Card> {
        let name = found.path.display().to_string();
        let kms = Kms::new(fd.try_clone()?);
        let mut kms = kms.map_err(|error| anyhow!("{name}: {error}; `hwcctl probe` lists the display devices"))?;
        kms.take_over().map_err(|error| {
            anyhow!("{name}: {error}; stop any other display server, and run hwcd on the active console")
        })?;
        let device = Device::open(&found.path).or_else(|error| {
            warn!(log, "GBM is off: {name}: {error}; add this user to the group \"video\"");
            fd.try_clone().map(Device::without_gbm)
        })?;
        let place = Place { rank, sysfs: found.place.clone() };
        Ok(Card::new(Box::new(kms), Allocator::new(Arc::new(device)), name, place, found.class))
    }

    pub fn of_profile(profile: &board::Card, rank: usize) -> Result<Card> {
        let display = VirtualBoard::of_card(profile).with_context(|| format!("board {}", profile.name))?;
        let allocator = profile.limits.memory_kib.map(|kib| Allocator::limited_to(u64::from(kib) << 10));
        let place = Place { rank, ..Place::default() };
        let card =
            Card::new(Box::new(display), allocator.unwrap_or_default(), profile.name.clone(), place, Class::Native);
        Ok(Card { simulates_secure_heap: profile.secure_heap, ..card })
    }

    pub fn placeholder() -> Result<Card> {
        let profile = Profile::parse(NO_DEVICE).map_err(|problem| anyhow!(problem.cause))?;
        Ok(Card { class: Class::Placeholder, ..Card::of_profile(&profile.cards[0], 0)? })
    }

    /// Where secure buffers for it come from, if the board has such a place.
    pub fn secure_heap(&self, settings: &SecureMemory) -> Option<SecureHeap> {
        match self.node {
            Some(_) => SecureHeap::find(&settings.heaps),
            None => self.simulates_secure_heap.then_some(SecureHeap::Simulated),
        }
    }

    pub fn is_node(&self, number: u64) -> bool {
        self.node.as_ref().is_some_and(|(own, _)| *own == number)
    }

    /// Whether it only stands in until a real card comes.
    pub fn is_stopgap(&self) -> bool {
        self.class >= Class::Firmware
    }
}
