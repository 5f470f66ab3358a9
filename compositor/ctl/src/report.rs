//! `hwcctl report`.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use hwcd_control::{Connection, Request};
use hwcd_survey::report::Report;

/// Asks the daemon, which has the display and remembers what has happened. A board on which hwcd
/// does not start needs a report most of all, so with no daemon this looks at the cards itself.
pub fn save(socket: Option<&str>, file: &Path) -> Result<()> {
    let report = match Connection::send(socket, &Request::Report) {
        Err(cause) if socket.is_none() => {
            eprintln!("hwcctl: the report will have no events: {cause:#}");
            Report::of_machine()
        }
        connection => connection?.report()?,
    };
    report.notes.iter().for_each(|note| eprintln!("hwcctl: {note}"));
    let text = serde_json::to_string_pretty(&report)? + "\n";
    fs::write(file, text).with_context(|| format!("cannot write {}", file.display()))
}
