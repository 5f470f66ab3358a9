//! Chooses and opens the display: the kernel's, or a virtual board.

mod card;
mod devices;
mod seat;
mod uevents;

use std::os::fd::AsFd;
use std::time::Instant;

use anyhow::{Context, Result, bail};
use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction, RegistrationToken};
pub use devices::cards;
use egl_ext::Allocator;
use hwc::{Display, VirtualBoard};
use hwcd_config::board::Board;
use slog::{Logger, info};

use self::seat::Seat;
use crate::cli::{BackendChoice, Hwcd};
use crate::state::Loop;

pub struct Backend {
    pub display: Box<dyn Display>,
    /// Makes buffers that `display` can scan out.
    pub allocator: Allocator,
    /// The device's path, or the board's name.
    pub name: String,
    /// `None` on a virtual board.
    pub seat: Option<Seat>,
    /// The event source that watches `display`.
    events: RegistrationToken,
}

/// A display that has just been opened.
struct Hardware {
    display: Box<dyn Display>,
    allocator: Allocator,
    name: String,
}

impl Hardware {
    fn virtual_board(board: &str) -> Result<Hardware> {
        let profile = Board::load(board)?;
        let display = VirtualBoard::new(&profile).with_context(|| format!("board {board}"))?;
        Ok(Hardware { display: Box::new(display), allocator: Allocator::default(), name: profile.name })
    }

    fn into_backend(self, event_loop: &Loop, log: &Logger) -> Result<Backend> {
        let Hardware { display, allocator, name } = self;
        info!(log, "display"; "driver" => display.driver(), "device" => &name);
        let source = Generic::new(display.as_fd().try_clone_to_owned()?, Interest::READ, Mode::Level);
        let events = event_loop.insert_source(source, |_, _, state| {
            state.handle_display_events();
            Ok(PostAction::Continue)
        })?;
        Ok(Backend { display, allocator, name, seat: None, events })
    }
}

impl Backend {
    pub fn open(options: &Hwcd, event_loop: &Loop, log: &Logger) -> Result<Backend> {
        if resolve(options, log)? == BackendChoice::Kms {
            let (seat, hardware) = seat::open(options, event_loop, log)?;
            return Ok(Backend { seat: Some(seat), ..hardware.into_backend(event_loop, log)? });
        }
        Hardware::virtual_board(options.board.as_deref().unwrap_or("reference"))?.into_backend(event_loop, log)
    }

    fn replace(&mut self, hardware: Hardware, event_loop: &Loop, log: &Logger) -> Result<()> {
        let new = hardware.into_backend(event_loop, log)?;
        event_loop.remove(self.events);
        *self = Backend { seat: self.seat.take(), ..new };
        Ok(())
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
    Ok(match (options.backend, &options.device, &options.board) {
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
