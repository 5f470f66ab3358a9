//! The process that runs commands for the harness, on the host or in the guest.
//!
//! It speaks JSON lines on its standard input and output. When its input closes it kills what it
//! started, so a test that is itself killed leaves nothing behind.

use std::collections::HashMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc;
use std::time::Duration;
use std::{env, thread};

use anyhow::{Context, Result};
use nix::sys::signal::{Signal, kill, killpg};
use nix::sys::wait::{Id, WaitPidFlag, WaitStatus, waitid};
use nix::unistd::Pid;
use serde::{Deserialize, Serialize};

/// How long to wait for a finished command's output, which its children may be holding open.
const OUTPUT_GRACE: Duration = Duration::from_secs(2);

/// The line that the agent prints first. Every later line is a job number and a [`Report`].
pub(crate) const GREETING: &str = "agent ready";

/// Sent with the number of the job that it concerns.
#[derive(Serialize, Deserialize)]
pub(crate) enum Request {
    Spawn {
        script: String,
        folder: PathBuf,
        env: Vec<(String, String)>,
    },
    Input(String),
    Signal(i32),
    /// Kills the job's process group and forgets the job.
    Release,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Report {
    Started {
        pid: i32,
    },
    Stdout(String),
    Stderr(String),
    /// As a shell gives it: 128 and up is a signal.
    Exited(i32),
}

pub fn serve() -> Result<()> {
    println!("{GREETING}");
    let mut jobs = HashMap::new();
    for line in io::stdin().lines() {
        let (number, request) = serde_json::from_str(&line?)?;
        // Writing to or signalling a job that has ended may fail; its exit report says why.
        match (request, jobs.get_mut(&number)) {
            (Request::Spawn { script, folder, env }, _) => {
                let mut shell = Command::new("/bin/sh");
                shell.args(["-c", &script]).current_dir(folder).envs(env);
                jobs.insert(number, Job::start(number, shell)?);
            }
            (Request::Input(text), Some(Job(child))) => {
                let _ = child.stdin.as_ref().unwrap().write_all(text.as_bytes());
            }
            (Request::Signal(signal), Some(job)) => {
                let _ = kill(job.pid(), Signal::try_from(signal)?);
            }
            _ => drop(jobs.remove(&number)),
        }
    }
    Ok(())
}

struct Job(Child);

impl Job {
    fn start(number: u32, mut shell: Command) -> Result<Self> {
        let binaries = env::current_exe()?.with_file_name("");
        let mut child = shell
            .env("PATH", format!("{}:{}", binaries.display(), env::var("PATH")?))
            .process_group(0)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .context("cannot start a shell")?;
        let (stdout, stderr) = (child.stdout.take().unwrap(), child.stderr.take().unwrap());
        let job = Self(child);
        let pid = job.pid();
        report(number, &Report::Started { pid: pid.as_raw() });

        let (open, closed) = mpsc::channel();
        forward(number, stdout, Report::Stdout, open.clone());
        forward(number, stderr, Report::Stderr, open);
        thread::spawn(move || {
            // Leaving a zombie keeps the process id ours until the job is released.
            let status = match waitid(Id::Pid(pid), WaitPidFlag::WEXITED | WaitPidFlag::WNOWAIT) {
                Ok(WaitStatus::Exited(_, status)) => status,
                Ok(WaitStatus::Signaled(_, signal, _)) => 128 + signal as i32,
                _ => return,
            };
            let _ = closed.recv_timeout(OUTPUT_GRACE);
            report(number, &Report::Exited(status));
        });
        Ok(job)
    }

    fn pid(&self) -> Pid {
        Pid::from_raw(self.0.id() as i32)
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        let _ = killpg(self.pid(), Signal::SIGKILL);
        let _ = self.0.wait();
    }
}

/// Reports each line of `pipe`, and drops `open` at its end.
fn forward(number: u32, pipe: impl Read + Send + 'static, wrap: fn(String) -> Report, open: mpsc::Sender<()>) {
    thread::spawn(move || {
        for line in BufReader::new(pipe).split(b'\n').map_while(Result::ok) {
            report(number, &wrap(String::from_utf8_lossy(&line).into_owned()));
        }
        drop(open);
    });
}

fn report(number: u32, report: &Report) {
    let line = serde_json::to_string(&(number, report)).unwrap() + "\n";
    // If the harness has gone, the main loop is about to see the end of its input.
    let _ = io::stdout().write_all(line.as_bytes());
}
