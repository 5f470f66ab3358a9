//! The side of a window that is not about its buffers.

use std::sync::Arc;

use parking_lot::MutexGuard;
use wayland_glue::ignore_events;
use wayland_protocols::wp::idle_inhibit::zv1::client::{
    zwp_idle_inhibit_manager_v1::ZwpIdleInhibitManagerV1 as Inhibitors, zwp_idle_inhibitor_v1::ZwpIdleInhibitorV1,
};
use wayland_protocols::wp::text_input::zv3::client::zwp_text_input_manager_v3::ZwpTextInputManagerV3 as Fields;

use self::protection::weston_content_protection::WestonContentProtection as Protections;
use self::protection::weston_protected_surface::{Type, WestonProtectedSurface};
use super::health::Health;
use super::seat::Input;
use super::service::Shared;
use super::state::{Standing, State};
use crate::Result;

wayland_glue::bindings!(client protection, "../protocols/weston-content-protection.xml");

#[derive(Default)]
pub(super) struct Wishes {
    inhibitors: Option<Inhibitors>,
    inhibitor: Option<ZwpIdleInhibitorV1>,
    protection: Option<WestonProtectedSurface>,
    is_secure: bool,
}

impl Wishes {
    /// False for a secure window that the compositor cannot protect.
    pub fn may_show(&self) -> bool {
        !self.is_secure || self.protection.is_some()
    }
}

/// It can be used while another thread waits in a call of the [`Window`](crate::Window).
/// `ENOTSUP` means that the compositor lacks a protocol.
#[derive(Clone)]
pub struct Control(pub(super) Arc<Shared>);

impl Control {
    fn state(&self) -> MutexGuard<'_, State> {
        self.0.state.lock()
    }

    pub fn standing(&self) -> Standing {
        self.state().standing()
    }

    pub fn health(&self) -> Arc<Health> {
        self.state().health.clone()
    }

    /// From now on the window's pixels are those of its output, whatever that one's scale.
    pub fn use_output_pixels(&self) {
        self.state().is_sharp = true;
    }

    /// Has the window's thread call `listener` when the [`Standing`] has changed.
    pub fn watch(&self, listener: impl FnMut() + Send + 'static) {
        self.0.listeners.lock().standing = Some(Box::new(listener));
        self.state().sight.is_watched = true;
    }

    /// Has the window's thread hand each input to `listener`. Until this call the window takes none.
    pub fn listen(&self, listener: impl FnMut(Input) + Send + 'static) -> Result<()> {
        self.0.listeners.lock().input = Some(Box::new(listener));
        let mut state = self.state();
        if state.seat.remote.is_none() {
            state.seat.remote = Some(self.0.bind(5)?);
        }
        self.0.send(state)
    }

    /// Asks for the on-screen keyboard, or lets it go. The window must be [listening](Self::listen).
    pub fn want_text(&self, is_wanted: bool) -> Result<()> {
        let mut state = self.state();
        if let (Some(seat), None) = (&state.seat.remote, &state.seat.field) {
            state.seat.field = Some(self.0.bind::<Fields>(1)?.get_text_input(seat, &self.0.handle, ()));
        }
        state.seat.wants_text = is_wanted;
        state.seat.update_field();
        self.0.send(state)
    }

    /// Keeps the display from going off for want of input, while the window is on it.
    pub fn keep_screen_on(&self, is_wanted: bool) -> Result<()> {
        let mut state = self.state();
        let Wishes { inhibitors, inhibitor, .. } = &mut state.wishes;
        inhibitor.take_if(|_| !is_wanted).inspect(ZwpIdleInhibitorV1::destroy);
        if is_wanted && inhibitor.is_none() {
            let manager: Inhibitors = inhibitors.clone().map_or_else(|| self.0.bind(1), Ok)?;
            *inhibitor = Some(inhibitors.insert(manager).create_inhibitor(&self.0.surface, &self.0.handle, ()));
        }
        self.0.send(state)
    }

    /// A secure window is protected content of Type 0. If the compositor cannot see to that, the
    /// window shows no more frames. Protection begins at once, and ends with the next frame.
    pub fn set_secure(&self, is_secure: bool) -> Result<()> {
        let mut state = self.state();
        let wishes: &mut Wishes = &mut state.wishes;
        wishes.is_secure = is_secure;
        if is_secure && wishes.protection.is_none() {
            wishes.protection =
                Some(self.0.bind::<Protections>(1)?.get_protection(&self.0.surface, &self.0.handle, ()));
        }
        match &wishes.protection {
            Some(protection) if is_secure => {
                protection.set_type(Type::Hdcp0);
                protection.enforce();
                self.0.surface.commit();
            }
            Some(protection) => protection.set_type(Type::Unprotected),
            None => {}
        }
        self.0.send(state)
    }
}

ignore_events!(State: Fields, Inhibitors, Protections, WestonProtectedSurface, ZwpIdleInhibitorV1);
