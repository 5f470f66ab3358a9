//! One output under test: plays the picture on it, and judges what its link does.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use hwc::HdcpType;
use hwcd_config::board::Hdcp;
use hwcd_control::{Connection, Request};
use hwcd_status::{OutputStatus, hdcp_name};

use super::fault::Fault;
use super::kernel::{DebugFolder, without_signals};
use super::report::{Check, Outcome};
use crate::cli::HdcpTest;
use crate::player::{Clip, Player};

/// How long a link must last after a disturbance, and the fewest frames that it must carry meanwhile.
pub const BRIEF_HOLD: Duration = Duration::from_secs(1);
const HOLD_FRAMES: u64 = 10;

/// Whether the output's link is good for `kind`, and the picture is on it.
pub fn shows(output: &OutputStatus, kind: Option<HdcpType>) -> bool {
    let needs = kind.map(hdcp_name);
    let mut layers = output.layers.iter();
    // "type0" sorts before "type1".
    output.protection.cleared_for.as_deref() >= needs
        && layers.clone().any(|layer| layer.protection.as_deref() == needs)
        && layers.all(|layer| layer.withheld.is_none() && layer.protection.as_deref() <= needs)
}

/// The fault of a driver whose standard properties say more than its own evidence does.
fn false_claim(output: &OutputStatus) -> Option<Fault> {
    let (link, cleared) = (output.protection.link.as_ref()?, &output.protection.cleared_for);
    let is_contradicted = link.claimed > *cleared && link.contradicted;
    is_contradicted.then_some(if cleared.is_some() { Fault::FalseType1 } else { Fault::FalseEnabled })
}

/// What one check looks for.
#[derive(Clone, Copy)]
pub struct Expectation {
    pub kind: Option<HdcpType>,
    pub hold: Duration,
    /// The outcome if the link never comes up and no fault explains that. With none, it is one.
    pub if_unreached: Option<Outcome>,
    /// When the link was made to start again, if it was.
    pub restarted: Option<Instant>,
}

pub struct Bench<'a> {
    pub socket: Option<&'a str>,
    pub name: String,
    pub timeout: Duration,
    pub hold: Duration,
    pub player: Player,
    named_sink: Option<Hdcp>,
    pub debug: DebugFolder,
}

impl<'a> Bench<'a> {
    pub fn open(socket: Option<&'a str>, output: &OutputStatus, options: &HdcpTest) -> Result<Bench<'a>> {
        let mut player = Player::open(socket, "HDCP test", Some(&output.name))?;
        player.stamps = true;
        let [timeout, hold] = [options.timeout, options.hold].map(|seconds| Duration::from_secs(seconds.into()));
        let debug = DebugFolder::of(output);
        Ok(Bench { socket, name: output.name.clone(), timeout, hold, player, named_sink: options.sink, debug })
    }

    pub fn order(&self, request: Request) -> Result<()> {
        Connection::send(self.socket, &request)?.reply().map(drop)
    }

    pub fn outputs(&self) -> Result<Vec<OutputStatus>> {
        Ok(Connection::send(self.socket, &Request::Status { follow: false })?.status()?.outputs)
    }

    pub fn look(&self) -> Result<OutputStatus> {
        let output = self.outputs()?.into_iter().find(|output| output.name == self.name);
        output.with_context(|| format!("{} has vanished", self.name))
    }

    /// Plays until `done` or for `limit`, and returns the last status.
    pub fn play(&mut self, limit: Duration, mut done: impl FnMut(&OutputStatus) -> bool) -> Result<OutputStatus> {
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
    pub fn load(&mut self, kind: Option<HdcpType>) -> Result<()> {
        self.player.load(&[Clip::filling(None)]);
        self.play(self.timeout, |output| shows(output, None))?;
        self.player.load(&[Clip::filling(kind)]);
        Ok(())
    }

    /// Plays open content until the link is off, if nothing else keeps it up.
    pub fn end_link(&mut self) -> Result<()> {
        self.load(None)?;
        self.restart_link()?;
        let is_off =
            |output: &OutputStatus| output.protection.link.as_ref().is_none_or(|link| link.requested.is_none());
        self.play(BRIEF_HOLD, is_off).map(drop)
    }

    pub fn restart_link(&mut self) -> Result<()> {
        self.order(Request::RestartLink { output: self.name.clone() })
    }

    pub fn set_mode_again(&mut self) -> Result<()> {
        self.order(Request::Modeset { output: self.name.clone() })
    }

    pub fn cycle_power(&mut self) -> Result<()> {
        without_signals(|| {
            let [off, on] = [false, true].map(|on| self.order(Request::Power { on, output: Some(self.name.clone()) }));
            off.and(on)
        })
    }

    /// What the sink can do; `None` if nobody has said.
    fn sink(&self) -> Option<Option<HdcpType>> {
        self.named_sink.or_else(|| self.debug.sink()).map(HdcpType::of)
    }

    /// Waits for the loaded content to appear, and sees that it stays.
    pub fn check(&mut self, name: &str, expected: Expectation) -> Result<Check> {
        let Expectation { kind, hold, if_unreached, restarted } = expected;
        let (start, before, needs) = (restarted.unwrap_or_else(Instant::now), self.look()?, kind.map(hdcp_name));
        let (mut lie, mut was_asked): (Option<Fault>, bool) = (None, false);
        let up = self.play(self.timeout, |output| {
            lie = false_claim(output).or(lie);
            was_asked |= output.protection.link.as_ref().is_some_and(|link| link.requested.as_deref() >= needs);
            let is_unsupported = output.protection.supported.as_deref() < needs;
            shows(output, kind)
                || (is_unsupported && output.counters.presented >= before.counters.presented + HOLD_FRAMES)
        })?;
        let (waited, reached, goal) = (start.elapsed(), shows(&up, kind), up.counters.presented + HOLD_FRAMES);
        let mut end = up.clone();
        if reached {
            let since = Instant::now();
            end = self.play(hold + self.timeout, |output| {
                !shows(output, kind) || (since.elapsed() >= hold && output.counters.presented >= goal)
            })?;
        }

        let counters = |output: &OutputStatus| match kind {
            Some(_) => (output.counters.protected_shown, output.counters.protected_withheld),
            None => (output.counters.presented, output.counters.protected_withheld),
        };
        let (first, last, sink) = (counters(&before), counters(&end), kind.and_then(|_| self.sink()));
        let sink_cannot = sink.is_some_and(|sink| sink < kind);
        let fault = match reached {
            _ if end.mode.is_none() => Some(Fault::NoPicture),
            true if !shows(&end, kind) || last.1 > counters(&up).1 => false_claim(&end).or(Some(Fault::LinkDrops)),
            true if end.counters.presented < goal => Some(Fault::NoPicture),
            true if sink_cannot && sink == Some(None) => Some(Fault::FalseEnabled),
            true => sink_cannot.then_some(Fault::FalseType1),
            false if kind.is_none() => Some(Fault::NoPicture),
            false if lie.is_some() => lie,
            false if last.0 > first.0 && if_unreached.is_some() => Some(Fault::LinkDrops),
            false if if_unreached.is_none() => Some(Fault::NoRecovery),
            false => (was_asked && sink.is_some() && !sink_cannot).then_some(Fault::NoAuthentication),
        };
        let why = match end.layers.iter().find_map(|layer| layer.withheld.as_deref()) {
            Some(_) if was_asked && sink_cannot => "the display cannot do this type",
            why => why.unwrap_or("the picture did not appear on this output"),
        };
        let was_up = restarted.is_none() && before.protection.cleared_for.as_deref() >= needs;
        let check = Check {
            link: end.protection.cleared_for.clone(),
            authentication_ms: (reached && !was_up).then_some(waited.as_millis() as u64),
            frames_shown: last.0 - first.0,
            frames_withheld: last.1 - first.1,
            seconds: start.elapsed().as_secs_f64(),
            ..Check::passed(name)
        };
        Ok(match (fault, if_unreached.filter(|_| !reached)) {
            (Some(fault), _) => check.failing(fault),
            (None, Some(outcome)) => Check { outcome, detail: why.to_owned(), ..check },
            (None, None) => check,
        })
    }
}
