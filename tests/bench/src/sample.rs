//! What one start of one compositor spends on a scene, and the medians of several.

use std::time::Instant;

use anyhow::{Result, ensure};

use crate::client::{self, Client};
use crate::compositors::{ALL, Compositor, Display, Kind};
use crate::scenes::{Part, Scene};
use crate::{median, millis};

pub const WARM_UP: usize = 15;

#[derive(Clone, Copy)]
pub struct Sample {
    /// For a frame. In the lab this is millions of instructions.
    pub cpu_ms: f64,
    pub fps: f64,
    pub resident_mb: f64,
}

/// A compositor that is showing a scene.
pub struct Showing {
    pub client: Client,
    pub compositor: Compositor,
}

impl Showing {
    /// `None` if the compositor does not take the scene's formats.
    pub fn start(kind: Kind, display: &Display, scene: &Scene, warm_up: usize) -> Result<Option<Showing>> {
        let (compositor, connection) = Compositor::serving(kind, display, scene.is_turned)?;
        if !client::is_offered(&connection, &scene.parts)? {
            return Ok(None);
        }
        let mut client = Client::show(&connection, &scene.parts)?;
        (0..warm_up).try_for_each(|_| client.frame())?;
        let (given, wanted) = (client.window_size(), scene.parts[0].area.size());
        ensure!(given == wanted, "{kind:?} has a screen of {given:?}, and {} is for {wanted:?}", scene.name);
        // A compositor that composes has read the client's pixels, and so has them resident.
        let bytes = |part: &Part| {
            let row = part.buffer.width as u32 * part.format.bytes_per_pixel();
            part.format.packed(part.buffer.height as u32, row).1
        };
        let shown: u64 = scene.parts.iter().map(bytes).sum();
        ensure!(compositor.resident("hwc-buffer")? >= shown, "{kind:?} did not read the buffers of {}", scene.name);
        Ok(Some(Showing { client, compositor }))
    }

    pub fn sample(&mut self, frames: usize) -> Result<Sample> {
        let (cpu, started) = (self.compositor.cpu_time()?, Instant::now());
        (0..frames).try_for_each(|_| self.client.frame())?;
        let (cpu, elapsed) = (self.compositor.cpu_time()? - cpu, started.elapsed());
        Ok(Sample {
            cpu_ms: millis(cpu) / frames as f64,
            fps: frames as f64 / elapsed.as_secs_f64(),
            resident_mb: self.compositor.resident("")? as f64 / 1e6,
        })
    }
}

/// Those of one scene.
#[derive(Default)]
pub struct Samples(pub Vec<(Kind, Sample)>);

impl Samples {
    pub fn median(&self, kind: Kind, field: fn(&Sample) -> f64) -> Option<f64> {
        let values: Vec<f64> = self.0.iter().filter(|(other, _)| *other == kind).map(|(_, one)| field(one)).collect();
        (!values.is_empty()).then(|| median(values))
    }

    /// The medians of hwcd, cage and Weston.
    pub fn cells(&self, field: fn(&Sample) -> f64, decimals: usize) -> [String; 3] {
        ALL.map(|kind| cell(self.median(kind, field), decimals))
    }

    /// hwcd's CPU time over the better peer's. The machine's speed drifts, so each round has a ratio of its own.
    pub fn ratio(&self) -> Option<f64> {
        let times = |kind: Kind| self.0.iter().filter(move |(other, _)| *other == kind).map(|(_, one)| one.cpu_ms);
        let over = |peer: Kind| {
            let ratios: Vec<f64> = times(Kind::Hwcd).zip(times(peer)).map(|(ours, theirs)| ours / theirs).collect();
            (!ratios.is_empty()).then(|| median(ratios))
        };
        [Kind::Cage, Kind::Weston].into_iter().filter_map(over).reduce(f64::max)
    }
}

pub fn cell(value: Option<f64>, decimals: usize) -> String {
    value.map_or("–".to_owned(), |value| format!("{value:.decimals$}"))
}

/// Prints what follows from the samples of several scenes.
pub fn sum_up(results: &[(&str, Samples)]) {
    let of = |name: &str| results.iter().find(|(other, _)| *other == name).map(|(_, samples)| samples);
    let ours = |name: &str| of(name)?.median(Kind::Hwcd, |sample| sample.cpu_ms);
    let ratios: Vec<f64> = results.iter().filter_map(|(_, samples)| samples.ratio()).collect();
    println!();
    if !ratios.is_empty() {
        let mean = ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64);
        println!("- Geometric mean of the {} ratios: {mean:.2}.", ratios.len());
    }
    for (large, small) in [("tiles100", "tiles10"), ("full", "tenth")] {
        if let Some((much, little)) = ours(large).zip(ours(small)) {
            println!("- `{large}` over `{small}`: {:.1}.", much / little);
        }
    }
    if let Some([hwcd, cage, weston]) = of("full").map(|samples| samples.cells(|sample| sample.resident_mb, 1)) {
        println!("- Resident memory in `full`: hwcd {hwcd} MB, cage {cage} MB, Weston {weston} MB.");
    }
}
