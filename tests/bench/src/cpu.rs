//! CPU time and memory with no display, beside the peers.

use anyhow::{Context, Result};
use wayland_client::Connection;

use crate::client::Client;
use crate::compositors::{Display, Kind};
use crate::sample::{Samples, Showing, WARM_UP, cell, sum_up};
use crate::scenes::{self, Part, Scene};
use crate::{SCREEN, median, options, table, yardsticks};

/// One start of a compositor differs from the next by more than one frame does from another.
const ROUNDS: usize = 9;
const FRAMES: usize = 60;

type Yardstick = fn(&Part, usize) -> Result<f64>;

const YARDSTICKS: [(&str, &str, Yardstick); 2] = [
    ("full", "one memcpy of the frame", yardsticks::memcpy_ms),
    ("nv12", "libyuv's NV12ToARGB", yardsticks::libyuv_ms),
];

fn scenes() -> Vec<Scene> {
    scenes::all(SCREEN).into_iter().chain([scenes::tenth(SCREEN)]).collect()
}

pub fn compare() -> Result<()> {
    let (kinds, rounds, frames) = (options::compositors()?, options::rounds(ROUNDS)?, options::frames(FRAMES)?);
    table(&["scene", "hwcd, ms", "cage, ms", "Weston, ms", "hwcd over the better peer", "frames a second"]);
    let (mut results, mut notes): (Vec<(&str, Samples)>, Vec<String>) = Default::default();
    for scene in options::scenes(scenes())? {
        let yardstick = YARDSTICKS.iter().find(|(name, ..)| *name == scene.name);
        let (mut samples, mut alone): (Samples, Vec<f64>) = Default::default();
        for _ in 0..rounds {
            alone.extend(yardstick.map(|(.., time)| time(&scene.parts[0], frames)).transpose()?);
            for &kind in kinds.iter().filter(|kind| **kind == Kind::Hwcd || scene.name != "tenth") {
                if let Some(mut showing) = Showing::start(kind, &Display::Headless(SCREEN), &scene, WARM_UP)? {
                    samples.0.push((kind, showing.sample(frames)?));
                }
            }
        }
        let (times, fps) = (samples.cells(|sample| sample.cpu_ms, 3), samples.cells(|sample| sample.fps, 0));
        println!("| {} | {} | {} | {} |", scene.name, times.join(" | "), cell(samples.ratio(), 2), fps.join(", "));
        if let Some(((name, what, _), ours)) = yardstick.zip(samples.median(Kind::Hwcd, |sample| sample.cpu_ms)) {
            let alone = median(alone);
            notes.push(format!("- `{name}` over {what} ({alone:.3} ms): {:.2}.", ours / alone));
        }
        results.push((scene.name, samples));
    }
    sum_up(&results);
    notes.iter().for_each(|note| println!("{note}"));
    Ok(())
}

/// An app that shows ten seconds of one scene, for a profiler.
pub fn play(name: &str) -> Result<()> {
    let scene = scenes().into_iter().find(|scene| scene.name == name).context("there is no such scene")?;
    let mut client = Client::show(&Connection::connect_to_env()?, &scene.parts)?;
    (0..options::frames(600)?).try_for_each(|_| client.frame())
}
