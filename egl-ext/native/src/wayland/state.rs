//! What the compositor has told a window.

use std::sync::{Arc, Weak};
use std::time::Instant;

use wayland_client::protocol::{wl_buffer::WlBuffer, wl_callback::WlCallback};
use wayland_glue::{ignore_registry, on_event};
use wayland_protocols::wp::fractional_scale::v1::client::wp_fractional_scale_v1::{self, WpFractionalScaleV1};
use wayland_protocols::xdg::shell::client::{
    xdg_surface::{self, XdgSurface},
    xdg_toplevel::{self, XdgToplevel},
    xdg_wm_base::{self, XdgWmBase},
};

use super::control::Wishes;
use super::health::Health;
use super::seat::Seat;
use super::sight::Sight;
use crate::NativeBuffer;

/// For a compositor that leaves the size to the client.
const DEFAULT_SIZE: (u32, u32) = (640, 480);
/// The unit of `wp_fractional_scale_v1`.
const SCALE_ONE: u32 = 120;

/// How a window stands with the compositor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Standing {
    /// What the compositor offers, in the window's pixels.
    pub size: (u32, u32),
    /// The window's pixels in one of the compositor's units.
    pub scale: f64,
    pub has_focus: bool,
    /// False while no display shows it.
    pub is_shown: bool,
    /// The compositor has asked it to close.
    pub is_closed: bool,
    /// The connection has broken.
    pub is_lost: bool,
}

pub(super) struct Slot {
    pub source: Weak<NativeBuffer>,
    pub remote: WlBuffer,
    /// Keeps the buffer, and with it its allocation, while the compositor reads it.
    pub held: Option<Arc<NativeBuffer>>,
}

#[derive(Default)]
pub(super) struct State {
    offered_size: Option<(u32, u32)>,
    preferred_scale: Option<u32>,
    is_active: bool,
    is_suspended: bool,
    is_closed: bool,
    pub is_configured: bool,
    pub is_lost: bool,
    /// Whether its pixels are the output's, and not the compositor's units.
    pub is_sharp: bool,
    pub frame: Option<WlCallback>,
    pub slots: Vec<Slot>,
    /// When the thread's timer goes off.
    pub alarm: Option<Instant>,
    pub health: Arc<Health>,
    pub seat: Seat,
    pub sight: Sight,
    pub wishes: Wishes,
}

impl State {
    pub fn holds(&self, buffer: &Arc<NativeBuffer>) -> bool {
        self.slots.iter().any(|slot| slot.held.as_ref().is_some_and(|held| Arc::ptr_eq(held, buffer)))
    }

    /// In the compositor's units.
    pub fn offered_size(&self) -> (u32, u32) {
        self.offered_size.unwrap_or(DEFAULT_SIZE)
    }

    pub fn scale(&self) -> f64 {
        f64::from(self.preferred_scale.filter(|_| self.is_sharp).unwrap_or(SCALE_ONE)) / f64::from(SCALE_ONE)
    }

    pub fn standing(&self) -> Standing {
        let in_pixels = |side: u32| ((f64::from(side) * self.scale()).round() as u32).max(1);
        Standing {
            size: (in_pixels(self.offered_size().0), in_pixels(self.offered_size().1)),
            scale: self.scale(),
            has_focus: self.is_active,
            is_shown: !self.is_suspended && !self.sight.is_unseen,
            is_closed: self.is_closed,
            is_lost: self.is_lost,
        }
    }
}

fn on_toplevel(it: &mut State, _: &XdgToplevel, event: xdg_toplevel::Event, _: &()) {
    match event {
        xdg_toplevel::Event::Configure { width, height, states } => {
            // With no size, the window is to keep the one that it has.
            it.offered_size = (width > 0 && height > 0).then_some((width as u32, height as u32)).or(it.offered_size);
            let has = |state: xdg_toplevel::State| states.as_chunks().0.contains(&(state as u32).to_ne_bytes());
            (it.is_active, it.is_suspended) =
                (has(xdg_toplevel::State::Activated), has(xdg_toplevel::State::Suspended));
        }
        xdg_toplevel::Event::Close => it.is_closed = true,
        _ => {}
    }
}

on_event!(State, XdgToplevel: (), on_toplevel);
on_event!(State, XdgWmBase: (), |it, shell, event, _| {
    if let xdg_wm_base::Event::Ping { serial } = event {
        it.health.ping(shell, serial);
    }
});
on_event!(State, XdgSurface: (), |it, role, event, _| {
    if let xdg_surface::Event::Configure { serial } = event {
        role.ack_configure(serial);
        it.is_configured = true;
    }
});
on_event!(State, WpFractionalScaleV1: (), |it, _, event, _| {
    if let wp_fractional_scale_v1::Event::PreferredScale { scale: scale @ 1.. } = event {
        it.preferred_scale = Some(scale);
    }
});
on_event!(State, WlCallback: (), |it, _, _, _| it.frame = None);
on_event!(State, WlBuffer: (), |it, released, _, _| {
    it.slots.iter_mut().filter(|slot| slot.remote == *released).for_each(|slot| slot.held = None);
});
ignore_registry!(State);
