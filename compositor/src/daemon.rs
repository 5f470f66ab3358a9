//! Start-up, the event loop and shutdown.

use std::io::Write;
use std::time::Instant;

use anyhow::{Context, Result};
use calloop::EventLoop;
use calloop::signals::{Signal, Signals};
use hwcd_config::Config;
use slog::{Logger, info};

use crate::app::{App, SpawnError};
use crate::backend::Backend;
use crate::cli::Hwcd;
use crate::control::Control;
use crate::input::Input;
use crate::output::Outputs;
use crate::protocols::{self, Protocols};
use crate::shell::Shell;
use crate::sockets::{ADMIN_SUFFIX, Audience, CONTROL_SUFFIX, Sockets};
use crate::state::{Loop, State};
use crate::{control, process, render};

/// Runs the compositor until its app ends or a signal stops it. Returns the exit status.
pub fn run(options: &Hwcd, log: &Logger) -> Result<u8> {
    let config = Config::load(options.config.as_deref())?;
    if options.check {
        std::io::stdout().write_all(config.to_toml().as_bytes())?;
        return Ok(0);
    }
    options.app.first().map(App::check).transpose()?;
    // This blocks the signals, which must happen before a driver starts threads.
    let signals = Signals::new(&[Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP, Signal::SIGCHLD])?;
    process::raise_descriptor_limit()?;
    process::forbid_core_dumps()?;
    let mut event_loop: EventLoop<'static, State> = EventLoop::try_new()?;
    let handle = event_loop.handle();

    let mut sockets = Sockets::claim(options.socket.as_deref())?;
    sockets.listen(&handle, "", Audience::Anyone, protocols::accept_client)?;
    sockets.listen(&handle, ADMIN_SUFFIX, Audience::Owner, protocols::accept_admin)?;
    sockets.listen(&handle, CONTROL_SUFFIX, Audience::Owner, control::accept)?;
    let mut state = new_state(options, config, &handle, log)?;

    let app = options.app.split_first().map(|(program, arguments)| App::spawn(program, arguments, sockets.name()));
    let app = std::rc::Rc::new(std::cell::RefCell::new(app.transpose()?));
    let watched = app.clone();
    handle.insert_source(signals, move |event, _, state| {
        let status = match event.signal() {
            Signal::SIGCHLD => watched.borrow_mut().as_mut().and_then(App::exit_status),
            Signal::SIGHUP => {
                // A failure has been logged.
                let _ = state.reload();
                None
            }
            _ => Some(0),
        };
        state.exit = state.exit.take().or(status.map(Ok));
    })?;
    info!(log, "ready"; "socket" => sockets.name());

    let outcome = loop {
        let deadline = state.settle();
        if let Some(outcome) = state.exit.take() {
            break outcome;
        }
        let timeout = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        event_loop.dispatch(timeout, &mut state).context("the event loop failed")?;
    };
    // This fails if another session has the display, and then our frames are off it already.
    let _ = state.backend.display.reset();
    app.take();
    outcome
}

/// The status to exit with after [`run`] has failed.
pub fn exit_status(error: &anyhow::Error) -> u8 {
    error.downcast_ref::<SpawnError>().map_or(1, SpawnError::exit_status)
}

fn new_state(options: &Hwcd, config: Config, event_loop: &Loop, log: &Logger) -> Result<State> {
    let backend = Backend::open(options, event_loop, log)?;
    let renderer = render::choose(options.renderer, &backend.allocator, log)?;
    let wayland = protocols::serve(event_loop)?;
    let mut protocols = Protocols::new(&wayland, &backend, &*renderer)?;
    let mut state = State {
        log: log.clone(),
        config,
        config_path: options.config.clone(),
        event_loop: event_loop.clone(),
        input: Input::new(&wayland, &mut protocols.seats)?,
        shell: Shell::default(),
        outputs: Outputs::new(&wayland, event_loop, log),
        control: Control::default(),
        exit: None,
        wayland,
        protocols,
        renderer,
        backend,
    };
    state.apply_config();
    Ok(state)
}
