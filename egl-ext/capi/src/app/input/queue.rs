//! `AInputQueue`.

use std::collections::VecDeque;
use std::ffi::c_int;
use std::sync::Arc;

use native_buffer::{Chore, Control, Health, Input, Result};
use nix::errno::Errno;
use nix::sys::eventfd::{EfdFlags, EventFd};
use parking_lot::Mutex;

use super::event::{AInputEvent_release, EVENTS, Event, Motion};
use super::keyboard::Keyboard;
use super::motion::{Mouse, Touches};
use crate::app::looper::{Callback, EVENT_INPUT, LOOPERS, Looper, Source};
use crate::ffi::{Descriptor, Out, guard, number, or_zero, status};
use crate::registry::{Handle, Held, Registry};

/// A program that is this far behind has stopped reading, and loses its oldest events.
const MOST_EVENTS: usize = 16_384;

static QUEUES: Registry<InputQueue> = Registry::new();

pub struct InputQueue {
    /// Readable while there are events.
    ready: EventFd,
    health: Arc<Health>,
    events: Mutex<VecDeque<(Event, Chore)>>,
    loopers: Mutex<Vec<Arc<Looper>>>,
}

impl InputQueue {
    /// Takes the window's input from now on.
    pub fn open(window: &Control) -> Result<Held<InputQueue>> {
        let ready = EventFd::from_flags(EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK)?;
        let (events, loopers) = Default::default();
        let held = QUEUES.own(InputQueue { ready, health: window.health(), events, loopers });
        let queue = Arc::downgrade(&held.object);
        let (mut keyboard, mut touches, mut mouse) = (Keyboard::default(), Touches::default(), Mouse::default());
        let translate = move |input: Input| {
            let Some(queue) = queue.upgrade() else { return };
            let (meta, motions) = (keyboard.meta_state(), [touches.translate(&input), mouse.translate(&input)]);
            motions.into_iter().flatten().for_each(|motion| queue.push(Event::Motion(Motion { meta, ..motion })));
            keyboard.translate(input).into_iter().for_each(|key| queue.push(Event::Key(key)));
        };
        window.listen(translate).map(|()| held)
    }

    fn push(&self, mut event: Event) {
        let mut events = self.events.lock();
        if let (Some((Event::Motion(last), _)), Event::Motion(motion)) = (events.back_mut(), &mut event)
            && last.absorb(motion)
        {
            return;
        }
        if events.len() == MOST_EVENTS {
            events.pop_front();
        }
        events.push_back((event, self.health.chore()));
        let _ = self.ready.write(1);
    }

    fn pop(&self) -> Option<(Event, Chore)> {
        let mut events = self.events.lock();
        if events.len() == 1 {
            let _ = self.ready.read();
        }
        events.pop_front()
    }

    fn detach(&self) {
        for looper in self.loopers.lock().drain(..) {
            looper.remove(Descriptor::of(&self.ready));
            looper.stop_answering_for(&self.health);
        }
    }
}

impl Drop for InputQueue {
    fn drop(&mut self) {
        self.detach();
    }
}

#[unsafe(no_mangle)]
extern "C" fn AInputQueue_attachLooper(
    queue: Handle,
    looper: Handle,
    ident: c_int,
    callback: Option<Callback>,
    data: usize,
) {
    guard(None, || {
        let (queue, looper) = (QUEUES.get(queue)?, LOOPERS.get(looper)?);
        looper.add(Source { fd: Descriptor::of(&queue.ready), ident, callback, data }, EVENT_INPUT).ok()?;
        looper.answer_for(queue.health.clone());
        queue.loopers.lock().push(looper);
        Some(())
    });
}

#[unsafe(no_mangle)]
extern "C" fn AInputQueue_detachLooper(queue: Handle) {
    or_zero(|| QUEUES.get(queue).map(|queue| queue.detach()))
}

#[unsafe(no_mangle)]
extern "C" fn AInputQueue_hasEvents(queue: Handle) -> c_int {
    number(|| Ok((!QUEUES.get(queue).ok_or(Errno::EINVAL)?.events.lock().is_empty()).into()))
}

#[unsafe(no_mangle)]
extern "C" fn AInputQueue_getEvent(queue: Handle, out: Out<Handle>) -> c_int {
    status(|| {
        let out = out.ok_or(Errno::EINVAL)?.write(Handle::default());
        *out = EVENTS.add(QUEUES.get(queue).ok_or(Errno::EINVAL)?.pop().ok_or(Errno::EAGAIN)?);
        Ok(())
    })
}

/// The input method has had its turn in the compositor.
#[unsafe(no_mangle)]
extern "C" fn AInputQueue_preDispatchEvent(_queue: Handle, _event: Handle) -> c_int {
    0
}

#[unsafe(no_mangle)]
extern "C" fn AInputQueue_finishEvent(_queue: Handle, event: Handle, _was_handled: c_int) {
    AInputEvent_release(event);
}
