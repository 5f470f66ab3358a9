//! A report as a table, and for CI servers as JUnit, TAP and LAVA signals.

use super::report::{Check, Outcome, OutputReport, Percentiles, Report, Verdict};

pub fn table(report: &Report) -> String {
    let width = report.checks().map(|(_, check)| check.name.len()).fold(12, usize::max);
    let row = |[output, check, outcome, link, wait, shown, withheld, detail]: [&str; 8]| {
        let row = format!(
            "{output:<10} {check:<width$} {outcome:<11} {link:<6} {wait:>7} {shown:>6} {withheld:>8}  {detail}"
        );
        row.trim_end().to_owned() + "\n"
    };
    let mut table = row(["output", "check", "outcome", "link", "auth ms", "shown", "withheld", ""]);
    for (output, check) in report.checks() {
        let wait = check.authentication_ms.map_or("-".to_owned(), |wait| wait.to_string());
        let [shown, withheld] = [check.frames_shown, check.frames_withheld].map(|count| count.to_string());
        let link = check.link.as_deref().unwrap_or("none");
        table += &row([output, &check.name, check.outcome.word(), link, &wait, &shown, &withheld, &remarks(check)]);
    }
    let meaning = match report.outcome {
        Outcome::NotTested => "there is no lit external output",
        Outcome::Pass if report.captured => "open frames reach the capture device, and no protected one does",
        Outcome::Pass => "every tested output plays Type 0 and Type 1 content",
        Outcome::Type0Only => "an output plays Type 0 content, but not Type 1",
        Outcome::NoHdcp => "an output has no HDCP, so protected content stays off it",
        Outcome::Fail => "a check has failed",
    };
    format!("{table}\n{}: {meaning}\n", report.outcome.word())
}

fn remarks(Check { percentiles_ms, runs, failures, detail, .. }: &Check) -> String {
    let times = percentiles_ms.map(|Percentiles { p90, p99, max, .. }| format!("p90 {p90}, p99 {p99}, max {max}"));
    let failed = (*runs > 1 && *failures > 0).then(|| format!("{failures} of {runs} failed"));
    let remarks: Vec<String> = [times, failed, Some(detail.clone())].into_iter().flatten().collect();
    remarks.join("; ").trim_end_matches("; ").to_owned()
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}

pub fn junit(report: &Report) -> String {
    let mut xml = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites name=\"hdcp-test\">\n".to_owned();
    for OutputReport { name, checks, .. } in &report.outputs {
        let count = |verdict: Verdict| checks.iter().filter(|check| check.outcome.verdict() == verdict).count();
        let (output, tests, failures, skipped) =
            (escape(name), checks.len(), count(Verdict::Fail), count(Verdict::Skip));
        xml += &format!(
            "  <testsuite name=\"{output}\" tests=\"{tests}\" failures=\"{failures}\" skipped=\"{skipped}\">\n"
        );
        for Check { name, outcome, seconds, detail, .. } in checks {
            let element = |tag: &str| format!("<{tag} message=\"{}: {}\"/>", outcome.word(), escape(detail));
            let verdict = match outcome.verdict() {
                Verdict::Pass => String::new(),
                Verdict::Skip => element("skipped"),
                Verdict::Fail => element("failure"),
            };
            let name = escape(name);
            xml += &format!(
                "    <testcase classname=\"{output}\" name=\"{name}\" time=\"{seconds:.3}\">{verdict}</testcase>\n"
            );
        }
        xml += "  </testsuite>\n";
    }
    xml + "</testsuites>\n"
}

pub fn tap(report: &Report) -> String {
    let line =
        |(number, (output, Check { name, outcome, detail, .. })): (usize, (&str, &Check))| match outcome.verdict() {
            Verdict::Pass => format!("ok {number} - {output} {name}\n"),
            Verdict::Skip => format!("ok {number} - {output} {name} # SKIP {detail}\n"),
            Verdict::Fail => format!("not ok {number} - {output} {name}\n# {}: {detail}\n", outcome.word()),
        };
    let lines: String = (1..).zip(report.checks()).map(line).collect();
    format!("TAP version 13\n1..{}\n{lines}", report.checks().count())
}

pub fn lava(report: &Report) -> String {
    let signal = |(output, check): (&str, &Check)| {
        let id = format!("{output}-{}", check.name).replace(|it: char| !it.is_ascii_alphanumeric() && it != '-', "_");
        let result = match check.outcome.verdict() {
            Verdict::Pass => "pass",
            Verdict::Skip => "skip",
            Verdict::Fail => "fail",
        };
        let measurement = check.authentication_ms.map(|wait| format!(" UNITS=ms MEASUREMENT={wait}"));
        format!("<LAVA_SIGNAL_TESTCASE TEST_CASE_ID={id} RESULT={result}{}>\n", measurement.unwrap_or_default())
    };
    report.checks().map(signal).collect()
}
