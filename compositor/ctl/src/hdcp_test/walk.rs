//! The checks, in order: each type, and then each thing that can disturb a link.

use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use hwc::HdcpType;
use hwcd_control::{Connection, Reply, Request};
use hwcd_status::OutputStatus;

use super::bench::{BRIEF_HOLD, Bench, Expectation, shows};
use super::fault::Fault;
use super::kernel::with_srm;
use super::report::{Check, Outcome};
use crate::cli::HdcpTest;

/// For a hand to reach the cable, or a system to fall asleep.
const PATIENCE: Duration = Duration::from_secs(120);

fn resumes() -> Option<String> {
    fs::read_to_string("/sys/power/suspend_stats/success").ok()
}

pub struct Walk<'a, 'b> {
    bench: &'a mut Bench<'b>,
    /// The highest type that has worked.
    best: Option<HdcpType>,
    checks: Vec<Check>,
}

impl<'b> Walk<'_, 'b> {
    pub fn run(bench: &mut Bench<'b>, options: &HdcpTest) -> Result<Vec<Check>> {
        let mut walk = Walk { bench, best: None, checks: Vec::new() };
        walk.types()?;
        if walk.best.is_none() {
            return Ok(walk.checks);
        }
        walk.after("modeset", Bench::set_mode_again)?;
        walk.after("power-cycle", Bench::cycle_power)?;
        walk.uevent()?;
        if walk.best == Some(HdcpType::Type1) {
            let check = walk.afresh("type-change", None)?;
            walk.checks.push(check);
        }
        let forced = walk.bench.debug.clone().with_hdcp_1_4(|| walk.afresh("forced-1.4", None))?;
        walk.checks.extend(forced);
        walk.neighbours()?;
        options.srm.as_deref().map(|srm| walk.srm(srm)).transpose()?;
        options.revoking_srm.as_deref().map(|srm| walk.revocation(srm)).transpose()?;
        options.replug.as_ref().map(|command| walk.replug(command.as_deref())).transpose()?;
        options.suspend.as_deref().map(|command| walk.suspend(command)).transpose()?;
        options.modes.then(|| walk.modes()).transpose()?;
        Ok(walk.checks)
    }

    fn types(&mut self) -> Result<()> {
        for (name, kind) in [("unprotected", None), ("type0", Some(HdcpType::Type0)), ("type1", Some(HdcpType::Type1))]
        {
            self.bench.load(kind)?;
            let hold = if kind.is_some() { self.bench.hold } else { BRIEF_HOLD };
            let if_unreached = Some(if self.best.is_some() { Outcome::Type0Only } else { Outcome::NoHdcp });
            let check = self.bench.check(name, Expectation { kind, hold, if_unreached, restarted: None })?;
            self.best = if check.outcome == Outcome::Pass { kind } else { self.best };
            self.checks.push(check);
        }
        Ok(())
    }

    /// The content must be on the link when that is disturbed.
    fn resume_playing(&mut self) -> Result<OutputStatus> {
        let best = self.best;
        if !shows(&self.bench.look()?, best) {
            self.bench.end_link()?;
            self.bench.load(best)?;
        }
        self.bench.play(self.bench.timeout, |output| shows(output, best))
    }

    fn recovers(&mut self, name: &str, restarted: Option<Instant>) -> Result<Check> {
        self.bench.check(name, Expectation { kind: self.best, hold: BRIEF_HOLD, if_unreached: None, restarted })
    }

    fn after(&mut self, name: &str, disturb: fn(&mut Bench<'b>) -> Result<()>) -> Result<()> {
        self.resume_playing()?;
        let now = Instant::now();
        disturb(self.bench)?;
        self.recovers(name, Some(now)).map(|check| self.checks.push(check))
    }

    /// A new link, for Type 0.
    fn afresh(&mut self, name: &str, if_unreached: Option<Outcome>) -> Result<Check> {
        let kind = Some(HdcpType::Type0);
        self.bench.end_link()?;
        self.bench.load(kind)?;
        self.bench.check(name, Expectation { kind, hold: BRIEF_HOLD, if_unreached, restarted: None })
    }

    fn uevent(&mut self) -> Result<()> {
        self.resume_playing()?;
        // The uevent for the link that is up must not be taken for the next one's.
        let before = self.bench.play(BRIEF_HOLD / 4, |_| false)?.counters.link_events;
        let now = Instant::now();
        self.bench.restart_link()?;
        let check = self.recovers("uevent", Some(now))?;
        let is_silent = check.outcome == Outcome::Pass && self.bench.look()?.counters.link_events == before;
        self.checks.push(if is_silent { check.failing(Fault::NoUevent) } else { check });
        Ok(())
    }

    /// Sets the mode of each other output of the card, which may share a clock or a hub with this one.
    fn neighbours(&mut self) -> Result<()> {
        let own = self.bench.look()?;
        let is_beside =
            |other: &OutputStatus| other.name != own.name && other.device == own.device && other.mode.is_some();
        for other in self.bench.outputs()?.into_iter().filter(is_beside) {
            self.resume_playing()?;
            self.bench.order(Request::Modeset { output: other.name.clone() })?;
            self.bench.play(BRIEF_HOLD, |_| false)?;
            let check = self.recovers(&format!("beside-{}", other.name), None)?;
            self.checks.push(check);
        }
        Ok(())
    }

    fn srm(&mut self, srm: &Path) -> Result<()> {
        with_srm(srm, || self.afresh("srm", None)).map(|check| self.checks.push(check))
    }

    fn revocation(&mut self, srm: &Path) -> Result<()> {
        let check = with_srm(srm, || self.afresh("revocation", Some(Outcome::NoHdcp)))?;
        self.checks.push(match check.frames_shown {
            0 => Check { outcome: Outcome::Pass, fault: None, detail: String::new(), ..check },
            _ => check.failing(Fault::IgnoresSrm),
        });
        Ok(())
    }

    /// Plays on while `command` runs.
    fn run_command(&mut self, command: &str) -> Result<()> {
        let cannot = || format!("cannot run {command:?}");
        let mut child = Command::new("sh").args(["-c", command]).spawn().with_context(cannot)?;
        self.bench.play(Duration::MAX, |_| !matches!(child.try_wait(), Ok(None)))?;
        let status = child.wait().with_context(cannot)?;
        ensure!(status.success(), "{command:?} has failed: {status}");
        Ok(())
    }

    fn replug(&mut self, command: Option<&str>) -> Result<()> {
        let before = self.resume_playing()?.counters.protected_withheld;
        match command {
            Some(command) => self.run_command(command)?,
            None => eprintln!("Pull the cable of {}, and plug it in again", self.bench.name),
        }
        let is_back = |output: &OutputStatus| output.connected && output.counters.protected_withheld > before;
        let limit = if command.is_some() { self.bench.timeout } else { PATIENCE };
        // A link drops a moment before the driver sees the cable go.
        self.bench.play(limit, is_back)?;
        self.bench.play(BRIEF_HOLD, |output| !output.connected)?;
        let check = match is_back(&self.bench.play(limit, is_back)?) {
            true => self.recovers("replug", None)?,
            false => Check::failed("replug", "the display did not go and come back"),
        };
        self.checks.push(check);
        Ok(())
    }

    fn suspend(&mut self, command: &str) -> Result<()> {
        self.resume_playing()?;
        let before = resumes();
        self.run_command(command)?;
        self.bench.play(PATIENCE, |_| resumes() != before)?;
        let check = match resumes() != before {
            true => self.recovers("suspend", None)?,
            false => Check::failed("suspend", "the system did not sleep"),
        };
        self.checks.push(check);
        Ok(())
    }

    fn modes(&mut self) -> Result<()> {
        let (socket, output) = (self.bench.socket, self.bench.name.clone());
        let Reply::Modes(mut modes) = Connection::send(socket, &Request::Modes { output: output.clone() })?.reply()?
        else {
            bail!("hwcd did not answer with a list of modes")
        };
        modes.dedup_by(|(one, _), (other, _)| one == other);
        // The configured mode comes back when the last of these is closed, however the tool ends.
        let mut holder: Option<Connection> = None;
        for (mode, timing) in modes {
            let (name, now) = (format!("mode-{mode}"), self.resume_playing().map(|_| Instant::now())?);
            let mut next = Connection::send(socket, &Request::HoldMode { output: output.clone(), mode })?;
            next.reply()?;
            holder.replace(next);
            let check = self.recovers(&name, Some(now))?;
            let was_set = self.bench.look()?.mode == Some(timing);
            self.checks.push(if was_set { check } else { Check::skipped(&name, "the driver refuses this mode") });
        }
        Ok(())
    }
}
