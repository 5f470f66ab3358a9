//! All the apps: which there are, and whose a process or a window is.

use std::ffi::OsString;
use std::time::Instant;

use hwcd_config::current::AppConfig;
use hwcd_config::{Restart, app_names, find_app};
use hwcd_status::AppStatus;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use rustix::process::{WaitOptions, wait};
use slog::Logger;

use crate::health::Windows;
use crate::job::{AppKey, Job, Role};
use crate::spawn::{Displays, SpawnError};

pub struct Apps {
    jobs: Vec<Job>,
    pub displays: Displays,
    /// Those that the last reload added.
    newcomers: Vec<AppKey>,
    log: Logger,
}

impl Apps {
    pub fn new(displays: Displays, log: &Logger) -> Apps {
        Apps { jobs: Vec::new(), displays, newcomers: Vec::new(), log: log.clone() }
    }

    /// Starts the app of the command line, if there is one.
    pub fn start_main(&mut self, command: &[OsString]) -> Result<(), SpawnError> {
        let Some(program) = command.first() else { return Ok(()) };
        let mut config = AppConfig::default();
        (config.restart, config.command) = (Restart::Never, vec![program.to_string_lossy().into_owned()]);
        let name = app_names(std::slice::from_ref(&config)).concat();
        let mut job = Job::new(name, command.to_vec(), config, Role::Main, &self.log);
        job.start(&self.displays, Instant::now()).map(|()| self.jobs.push(job))
    }

    /// Starts the apps that are new and stops those that are gone. The rest are left running.
    pub fn configure(&mut self, configs: &[AppConfig]) {
        let mut new: Vec<(String, &AppConfig)> = app_names(configs).into_iter().zip(configs).collect();
        let mut old: Vec<&mut Job> = self.jobs.iter_mut().filter(|job| job.role == Role::Configured).collect();
        // Of two tables with the same command, each keeps the process that has its name.
        for must_have_name in [true, false] {
            old.retain_mut(|job| {
                let is_its = |(name, config): &(String, &AppConfig)| {
                    config.starts_the_same(&job.config)
                        && (*name == job.name || !(must_have_name || job.command.is_empty()))
                };
                let found = new.iter().position(is_its).map(|index| new.remove(index));
                found.map(|(name, config)| (job.name, job.config) = (name, config.clone())).is_none()
            });
        }
        let mut added: Vec<Job> = Vec::new();
        for (name, config) in new {
            let command = config.command.iter().map(OsString::from).collect();
            let mut job = Job::new(name, command, config.clone(), Role::Configured, &self.log);
            job.key = old.iter().find(|old| old.name == job.name).map_or(job.key, |old| old.key);
            added.push(job);
        }
        old.into_iter().for_each(retire);
        self.newcomers = added.iter().map(|job| job.key).collect();
        self.jobs.append(&mut added);
        self.forget_retired();
    }

    fn forget_retired(&mut self) {
        self.jobs.retain(|job| job.role != Role::Retired || job.pid().is_some());
    }

    pub fn stop_all(&mut self) {
        self.jobs.iter_mut().for_each(retire);
        self.forget_retired();
    }

    /// Whether there is no process to run or to wait for.
    pub fn is_empty(&self) -> bool {
        self.jobs.iter().all(|job| job.command.is_empty())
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
            self.jobs.iter_mut().for_each(|job| job.note_check(pid, &how, status == 0));
            let Some(job) = self.jobs.iter_mut().find(|job| job.pid() == Some(pid)) else { continue };
            // What it left behind would hold the files and ports that its successor needs.
            let _ = killpg(pid, Signal::SIGKILL);
            exit = exit.or((job.role == Role::Main && !job.is_restarting).then_some(status));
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
        let is_in_the_way = |old: &Job| old.role == Role::Retired && old.command.first() == job.command.first();
        job.deadline().filter(|_| job.pid().is_some() || !self.jobs.iter().any(is_in_the_way))
    }

    /// Does what is due. Returns whether the status of any app has changed.
    pub fn tick(&mut self, windows: &impl Windows, now: Instant) -> bool {
        let mut changed = false;
        for index in 0..self.jobs.len() {
            if self.deadline_of(&self.jobs[index]).is_some_and(|deadline| deadline <= now) {
                changed |= self.jobs[index].tick(windows, &self.displays, now);
            }
        }
        changed
    }

    /// Call it when windows have come or gone, or can or cannot be seen any more.
    #[cold]
    pub fn observe(&mut self, windows: &impl Windows, now: Instant) {
        self.jobs.iter_mut().for_each(|job| job.observe(windows, now));
    }

    /// Notes that a connection from this session was ended for a fault.
    pub fn note_drop(&mut self, session: Pid, reason: String) {
        let run = self.jobs.iter_mut().find(|job| job.pid() == Some(session)).and_then(Job::run);
        run.into_iter().for_each(|run| run.health.note_drop(reason.clone(), Instant::now()));
    }

    fn wanted(&self) -> impl DoubleEndedIterator<Item = &Job> {
        self.jobs.iter().filter(|job| job.role != Role::Retired)
    }

    /// Each app that is wanted, with its settings.
    pub fn all(&self) -> impl Iterator<Item = (AppKey, &AppConfig)> {
        self.wanted().map(|job| (job.key, &job.config))
    }

    /// The app whose session this is.
    pub fn of_session(&self, session: Pid) -> Option<(AppKey, &AppConfig)> {
        self.jobs.iter().find(|job| job.pid() == Some(session)).map(|job| (job.key, &job.config))
    }

    /// The app of this name. A configured one comes before that of the command line.
    pub fn find(&self, name: &str) -> Result<AppKey, String> {
        let (mut keys, mut names): (Vec<AppKey>, Vec<&str>) = self.wanted().map(|job| (job.key, &*job.name)).unzip();
        if self.jobs.first().is_some_and(|job| job.role == Role::Main) {
            keys.rotate_left(1);
            names.rotate_left(1);
        }
        Ok(keys[find_app(name, &names)?])
    }

    pub fn name_of(&self, app: AppKey) -> Option<&str> {
        self.jobs.iter().rfind(|job| job.key == app).map(|job| &*job.name)
    }

    pub fn restart(&mut self, app: AppKey) -> Result<(), &'static str> {
        let job =
            self.jobs.iter_mut().find(|job| job.key == app && job.role != Role::Retired && !job.command.is_empty());
        job.map(Job::restart).ok_or("hwcd does not start that app: its table has no command")
    }

    /// Whether a window is to come in place of those that `app` has lost: its own, or a successor's.
    pub fn awaits_window_for(&self, app: AppKey) -> bool {
        let is_new = |job: &Job| self.newcomers.contains(&job.key) && !job.has_shown_itself && !job.has_ended();
        match self.wanted().find(|job| job.key == app) {
            Some(job) => {
                !job.has_ended() && (job.config.restart != Restart::Never || job.is_restarting || job.is_starting())
            }
            None => self.wanted().any(is_new),
        }
    }

    pub fn status(&self, is_hidden: impl Fn(AppKey) -> bool) -> Vec<AppStatus> {
        self.jobs.iter().filter(|job| !job.command.is_empty()).map(|job| job.status(is_hidden(job.key))).collect()
    }
}

fn retire(job: &mut Job) {
    job.role = Role::Retired;
    job.stop();
}
