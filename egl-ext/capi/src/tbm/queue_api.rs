//! `<tbm_surface_queue.h>`.

use std::ffi::c_int;
use std::sync::Arc;
use std::time::Duration;

use hwc_buffer::{Format, Shape};

use super::queue::Queue;
use super::queue_state::{
    Allocate, AllocateShaped, Error, Event, Free, Geometry, Notify, Result, Source, Stage, Trace,
};
use super::surface::SURFACES;
use crate::ffi::{Array, Out, guard, or_zero};
use crate::registry::{Handle, Registry};

pub static QUEUES: Registry<Queue> = Registry::new();

fn with(queue: Handle, action: impl FnOnce(&Queue) -> Result<()>) -> c_int {
    let outcome = guard(Err(Error::InvalidQueue), || action(&*QUEUES.get(queue).ok_or(Error::InvalidQueue)?));
    outcome.map_or_else(|error| error as c_int, |()| 0)
}

fn take(queue: Handle, out: Out<Handle>, action: fn(&Queue) -> Result<Handle>) -> c_int {
    let out = out.map(|out| out.write(Handle::default()));
    with(queue, |queue| {
        let out = out.ok_or(Error::InvalidSurface)?;
        action(queue).map(|surface| *out = surface)
    })
}

fn geometry(width: u32, height: u32, format: u32) -> Option<Geometry> {
    Shape::linear(width, height, Format::from_code(format)?).check_size().ok()?;
    Some(Geometry { width, height, format })
}

fn capacity(size: c_int) -> Option<usize> {
    (size > 0).then_some(size as usize)
}

fn create(size: c_int, geometry: Option<Geometry>, flags: c_int, sequential: bool) -> Option<Handle> {
    let handle = Handle::unique();
    Some(QUEUES.insert(handle, 1, Arc::new(Queue::new(handle, capacity(size)?, geometry?, flags, sequential))))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_create(size: c_int, width: u32, height: u32, format: u32, flags: c_int) -> Handle {
    or_zero(|| create(size, geometry(width, height, format), flags, false))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_sequence_create(
    size: c_int,
    width: u32,
    height: u32,
    format: u32,
    flags: c_int,
) -> Handle {
    or_zero(|| create(size, geometry(width, height, format), flags, true))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_destroy(queue: Handle) {
    or_zero(|| QUEUES.release(queue).map(|queue| queue.destroy()))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_dequeue(queue: Handle, out: Out<Handle>) -> c_int {
    take(queue, out, Queue::dequeue)
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_acquire(queue: Handle, out: Out<Handle>) -> c_int {
    take(queue, out, Queue::acquire)
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_enqueue(queue: Handle, surface: Handle) -> c_int {
    with(queue, |queue| SURFACES.get(surface).ok_or(Error::InvalidSurface).and_then(|_| queue.enqueue(surface)))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_release(queue: Handle, surface: Handle) -> c_int {
    with(queue, |queue| queue.release(surface))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_cancel_dequeue(queue: Handle, surface: Handle) -> c_int {
    with(queue, |queue| queue.cancel(surface, Stage::Dequeued))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_cancel_acquire(queue: Handle, surface: Handle) -> c_int {
    with(queue, |queue| queue.cancel(surface, Stage::Acquired))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_can_dequeue(queue: Handle, wait: c_int) -> c_int {
    or_zero(|| Some(QUEUES.get(queue)?.can_dequeue((wait == 0).then_some(Duration::ZERO)).into()))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_can_dequeue_wait_timeout(queue: Handle, millis: c_int) -> c_int {
    with(queue, |queue| {
        let limit = Duration::from_millis(millis.try_into().or(Err(Error::InvalidParameter))?);
        queue.can_dequeue(Some(limit)).then_some(()).ok_or(Error::Timeout)
    })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_can_acquire(queue: Handle, wait: c_int) -> c_int {
    or_zero(|| Some(QUEUES.get(queue)?.can_acquire(wait != 0).into()))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_get_width(queue: Handle) -> u32 {
    or_zero(|| Some(QUEUES.get(queue)?.state.lock().geometry.width))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_get_height(queue: Handle) -> u32 {
    or_zero(|| Some(QUEUES.get(queue)?.state.lock().geometry.height))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_get_format(queue: Handle) -> u32 {
    or_zero(|| Some(QUEUES.get(queue)?.state.lock().geometry.format))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_get_size(queue: Handle) -> c_int {
    or_zero(|| Some(QUEUES.get(queue)?.state.lock().capacity as c_int))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_get_surfaces(queue: Handle, out: Array<Handle>, count: Out<c_int>) -> c_int {
    let count = count.map(|count| count.write(0));
    with(queue, |queue| {
        let (count, surfaces) = (count.ok_or(Error::InvalidParameter)?, queue.state.lock().surfaces());
        *count = surfaces.len() as c_int;
        // SAFETY: the header asks for null, or room for every surface in the queue.
        unsafe { out.fill(&surfaces) };
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_reset(queue: Handle, width: u32, height: u32, format: u32) -> c_int {
    with(queue, |queue| {
        let wanted = geometry(width, height, format).ok_or(Error::InvalidParameter)?;
        queue.reset_if(|state| std::mem::replace(&mut state.geometry, wanted) != wanted);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_set_size(queue: Handle, size: c_int, flush: c_int) -> c_int {
    with(queue, |queue| {
        queue.resize(capacity(size).ok_or(Error::InvalidParameter)?);
        queue.reset_if(|_| flush != 0);
        Ok(())
    })
}

/// For an action that cannot fail.
fn on(queue: Handle, action: impl FnOnce(&Queue)) -> c_int {
    with(queue, |queue| {
        action(queue);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_flush(queue: Handle) -> c_int {
    on(queue, |queue| queue.reset_if(|state| !state.surfaces().is_empty()))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_free_flush(queue: Handle) -> c_int {
    on(queue, Queue::drop_free_surfaces)
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_notify_reset(queue: Handle) -> c_int {
    on(queue, |queue| queue.notify(Event::Reset))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_notify_dequeuable(queue: Handle) -> c_int {
    on(queue, |queue| queue.notify(Event::Dequeuable))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_set_modes(queue: Handle, modes: c_int) -> c_int {
    with(queue, |queue| {
        matches!(modes, 0 | 1).then(|| queue.state.lock().guarantees_cycle = modes == 1).ok_or(Error::InvalidParameter)
    })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_set_alloc_cb(
    queue: Handle,
    allocate: Option<Allocate>,
    free: Option<Free>,
    data: usize,
) -> c_int {
    on(queue, |queue| queue.state.lock().source = Source { allocate, allocate_shaped: None, free, data })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_set_alloc_cb2(
    queue: Handle,
    allocate_shaped: Option<AllocateShaped>,
    free: Option<Free>,
    data: usize,
) -> c_int {
    on(queue, |queue| queue.state.lock().source = Source { allocate: None, allocate_shaped, free, data })
}

fn remove_first<T>(list: &mut Vec<T>, matches: impl Fn(&T) -> bool) -> Result<()> {
    list.extract_if(.., |item| matches(item)).next();
    Ok(())
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_add_trace_cb(queue: Handle, call: Option<Trace>, data: usize) -> c_int {
    with(queue, |queue| call.map(|call| queue.state.lock().tracers.push((call, data))).ok_or(Error::InvalidParameter))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_queue_remove_trace_cb(queue: Handle, call: usize, data: usize) -> c_int {
    with(queue, |queue| remove_first(&mut queue.state.lock().tracers, |it| (it.0 as usize, it.1) == (call, data)))
}

macro_rules! listeners {
    ($($event:ident: $add:ident, $remove:ident;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $add(queue: Handle, call: Option<Notify>, data: usize) -> c_int {
            with(queue, |queue| {
                queue.state.lock().listeners.push((Event::$event, call.ok_or(Error::InvalidParameter)?, data));
                Ok(())
            })
        }

        #[unsafe(no_mangle)]
        extern "C" fn $remove(queue: Handle, call: usize, data: usize) -> c_int {
            let wanted: (Event, usize, usize) = (Event::$event, call, data);
            with(queue, |queue| remove_first(&mut queue.state.lock().listeners, |it| (it.0, it.1 as usize, it.2) == wanted))
        }
    )*};
}

listeners! {
    Reset: tbm_surface_queue_add_reset_cb, tbm_surface_queue_remove_reset_cb;
    Destroy: tbm_surface_queue_add_destroy_cb, tbm_surface_queue_remove_destroy_cb;
    Dequeuable: tbm_surface_queue_add_dequeuable_cb, tbm_surface_queue_remove_dequeuable_cb;
    Dequeue: tbm_surface_queue_add_dequeue_cb, tbm_surface_queue_remove_dequeue_cb;
    CanDequeue: tbm_surface_queue_add_can_dequeue_cb, tbm_surface_queue_remove_can_dequeue_cb;
    Acquirable: tbm_surface_queue_add_acquirable_cb, tbm_surface_queue_remove_acquirable_cb;
}
