//! The command-line client of hwcd.

use std::process::ExitCode;

use clap::CommandFactory;

fn main() -> ExitCode {
    hwcd_ctl::main(hwcd::cli::Hwcd::command)
}
