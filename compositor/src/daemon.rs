//! Start-up, the event loop and shutdown.

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use calloop::EventLoop;
use calloop::signals::{Signal, Signals};
use slog::{Logger, info};
use smithay::reexports::wayland_server::Display;

use crate::alarm::Alarm;
use crate::app::{self, SpawnError};
use crate::backend::Backend;
use crate::cli::Hwcd;
use crate::clients::{self, Clients};
use crate::control::Control;
use crate::input::Input;
use crate::output::Outputs;
use crate::power::Idle;
use crate::protocols::Protocols;
use crate::settings::Settings;
use crate::shell::Shell;
use crate::sockets::{ADMIN_SUFFIX, Audience, CONTROL_SUFFIX, Sockets};
use crate::state::{Loop, State};
use crate::supervisor::{Apps, GRACE};
use crate::{control, process, render, systemd};

const FIRST_WINDOW_WAIT: Duration = Duration::from_millis(100);

/// Runs the compositor until its app ends or a signal stops it. Returns the exit status.
pub fn run(options: &Hwcd, log: &Logger) -> Result<u8> {
    let settings = Settings::load(options.config.as_deref())?;
    if options.check {
        std::io::stdout().write_all(settings.config.to_toml().as_bytes())?;
        return Ok(0);
    }
    options.app.first().map(app::check).transpose()?;
    // This blocks the signals, which must happen before a driver starts threads.
    let signals = Signals::new(&[Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP, Signal::SIGCHLD, Signal::SIGXFSZ])?;
    process::raise_descriptor_limit()?;
    process::forbid_core_dumps()?;
    let mut event_loop = MainLoop::new()?;
    let handle = event_loop.handle();
    handle.insert_source(signals, |event, _, state| on_signal(state, event.signal()))?;

    let mut sockets = Sockets::claim(options.socket.as_deref(), systemd::inherited_sockets())?;
    sockets.listen(&handle, "", Audience::Anyone, clients::accept)?;
    sockets.listen(&handle, ADMIN_SUFFIX, Audience::Owner, clients::accept_admin)?;
    sockets.listen(&handle, CONTROL_SUFFIX, Audience::Owner, control::accept)?;
    let mut state = new_state(options, settings, sockets.name(), &handle, log)?;
    if !state.apps.is_empty() {
        state.outputs.repaint_at(Instant::now() + FIRST_WINDOW_WAIT);
    }
    systemd::notify_ready();
    info!(log, "ready"; "socket" => sockets.name());

    let served = event_loop.run_until(&mut state, None, |state| state.exit.is_some());
    // A keymap that does not compile is an error even if the app has ended first.
    state.keyboard();
    let outcome = served.and_then(|()| state.exit.take().unwrap_or(Ok(0)));
    systemd::notify_stopping();
    // Apps are served while they close. One that even SIGKILL does not end is left behind.
    state.apps.stop_all();
    let _ = event_loop.run_until(&mut state, Some(Instant::now() + 2 * GRACE), |state| state.apps.is_empty());
    // This fails if another session has the display, and then our frames are off it already.
    state.backend.cards_mut().iter_mut().for_each(|card| _ = card.display.reset());
    outcome
}

/// The status to exit with after [`run`] has failed.
pub fn exit_status(error: &anyhow::Error) -> u8 {
    error.downcast_ref::<SpawnError>().map_or(1, SpawnError::exit_status)
}

pub(crate) struct MainLoop {
    events: EventLoop<'static, State>,
    alarm: Alarm,
}

impl MainLoop {
    pub fn new() -> Result<MainLoop> {
        let events: EventLoop<'static, State> = EventLoop::try_new()?;
        Ok(MainLoop { alarm: Alarm::new(&events.handle())?, events })
    }

    pub fn handle(&self) -> Loop {
        self.events.handle()
    }

    pub fn run_until(&mut self, state: &mut State, limit: Option<Instant>, done: fn(&State) -> bool) -> Result<()> {
        loop {
            let deadline = state.settle().into_iter().chain(limit).min();
            if done(state) || limit.is_some_and(|limit| limit <= Instant::now()) {
                return Ok(());
            }
            self.events.dispatch(self.alarm.set(deadline)?, state).context("the event loop failed")?;
        }
    }
}

fn on_signal(state: &mut State, signal: Signal) {
    let status = match signal {
        Signal::SIGCHLD => state.apps.reap(),
        Signal::SIGHUP => {
            // A failure has been logged.
            let _ = state.reload();
            None
        }
        // The call that met the limit on file sizes has failed, and says so.
        Signal::SIGXFSZ => return,
        _ => Some(0),
    };
    state.exit = state.exit.take().or(status.map(Ok));
    state.outputs.mark_dirty();
}

pub(crate) fn new_state(
    options: &Hwcd,
    settings: Settings,
    socket: &str,
    event_loop: &Loop,
    log: &Logger,
) -> Result<State> {
    let Settings { config, backdrop } = settings;
    let display: Display<State> = Display::new()?;
    let wayland = display.handle();
    let mut protocols = Protocols::new(&wayland);
    let input = Input::new(protocols.seats.new_wl_seat(&wayland, "seat0"), config.input.keyboard.clone(), event_loop)?;
    let backend = Backend::open(options, event_loop, log)?;
    let renderer = render::choose(options.renderer, &backend.main().allocator, &[], log)?;
    let mut apps = Apps::new(socket, log);
    apps.start_main(&options.app)?;
    protocols.offer_device(&wayland, &backend, &*renderer);
    let mut state = State {
        log: log.clone(),
        config_path: options.config.clone(),
        event_loop: event_loop.clone(),
        input,
        clients: Some(Clients::new(display)),
        shell: Shell::default(),
        outputs: Outputs::new(&wayland, event_loop, log),
        apps,
        idle: Idle::default(),
        control: Control::default(),
        exit: None,
        awaits_first_window: true,
        renderer_choice: options.renderer,
        secure_heaps: Vec::new(),
        has_asked_logind: false,
        #[cfg(feature = "desktop")]
        desktop: None,
        watchdog: systemd::Watchdog::from_environment(),
        config,
        backdrop,
        wayland,
        protocols,
        renderer,
        backend,
    };
    #[cfg(feature = "desktop")]
    if options.backend == crate::cli::BackendChoice::Auto
        && state.backend.seat.is_none()
        && crate::backend::in_desktop()
    {
        state.join_desktop();
    }
    state.apply_config();
    Ok(state)
}
