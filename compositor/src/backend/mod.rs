//! Chooses and opens the display: the kernel's, or a virtual board.

mod devices;
mod seat;
mod uevents;

use std::os::fd::AsFd;

use anyhow::{Context, Result, bail};
use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction};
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
}

impl Backend {
    pub fn open(options: &Hwcd, event_loop: &Loop, log: &Logger) -> Result<Backend> {
        let backend = match resolve(options, log)? {
            BackendChoice::Kms => seat::open_kms(options.device.as_deref(), event_loop, log)?,
            _ => Self::open_virtual(options.board.as_deref().unwrap_or("reference"))?,
        };
        info!(log, "display"; "driver" => backend.display.driver(), "device" => &backend.name);

        let events = Generic::new(backend.display.as_fd().try_clone_to_owned()?, Interest::READ, Mode::Level);
        event_loop.insert_source(events, |_, _, state| {
            state.handle_display_events();
            Ok(PostAction::Continue)
        })?;
        Ok(backend)
    }

    fn open_virtual(board: &str) -> Result<Backend> {
        let profile = Board::load(board)?;
        let display = VirtualBoard::new(&profile).with_context(|| format!("board {board}"))?;
        Ok(Backend { display: Box::new(display), allocator: Allocator::default(), name: profile.name, seat: None })
    }

    /// False while another session has the console.
    pub fn is_active(&self) -> bool {
        self.seat.as_ref().is_none_or(Seat::is_active)
    }
}

/// Settles `auto`, and refuses options that the chosen backend would ignore.
fn resolve(options: &Hwcd, log: &Logger) -> Result<BackendChoice> {
    let in_desktop =
        ["WAYLAND_DISPLAY", "DISPLAY"].iter().any(|name| std::env::var_os(name).is_some_and(|v| !v.is_empty()));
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
        (BackendChoice::Auto, ..) if in_desktop => {
            fall_back("this is a desktop session; run hwcd on a console for KMS")
        }
        (BackendChoice::Auto, ..) if cards().is_empty() => fall_back("there is no display device in /dev/dri"),
        (BackendChoice::Auto, ..) => BackendChoice::Kms,
        (choice, ..) => choice,
    })
}
