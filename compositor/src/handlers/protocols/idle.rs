//! `ext_idle_notifier_v1`, by which a client hears that nobody uses the kiosk.

use std::time::{Duration, Instant};

use smithay::reexports::wayland_protocols::ext::idle_notify::v1::server::{
    ext_idle_notification_v1::ExtIdleNotificationV1 as Notification,
    ext_idle_notifier_v1::{ExtIdleNotifierV1 as Notifier, Request},
};
use smithay::reexports::wayland_server::DisplayHandle;

use super::dispatch::{Call, Handled, dispatch, global};
use crate::daemon::state::State;
use crate::shell::Idle;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Notifier, ()>(2, ());
}

struct Watcher {
    object: Notification,
    timeout: Duration,
    heeds_inhibitors: bool,
    created: Instant,
    /// When it was told that the kiosk is idle, until it is told otherwise.
    idled_at: Option<Instant>,
}

impl Watcher {
    fn deadline(&self, idle: &Idle) -> Option<Instant> {
        let due = if self.heeds_inhibitors { idle.deadline(self.timeout)? } else { idle.last_input() + self.timeout };
        self.idled_at.is_none().then(|| due.max(self.created + self.timeout))
    }
}

#[derive(Default)]
pub struct Watchers(Vec<Watcher>);

impl Watchers {
    pub fn deadline(&self, idle: &Idle) -> Option<Instant> {
        self.0.iter().filter_map(|watcher| watcher.deadline(idle)).min()
    }

    pub fn update(&mut self, idle: &Idle, now: Instant) {
        for watcher in &mut self.0 {
            if watcher.idled_at.take_if(|idled| *idled < idle.last_input()).is_some() {
                watcher.object.resumed();
            } else if watcher.deadline(idle).is_some_and(|deadline| deadline <= now) {
                watcher.idled_at = Some(now);
                watcher.object.idled();
            }
        }
    }
}

fn on_notifier(Call { state, init, .. }: Call<'_, '_, Notifier, ()>, request: Request) -> Handled {
    let (id, timeout, heeds_inhibitors) = match request {
        Request::GetIdleNotification { id, timeout, .. } => (id, timeout, true),
        Request::GetInputIdleNotification { id, timeout, .. } => (id, timeout, false),
        _ => return Ok(()),
    };
    let (object, timeout) = (init.init(id, ()), Duration::from_millis(timeout.into()));
    state.protocols.idle_watchers.0.push(Watcher {
        object,
        timeout,
        heeds_inhibitors,
        created: Instant::now(),
        idled_at: None,
    });
    Ok(())
}

fn forget(state: &mut State, object: &Notification, _: &()) {
    state.protocols.idle_watchers.0.retain(|watcher| watcher.object != *object);
}

global!(Notifier: ());
dispatch!(Notifier: (), request: on_notifier);
dispatch!(Notification: (), destroyed: forget);
