//! The daemon's log, with smithay's `tracing` events folded in.

use std::fmt::{self, Write};
use std::io;
use std::os::fd::AsFd;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use slog::{Drain, Duplicate, Level, Logger};
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Metadata, Subscriber};

use super::history::History;
use super::journal::Journal;

/// Logs to standard error, or to the journal if that is where it leads.
/// `HWCD_LOG` sets the level: error, warning, info or debug.
pub fn start() -> Logger {
    let level: Level = std::env::var("HWCD_LOG").ok().and_then(|name| name.parse().ok()).unwrap_or(Level::Info);
    // A log that cannot be written must not take the screen down.
    let log = match Journal::instead_of_stderr() {
        Some(journal) => Logger::root(Duplicate(journal.filter_level(level), History).ignore_res(), slog::o!()),
        None => {
            let decorator = slog_term::PlainSyncDecorator::new(Impatient);
            let terminal = slog_term::FullFormat::new(decorator).use_utc_timestamp().use_original_order().build();
            Logger::root(Duplicate(terminal.filter_level(level), History).ignore_res(), slog::o!())
        }
    };
    let _ = tracing::subscriber::set_global_default(Bridge(log.clone()));
    log
}

/// Standard error, losing what it has no room for, as when a terminal is stopped or a pipe is full.
struct Impatient;

impl io::Write for Impatient {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        let mut stderr = io::stderr();
        // A pipe that is ready takes this much without waiting.
        let part = &line[..line.len().min(nix::libc::PIPE_BUF)];
        match poll(&mut [PollFd::new(stderr.as_fd(), PollFlags::POLLOUT)], PollTimeout::ZERO) {
            Ok(0) => Ok(line.len()),
            _ => stderr.write(part),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Passes on warnings and errors as debug lines: hwcd reports what they cause in its own words.
struct Bridge(Logger);

impl Subscriber for Bridge {
    fn enabled(&self, metadata: &Metadata<'_>) -> bool {
        metadata.is_event() && *metadata.level() <= tracing::Level::WARN
    }

    fn event(&self, event: &Event<'_>) {
        let mut text = String::new();
        event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
            let _ = match field.name() {
                "message" => write!(text, "{value:?}"),
                name => write!(text, " {name}={value:?}"),
            };
        });
        slog::debug!(self.0, "{}", text.escape_debug(); "from" => event.metadata().target());
    }

    fn new_span(&self, _: &Attributes<'_>) -> Id {
        Id::from_u64(1)
    }

    fn record(&self, _: &Id, _: &Record<'_>) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}
