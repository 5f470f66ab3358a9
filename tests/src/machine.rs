//! Running shell commands through an [`agent`](crate::agent), wherever it is.

use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{ChildStdin, Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use nix::sys::signal::Signal;
use tempfile::TempDir;

use crate::agent::{GREETING, Report, Request};
use crate::paths;

/// How long anything may take before it counts as never. Only a failing test waits this long.
pub(crate) const PATIENCE: Duration = Duration::from_secs(120);

/// Where each job's reports go. `None` once the agent has gone, so that no job waits for it.
type Routes = Arc<Mutex<Option<HashMap<u32, Sender<Report>>>>>;

/// The connection to one agent.
pub(crate) struct Link {
    input: Mutex<Option<ChildStdin>>,
    routes: Routes,
    next_job: AtomicU32,
    owner: Option<JoinHandle<()>>,
    pid: u32,
}

impl Link {
    /// Starts `command`, whose standard input and output lead to an agent, and awaits its greeting.
    pub fn open(mut command: Command) -> Result<Self, String> {
        let routes = Routes::new(Mutex::new(Some(HashMap::new())));
        let (started, start) = mpsc::channel();
        let (greeted, greeting) = mpsc::channel();
        let shared_routes = routes.clone();
        // A parent-death signal follows the spawning thread, so that thread outlives the child.
        let owner = thread::spawn(move || {
            let mut child = command
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap_or_else(|error| panic!("{:?}: {error}", command.get_program()));
            started.send((child.id(), child.stdin.take())).unwrap();
            for line in BufReader::new(child.stdout.take().unwrap()).lines().map_while(Result::ok) {
                if line == GREETING {
                    let _ = greeted.send(());
                } else if let Ok((job, report)) = serde_json::from_str(&line)
                    && let Some(route) = shared_routes.lock().unwrap().as_ref().and_then(|routes| routes.get(&job))
                {
                    let _ = route.send(report);
                }
            }
            shared_routes.lock().unwrap().take();
            let _ = child.wait();
        });
        let (pid, input) = start.recv().map_err(|_| "it could not be started")?;
        let input = Mutex::new(input);
        let link = Self { input, routes, next_job: AtomicU32::new(0), owner: Some(owner), pid };
        match greeting.recv_timeout(2 * PATIENCE) {
            Ok(()) => Ok(link),
            Err(RecvTimeoutError::Disconnected) => Err("it stopped".into()),
            Err(RecvTimeoutError::Timeout) => {
                link.kill();
                Err("it did not answer".into())
            }
        }
    }

    /// Ends the process behind the link without asking.
    pub fn kill(&self) {
        if self.owner.as_ref().is_some_and(|owner| !owner.is_finished()) {
            let pid = nix::unistd::Pid::from_raw(self.pid as i32);
            let _ = nix::sys::signal::kill(pid, Signal::SIGKILL);
        }
    }

    /// A dead agent is noticed by whoever waits for its answer.
    fn send(&self, job: u32, request: &Request) {
        let line = serde_json::to_string(&(job, request)).unwrap() + "\n";
        if let Some(input) = self.input.lock().unwrap().as_mut() {
            let _ = input.write_all(line.as_bytes());
        }
    }
}

impl Drop for Link {
    fn drop(&mut self) {
        self.input.lock().unwrap().take();
        let _ = self.owner.take().unwrap().join();
    }
}

/// A place to run commands, with a working folder and an `XDG_RUNTIME_DIR` for one test.
///
/// The freshly built `hwcd`, `hwcctl` and `hwcd-test-tool` come first in its `PATH`.
#[derive(Clone)]
pub struct Machine {
    link: Arc<Link>,
    folder: PathBuf,
    env: Vec<(String, String)>,
    _runtime_dir: Option<Arc<TempDir>>,
}

impl Machine {
    /// The machine that the tests run on, cut off from any desktop session.
    pub fn host() -> Self {
        let mut agent = Command::new(paths::tool());
        // foot prints a warning in its window if the locale is not UTF-8.
        agent.arg("agent").env("LC_ALL", "C.UTF-8");
        // Ctrl-C must leave the agent alive, to end what it has started.
        agent.process_group(0);
        for name in ["WAYLAND_DISPLAY", "WAYLAND_SOCKET", "DISPLAY", "XDG_CONFIG_HOME"] {
            agent.env_remove(name);
        }
        let link = Link::open(agent).unwrap_or_else(|why| panic!("no agent: {why}"));
        // Not under target/, because a socket's path must be short.
        let runtime_dir = TempDir::new().unwrap();
        let path = runtime_dir.path().to_str().unwrap().to_owned();
        let mut machine = Self::new(Arc::new(link));
        machine._runtime_dir = Some(Arc::new(runtime_dir));
        machine.with_env("XDG_RUNTIME_DIR", &path)
    }

    pub(crate) fn new(link: Arc<Link>) -> Self {
        Self { link, folder: paths::test_folder(), env: Vec::new(), _runtime_dir: None }
    }

    #[must_use]
    pub fn with_env(&self, name: &str, value: &str) -> Self {
        let mut machine = self.clone();
        machine.env.push((name.into(), value.into()));
        machine
    }

    /// The commands' working folder. The test sees the same files there.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Starts one command line, which replaces its shell and so gets the signals sent to it.
    pub fn spawn(&self, command: &str) -> Process {
        self.start(format!("exec {command}"))
    }

    /// Runs a shell script to its end, whatever its status.
    pub fn try_run(&self, script: &str) -> Finished {
        self.start(script.into()).wait()
    }

    /// Runs a shell script that must succeed, and returns its output.
    #[track_caller]
    pub fn run(&self, script: &str) -> String {
        let finished = self.try_run(script);
        assert_eq!(finished.status, 0, "`{script}` failed:\n{}", finished.stderr);
        finished.stdout
    }

    fn start(&self, script: String) -> Process {
        let job = self.link.next_job.fetch_add(1, Ordering::Relaxed);
        let (route, reports) = mpsc::channel();
        let registered = self.link.routes.lock().unwrap().as_mut().map(|routes| routes.insert(job, route));
        assert!(registered.is_some(), "cannot run `{script}`: the machine has stopped");
        let (folder, env) = (self.folder.clone(), self.env.clone());
        self.link.send(job, &Request::Spawn { script: script.clone(), folder, env });
        Process {
            link: self.link.clone(),
            job,
            script,
            reports,
            pid: None,
            stdout: VecDeque::new(),
            stderr: String::new(),
            status: None,
        }
    }
}

#[derive(Debug)]
pub struct Finished {
    /// As a shell gives it: 128 and up is a signal.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    /// Checks for a failure status and a single line, beginning with the program's name, that
    /// holds all of `words`.
    #[track_caller]
    pub fn assert_refused(&self, words: &[&str]) {
        let lines: Vec<_> = self.stderr.lines().collect();
        assert!((1..128).contains(&self.status) && lines.len() == 1, "{self:#?}");
        assert!(lines[0].starts_with("hwcd: ") || lines[0].starts_with("hwcctl: "), "{self:#?}");
        for word in words {
            assert!(lines[0].contains(word), "no {word:?} in {self:#?}");
        }
    }
}

/// A running command. Dropping it kills its process group.
pub struct Process {
    link: Arc<Link>,
    job: u32,
    script: String,
    reports: Receiver<Report>,
    pid: Option<i32>,
    stdout: VecDeque<String>,
    stderr: String,
    status: Option<i32>,
}

impl Process {
    pub fn pid(&mut self) -> i32 {
        self.until("its process id", |process| process.pid)
    }

    pub fn write_line(&self, line: &str) {
        self.link.send(self.job, &Request::Input(format!("{line}\n")));
    }

    pub fn signal(&self, signal: Signal) {
        self.link.send(self.job, &Request::Signal(signal as i32));
    }

    /// Waits for the next line of standard output.
    #[track_caller]
    pub fn read_line(&mut self) -> String {
        self.until("a line of output", |process| process.stdout.pop_front())
    }

    /// Returns the lines printed so far, waiting up to `limit` if there are none.
    pub fn lines_within(&mut self, limit: Duration) -> Vec<String> {
        let deadline = Instant::now() + limit;
        while self.stdout.is_empty() && self.receive(deadline) {}
        self.catch_up();
        self.stdout.drain(..).collect()
    }

    /// Waits until standard error has contained `text`.
    #[track_caller]
    pub fn wait_for_log(&mut self, text: &str) {
        let what = format!("{text:?} in its log");
        self.until(&what, |process| process.stderr.contains(text).then_some(()));
    }

    /// Standard error so far.
    pub fn log(&mut self) -> &str {
        self.catch_up();
        &self.stderr
    }

    pub fn is_running(&mut self) -> bool {
        self.catch_up();
        self.status.is_none()
    }

    #[track_caller]
    pub fn wait(&mut self) -> Finished {
        let status = self.until("its exit", |process| process.status);
        let stdout = self.stdout.drain(..).map(|line| line + "\n").collect();
        Finished { status, stdout, stderr: self.stderr.clone() }
    }

    #[track_caller]
    fn until<T>(&mut self, what: &str, mut check: impl FnMut(&mut Self) -> Option<T>) -> T {
        let deadline = Instant::now() + PATIENCE;
        loop {
            if let Some(value) = check(self) {
                return value;
            }
            if let Some(status) = self.status {
                panic!("`{}` exited with status {status} before {what}", self.script);
            }
            let alive = self.receive(deadline) && Instant::now() < deadline;
            assert!(alive, "`{}`: gave up waiting for {what}", self.script);
        }
    }

    fn catch_up(&mut self) {
        while self.receive(Instant::now()) {}
    }

    fn receive(&mut self, deadline: Instant) -> bool {
        match self.reports.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
            Ok(Report::Started { pid }) => self.pid = Some(pid),
            Ok(Report::Stdout(line)) => self.stdout.push_back(line),
            Ok(Report::Stderr(line)) => self.stderr += &(line + "\n"),
            Ok(Report::Exited(status)) => self.status = Some(status),
            Err(_) => return false,
        }
        true
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        if thread::panicking() && !self.log().is_empty() {
            eprintln!("--- log of `{}`\n{}", self.script, self.stderr);
        }
        if let Some(routes) = self.link.routes.lock().unwrap().as_mut() {
            routes.remove(&self.job);
        }
        self.link.send(self.job, &Request::Release);
    }
}
