//! The findings of `hwcctl hdcp-test`, as a table, JSON and JUnit.

use hwcd::control::status::OutputStatus;
use serde::Serialize;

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

    fn word(self) -> &'static str {
        self.into()
    }

    /// CI servers show a skipped test as green, which a port without HDCP must not be.
    fn junit_element(self) -> Option<&'static str> {
        match self {
            Outcome::Pass => None,
            Outcome::NotTested | Outcome::Type0Only => Some("skipped"),
            Outcome::NoHdcp | Outcome::Fail => Some("failure"),
        }
    }
}

#[derive(Default, Serialize)]
pub struct Check {
    pub name: &'static str,
    pub outcome: Outcome,
    /// The type that the link had at the end.
    pub link: Option<String>,
    /// Until the first protected frame; `None` if there was none, or the link was up already.
    pub authentication_ms: Option<u64>,
    pub frames_shown: u64,
    pub frames_withheld: u64,
    pub seconds: f64,
    pub detail: String,
}

impl Check {
    pub fn skipped(why: &str) -> Check {
        Check { name: "all", detail: why.to_owned(), ..Check::default() }
    }
}

#[derive(Serialize)]
pub struct OutputReport {
    name: String,
    make: Option<String>,
    model: Option<String>,
    /// The highest type that the connector's driver has.
    supported: Option<String>,
    outcome: Outcome,
    checks: Vec<Check>,
}

impl OutputReport {
    pub fn new(output: &OutputStatus, checks: Vec<Check>) -> OutputReport {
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
    outputs: Vec<OutputReport>,
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}

fn row([output, check, outcome, link, wait, shown, withheld, detail]: [&str; 8]) -> String {
    let row = format!("{output:<10} {check:<12} {outcome:<11} {link:<6} {wait:>7} {shown:>6} {withheld:>8}  {detail}");
    row.trim_end().to_owned() + "\n"
}

impl Report {
    pub fn new(outputs: Vec<OutputReport>) -> Report {
        Report { outcome: outputs.iter().map(|output| output.outcome).max().unwrap_or_default(), outputs }
    }

    pub fn table(&self) -> String {
        let mut table = row(["output", "check", "outcome", "link", "auth ms", "shown", "withheld", ""]);
        for output in &self.outputs {
            for Check { name, outcome, link, authentication_ms, frames_shown, frames_withheld, detail, .. } in
                &output.checks
            {
                let wait = authentication_ms.map_or("-".to_owned(), |wait| wait.to_string());
                let (link, shown, withheld) =
                    (link.as_deref().unwrap_or("none"), frames_shown.to_string(), frames_withheld.to_string());
                table += &row([&output.name, name, outcome.word(), link, &wait, &shown, &withheld, detail]);
            }
        }
        let meaning = match self.outcome {
            Outcome::NotTested => "there is no lit external output",
            Outcome::Pass => "every tested output plays Type 0 and Type 1 content",
            Outcome::Type0Only => "an output plays Type 0 content, but not Type 1",
            Outcome::NoHdcp => "an output has no HDCP, so protected content stays off it",
            Outcome::Fail => "a check has failed",
        };
        format!("{table}\n{}: {meaning}\n", self.outcome.word())
    }

    pub fn junit(&self) -> String {
        let mut xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"hdcp-test\">\n".to_owned();
        for OutputReport { name, checks, .. } in &self.outputs {
            let count = |element| checks.iter().filter(|check| check.outcome.junit_element() == Some(element)).count();
            let (output, tests, failures, skipped) = (escape(name), checks.len(), count("failure"), count("skipped"));
            xml += &format!(
                "  <testsuite name=\"{output}\" tests=\"{tests}\" failures=\"{failures}\" skipped=\"{skipped}\">\n"
            );
            for Check { name, outcome, seconds, detail, .. } in checks {
                let verdict = |element| format!("<{element} message=\"{}: {}\"/>", outcome.word(), escape(detail));
                let verdict = outcome.junit_element().map(verdict).unwrap_or_default();
                xml += &format!(
                    "    <testcase classname=\"{output}\" name=\"{name}\" time=\"{seconds:.3}\">{verdict}</testcase>\n"
                );
            }
            xml += "  </testsuite>\n";
        }
        xml + "</testsuites>\n"
    }
}
