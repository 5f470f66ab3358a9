//! The compositor.

use std::process::ExitCode;

use clap::Parser;
use hwcd::cli::Hwcd;
use hwcd::{daemon, log};

fn main() -> ExitCode {
    let options = Hwcd::parse();
    ExitCode::from(daemon::run(&options, &log::start()).unwrap_or_else(|error| {
        eprintln!("hwcd: {error:#}");
        daemon::exit_status(&error)
    }))
}
