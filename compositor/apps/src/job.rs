//! One app: its process, through all its runs.

use std::ffi::OsString;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use hwcd_config::Restart;
use hwcd_config::current::AppConfig;
use hwcd_status::AppStatus;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use slog::{Logger, info, warn};

use crate::health::{Health, Windows};
use crate::spawn::{Displays, SpawnError, spawn};

/// How long an app may take to obey SIGTERM.
pub const GRACE: Duration = Duration::from_secs(2);
const FIRST_DELAY: Duration = Duration::from_millis(250);
const LONGEST_DELAY: Duration = Duration::from_secs(30);
/// An app that has run this long was healthy, and its back-off starts afresh.
const HEALTHY_RUN: Duration = Duration::from_secs(30);

/// Stands for an app over its restarts, and over a reload that leaves it its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct AppKey(u64);

impl AppKey {
    fn unique() -> AppKey {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        AppKey(NEXT.fetch_add(1, Relaxed))
    }
}

/// One process of an app.
#[derive(Debug)]
pub struct Run {
    /// It also names the session and the process group.
    pid: Pid,
    since: Instant,
    pub health: Health,
    judged_at: Instant,
    pinged_at: Instant,
    checked_at: Instant,
    /// The health command, while it runs.
    checker: Option<Pid>,
    failed_checks: u16,
}

#[derive(Debug)]
enum Phase {
    Waiting {
        until: Instant,
    },
    Running(Run),
    /// It has been sent SIGTERM, and gets SIGKILL at `kill_at`.
    Stopping {
        pid: Pid,
        since: Instant,
        kill_at: Option<Instant>,
    },
    Ended,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// From the command line: hwcd ends with it.
    Main,
    Configured,
    /// No longer wanted, and forgotten once it has ended.
    Retired,
}

pub struct Job {
    pub key: AppKey,
    pub name: String,
    /// Empty for a table that only places other people's windows.
    pub command: Vec<OsString>,
    pub config: AppConfig,
    pub role: Role,
    phase: Phase,
    /// It is being stopped in order to start again, whatever its policy.
    pub is_restarting: bool,
    pub has_shown_itself: bool,
    delay: Duration,
    starts: u64,
    last_end: Option<String>,
    problem: Option<String>,
    log: Logger,
}

impl Job {
    pub fn new(name: String, command: Vec<OsString>, config: AppConfig, role: Role, log: &Logger) -> Job {
        let program = command.first().map(|program| program.to_string_lossy().escape_debug().to_string());
        Job {
            log: log.new(slog::o!("app" => config.name.clone().or(program))),
            phase: if command.is_empty() { Phase::Ended } else { Phase::Waiting { until: Instant::now() } },
            key: AppKey::unique(),
            name,
            command,
            config,
            role,
            is_restarting: false,
            has_shown_itself: false,
            delay: FIRST_DELAY,
            starts: 0,
            last_end: None,
            problem: None,
        }
    }

    pub fn pid(&self) -> Option<Pid> {
        match self.phase {
            Phase::Running(Run { pid, .. }) | Phase::Stopping { pid, .. } => Some(pid),
            Phase::Waiting { .. } | Phase::Ended => None,
        }
    }

    pub fn run(&mut self) -> Option<&mut Run> {
        if let Phase::Running(run) = &mut self.phase { Some(run) } else { None }
    }

    pub fn has_ended(&self) -> bool {
        matches!(self.phase, Phase::Ended)
    }

    /// Whether its first window of this run is still to come.
    pub fn is_starting(&self) -> bool {
        match &self.phase {
            Phase::Running(run) => !run.health.has_had_window,
            phase => matches!(phase, Phase::Waiting { .. }),
        }
    }

    pub fn start(&mut self, displays: &Displays, now: Instant) -> Result<(), SpawnError> {
        let pid = spawn(&self.command, &self.config, displays, None)?;
        info!(self.log, "app started"; "pid" => pid.as_raw());
        self.phase = Phase::Running(Run {
            pid,
            since: now,
            health: Health::new(now),
            judged_at: now,
            pinged_at: now,
            checked_at: now,
            checker: None,
            failed_checks: 0,
        });
        self.starts += 1;
        Ok(())
    }

    pub fn stop(&mut self) {
        self.end_check();
        match self.phase {
            Phase::Running(Run { pid, since, .. }) => {
                let _ = killpg(pid, Signal::SIGTERM);
                self.phase = Phase::Stopping { pid, since, kill_at: Some(Instant::now() + GRACE) };
            }
            Phase::Waiting { .. } => self.phase = Phase::Ended,
            Phase::Stopping { .. } | Phase::Ended => {}
        }
    }

    pub fn restart(&mut self) {
        self.stop();
        (self.delay, self.problem, self.is_restarting) = (FIRST_DELAY, None, !self.has_ended());
        if self.has_ended() {
            self.phase = Phase::Waiting { until: Instant::now() };
        }
    }

    pub fn ended(&mut self, how: String, succeeded: bool, now: Instant) {
        self.end_check();
        if let Phase::Running(Run { since, .. }) | Phase::Stopping { since, .. } = self.phase
            && now - since >= HEALTHY_RUN
        {
            self.delay = FIRST_DELAY;
        }
        let was_stopped = matches!(self.phase, Phase::Stopping { .. });
        let wanted = match self.config.restart {
            Restart::Always => true,
            Restart::OnFailure => !succeeded || was_stopped,
            Restart::Never => false,
        };
        if std::mem::take(&mut self.is_restarting) && self.role != Role::Retired {
            info!(self.log, "app ended for its restart: {how}");
            self.phase = Phase::Waiting { until: now };
        } else if self.role == Role::Configured && wanted {
            warn!(self.log, "app ended: {how}"; "restart_in_ms" => self.delay.as_millis() as u64);
            self.phase = Phase::Waiting { until: now + self.delay };
            self.delay = (self.delay * 2).min(LONGEST_DELAY);
        } else {
            info!(self.log, "app ended: {how}");
            self.phase = Phase::Ended;
        }
        self.problem.take_if(|_| !was_stopped);
        self.last_end = Some(how);
    }

    /// Kills the health command. Returns whether it was running.
    fn end_check(&mut self) -> bool {
        self.run().and_then(|run| run.checker.take()).map(|checker| killpg(checker, Signal::SIGKILL)).is_some()
    }

    /// Takes in that a child has ended, which may be the health command.
    pub fn note_check(&mut self, child: Pid, how: &str, succeeded: bool) {
        if self.run().is_some_and(|run| run.checker == Some(child)) {
            self.end_check();
            self.count_check((!succeeded).then_some(how));
        }
    }

    fn count_check(&mut self, failure: Option<&str>) {
        let limit = self.config.health_failures;
        let Some(run) = self.run() else { return };
        run.failed_checks = failure.map_or(0, |_| run.failed_checks.saturating_add(1));
        if let Some(how) = failure.filter(|_| run.failed_checks >= limit) {
            self.give_up(format!("its health command failed: {how}"));
        }
    }

    /// Stops an app that is ill, unless it would not come back.
    fn give_up(&mut self, complaint: String) {
        if self.config.restart != Restart::Never {
            warn!(self.log, "{complaint}; stopping it");
            self.stop();
        } else if self.problem.as_ref() != Some(&complaint) {
            warn!(self.log, "{complaint}");
        }
        self.problem = Some(complaint);
    }

    fn ping_deadline(&self, run: &Run) -> Option<Instant> {
        Some(run.pinged_at + self.config.ping_timeout.unless_zero().filter(|_| self.config.restart != Restart::Never)?)
    }

    fn check_deadline(&self, run: &Run) -> Option<Instant> {
        (!self.config.health_command.is_empty()).then(|| run.checked_at + self.config.health_interval.duration())
    }

    pub fn deadline(&self) -> Option<Instant> {
        match &self.phase {
            Phase::Waiting { until } => Some(*until),
            Phase::Running(run) => {
                let of_health = run.health.deadline(&self.config, run.judged_at);
                [of_health, self.ping_deadline(run), self.check_deadline(run)].into_iter().flatten().min()
            }
            Phase::Stopping { kill_at, .. } => *kill_at,
            Phase::Ended => None,
        }
    }

    pub fn observe(&mut self, windows: &impl Windows, now: Instant) {
        let Phase::Running(run) = &mut self.phase else { return };
        let had_window = run.health.has_window();
        run.health.observe(windows.sight(run.pid), now);
        self.has_shown_itself |= run.health.has_had_window;
        // One that was left running has mended itself.
        self.problem.take_if(|_| self.config.restart == Restart::Never && !had_window && run.health.has_window());
    }

    /// Does what is due at its [`deadline`](Self::deadline). Returns whether its status has changed.
    #[cold]
    pub fn tick(&mut self, windows: &impl Windows, displays: &Displays, now: Instant) -> bool {
        match self.phase {
            Phase::Running(_) => {
                let before = self.problem.clone();
                self.examine(windows, displays, now);
                return self.run().is_none() || self.problem != before;
            }
            Phase::Stopping { pid, since, .. } => {
                warn!(self.log, "app ignores SIGTERM; killing it");
                let _ = killpg(pid, Signal::SIGKILL);
                self.phase = Phase::Stopping { pid, since, kill_at: None };
            }
            Phase::Waiting { .. } => {
                if let Err(error) = self.start(displays, now) {
                    self.ended(error.to_string(), false, now);
                }
            }
            Phase::Ended => {}
        }
        true
    }

    fn examine(&mut self, windows: &impl Windows, displays: &Displays, now: Instant) {
        self.observe(windows, now);
        let Phase::Running(run) = &self.phase else { return };
        let [pings, checks] =
            [self.ping_deadline(run), self.check_deadline(run)].map(|at| at.is_some_and(|at| at <= now));
        let is_hung = pings && !windows.ping(run.pid);
        let complaint =
            run.health.complaint(&self.config, now).or_else(|| is_hung.then(|| "it does not answer".into()));
        if let Some(run) = self.run() {
            (run.judged_at, run.pinged_at) = (now, if pings { now } else { run.pinged_at });
        }
        complaint.into_iter().for_each(|complaint| self.give_up(complaint));
        if checks {
            self.start_check(displays, now);
        }
    }

    fn start_check(&mut self, displays: &Displays, now: Instant) {
        if self.end_check() {
            self.count_check(Some("it did not end in time"));
        }
        let Phase::Running(run) = &mut self.phase else { return };
        run.checked_at = now;
        match spawn(&self.config.health_command, &self.config, displays, Some(run.pid)) {
            Ok(checker) => run.checker = Some(checker),
            Err(error) => self.count_check(Some(&error.to_string())),
        }
    }

    pub fn status(&self, hidden: bool) -> AppStatus {
        AppStatus {
            name: self.name.clone(),
            command: self.command.iter().map(|word| word.to_string_lossy().into_owned()).collect(),
            state: match self.phase {
                Phase::Waiting { .. } => "waiting",
                Phase::Running(_) => "running",
                Phase::Stopping { .. } => "stopping",
                Phase::Ended => "ended",
            }
            .to_owned(),
            pid: self.pid().map(Pid::as_raw),
            starts: self.starts,
            last_end: self.last_end.clone(),
            problem: self.problem.clone(),
            hidden,
        }
    }
}
