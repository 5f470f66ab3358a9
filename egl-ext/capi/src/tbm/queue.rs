//! A surface queue. Each surface goes round: free, dequeued, enqueued, acquired, and free again.
//!
//! The program's callbacks may call back in, so none of them runs under the queue's lock.

use std::ffi::c_int;

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::surface::{SURFACES, Surface};
use crate::registry::{Handle, Held};

#[derive(Clone, Copy, Debug)]
pub enum Error {
    InvalidSurface = -1,
    InvalidQueue = -2,
    Empty = -3,
    InvalidParameter = -4,
    AllocationFailed = -5,
    AlreadyThere = -6,
    UnknownSurface = -7,
}

pub type Result<T> = std::result::Result<T, Error>;
pub type Notify = extern "C" fn(queue: Handle, data: usize);
pub type Trace = extern "C" fn(queue: Handle, surface: Handle, stage: Stage, data: usize);
pub type Allocate = extern "C" fn(queue: Handle, data: usize) -> Handle;
pub type Free = extern "C" fn(queue: Handle, data: usize, surface: Handle);

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Event {
    Reset,
    Destroy,
    Dequeuable,
    Dequeue,
    CanDequeue,
    Acquirable,
}

/// The values are those of `tbm_surface_queue_trace`.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C)]
pub enum Stage {
    Dequeued = 1,
    Enqueued = 2,
    Acquired = 3,
    Free = 4,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Geometry {
    pub width: u32,
    pub height: u32,
    pub format: u32,
}

/// The program's own allocator.
#[derive(Clone, Copy, Default)]
pub struct Source {
    pub allocate: Option<Allocate>,
    pub free: Option<Free>,
    pub data: usize,
}

struct Slot {
    surface: Held<Surface>,
    stage: Stage,
    /// The allocator that made it, which may have been replaced since.
    source: Source,
}

pub struct State {
    pub geometry: Geometry,
    pub capacity: usize,
    pub source: Source,
    pub listeners: Vec<(Event, Notify, usize)>,
    pub tracers: Vec<(Trace, usize)>,
    /// In the order in which they reached their stages.
    slots: Vec<Slot>,
    /// Surfaces that are being allocated outside the lock.
    pending: usize,
    destroyed: bool,
}

impl State {
    fn first(&self, stage: Stage) -> Option<usize> {
        self.slots.iter().position(|slot| slot.stage == stage)
    }

    fn position(&self, surface: Handle) -> Option<usize> {
        self.slots.iter().position(|slot| slot.surface.handle == surface)
    }

    pub fn surfaces(&self) -> Vec<Handle> {
        self.slots.iter().map(|slot| slot.surface.handle).collect()
    }
}

pub struct Queue {
    handle: Handle,
    flags: c_int,
    /// Whether surfaces are acquired in the order of dequeuing, and not of enqueuing.
    sequential: bool,
    pub state: Mutex<State>,
    changed: Condvar,
}

impl Queue {
    pub fn new(handle: Handle, capacity: usize, geometry: Geometry, flags: c_int, sequential: bool) -> Queue {
        let (listeners, tracers, slots, source) = Default::default();
        let state = State { geometry, capacity, source, listeners, tracers, slots, pending: 0, destroyed: false };
        Queue { handle, flags, sequential, state: Mutex::new(state), changed: Condvar::new() }
    }

    pub fn dequeue(&self) -> Result<Handle> {
        let mut state = self.state.lock();
        self.grow(&mut state)?;
        let index = state.first(Stage::Free).ok_or(Error::Empty)?;
        Ok(self.advance(state, index, Stage::Dequeued, Some(Event::Dequeue)))
    }

    pub fn enqueue(&self, surface: Handle) -> Result<()> {
        let state = self.state.lock();
        let index = state.position(surface).ok_or(Error::UnknownSurface)?;
        if matches!(state.slots[index].stage, Stage::Free | Stage::Enqueued) {
            return Err(Error::AlreadyThere);
        }
        let overtakes = self.sequential && state.first(Stage::Dequeued).is_some_and(|first| first < index);
        self.advance(state, index, Stage::Enqueued, (!overtakes).then_some(Event::Acquirable));
        Ok(())
    }

    pub fn acquire(&self) -> Result<Handle> {
        let state = self.state.lock();
        let index = self.acquirable(&state).ok_or(Error::Empty)?;
        Ok(self.advance(state, index, Stage::Acquired, None))
    }

    /// Also takes back a surface that was dequeued and is not wanted after all.
    pub fn release(&self, surface: Handle) -> Result<()> {
        let mut state = self.state.lock();
        let is_out = |&index: &usize| matches!(state.slots[index].stage, Stage::Dequeued | Stage::Acquired);
        let index = state.position(surface).filter(is_out).ok_or(Error::InvalidSurface)?;
        if state.slots.len() > state.capacity {
            let surplus = state.slots.remove(index);
            self.discard(state, vec![surplus]);
        } else {
            self.advance(state, index, Stage::Free, Some(Event::Dequeuable));
        }
        Ok(())
    }

    /// Waits only while a consumer has, or can get, a surface to give back.
    pub fn can_dequeue(&self, wait: bool) -> bool {
        self.notify(Event::CanDequeue);
        let mut state = self.state.lock();
        while self.grow(&mut state).is_ok() && state.first(Stage::Free).is_none() {
            let coming = state.first(Stage::Acquired).or(self.acquirable(&state)).is_some() || state.pending > 0;
            if !(wait && coming) {
                break;
            }
            self.changed.wait(&mut state);
        }
        state.first(Stage::Free).is_some()
    }

    /// Waits only while a producer has a surface to enqueue.
    pub fn can_acquire(&self, wait: bool) -> bool {
        let mut state = self.state.lock();
        while wait && self.acquirable(&state).is_none() && state.first(Stage::Dequeued).is_some() {
            self.changed.wait(&mut state);
        }
        self.acquirable(&state).is_some()
    }

    /// Drops free surfaces that are now too many. Others go when they are released.
    pub fn resize(&self, capacity: usize) {
        let mut state = self.state.lock();
        state.capacity = capacity;
        let excess = state.slots.len().saturating_sub(capacity);
        let surplus: Vec<Slot> = state.slots.extract_if(.., |slot| slot.stage == Stage::Free).take(excess).collect();
        self.discard(state, surplus);
    }

    /// Applies `change`, and if that says so drops every surface, wherever it is.
    pub fn reset_if(&self, change: impl FnOnce(&mut State) -> bool) {
        let mut state = self.state.lock();
        if change(&mut state) {
            let all = std::mem::take(&mut state.slots);
            self.discard(state, all);
            self.notify(Event::Reset);
        }
    }

    pub fn destroy(&self) {
        let mut state = self.state.lock();
        state.destroyed = true;
        let all = std::mem::take(&mut state.slots);
        self.discard(state, all);
        self.notify(Event::Destroy);
    }

    pub fn notify(&self, event: Event) {
        let listeners = self.state.lock().listeners.clone();
        listeners
            .into_iter()
            .filter(|listener| listener.0 == event)
            .for_each(|(_, call, data)| call(self.handle, data));
    }

    fn acquirable(&self, state: &State) -> Option<usize> {
        let unfinished = state.first(Stage::Dequeued).filter(|_| self.sequential);
        state.first(Stage::Enqueued).filter(|&index| unfinished.is_none_or(|first| index < first))
    }

    fn advance(&self, mut state: MutexGuard<'_, State>, index: usize, stage: Stage, event: Option<Event>) -> Handle {
        state.slots[index].stage = stage;
        let (surface, tracers) = (state.slots[index].surface.handle, state.tracers.clone());
        if !(self.sequential && stage == Stage::Enqueued) {
            state.slots[index..].rotate_left(1);
        }
        drop(state);
        self.changed.notify_all();
        tracers.into_iter().for_each(|(call, data)| call(self.handle, surface, stage, data));
        event.into_iter().for_each(|event| self.notify(event));
        surface
    }

    /// Allocates a surface if none is free and there is room for one.
    fn grow(&self, state: &mut MutexGuard<'_, State>) -> Result<()> {
        while !state.destroyed
            && state.first(Stage::Free).is_none()
            && state.slots.len() + state.pending < state.capacity
        {
            let (geometry, source) = (state.geometry, state.source);
            state.pending += 1;
            let slot = MutexGuard::unlocked(state, || self.allocate(geometry, source));
            state.pending -= 1;
            self.changed.notify_all();
            let slot = slot.ok_or(Error::AllocationFailed)?;
            if state.destroyed || state.geometry != geometry {
                MutexGuard::unlocked(state, || self.free(slot));
            } else {
                state.slots.push(slot);
            }
        }
        if state.destroyed { Err(Error::InvalidQueue) } else { Ok(()) }
    }

    fn allocate(&self, Geometry { width, height, format }: Geometry, source: Source) -> Option<Slot> {
        let surface = match source.allocate {
            // The program keeps its own reference, and drops it when told to free the surface.
            Some(allocate) => SURFACES.hold(allocate(self.handle, source.data))?,
            None => {
                let held = SURFACES.hold(Surface::create(width, height, format, self.flags)?)?;
                SURFACES.release(held.handle);
                held
            }
        };
        Some(Slot { surface, stage: Stage::Free, source })
    }

    fn discard(&self, state: MutexGuard<'_, State>, slots: Vec<Slot>) {
        drop(state);
        self.changed.notify_all();
        slots.into_iter().for_each(|slot| self.free(slot));
    }

    fn free(&self, slot: Slot) {
        if let Some(free) = slot.source.free {
            free(self.handle, slot.source.data, slot.surface.handle);
        }
    }
}
