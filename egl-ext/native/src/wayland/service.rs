//! The thread that reads a window's connection, and what it shares with the program's threads.
//!
//! Pings, input and vblanks come whether or not the program is in a call. So this thread alone
//! reads, and the others change the [`State`], send their requests, and wait for it to change.

use std::os::fd::{AsFd, AsRawFd};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::socket::{Shutdown, shutdown};
use nix::sys::timerfd::{ClockId, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use parking_lot::{Condvar, Mutex, MutexGuard};
use wayland_client::globals::GlobalList;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle};

use super::seat::Input;
use super::state::{Standing, State};
use super::{Link, would_block};
use crate::Result;

/// The program's callbacks. They run on the thread, and not under the state's lock.
#[derive(Default)]
pub(super) struct Listeners {
    pub standing: Option<Box<dyn FnMut() + Send>>,
    pub input: Option<Box<dyn FnMut(Input) + Send>>,
}

pub(super) struct Shared {
    connection: Connection,
    globals: GlobalList,
    pub handle: QueueHandle<State>,
    pub surface: WlSurface,
    pub state: Mutex<State>,
    pub listeners: Mutex<Listeners>,
    changed: Condvar,
    timer: TimerFd,
}

/// Dropping it closes the window.
pub(super) struct Service {
    pub shared: Arc<Shared>,
    thread: Option<JoinHandle<()>>,
    /// A forked child has the handle but not the thread, and the connection is its parent's.
    process: u32,
}

impl Service {
    pub fn start(Link { connection, queue, handle, globals, state }: Link<State>, surface: WlSurface) -> Result<Self> {
        let timer = TimerFd::new(ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC | TimerFlags::TFD_NONBLOCK)?;
        let (state, listeners, changed) = (Mutex::new(state), Mutex::default(), Condvar::new());
        let shared = Arc::new(Shared { connection, globals, handle, surface, state, listeners, changed, timer });
        let served = shared.clone();
        let thread = crate::spawn_thread("hwcd-window", move || served.serve(queue))?;
        Ok(Service { shared, thread: Some(thread), process: std::process::id() })
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let thread = self.thread.take();
        if self.process != std::process::id() {
            return std::mem::forget(thread);
        }
        // The thread ends first, since wayland-rs prints an error if it reads a closed connection.
        self.shared.state.lock().is_lost = true;
        let _ = self.shared.set_alarm(Some(Instant::now()));
        thread.map(JoinHandle::join);
        let _ = shutdown(self.shared.connection.as_fd().as_raw_fd(), Shutdown::Both);
        self.shared.state.lock().slots.clear();
    }
}

impl Shared {
    pub fn bind<Global: Proxy + 'static>(&self, version: u32) -> Result<Global>
    where
        State: Dispatch<Global, ()>,
    {
        self.globals.bind(&self.handle, version..=version, ()).or(Err(Errno::ENOTSUP))
    }

    /// The state, once `done` holds or the time is over.
    pub fn wait(&self, limit: Option<Duration>, done: impl Fn(&State) -> bool) -> Result<MutexGuard<'_, State>> {
        let (mut state, is_pending) = (self.state.lock(), |state: &mut State| !state.is_lost && !done(state));
        match limit {
            Some(limit) => _ = self.changed.wait_while_for(&mut state, is_pending, limit),
            None => self.changed.wait_while(&mut state, is_pending),
        }
        if state.is_lost { Err(Errno::EPIPE) } else { Ok(state) }
    }

    /// Ends a change of the state, and sends the requests that it has made.
    pub fn send(&self, mut state: MutexGuard<'_, State>) -> Result<()> {
        if state.is_lost {
            return Err(Errno::EPIPE);
        }
        let deadline: Option<Instant> = [state.sight.deadline(), state.seat.deadline()].into_iter().flatten().min();
        if std::mem::replace(&mut state.alarm, deadline) != deadline {
            self.set_alarm(deadline)?;
        }
        drop(state);
        while would_block(self.connection.flush())? {
            let _ = poll(&mut [PollFd::new(self.connection.as_fd(), PollFlags::POLLOUT)], PollTimeout::NONE);
        }
        Ok(())
    }

    fn set_alarm(&self, time: Option<Instant>) -> Result<()> {
        // Zero stops the timer.
        let left = |time: Instant| time.saturating_duration_since(Instant::now()).max(Duration::from_nanos(1));
        self.timer.set(Expiration::OneShot(time.map_or(Duration::ZERO, left).into()), TimerSetTimeFlags::empty())
    }

    /// Has the compositor say when it next shows the window, which need not have changed.
    pub fn probe(&self, state: &mut State) {
        if state.sight.may_probe() {
            state.sight.ask(&self.surface, &self.handle);
            self.surface.commit();
        }
    }

    fn serve(&self, mut queue: EventQueue<State>) {
        let mut told: Standing = self.state.lock().standing();
        let mut turn = || -> Result<()> {
            let mut state = self.state.lock();
            queue.dispatch_pending(&mut state).or(Err(Errno::EPIPE))?;
            let now = Instant::now();
            if state.sight.tick(now) {
                self.probe(&mut state);
            }
            let (inputs, standing) = (state.seat.take_inputs(now), state.standing());
            self.changed.notify_all();
            self.send(state)?;
            self.tell(inputs, std::mem::replace(&mut told, standing) != standing);
            self.read(&queue)
        };
        while turn().is_ok() {}
        self.state.lock().is_lost = true;
        self.changed.notify_all();
        self.tell(Vec::new(), true);
    }

    fn tell(&self, inputs: Vec<Input>, has_new_standing: bool) {
        let Listeners { standing, input } = &mut *self.listeners.lock();
        standing.iter_mut().filter(|_| has_new_standing).for_each(|listener| listener());
        if let Some(listener) = input {
            inputs.into_iter().for_each(listener);
        }
    }

    /// Waits for events or for the alarm.
    fn read(&self, queue: &EventQueue<State>) -> Result<()> {
        let Some(guard) = queue.prepare_read() else { return Ok(()) };
        let mut sources = [self.connection.as_fd(), self.timer.as_fd()].map(|fd| PollFd::new(fd, PollFlags::POLLIN));
        let _ = poll(&mut sources, PollTimeout::NONE);
        if sources[1].any() == Some(true) {
            let _ = self.timer.wait();
            self.state.lock().alarm = None;
        }
        would_block(guard.read().map(drop)).map(drop)
    }
}
