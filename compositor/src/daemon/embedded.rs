//! The compositor on a thread of another program, with a virtual board and synthetic input.
//!
//! WLCS needs this. It also needs windows at places of its choosing, which no client can ask for.

use std::os::unix::net::UnixStream;
use std::sync::mpsc;
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result};
use calloop::channel::{self, Event, Sender};
use clap::Parser;
use smithay::backend::input::{ButtonState, TouchSlot};
use smithay::reexports::wayland_server::Resource;
pub use smithay::reexports::wayland_server::backend::ClientId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;

use super::cli::Hwcd;
use super::main_loop::MainLoop;
use super::settings::Settings;
use super::state::State;
use crate::system::log;
use crate::system::now_millis;

type Job = Box<dyn FnOnce(&mut State) + Send>;

/// Each call returns once the compositor has carried it out, or fails if that has stopped.
#[derive(Clone)]
pub struct Embedded(Sender<Job>);

fn run(options: &Hwcd, jobs: channel::Channel<Job>) -> Result<()> {
    let (mut event_loop, settings) = (MainLoop::new()?, Settings::load(options.config.as_deref(), None)?);
    let mut state = State::new(options, settings, "", &event_loop.handle(), &log::start())?;
    let on_job = |event: Event<Job>, _: &mut (), state: &mut State| {
        if let Event::Msg(job) = event {
            job(state);
        }
    };
    event_loop.handle().insert_source(jobs, on_job).map_err(|error| error.error)?;
    event_loop.run_until(&mut state, None, |state| state.exit.is_some())
}

impl Embedded {
    /// Starts with the default configuration. The thread ends after [`stop`](Self::stop).
    pub fn start(board: &str) -> (Embedded, JoinHandle<Result<()>>) {
        let options = Hwcd::parse_from(["hwcd", "--config=/dev/null", "--renderer=software", "--board", board]);
        let (sender, jobs) = channel::channel();
        (Embedded(sender), thread::spawn(move || run(&options, jobs)))
    }

    fn call<T: Send + 'static>(&self, job: impl FnOnce(&mut State) -> T + Send + 'static) -> Result<T> {
        let (sender, outcome) = mpsc::channel();
        let _ = self.0.send(Box::new(move |state| _ = sender.send(job(state))));
        outcome.recv().context("the compositor has stopped")
    }

    pub fn stop(&self) -> Result<()> {
        self.call(|state| state.exit = Some(Ok(0)))
    }

    /// A new connection, as to the admin socket.
    pub fn connect(&self) -> Result<(UnixStream, ClientId)> {
        let (theirs, ours) = UnixStream::pair()?;
        let client = self.call(|state| state.admit_client(ours, true))??;
        Ok((theirs, client.context("the client was refused")?))
    }

    /// Puts the corner of a window or a panel at a point, and stops it from hiding the others.
    pub fn place_window(&self, client: ClientId, surface: u32, x: i32, y: i32) -> Result<()> {
        self.call(move |state| {
            let id = state.wayland.backend_handle().object_for_protocol_id(client, WlSurface::interface(), surface)?;
            state.shell.place_freely(&WlSurface::from_id(&state.wayland, id)?, (x, y).into());
            Ok(())
        })?
    }

    pub fn move_pointer_to(&self, x: f64, y: f64) -> Result<()> {
        self.call(move |state| state.pointer_to((x, y).into(), now_millis()))
    }

    pub fn move_pointer_by(&self, x: f64, y: f64) -> Result<()> {
        self.call(move |state| state.pointer_by((x, y).into(), (x, y).into(), u64::from(now_millis()) * 1000))
    }

    pub fn button(&self, button: u32, pressed: bool) -> Result<()> {
        let position = if pressed { ButtonState::Pressed } else { ButtonState::Released };
        self.call(move |state| state.pointer_button(button, position, now_millis()))
    }

    pub fn touch(&self, finger: u32, touch: Touch) -> Result<()> {
        self.call(move |state| {
            let (slot, time) = (TouchSlot::from(Some(finger)), now_millis());
            match touch {
                Touch::Down(x, y) => state.touch_down(slot, (x, y).into(), time),
                Touch::Move(x, y) => state.touch_motion(slot, (x, y).into(), time),
                Touch::Up => state.touch_up(slot, time),
            }
            state.touch_frame();
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Touch {
    Down(f64, f64),
    Move(f64, f64),
    Up,
}
