//! The findings of `hwcctl hdcp-test`, which are also its JSON.

use hwcd_status::OutputStatus;
use serde::Serialize;

use super::fault::Fault;

/// Of one check, one output or the whole run. Of several, the one furthest down stands for all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(into = "&str")]
pub enum Outcome {
    #[default]
    NotTested,
    Pass,
    Type0Only,
    NoHdcp,
    Fail,
}

impl From<Outcome> for &str {
    fn from(outcome: Outcome) -> Self {
        match outcome {
            Outcome::NotTested => "not-tested",
            Outcome::Pass => "pass",
            Outcome::Type0Only => "type0-only",
            Outcome::NoHdcp => "no-hdcp",
            Outcome::Fail => "fail",
        }
    }
}

impl Outcome {
    /// 1 and 2 are taken: by errors, and by a wrong command line.
    pub fn exit_status(self) -> u8 {
        match self {
            Outcome::Pass => 0,
            Outcome::Fail => 3,
            Outcome::NoHdcp => 4,
            Outcome::Type0Only => 5,
            Outcome::NotTested => 6,
        }
    }

    pub fn word(self) -> &'static str {
        self.into()
    }

    /// What a CI server makes of it. They show a skipped test as green, which a port without HDCP
    /// must not be.
    pub fn verdict(self) -> Verdict {
        match self {
            Outcome::Pass => Verdict::Pass,
            Outcome::NotTested | Outcome::Type0Only => Verdict::Skip,
            Outcome::NoHdcp | Outcome::Fail => Verdict::Fail,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Pass,
    Skip,
    Fail,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub struct Percentiles {
    pub p50: u64,
    pub p90: u64,
    pub p99: u64,
    pub max: u64,
}

impl Percentiles {
    /// By nearest rank.
    fn of(mut values: Vec<u64>) -> Option<Percentiles> {
        values.sort_unstable();
        let max = *values.last()?;
        let [p50, p90, p99] = [50, 90, 99].map(|percent| values[(values.len() * percent).div_ceil(100) - 1]);
        Some(Percentiles { p50, p90, p99, max })
    }
}

#[derive(Clone, Default, Serialize)]
pub struct Check {
    pub name: String,
    pub outcome: Outcome,
    pub fault: Option<Fault>,
    /// The type that the link had at the end.
    pub link: Option<String>,
    /// Until the first protected frame; `None` if there was none, or the link was up already.
    /// Of several runs, the median.
    pub authentication_ms: Option<u64>,
    /// Only of several runs.
    pub percentiles_ms: Option<Percentiles>,
    pub runs: usize,
    pub failures: usize,
    pub frames_shown: u64,
    pub frames_withheld: u64,
    pub seconds: f64,
    pub detail: String,
}

impl Check {
    pub fn skipped(name: &str, why: &str) -> Check {
        Check { name: name.to_owned(), detail: why.to_owned(), ..Check::default() }
    }

    pub fn passed(name: &str) -> Check {
        Check { outcome: Outcome::Pass, ..Check::skipped(name, "") }
    }

    /// For a step that could not be carried out.
    pub fn failed(name: &str, why: &str) -> Check {
        Check { outcome: Outcome::Fail, ..Check::skipped(name, why) }
    }

    pub fn failing(self, fault: Fault) -> Check {
        let detail = format!("{}: {}", fault.name(), fault.meaning());
        Check { outcome: Outcome::Fail, fault: Some(fault), detail, ..self }
    }

    /// The worst of one check's runs, with the figures of all.
    fn sum_of(runs: &[Check]) -> Check {
        let times = Percentiles::of(runs.iter().filter_map(|run| run.authentication_ms).collect());
        let worst = runs.iter().max_by_key(|run| run.outcome).cloned().unwrap_or_default();
        let passes = runs.iter().filter(|run| run.outcome == Outcome::Pass).count();
        // A link that comes up only now and then is broken, and no sink that cannot.
        let is_fitful = passes > 0 && matches!(worst.outcome, Outcome::NoHdcp | Outcome::Type0Only);
        let is_failure = |run: &&Check| run.outcome == Outcome::Fail || (is_fitful && run.outcome != Outcome::Pass);
        Check {
            authentication_ms: times.map(|times| times.p50),
            percentiles_ms: times.filter(|_| runs.len() > 1),
            runs: runs.len(),
            failures: runs.iter().filter(is_failure).count(),
            frames_shown: runs.iter().map(|run| run.frames_shown).sum(),
            frames_withheld: runs.iter().map(|run| run.frames_withheld).sum(),
            seconds: runs.iter().map(|run| run.seconds).sum(),
            ..if is_fitful { worst.failing(Fault::NoAuthentication) } else { worst }
        }
    }
}

#[derive(Serialize)]
pub struct OutputReport {
    pub name: String,
    make: Option<String>,
    model: Option<String>,
    /// The highest type that the connector's driver has.
    supported: Option<String>,
    outcome: Outcome,
    pub checks: Vec<Check>,
}

impl OutputReport {
    /// `runs` may have each check many times.
    pub fn new(output: &OutputStatus, mut runs: Vec<Check>) -> OutputReport {
        let mut checks: Vec<Check> = Vec::new();
        while let Some(name) = runs.first().map(|run| run.name.clone()) {
            checks.push(Check::sum_of(&Vec::from_iter(runs.extract_if(.., |run| run.name == name))));
        }
        OutputReport {
            name: output.name.clone(),
            make: output.make.clone(),
            model: output.model.clone(),
            supported: output.protection.supported.clone(),
            outcome: checks.iter().map(|check| check.outcome).max().unwrap_or_default(),
            checks,
        }
    }
}

#[derive(Serialize)]
pub struct Report {
    pub outcome: Outcome,
    /// The checks looked at the cable, and not at what the driver says.
    pub captured: bool,
    pub outputs: Vec<OutputReport>,
}

impl Report {
    pub fn new(outputs: Vec<OutputReport>, captured: bool) -> Report {
        Report { outcome: outputs.iter().map(|output| output.outcome).max().unwrap_or_default(), captured, outputs }
    }

    /// Each with the name of its output.
    pub fn checks(&self) -> impl Iterator<Item = (&str, &Check)> {
        self.outputs.iter().flat_map(|output| output.checks.iter().map(|check| (output.name.as_str(), check)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_by_nearest_rank() {
        let of = |values: std::ops::RangeInclusive<u64>| Percentiles::of(values.rev().collect());
        assert_eq!(of(1..=200), Some(Percentiles { p50: 100, p90: 180, p99: 198, max: 200 }));
        assert_eq!(of(1..=3), Some(Percentiles { p50: 2, p90: 3, p99: 3, max: 3 }));
    }

    #[test]
    fn a_type_that_comes_up_only_in_some_runs_is_a_fault() {
        let runs = [Check::passed("type1"), Check { outcome: Outcome::Type0Only, ..Check::passed("type1") }];
        let Check { outcome, fault, failures, .. } = Check::sum_of(&runs);
        assert_eq!((outcome, fault, failures), (Outcome::Fail, Some(Fault::NoAuthentication), 1));
    }
}
