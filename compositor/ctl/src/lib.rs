//! The command-line client of hwcd.
//!
//! This crate is the whole of `hwcctl`. Its API is not stable.

mod cli;
mod demo;
mod explain;
mod generate;
mod hdcp_test;
mod metrics;
mod pattern;
mod player;
mod report;
mod stamp;
mod text;
mod wayland;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::Parser;
use hwcd_control::{AppAction, Connection, Request};
use serde::Serialize;

use crate::cli::{App, Command, Hwcctl, Sim, SleepPhase, Switch};

/// Runs this process's command line. `daemon` is that of `hwcd`, for its manual page.
pub fn main(daemon: fn() -> clap::Command) -> ExitCode {
    match run(Hwcctl::parse(), daemon) {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has seen enough, as with `hwcctl status | head`.
        Err(error)
            if error.downcast_ref::<io::Error>().is_some_and(|e| e.kind() == io::ErrorKind::BrokenPipe)
                && error.chain().count() == 1 =>
        {
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("hwcctl: {error:#}");
            ExitCode::FAILURE
        }
    }
}

fn print<T: Serialize>(value: &T, json: bool, as_text: fn(&T) -> String) -> Result<()> {
    let text = if json { serde_json::to_string(value)? + "\n" } else { as_text(value) };
    Ok(io::stdout().write_all(text.as_bytes())?)
}

fn read_edid(path: &Path) -> Result<Vec<u8>> {
    const LONGEST_EDID: u64 = 256 * 128;
    let mut bytes: Vec<u8> = Vec::new();
    let read = File::open(path).and_then(|file| file.take(LONGEST_EDID).read_to_end(&mut bytes));
    read.map(|_| bytes).with_context(|| format!("cannot read {}", path.display()))
}

fn run(Hwcctl { socket, command }: Hwcctl, daemon: fn() -> clap::Command) -> Result<()> {
    let send = |request: Request| Connection::send(socket.as_deref(), &request);
    let act = |action: AppAction, name: String| send(Request::App { action, name })?.reply().map(drop);
    match command {
        Command::Status { json, follow } => {
            let mut connection = send(Request::Status { follow })?;
            loop {
                print(&connection.status()?, json, text::status)?;
                if !follow {
                    return Ok(());
                }
            }
        }
        Command::Screenshot { output, file } => send(Request::Screenshot { output })?.picture()?.save_png(&file),
        Command::Metrics => print(&send(Request::Status { follow: false })?.status()?, false, metrics::render),
        Command::Generate { dir } => generate::run(&dir, daemon()),
        Command::Explain { json } => {
            print(&explain::Explanation::from(send(Request::Status { follow: false })?.status()?), json, explain::text)
        }
        Command::Reload => send(Request::Reload)?.reply().map(drop),
        Command::App(App::List { json }) => match send(Request::Status { follow: false })?.status()? {
            status if json => print(&status.apps, true, |_| String::new()),
            status => print(&status, false, text::apps),
        },
        Command::App(App::Show { name }) => act(AppAction::Show, name),
        Command::App(App::Hide { name }) => act(AppAction::Hide, name),
        Command::App(App::Restart { name }) => act(AppAction::Restart, name),
        Command::Power { state, output } => send(Request::Power { on: state == Switch::On, output })?.reply().map(drop),
        Command::Sleep { phase } => send(Request::Sleep { sleeping: phase == SleepPhase::Pre })?.reply().map(drop),
        Command::Sim(Sim::Plug { output, edid }) => {
            send(Request::SimPlug { output, edid: edid.as_deref().map(read_edid).transpose()? })?.reply().map(drop)
        }
        Command::Sim(Sim::Hdcp { output, hdcp }) => send(Request::SimHdcp { output, hdcp })?.reply().map(drop),
        Command::Sim(Sim::Unplug { output }) => send(Request::SimUnplug { output })?.reply().map(drop),
        Command::Sim(Sim::Fault { kind, count, output }) => {
            send(Request::SimFault { kind, count, output })?.reply().map(drop)
        }
        Command::Sim(Sim::Sink { output, file }) => send(Request::SimSink { output })?.picture()?.save_png(&file),
        Command::Probe { json } => print(&hwcd_survey::probe::run(), json, text::probe),
        Command::Report { file } => report::save(socket.as_deref(), &file),
        Command::HdcpTest(options) => std::process::exit(hdcp_test::run(socket.as_deref(), &options)?.into()),
        Command::Demo { save } => demo::run(socket.as_deref(), save.as_deref()),
    }
}
