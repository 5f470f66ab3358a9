//! Starts the apps, starts them again when they end or hang, and stops them.

use std::ffi::OsString;
use std::time::{Duration, Instant};

use hwcd_config::{AppConfig, Restart, Seconds};
use hwcd_status::AppStatus;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use rustix::process::{WaitOptions, wait};
use slog::{Logger, info, warn};

use crate::spawn::{SpawnError, spawn};

/// How long an app may take to obey SIGTERM.
pub const GRACE: Duration = Duration::from_secs(2);
const FIRST_DELAY: Duration = Duration::from_millis(250);
const LONGEST_DELAY: Duration = Duration::from_secs(30);
/// An app that has run this long was healthy, and its back-off starts afresh.
const HEALTHY_RUN: Duration = Duration::from_secs(30);

/// The Wayland sockets that apps are pointed to.
pub struct SocketNames {
    pub ordinary: String,
    /// For trusted apps.
    pub admin: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Waiting {
        until: Instant,
    },
    /// The pid also names the app's session and process group.
    Running {
        pid: Pid,
        since: Instant,
        ping_at: Instant,
    },
    /// It has been sent SIGTERM, and gets SIGKILL at `kill_at`.
    Stopping {
        pid: Pid,
        since: Instant,
        kill_at: Option<Instant>,
    },
    Ended,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    /// From the command line: hwcd ends with it.
    Main,
    Configured,
    /// No longer wanted, and forgotten once it has ended.
    Retired,
}

struct Job {
    command: Vec<OsString>,
    config: AppConfig,
    role: Role,
    phase: Phase,
    delay: Duration,
    starts: u64,
    last_end: Option<String>,
    log: Logger,
}

impl Job {
    fn new(command: Vec<OsString>, config: AppConfig, role: Role, log: &Logger) -> Job {
        let log = log.new(slog::o!("app" => command[0].to_string_lossy().escape_debug().to_string()));
        let phase = Phase::Waiting { until: Instant::now() };
        Job { command, config, role, phase, delay: FIRST_DELAY, starts: 0, last_end: None, log }
    }

    fn pid(&self) -> Option<Pid> {
        match self.phase {
            Phase::Running { pid, .. } | Phase::Stopping { pid, .. } => Some(pid),
            Phase::Waiting { .. } | Phase::Ended => None,
        }
    }

    fn ping_interval(&self) -> Option<Duration> {
        self.config.ping_timeout.unless_zero().filter(|_| self.config.restart != Restart::Never)
    }

    fn start(&mut self, sockets: &SocketNames, now: Instant) -> Result<(), SpawnError> {
        let socket = if self.config.trusted { &sockets.admin } else { &sockets.ordinary };
        let pid = spawn(&self.command, &self.config.environment, socket)?;
        info!(self.log, "app started"; "pid" => pid.as_raw());
        self.phase = Phase::Running { pid, since: now, ping_at: now + self.config.ping_timeout.duration() };
        self.starts += 1;
        Ok(())
    }

    fn stop(&mut self) {
        self.phase = match self.phase {
            Phase::Running { pid, since, .. } => {
                let _ = killpg(pid, Signal::SIGTERM);
                Phase::Stopping { pid, since, kill_at: Some(Instant::now() + GRACE) }
            }
            Phase::Waiting { .. } => Phase::Ended,
            other => other,
        };
    }

    fn retire(&mut self) {
        self.role = Role::Retired;
        self.stop();
    }

    fn ended(&mut self, how: String, succeeded: bool, now: Instant) {
        if matches!(self.phase, Phase::Running { since, .. } | Phase::Stopping { since, .. } if now - since >= HEALTHY_RUN)
        {
            self.delay = FIRST_DELAY;
        }
        let failed = !succeeded || matches!(self.phase, Phase::Stopping { .. });
        let wanted = self.config.restart == Restart::Always || (self.config.restart == Restart::OnFailure && failed);
        if self.role == Role::Configured && wanted {
            warn!(self.log, "app ended: {how}"; "restart_in_ms" => self.delay.as_millis() as u64);
            self.phase = Phase::Waiting { until: now + self.delay };
            self.delay = (self.delay * 2).min(LONGEST_DELAY);
        } else {
            info!(self.log, "app ended: {how}");
            self.phase = Phase::Ended;
        }
        self.last_end = Some(how);
    }

    fn deadline(&self) -> Option<Instant> {
        match self.phase {
            Phase::Waiting { until } => Some(until),
            Phase::Running { ping_at, .. } => self.ping_interval().map(|_| ping_at),
            Phase::Stopping { kill_at, .. } => kill_at,
            Phase::Ended => None,
        }
    }
}

pub struct Apps {
    jobs: Vec<Job>,
    sockets: SocketNames,
    log: Logger,
}

impl Apps {
    pub fn new(sockets: SocketNames, log: &Logger) -> Apps {
        Apps { jobs: Vec::new(), sockets, log: log.clone() }
    }

    /// Starts the app of the command line, if there is one.
    pub fn start_main(&mut self, command: &[OsString]) -> Result<(), SpawnError> {
        if !command.is_empty() {
            let config = AppConfig { restart: Restart::Never, ping_timeout: Seconds(0.0), ..AppConfig::default() };
            let mut job = Job::new(command.to_vec(), config, Role::Main, &self.log);
            job.start(&self.sockets, Instant::now())?;
            self.jobs.push(job);
        }
        Ok(())
    }

    /// Starts the apps that are new and stops those that are gone. The rest are left running.
    pub fn configure(&mut self, configs: &[AppConfig]) {
        let mut new: Vec<&AppConfig> = configs.iter().filter(|config| !config.command.is_empty()).collect();
        for job in self.jobs.iter_mut().filter(|job| job.role == Role::Configured) {
            match new.iter().position(|config| config.starts_the_same(&job.config)) {
                Some(index) => job.config = new.remove(index).clone(),
                None => job.retire(),
            }
        }
        let command = |config: &AppConfig| config.command.iter().map(OsString::from).collect();
        self.jobs.extend(
            new.into_iter().map(|config| Job::new(command(config), config.clone(), Role::Configured, &self.log)),
        );
        self.forget_retired();
    }

    fn forget_retired(&mut self) {
        self.jobs.retain(|job| job.role != Role::Retired || job.pid().is_some());
    }

    pub fn stop_all(&mut self) {
        self.jobs.iter_mut().for_each(Job::retire);
        self.forget_retired();
    }

    pub fn is_empty(&self) -> bool {
        self.jobs.is_empty()
    }

    /// Collects every child that has ended, ours or inherited as a container's first process.
    /// Returns the status to exit with, if the main app was one.
    pub fn reap(&mut self) -> Option<u8> {
        let mut exit: Option<u8> = None;
        while let Ok(Some((pid, end))) = wait(WaitOptions::NOHANG) {
            let pid = Pid::from_raw(pid.as_raw_nonzero().get());
            let (status, how) = match (end.exit_status(), end.terminating_signal()) {
                (Some(code), _) => (code as u8, format!("exit status {code}")),
                (_, Some(number)) => {
                    let name = Signal::try_from(number).map_or(format!("signal {number}"), |signal| signal.to_string());
                    (128 + number as u8, format!("killed by {name}"))
                }
                _ => continue,
            };
            let Some(job) = self.jobs.iter_mut().find(|job| job.pid() == Some(pid)) else { continue };
            // What it left behind would hold the files and ports that its successor needs.
            let _ = killpg(pid, Signal::SIGKILL);
            exit = exit.or((job.role == Role::Main).then_some(status));
            job.ended(how, status == 0, Instant::now());
        }
        self.forget_retired();
        exit
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.jobs.iter().filter_map(|job| self.deadline_of(job)).min()
    }

    /// A job does not start beside a retired one of its program, which may hold its files and ports.
    fn deadline_of(&self, job: &Job) -> Option<Instant> {
        let is_in_the_way = |old: &Job| old.role == Role::Retired && old.command[0] == job.command[0];
        job.deadline().filter(|_| job.pid().is_some() || !self.jobs.iter().any(is_in_the_way))
    }

    /// Does what is due. `ping` pings the windows of a session, and returns false if one has
    /// not answered the ping before. Returns whether anything has started or is being stopped.
    pub fn tick(&mut self, now: Instant, mut ping: impl FnMut(Pid) -> bool) -> bool {
        let mut changed = false;
        for index in 0..self.jobs.len() {
            if self.deadline_of(&self.jobs[index]).is_none_or(|deadline| deadline > now) {
                continue;
            }
            let job = &mut self.jobs[index];
            match job.phase {
                Phase::Running { pid, since, .. } if ping(pid) => {
                    job.phase = Phase::Running { pid, since, ping_at: now + job.config.ping_timeout.duration() };
                    continue;
                }
                Phase::Running { .. } => {
                    warn!(job.log, "app does not answer; stopping it");
                    job.stop();
                }
                Phase::Stopping { pid, since, .. } => {
                    warn!(job.log, "app ignores SIGTERM; killing it");
                    let _ = killpg(pid, Signal::SIGKILL);
                    job.phase = Phase::Stopping { pid, since, kill_at: None };
                }
                Phase::Waiting { .. } => {
                    if let Err(error) = job.start(&self.sockets, now) {
                        job.ended(error.to_string(), false, now);
                    }
                }
                Phase::Ended => {}
            }
            changed = true;
        }
        changed
    }

    /// The settings of the app whose session this is.
    pub fn config_of(&self, session: Pid) -> Option<&AppConfig> {
        self.jobs.iter().find(|job| job.pid() == Some(session)).map(|job| &job.config)
    }

    pub fn status(&self) -> Vec<AppStatus> {
        let describe = |job: &Job| AppStatus {
            command: job.command.iter().map(|word| word.to_string_lossy().into_owned()).collect(),
            state: match job.phase {
                Phase::Waiting { .. } => "waiting",
                Phase::Running { .. } => "running",
                Phase::Stopping { .. } => "stopping",
                Phase::Ended => "ended",
            }
            .to_owned(),
            pid: job.pid().map(Pid::as_raw),
            starts: job.starts,
            last_end: job.last_end.clone(),
        };
        self.jobs.iter().map(describe).collect()
    }
}
