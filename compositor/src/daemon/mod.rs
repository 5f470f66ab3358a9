//! The wiring: start-up, the event loop and shutdown, and what each event does to which part.

mod apps;
pub mod cli;
mod commands;
mod connections;
mod console;
pub mod embedded;
mod gpus;
mod hardware;
mod hotplug;
mod main_loop;
mod power;
mod settings;
pub(crate) mod state;
#[cfg(feature = "x11")]
mod xwayland;

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::Result;
use calloop::signals::{Signal, Signals};
use hwcd_apps::{GRACE, SpawnError, process};
use hwcd_control::{ADMIN_SUFFIX, CONTROL_SUFFIX};
use slog::{Logger, info};

use self::cli::Hwcd;
use self::main_loop::MainLoop;
use self::settings::Settings;
use self::state::State;
use crate::system::sockets::{Audience, Sockets};
use crate::system::systemd;

const FIRST_WINDOW_WAIT: Duration = Duration::from_millis(100);

/// Runs the compositor until its app ends or a signal stops it. Returns the exit status.
pub fn run(options: &Hwcd, log: &Logger) -> Result<u8> {
    let settings = Settings::load(options.config.as_deref(), (!options.check).then_some(log))?;
    if options.check {
        std::io::stdout().write_all(settings.config.to_toml().as_bytes())?;
        return Ok(0);
    }
    options.app.first().map(hwcd_apps::check).transpose()?;
    // This blocks the signals, which must happen before a driver starts threads.
    let signals = Signals::new(&[Signal::SIGTERM, Signal::SIGINT, Signal::SIGHUP, Signal::SIGCHLD, Signal::SIGXFSZ])?;
    process::raise_descriptor_limit()?;
    process::forbid_core_dumps()?;
    let mut event_loop = MainLoop::new()?;
    let handle = event_loop.handle();
    handle.insert_source(signals, |event, _, state| on_signal(state, event.signal()))?;

    let mut sockets = Sockets::claim(options.socket.as_deref(), systemd::inherited_sockets(), log)?;
    sockets.listen(&handle, "", Audience::Anyone, |state, stream| state.admit_client(stream, false).map(drop))?;
    sockets
        .listen(&handle, ADMIN_SUFFIX, Audience::Owner, |state, stream| state.admit_client(stream, true).map(drop))?;
    sockets.listen(&handle, CONTROL_SUFFIX, Audience::Owner, State::accept_control)?;
    let mut state = State::new(options, settings, sockets.name(), &handle, log)?;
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
    state.cards.all_mut().iter_mut().for_each(|card| _ = card.display.reset());
    outcome
}

/// The status to exit with after [`run`] has failed.
pub fn exit_status(error: &anyhow::Error) -> u8 {
    error.downcast_ref::<SpawnError>().map_or(1, SpawnError::exit_status)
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
