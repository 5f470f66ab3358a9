//! The way to the window manager's thread.

use std::sync::{Arc, mpsc};

use nix::sys::eventfd::{EfdFlags, EventFd};

use crate::messages::Order;

#[derive(Clone)]
pub struct Link {
    orders: mpsc::Sender<Order>,
    pub(crate) bell: Arc<EventFd>,
}

impl Link {
    pub(crate) fn new() -> nix::Result<(Link, mpsc::Receiver<Order>)> {
        let (orders, receiver) = mpsc::channel();
        Ok((
            Link { orders, bell: Arc::new(EventFd::from_flags(EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK)?) },
            receiver,
        ))
    }

    /// It never blocks. An order for a manager that has ended is dropped.
    pub fn send(&self, order: Order) {
        if self.orders.send(order).is_ok() {
            let _ = self.bell.write(1);
        }
    }
}
