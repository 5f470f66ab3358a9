//! `hwcctl hdcp-test`: plays the test picture on each external output, and sees what its link does.

mod bench;
mod cable;
mod fault;
mod formats;
mod kernel;
mod report;
mod stick;
mod v4l2;
mod walk;
mod watch;

use std::fs::File;
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use hwcd_control::{Connection, Request};
use hwcd_status::OutputStatus;

use self::bench::Bench;
use self::report::{Check, OutputReport, Report};
use self::stick::Stick;
use self::walk::Walk;
use crate::cli::HdcpTest;

fn test(
    socket: Option<&str>,
    output: &OutputStatus,
    options: &HdcpTest,
    stick: Option<&Stick>,
) -> Result<OutputReport> {
    let checks = match output {
        OutputStatus { connected: false, .. } => vec![Check::skipped("all", "nothing is plugged in")],
        OutputStatus { mode: None, .. } => vec![Check::skipped("all", "the output is off")],
        _ => {
            eprintln!("Testing {}", output.name);
            let (mut bench, mut checks) = (Bench::open(socket, output, options)?, Vec::new());
            for round in 0..options.repeat {
                if round > 0 {
                    bench.end_link()?;
                }
                checks.extend(match stick {
                    Some(stick) => cable::watch(&mut bench, stick)?,
                    None => Walk::run(&mut bench, options)?,
                });
            }
            checks
        }
    };
    Ok(OutputReport::new(output, checks))
}

fn chosen_outputs(socket: Option<&str>, options: &HdcpTest) -> Result<Vec<OutputStatus>> {
    let status = Connection::send(socket, &Request::Status { follow: false })?.status()?;
    ensure!(status.backend.active, "another session has the console; switch to hwcd's first");
    let mut outputs: Vec<OutputStatus> = status.outputs.into_iter().filter(|output| !output.internal).collect();
    let names = outputs.iter().map(|output| output.name.as_str()).collect::<Vec<_>>().join(", ");
    if let Some(name) = &options.output {
        outputs.retain(|output| output.name.eq_ignore_ascii_case(name));
        ensure!(!outputs.is_empty(), "there is no external output {name:?}; the external outputs are {names}");
    }
    let is_clear = options.capture.is_none() || outputs.iter().filter(|output| output.mode.is_some()).count() <= 1;
    ensure!(is_clear, "say with --output which one leads to the capture device: {names}");
    Ok(outputs)
}

/// Returns the exit status.
pub fn run(socket: Option<&str>, options: &HdcpTest) -> Result<u8> {
    let outputs = chosen_outputs(socket, options)?;
    if options.watch {
        return watch::run(socket, &outputs, options.output.as_deref());
    }
    // A wrong path should not cost a whole run.
    for path in options.srm.iter().chain(&options.revoking_srm) {
        kernel::check_srm(path)?;
    }
    let stick = options.capture.as_deref().map(Stick::open).transpose()?;
    let create = |path: &Option<PathBuf>| {
        path.as_ref()
            .map(|path| File::create(path).with_context(|| format!("cannot write {}", path.display())))
            .transpose()
    };
    let files = [create(&options.json)?, create(&options.junit)?, create(&options.tap)?];

    let tested = outputs.iter().map(|output| test(socket, output, options, stick.as_ref()));
    let report = Report::new(tested.collect::<Result<_>>()?, stick.is_some());
    let texts = [serde_json::to_string_pretty(&report)? + "\n", formats::junit(&report), formats::tap(&report)];
    for (file, text) in files.into_iter().zip(texts) {
        file.map(|mut file| file.write_all(text.as_bytes())).transpose().context("cannot write the report")?;
    }
    let signals = if options.lava { formats::lava(&report) } else { String::new() };
    // The verdict must not turn into a success because the reader has gone.
    let _ = std::io::stdout().write_all((formats::table(&report) + &signals).as_bytes());
    Ok(report.outcome.exit_status())
}
