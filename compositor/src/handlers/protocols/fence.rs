//! Holds a commit back until its buffer has been drawn.

use std::cell::RefCell;
use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use calloop::generic::Generic;
use calloop::{Interest, Mode, PostAction, RegistrationToken};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{Client, Resource};
use smithay::wayland::compositor::{Barrier, CompositorHandler, with_states};

use super::staged::block;
use crate::clients::ledger_of;
use crate::clients::limits::Account;
use crate::daemon::state::{Loop, State};

/// The fences that a surface's commits wait for.
#[derive(Default)]
struct Waits(RefCell<Vec<(Barrier, RegistrationToken)>>);

/// Delays the commit that `surface` is making until `fence` is readable. A dma-buf is, once
/// its writers are done; so is a sync file, once it has signalled.
pub fn hold_commit(event_loop: &Loop, surface: &WlSurface, fence: BorrowedFd<'_>) -> io::Result<()> {
    if poll(&mut [PollFd::new(fence.as_fd(), PollFlags::POLLIN)], PollTimeout::ZERO) == Ok(1) {
        return Ok(());
    }
    let barrier = Barrier::new(false);
    block(surface, barrier.clone());
    let (signal, client) = (barrier.clone(), surface.client());
    let mut charge = Some(ledger_of(surface).charge(Account::Fences, 1));
    let source = Generic::new(fence.try_clone_to_owned()?, Interest::READ, Mode::OneShot);
    let token = event_loop
        .insert_source(source, move |_, _, state| {
            signal.signal();
            drop(charge.take());
            resume(state, client.as_ref());
            Ok(PostAction::Remove)
        })
        .map_err(|error| error.error)?;
    with_states(surface, |states| {
        let mut waits = states.data_map.get_or_insert(Waits::default).0.borrow_mut();
        waits.retain(|(barrier, _)| !barrier.is_signaled());
        waits.push((barrier, token));
    });
    Ok(())
}

/// Applies the commits that nothing holds back any more.
pub fn resume(state: &mut State, client: Option<&Client>) {
    if let Some(client) = client {
        let wayland = state.wayland.clone();
        state.client_compositor_state(client).blocker_cleared(state, &wayland);
    }
}

/// Stops waiting for a surface that is gone; its fences may never signal.
pub fn abandon(state: &mut State, surface: &WlSurface) {
    let waits = with_states(surface, |states| states.data_map.get::<Waits>().map(|waits| waits.0.take()));
    for (barrier, token) in waits.into_iter().flatten().filter(|(barrier, _)| !barrier.is_signaled()) {
        barrier.signal();
        state.event_loop.remove(token);
        // Its parent's commit may have been waiting with it.
        resume(state, surface.client().as_ref());
    }
}
