//! `hwcctl hdcp-test`: plays the test picture on each external output, and sees what its link does.

mod report;
mod watch;

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use hwc::{HdcpType, Rect};
use hwcd::cli::HdcpTest;
use hwcd::control::status::{OutputStatus, hdcp_name};
use hwcd::control::{Connection, Request};
use nix::sys::signal::{SigSet, SigmaskHow};

use self::report::{Check, Outcome, OutputReport, Report};
use crate::player::{Clip, Player};

/// How long a link must last once it is up, and the fewest frames that it must carry meanwhile.
const HOLD: Duration = Duration::from_secs(1);
const HOLD_FRAMES: u64 = 10;

/// It fills the window, so that it reaches every output of a spanned screen.
fn clip(protection: Option<HdcpType>) -> Clip {
    Clip { protection, place: Rect::from, caption: &[] }
}

fn outputs(socket: Option<&str>) -> Result<Vec<OutputStatus>> {
    Ok(Connection::send(socket, &Request::Status { follow: false })?.status()?.outputs)
}

/// Whether the output's link is good for `kind`, and the picture is on it.
fn shows(output: &OutputStatus, kind: Option<HdcpType>) -> bool {
    let needs = kind.map(hdcp_name);
    let mut layers = output.layers.iter();
    // "type0" sorts before "type1".
    output.protection.cleared_for.as_deref() >= needs
        && layers.clone().any(|layer| layer.protection.as_deref() == needs)
        && layers.all(|layer| layer.withheld.is_none() && layer.protection.as_deref() <= needs)
}

struct Bench<'a> {
    socket: Option<&'a str>,
    name: &'a str,
    timeout: Duration,
    player: Player,
}

impl Bench<'_> {
    fn order(&self, request: Request) -> Result<()> {
        Connection::send(self.socket, &request)?.reply().map(drop)
    }

    fn look(&self) -> Result<OutputStatus> {
        let output = outputs(self.socket)?.into_iter().find(|output| output.name == self.name);
        output.with_context(|| format!("{} has vanished", self.name))
    }

    /// Plays until `done` or for `limit`, and returns the last status.
    fn play(&mut self, limit: Duration, done: impl Fn(&OutputStatus) -> bool) -> Result<OutputStatus> {
        let start = Instant::now();
        loop {
            self.player.play_frame()?;
            let output = self.look()?;
            if done(&output) || start.elapsed() >= limit {
                return Ok(output);
            }
        }
    }

    /// Changes the content by way of an unprotected frame, so that no check counts the last one's frames.
    fn load(&mut self, kind: Option<HdcpType>) -> Result<()> {
        self.player.load(&[clip(None)]);
        self.play(self.timeout, |output| shows(output, None))?;
        self.player.load(&[clip(kind)]);
        Ok(())
    }

    /// No signal can end the tool while the output is off.
    fn cycle_power(&self) -> Result<()> {
        let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
        let [off, on] = [false, true].map(|on| self.order(Request::Power { on, output: Some(self.name.to_owned()) }));
        mask.thread_set_mask()?;
        off.and(on)
    }

    /// Waits for the loaded content to appear, and sees that it stays. `unreached` is the outcome
    /// if it never does. `restarted` is when the link was made to start again, if it was.
    fn check(
        &mut self,
        name: &'static str,
        kind: Option<HdcpType>,
        unreached: Outcome,
        restarted: Option<Instant>,
    ) -> Result<Check> {
        let (start, before) = (restarted.unwrap_or_else(Instant::now), self.look()?);
        let hopeless = |output: &OutputStatus| {
            let unsupported = output.protection.supported.as_deref() < kind.map(hdcp_name);
            unsupported && output.counters.presented >= before.counters.presented + HOLD_FRAMES
        };
        let up = self.play(self.timeout, |output| shows(output, kind) || hopeless(output))?;
        let (waited, reached) = (start.elapsed(), shows(&up, kind));
        let mut end = up.clone();
        if reached {
            let (since, goal) = (Instant::now(), up.counters.presented + HOLD_FRAMES);
            end = self.play(HOLD + self.timeout, |output| {
                !shows(output, kind) || (since.elapsed() >= HOLD && output.counters.presented >= goal)
            })?;
        }

        let counters = |output: &OutputStatus| match kind {
            Some(_) => (output.counters.protected_shown, output.counters.protected_withheld),
            None => (output.counters.presented, output.counters.protected_withheld),
        };
        let (first, last) = (counters(&before), counters(&end));
        let why = end.layers.iter().find_map(|layer| layer.withheld.as_deref());
        let (outcome, detail) = match reached {
            _ if end.mode.is_none() => (Outcome::Fail, "the output went dark"),
            true if !shows(&end, kind) || last.1 > counters(&up).1 => (Outcome::Fail, "the link dropped while playing"),
            true if end.counters.presented < up.counters.presented + HOLD_FRAMES => (Outcome::Fail, "frames stopped"),
            true => (Outcome::Pass, ""),
            false if last.0 > first.0 => (Outcome::Fail, "frames were shown, but the link did not stay up"),
            false => (unreached, why.unwrap_or("the picture did not appear on this output")),
        };
        let was_up = restarted.is_none() && before.protection.cleared_for.as_deref() >= kind.map(hdcp_name);
        Ok(Check {
            name,
            outcome,
            link: end.protection.cleared_for.clone(),
            authentication_ms: (reached && !was_up).then_some(waited.as_millis() as u64),
            frames_shown: last.0 - first.0,
            frames_withheld: last.1 - first.1,
            seconds: start.elapsed().as_secs_f64(),
            detail: detail.to_owned(),
        })
    }

    fn walk(&mut self) -> Result<Vec<Check>> {
        let (mut checks, mut best) = (Vec::new(), None);
        for (name, kind, unreached) in [
            ("unprotected", None, Outcome::Fail),
            ("type0", Some(HdcpType::Type0), Outcome::NoHdcp),
            ("type1", Some(HdcpType::Type1), Outcome::Type0Only),
        ] {
            self.load(kind)?;
            let unreached = if unreached == Outcome::Type0Only && best.is_none() { Outcome::NoHdcp } else { unreached };
            let check = self.check(name, kind, unreached, None)?;
            best = if check.outcome == Outcome::Pass { kind } else { best };
            checks.push(check);
        }
        if best.is_none() {
            return Ok(checks);
        }
        // The content must be on the link when it is disturbed.
        self.load(best)?;
        self.play(self.timeout, |output| shows(output, best))?;
        let now = Some(Instant::now());
        self.order(Request::Modeset { output: self.name.to_owned() })?;
        checks.push(self.check("modeset", best, Outcome::Fail, now)?);
        let now = Some(Instant::now());
        self.cycle_power()?;
        checks.push(self.check("power-cycle", best, Outcome::Fail, now)?);
        Ok(checks)
    }
}

fn test(socket: Option<&str>, output: &OutputStatus, timeout: Duration) -> Result<OutputReport> {
    let checks = match output {
        OutputStatus { connected: false, .. } => vec![Check::skipped("nothing is plugged in")],
        OutputStatus { mode: None, .. } => vec![Check::skipped("the output is off")],
        OutputStatus { name, .. } => {
            eprintln!("Testing {name}");
            Bench { socket, name, timeout, player: Player::open(socket, "HDCP test", Some(name))? }.walk()?
        }
    };
    Ok(OutputReport::new(output, checks))
}

/// Returns the exit status.
pub fn run(socket: Option<&str>, options: &HdcpTest) -> Result<u8> {
    let status = Connection::send(socket, &Request::Status { follow: false })?.status()?;
    anyhow::ensure!(status.backend.active, "another session has the console; switch to hwcd's first");
    let external: Vec<OutputStatus> = status.outputs.into_iter().filter(|output| !output.internal).collect();
    if options.watch {
        return watch::run(socket, &external);
    }
    // A wrong path should not cost a whole run.
    let create = |path: &Path| File::create(path).with_context(|| format!("cannot write {}", path.display()));
    let (json, junit) =
        (options.json.as_deref().map(create).transpose()?, options.junit.as_deref().map(create).transpose()?);

    let timeout = Duration::from_secs(options.timeout.into());
    let report = Report::new(external.iter().map(|output| test(socket, output, timeout)).collect::<Result<_>>()?);
    for (file, text) in [(json, serde_json::to_string_pretty(&report)? + "\n"), (junit, report.junit())] {
        file.map(|mut file| file.write_all(text.as_bytes())).transpose().context("cannot write the report")?;
    }
    // The verdict must not turn into a success because the reader has gone.
    let _ = std::io::stdout().write_all(report.table().as_bytes());
    Ok(report.outcome.exit_status())
}
