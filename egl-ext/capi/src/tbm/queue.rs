//! A surface queue. Each surface goes round: free, dequeued, enqueued, acquired, and free again.
//!
//! The program's callbacks may call back in, so none of them runs under the queue's lock.

use std::ffi::c_int;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex, MutexGuard};

use super::queue_state::{
    CANCELLED_ACQUIRE, CANCELLED_DEQUEUE, Error, Event, Geometry, Result, Slot, Source, Stage, State,
};
use super::surface::{SURFACES, Surface};
use crate::registry::Handle;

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
        let state = State { geometry, capacity, ..State::default() };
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
        let state = self.state.lock();
        let is_out = |&index: &usize| matches!(state.slots[index].stage, Stage::Dequeued | Stage::Acquired);
        let index = state.position(surface).filter(is_out).ok_or(Error::InvalidSurface)?;
        self.take_back(state, index, Stage::Free as c_int);
        Ok(())
    }

    /// Undoes the dequeuing or the acquiring that brought `surface` to `stage`.
    pub fn cancel(&self, surface: Handle, stage: Stage) -> Result<()> {
        let mut state = self.state.lock();
        let index = state.position(surface).ok_or(Error::UnknownSurface)?;
        match state.slots[index].stage {
            other if other != stage => return Err(Error::InvalidSequence),
            Stage::Dequeued => self.take_back(state, index, CANCELLED_DEQUEUE),
            _ => {
                state.slots[index].stage = Stage::Enqueued;
                state.slots[..=index].rotate_right(1);
                self.announce(state, surface, CANCELLED_ACQUIRE, Some(Event::Acquirable));
            }
        }
        Ok(())
    }

    fn take_back(&self, mut state: MutexGuard<'_, State>, index: usize, step: c_int) {
        let slot = state.slots.remove(index);
        if slot.is_retired || state.count() >= state.capacity {
            return self.discard(state, vec![slot]);
        }
        let surface: Handle = slot.surface.handle;
        state.slots.push(Slot { stage: Stage::Free, ..slot });
        self.announce(state, surface, step, Some(Event::Dequeuable));
    }

    /// With no limit, it waits only while a consumer has, or can get, a surface to give back.
    pub fn can_dequeue(&self, limit: Option<Duration>) -> bool {
        self.notify(Event::CanDequeue);
        let (mut state, deadline) = (self.state.lock(), limit.map(|limit| Instant::now() + limit));
        while self.grow(&mut state).is_ok() && state.first(Stage::Free).is_none() {
            let coming = state.first(Stage::Acquired).or(self.acquirable(&state)).is_some() || state.pending > 0;
            match deadline {
                Some(deadline) if Instant::now() < deadline => _ = self.changed.wait_until(&mut state, deadline),
                None if coming => self.changed.wait(&mut state),
                _ => break,
            }
        }
        state.first(Stage::Free).is_some()
    }

    pub fn drop_free_surfaces(&self) {
        let mut state = self.state.lock();
        let free = state.slots.extract_if(.., |slot| slot.stage == Stage::Free).collect();
        self.discard(state, free);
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
        let excess = state.count().saturating_sub(capacity);
        let surplus: Vec<Slot> = state.slots.extract_if(.., |slot| slot.stage == Stage::Free).take(excess).collect();
        self.discard(state, surplus);
    }

    /// Applies `change`, and if that says so drops every surface, wherever it is. A guaranteed cycle
    /// keeps those that are out until they come back.
    pub fn reset_if(&self, change: impl FnOnce(&mut State) -> bool) {
        let mut state = self.state.lock();
        if change(&mut state) {
            let keeps = state.guarantees_cycle;
            state.slots.iter_mut().for_each(|slot| slot.is_retired = true);
            let dropped = state.slots.extract_if(.., |slot| !keeps || slot.stage == Stage::Free).collect();
            self.discard(state, dropped);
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
        let surface: Handle = state.slots[index].surface.handle;
        if !(self.sequential && stage == Stage::Enqueued) {
            state.slots[index..].rotate_left(1);
        }
        self.announce(state, surface, stage as c_int, event);
        surface
    }

    fn announce(&self, state: MutexGuard<'_, State>, surface: Handle, step: c_int, event: Option<Event>) {
        let tracers = state.tracers.clone();
        drop(state);
        self.changed.notify_all();
        tracers.into_iter().for_each(|(call, data)| call(self.handle, surface, step, data));
        event.into_iter().for_each(|event| self.notify(event));
    }

    /// Allocates a surface if none is free and there is room for one.
    fn grow(&self, state: &mut MutexGuard<'_, State>) -> Result<()> {
        while !state.destroyed && state.first(Stage::Free).is_none() && state.count() + state.pending < state.capacity {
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
        let surface = match (source.allocate, source.allocate_shaped) {
            // The program keeps its own reference, and drops it when told to free the surface.
            (Some(allocate), _) => SURFACES.hold(allocate(self.handle, source.data))?,
            (_, Some(allocate)) => {
                SURFACES.hold(allocate(self.handle, width, height, format, self.flags, source.data))?
            }
            (None, None) => {
                let held = SURFACES.hold(Surface::create(width, height, format, self.flags)?)?;
                SURFACES.release(held.handle);
                held
            }
        };
        Some(Slot { surface, stage: Stage::Free, source, is_retired: false })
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
