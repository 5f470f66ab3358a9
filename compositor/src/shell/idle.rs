//! How long nobody has used the kiosk, and the surfaces that keep it awake.

use std::time::{Duration, Instant};

use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::utils::IsAlive;

use crate::scene::Scene;

pub struct Idle {
    last_input: Instant,
    /// That, or when a surface last kept it awake.
    last_activity: Instant,
    /// One entry for each inhibitor object. Each counts only while its surface can be seen.
    inhibitors: Vec<WlSurface>,
    inhibited: bool,
}

impl Default for Idle {
    fn default() -> Idle {
        Idle { last_input: Instant::now(), last_activity: Instant::now(), inhibitors: Vec::new(), inhibited: false }
    }
}

impl Idle {
    pub fn note_activity(&mut self) {
        self.last_input = Instant::now();
        self.last_activity = self.last_input;
    }

    pub fn last_input(&self) -> Instant {
        self.last_input
    }

    /// When it will have been idle for `timeout`; `None` while a surface keeps it awake.
    pub fn deadline(&self, timeout: Duration) -> Option<Instant> {
        (!self.inhibited).then(|| self.last_activity + timeout)
    }

    pub fn inhibit(&mut self, surface: WlSurface) {
        self.inhibitors.push(surface);
    }

    pub fn uninhibit(&mut self, surface: &WlSurface) {
        if let Some(index) = self.inhibitors.iter().position(|inhibitor| inhibitor == surface) {
            self.inhibitors.swap_remove(index);
        }
    }

    /// Notes whether `scene` keeps the outputs on. The timeout starts when it stops doing so.
    ///
    /// The app for idle times is often a player, and its inhibitor would send it away again.
    pub fn observe(&mut self, scene: &Scene, shows_idle_app: bool, now: Instant) {
        self.inhibitors.retain(IsAlive::alive);
        let is_seen = |inhibitor: &WlSurface| scene.items.iter().any(|item| item.surface.as_ref() == Some(inhibitor));
        if std::mem::replace(&mut self.inhibited, !shows_idle_app && self.inhibitors.iter().any(is_seen)) {
            self.last_activity = now;
        }
    }
}
