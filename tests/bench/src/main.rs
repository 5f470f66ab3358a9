//! The benchmark behind docs/performance.md. `make bench` runs it among the peers.

mod client;
mod compositors;
mod cpu;
mod kms;
mod liftoff;
mod options;
mod pattern;
mod planning;
mod sample;
mod scenes;
mod sink;
mod timing;
mod yardsticks;

use std::time::Duration;

use anyhow::{Result, bail};
use hwc::Size;
use nix::time::ClockId;

/// That of the parts that have no display.
const SCREEN: Size = Size { width: 1920, height: 1080 };
const PERIOD: Duration = Duration::from_nanos(16_666_666);

type Part = (&'static str, fn() -> Result<()>);

const PARTS: [Part; 6] = [
    ("cpu", cpu::compare),
    ("start", timing::start),
    ("latency", timing::latency),
    ("flood", timing::flood),
    ("planner", planning::speed),
    ("liftoff", planning::beside_liftoff),
];

fn main() -> Result<()> {
    let wanted: Vec<String> = std::env::args().skip(1).collect();
    match wanted.as_slice() {
        [app, seat] if app == "first-frame" => return timing::first_frame(seat.parse()?),
        [app, scene] if app == "play" => return cpu::play(scene),
        [place, part] if place == "in-lab" && part == "kms" => return kms::software(),
        [place, part] if place == "in-lab" && part == "virgl" => return kms::virgl(),
        _ => {}
    }
    if let Some(unknown) = wanted.iter().find(|name| PARTS.iter().all(|(part, _)| part != name)) {
        bail!("there is no part {unknown:?}; the parts are kms, virgl, {}", PARTS.map(|(name, _)| name).join(", "));
    }
    // A virtual board asks for huge pages for its targets, and the peers do not. Children inherit this.
    nix::sys::prctl::set_thp_disable(true)?;
    for (name, run) in PARTS.into_iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|part| part == name))
    {
        println!("\n## {name}\n");
        run()?;
    }
    Ok(())
}

fn clock(id: ClockId) -> Result<Duration> {
    Ok(id.now()?.into())
}

fn millis(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

/// The value below which `fraction` of `values` lie.
fn quantile(mut values: Vec<f64>, fraction: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    values[((values.len() - 1) as f64 * fraction).round() as usize]
}

fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values.into_iter().collect(), 0.5)
}

/// Prints the head of a Markdown table.
fn table(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
