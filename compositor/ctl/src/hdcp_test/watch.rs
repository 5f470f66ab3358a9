//! `hwcctl hdcp-test --watch`: plays Type 0 content, and logs what happens to each link.

use std::collections::HashMap;
use std::convert::Infallible;
use std::io::{self, Write};
use std::sync::mpsc;
use std::thread;
use std::time::Instant;

use anyhow::{Result, ensure};
use hwc::HdcpType;
use hwcd_control::{Connection, Request};
use hwcd_status::OutputStatus;

use crate::player::{Clip, Player};

fn play(socket: Option<&str>, output: &str) -> Result<Infallible> {
    let mut player = Player::open(socket, "HDCP test", Some(output))?;
    player.load(&[Clip::filling(Some(HdcpType::Type0))]);
    loop {
        player.play_frame()?;
    }
}

fn describe(output: &OutputStatus) -> String {
    match &output.protection.link {
        Some(link) => format!("HDCP {} {}", link.state, link.requested.as_deref().unwrap_or_default()),
        None if output.connected => "off".to_owned(),
        None => "unplugged".to_owned(),
    }
}

struct History {
    state: String,
    protected: bool,
    since: Instant,
    drops: u32,
}

impl History {
    /// What to log, if anything has changed.
    fn update(&mut self, output: &OutputStatus) -> Option<String> {
        let (state, protected) = (describe(output), output.protection.cleared_for.is_some());
        if std::mem::replace(&mut self.state, state.clone()) == state {
            return None;
        }
        let state = state.trim_end();
        if std::mem::replace(&mut self.protected, protected) == protected {
            return Some(state.to_owned());
        }
        let seconds = std::mem::replace(&mut self.since, Instant::now()).elapsed().as_secs_f64();
        self.drops += u32::from(!protected);
        Some(match protected {
            true => format!("{state}, after {seconds:.3} s"),
            false => format!("drop {}, after {seconds:.3} s: {state}", self.drops),
        })
    }
}

/// Returns only with an error.
pub fn run(socket: Option<&str>, external: &[OutputStatus], only: Option<&str>) -> Result<u8> {
    let is_chosen = |output: &OutputStatus| only.is_none_or(|name| output.name.eq_ignore_ascii_case(name));
    ensure!(!external.is_empty(), "there is no external output to watch");
    let mut statuses = Connection::send(socket, &Request::Status { follow: true })?;
    // A player waits for as long as its window is covered or its output is off, so each has a thread.
    let (failed, failures) = mpsc::channel();
    // An output with no place of its own can only come to mirror one that has.
    let placed = external.iter().filter(|output| output.area.is_some()).count();
    for output in external.iter().filter(|output| output.area.is_some() || placed == 0) {
        let (socket, name, failed) = (socket.map(str::to_owned), output.name.clone(), failed.clone());
        thread::spawn(move || play(socket.as_deref(), &name).map_err(|error| failed.send(error)));
    }
    let (start, mut histories) = (Instant::now(), HashMap::new());
    loop {
        let status = statuses.status()?;
        if let Ok(error) = failures.try_recv() {
            return Err(error);
        }
        for output in status.outputs.iter().filter(|output| !output.internal && is_chosen(output)) {
            let new = History { state: String::new(), protected: false, since: start, drops: 0 };
            if let Some(news) = histories.entry(output.name.clone()).or_insert(new).update(output) {
                writeln!(io::stdout(), "{:9.3} {}: {news}", start.elapsed().as_secs_f64(), output.name)?;
            }
        }
    }
}
