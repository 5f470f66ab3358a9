//! Answers the compositor's pings for a program that is not stuck.
//!
//! A program that owes nothing may rest for ever, and is answered for at once. Otherwise the answer
//! waits until its chores are done or it shows a frame. How long is too long, the compositor decides.

use std::sync::Arc;

use parking_lot::Mutex;
use wayland_client::Proxy;
use wayland_protocols::xdg::shell::client::xdg_wm_base::XdgWmBase;

#[derive(Default)]
pub struct Health(Mutex<Debts>);

#[derive(Default)]
struct Debts {
    chores: usize,
    ping: Option<(XdgWmBase, u32)>,
}

/// Something that the program has begun or been handed. Dropping it says that it is done.
pub struct Chore(Arc<Health>);

impl Debts {
    fn answer(&mut self) {
        if let Some((shell, serial)) = self.ping.take() {
            shell.pong(serial);
            shell.backend().upgrade().inspect(|backend| _ = backend.flush());
        }
    }

    fn answer_if_free(&mut self) {
        if self.chores == 0 {
            self.answer();
        }
    }
}

impl Health {
    pub fn chore(self: &Arc<Self>) -> Chore {
        self.0.lock().chores += 1;
        Chore(self.clone())
    }

    pub(super) fn ping(&self, shell: &XdgWmBase, serial: u32) {
        let mut debts = self.0.lock();
        debts.ping = Some((shell.clone(), serial));
        debts.answer_if_free();
    }

    pub(super) fn note_frame(&self) {
        self.0.lock().answer();
    }
}

impl Drop for Chore {
    fn drop(&mut self) {
        let mut debts = self.0.0.lock();
        debts.chores -= 1;
        debts.answer_if_free();
    }
}
