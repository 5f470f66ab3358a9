//! What a surface queue holds, and the types of its callbacks.

use std::ffi::c_int;

use super::surface::Surface;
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
    InvalidSequence = -8,
    Timeout = -9,
}

pub type Result<T> = std::result::Result<T, Error>;
pub type Notify = extern "C" fn(queue: Handle, data: usize);
pub type Trace = extern "C" fn(queue: Handle, surface: Handle, step: c_int, data: usize);
pub type Allocate = extern "C" fn(queue: Handle, data: usize) -> Handle;
pub type AllocateShaped = extern "C" fn(Handle, width: u32, height: u32, format: u32, flags: c_int, usize) -> Handle;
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

/// The steps of `tbm_surface_queue_trace` that are no [`Stage`].
pub const CANCELLED_DEQUEUE: c_int = 5;
pub const CANCELLED_ACQUIRE: c_int = 6;

/// The values are those of `tbm_surface_queue_trace`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Dequeued = 1,
    Enqueued = 2,
    Acquired = 3,
    Free = 4,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Geometry {
    pub width: u32,
    pub height: u32,
    pub format: u32,
}

/// The program's own allocator.
#[derive(Clone, Copy, Default)]
pub struct Source {
    pub allocate: Option<Allocate>,
    pub allocate_shaped: Option<AllocateShaped>,
    pub free: Option<Free>,
    pub data: usize,
}

pub struct Slot {
    pub surface: Held<Surface>,
    pub stage: Stage,
    /// The allocator that made it, which may have been replaced since.
    pub source: Source,
    /// From before a reset. It goes when it would be free.
    pub is_retired: bool,
}

#[derive(Default)]
pub struct State {
    pub geometry: Geometry,
    pub capacity: usize,
    pub source: Source,
    pub listeners: Vec<(Event, Notify, usize)>,
    pub tracers: Vec<(Trace, usize)>,
    /// Whether surfaces that are out finish their round after a reset.
    pub guarantees_cycle: bool,
    pub has_egl_surface: bool,
    /// In the order in which they reached their stages.
    pub slots: Vec<Slot>,
    /// Surfaces that are being allocated outside the lock.
    pub pending: usize,
    pub destroyed: bool,
}

impl State {
    pub fn first(&self, stage: Stage) -> Option<usize> {
        self.slots.iter().position(|slot| slot.stage == stage)
    }

    pub fn position(&self, surface: Handle) -> Option<usize> {
        self.slots.iter().position(|slot| slot.surface.handle == surface)
    }

    pub fn surfaces(&self) -> Vec<Handle> {
        self.slots.iter().filter(|slot| !slot.is_retired).map(|slot| slot.surface.handle).collect()
    }

    pub fn count(&self) -> usize {
        self.slots.iter().filter(|slot| !slot.is_retired).count()
    }
}
