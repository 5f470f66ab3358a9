//! `<android/looper.h>`: a thread's wait for descriptors.

use std::cell::OnceCell;
use std::collections::{BTreeMap, VecDeque};
use std::ffi::c_int;
use std::sync::Arc;
use std::time::{Duration, Instant};

use native_buffer::{Chore, Health, Result};
use nix::errno::Errno;
use nix::poll::PollTimeout;
use nix::sys::epoll::{Epoll, EpollCreateFlags, EpollEvent, EpollFlags};
use nix::sys::eventfd::{EfdFlags, EventFd};
use parking_lot::Mutex;

use crate::ffi::{Descriptor, Out, guard, or_zero, put};
use crate::registry::{Handle, Held, Registry};

const ALLOW_NON_CALLBACKS: c_int = 1;
const POLL_WAKE: c_int = -1;
const POLL_CALLBACK: c_int = -2;
const POLL_TIMEOUT: c_int = -3;
pub const POLL_ERROR: c_int = -4;
pub const EVENT_INPUT: c_int = 1;
const EVENTS: [(c_int, EpollFlags); 4] = [
    (EVENT_INPUT, EpollFlags::EPOLLIN),
    (2, EpollFlags::EPOLLOUT),
    (4, EpollFlags::EPOLLERR),
    (8, EpollFlags::EPOLLHUP),
];
/// The key of the descriptor that wakes it. Sources count up from here.
const WAKER: u64 = 0;

pub static LOOPERS: Registry<Looper> = Registry::new();

thread_local!(static OWN: OnceCell<Held<Looper>> = const { OnceCell::new() });

pub type Callback = extern "C" fn(fd: Descriptor, events: c_int, data: usize) -> c_int;

#[derive(Clone, Copy)]
pub struct Source {
    pub fd: Descriptor,
    /// What a poll returns for it, if it has no callback.
    pub ident: c_int,
    pub callback: Option<Callback>,
    pub data: usize,
}

#[derive(Default)]
struct State {
    /// A key is never used again, so an event cannot reach a later source with the same descriptor.
    sources: BTreeMap<u64, Source>,
    last_key: u64,
    /// Keys and events that later polls are to return.
    ready: VecDeque<(u64, c_int)>,
    /// Each window's chore is held from one wait to the next.
    duties: Vec<(Arc<Health>, Option<Chore>)>,
}

pub struct Looper {
    epoll: Epoll,
    pub waker: EventFd,
    allows_non_callbacks: bool,
    state: Mutex<State>,
}

impl Looper {
    /// This thread's.
    pub fn own() -> Option<(Handle, Arc<Looper>)> {
        OWN.try_with(|own| own.get().map(|held| (held.handle, held.object.clone()))).ok()?
    }

    /// This thread's, which is made if it has none.
    pub fn prepare(allows_non_callbacks: bool) -> Result<(Handle, Arc<Looper>)> {
        if Looper::own().is_none() {
            let epoll = Epoll::new(EpollCreateFlags::EPOLL_CLOEXEC)?;
            let waker = EventFd::from_flags(EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK)?;
            epoll.add(&waker, EpollEvent::new(EpollFlags::EPOLLIN, WAKER))?;
            let held = LOOPERS.own(Looper { epoll, waker, allows_non_callbacks, state: Mutex::default() });
            let _ = OWN.try_with(|own| own.set(held).is_ok());
        }
        Looper::own().ok_or(Errno::ENOMEM)
    }

    /// Replaces any source with the same descriptor.
    pub fn add(&self, source: Source, events: c_int) -> Result<()> {
        if source.callback.is_none() && !(self.allows_non_callbacks && source.ident >= 0) {
            return Err(Errno::EINVAL);
        }
        self.remove(source.fd);
        let mut state = self.state.lock();
        let flags = EVENTS.into_iter().filter(|(bit, _)| events & bit != 0).map(|(_, flag)| flag).collect();
        let key: u64 = state.last_key + 1;
        self.epoll.add(source.fd.borrow()?, EpollEvent::new(flags, key))?;
        state.last_key = key;
        state.sources.insert(key, source);
        Ok(())
    }

    pub fn remove(&self, fd: Descriptor) -> bool {
        self.remove_if(|_, source| source.fd == fd)
    }

    fn remove_if(&self, matches: impl Fn(u64, &Source) -> bool) -> bool {
        let mut state = self.state.lock();
        let key: Option<u64> = state.sources.iter().find(|(key, source)| matches(**key, source)).map(|(key, _)| *key);
        let removed: Option<Source> = key.and_then(|key| state.sources.remove(&key));
        // One that has been closed has left the set by itself.
        removed.inspect(|source| _ = source.fd.borrow().and_then(|fd| self.epoll.delete(fd))).is_some()
    }

    pub fn wake(&self) {
        let _ = self.waker.write(1);
    }

    /// Makes it a window's business that this looper's thread comes back to wait.
    pub fn answer_for(&self, health: Arc<Health>) {
        self.state.lock().duties.push((health, None));
    }

    pub fn stop_answering_for(&self, health: &Arc<Health>) {
        self.state.lock().duties.extract_if(.., |(other, _)| Arc::ptr_eq(other, health)).next();
    }

    /// The ident of a source that is ready, with the source and its events; or what else ended the wait.
    pub fn poll(&self, limit: Option<Duration>) -> (c_int, Option<(Source, c_int)>) {
        let take_ready = || {
            let State { sources, ready, .. } = &mut *self.state.lock();
            std::iter::from_fn(|| ready.pop_front()).find_map(|(key, events)| Some((*sources.get(&key)?, events)))
        };
        let mut outcome: c_int = POLL_WAKE;
        let ready: Option<(Source, c_int)> = take_ready().or_else(|| {
            outcome = self.wait(limit);
            take_ready()
        });
        (ready.map_or(outcome, |(source, _)| source.ident), ready)
    }

    fn wait(&self, limit: Option<Duration>) -> c_int {
        let mut events = [EpollEvent::empty(); 16];
        let timeout = limit.map_or(PollTimeout::NONE, |limit| limit.try_into().unwrap_or(PollTimeout::MAX));
        self.state.lock().duties.iter_mut().for_each(|(_, chore)| *chore = None);
        let count = self.epoll.wait(&mut events, timeout);
        self.state.lock().duties.iter_mut().for_each(|(health, chore)| *chore = Some(health.chore()));
        match count {
            Ok(0) => POLL_TIMEOUT,
            Ok(count) if events[..count].iter().filter(|event| self.dispatch(event)).count() > 0 => POLL_CALLBACK,
            Ok(_) | Err(Errno::EINTR) => POLL_WAKE,
            Err(_) => POLL_ERROR,
        }
    }

    /// Returns whether a callback has run.
    fn dispatch(&self, event: &EpollEvent) -> bool {
        let key: u64 = event.data();
        let events: c_int = EVENTS.iter().filter(|(_, flag)| event.events().contains(*flag)).map(|(bit, _)| bit).sum();
        let source: Option<Source> = self.state.lock().sources.get(&key).copied();
        match source {
            Some(Source { fd, callback: Some(callback), data, .. }) => {
                if callback(fd, events, data) == 0 {
                    self.remove_if(|other, _| other == key);
                }
                return true;
            }
            Some(_) => self.state.lock().ready.push_back((key, events)),
            None if key == WAKER => _ = self.waker.read(),
            None => {}
        }
        false
    }
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_forThread() -> Handle {
    or_zero(|| Some(Looper::own()?.0))
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_prepare(options: c_int) -> Handle {
    or_zero(|| Some(Looper::prepare(options & ALLOW_NON_CALLBACKS != 0).ok()?.0))
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_acquire(looper: Handle) {
    guard((), || drop(LOOPERS.acquire(looper)));
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_release(looper: Handle) {
    guard((), || drop(LOOPERS.release(looper)));
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_wake(looper: Handle) {
    or_zero(|| LOOPERS.get(looper).map(|looper| looper.wake()))
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_addFd(
    looper: Handle,
    fd: Descriptor,
    ident: c_int,
    events: c_int,
    callback: Option<Callback>,
    data: usize,
) -> c_int {
    guard(None, || LOOPERS.get(looper)?.add(Source { fd, ident, callback, data }, events).ok()).map_or(-1, |()| 1)
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_removeFd(looper: Handle, fd: Descriptor) -> c_int {
    guard(None, || Some(LOOPERS.get(looper)?.remove(fd))).map_or(-1, c_int::from)
}

fn poll(millis: c_int, past_callbacks: bool, fd: Out<Descriptor>, events: Out<c_int>, data: Out<usize>) -> c_int {
    let (start, limit) = (Instant::now(), u64::try_from(millis).ok().map(Duration::from_millis));
    let poll = || {
        let ((_, looper), mut left) = (Looper::own()?, limit);
        loop {
            let outcome = looper.poll(left);
            left = limit.map(|limit| limit.saturating_sub(start.elapsed()));
            match outcome {
                (POLL_CALLBACK, _) if past_callbacks && left == Some(Duration::ZERO) => {
                    return Some((POLL_TIMEOUT, None));
                }
                (POLL_CALLBACK, _) if past_callbacks => {}
                _ => return Some(outcome),
            }
        }
    };
    let (outcome, ready) = guard(None, poll).unwrap_or((POLL_ERROR, None));
    put(fd, ready.map(|(source, _)| source.fd).unwrap_or_default());
    put(events, ready.map_or(0, |(_, events)| events));
    put(data, ready.map_or(0, |(source, _)| source.data));
    outcome
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_pollOnce(millis: c_int, fd: Out<Descriptor>, events: Out<c_int>, data: Out<usize>) -> c_int {
    poll(millis, false, fd, events, data)
}

#[unsafe(no_mangle)]
extern "C" fn ALooper_pollAll(millis: c_int, fd: Out<Descriptor>, events: Out<c_int>, data: Out<usize>) -> c_int {
    poll(millis, true, fd, events, data)
}
