//! CPU time, memory, start-up and latency, beside the peers.

use std::hint::black_box;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, ensure};
use hwc::Rect;
use hwc::buffer::Access;
use nix::time::ClockId;
use wayland_client::Connection;

use crate::client::{self, Client, draw};
use crate::compositors::{ALL, Compositor, Kind};
use crate::scenes::{self, Part, SCREEN};
use crate::{median, table};

/// One start of a compositor differs from the next by more than one frame does from another.
const ROUNDS: usize = 9;
const ROUND_FRAMES: usize = 60;
const STARTS: usize = 45;
const WARM_UP: usize = 15;
const FRAMES: usize = 120;
const PERIOD: Duration = Duration::from_nanos(16_666_666);
const LEAD: Duration = Duration::from_millis(4);
const SMALL_SCREEN: Rect = Rect::new(0, 0, 1280, 720);

fn clock(id: ClockId) -> Result<Duration> {
    Ok(id.now()?.into())
}

fn millis(time: Duration) -> f64 {
    time.as_secs_f64() * 1e3
}

#[derive(Clone, Copy)]
struct Sample {
    cpu_ms: f64,
    fps: f64,
    resident_mb: f64,
}

fn sample(kind: Kind, scene: &[Part]) -> Result<Sample> {
    let (compositor, connection) = Compositor::serving(kind)?;
    let mut client = Client::show(&connection, scene)?;
    (0..WARM_UP).try_for_each(|_| client.frame())?;
    let (cpu, started) = (compositor.cpu_time()?, Instant::now());
    (0..ROUND_FRAMES).try_for_each(|_| client.frame())?;
    let (cpu, elapsed) = (compositor.cpu_time()? - cpu, started.elapsed());
    // A compositor that composes has read the client's pixels, and so has them resident.
    let shown: u64 = scene.iter().map(|part| Rect::from(part.buffer).area() * 4).sum();
    ensure!(compositor.resident("hwc-buffer")? >= shown, "{kind:?} did not read the client's buffers");
    Ok(Sample {
        cpu_ms: millis(cpu) / ROUND_FRAMES as f64,
        fps: ROUND_FRAMES as f64 / elapsed.as_secs_f64(),
        resident_mb: compositor.resident("")? as f64 / 1e6,
    })
}

/// The CPU time to copy one frame as a compositor must: once a period, between shared buffers
/// that take turns.
fn memcpy_ms() -> Result<f64> {
    let mut views = Vec::new();
    for variant in 0..4 {
        views.push(draw(&Part::still(SCREEN), variant)?.planes()[0].memory.view(Access::ReadWrite)?);
    }
    let (sources, targets) = views.split_at_mut(2);
    let mut total = Duration::ZERO;
    for frame in 0..WARM_UP + ROUND_FRAMES {
        sleep(PERIOD);
        let started = clock(ClockId::CLOCK_THREAD_CPUTIME_ID)?;
        black_box(targets[frame % 2].bytes_mut()).copy_from_slice(sources[frame % 2].bytes());
        total += (clock(ClockId::CLOCK_THREAD_CPUTIME_ID)? - started) * u32::from(frame >= WARM_UP);
    }
    Ok(millis(total) / ROUND_FRAMES as f64)
}

pub fn cpu() -> Result<()> {
    table(&["scene", "hwcd, ms", "cage, ms", "Weston, ms", "hwcd over the better peer", "frames a second"]);
    let (mut ours, mut ratios, mut copies, mut memory): (Vec<f64>, Vec<f64>, Vec<f64>, [f64; 3]) = Default::default();
    for (name, scene) in scenes::all() {
        let mut samples: [Vec<Sample>; 3] = Default::default();
        for _ in 0..ROUNDS {
            copies.extend((name == "full").then(memcpy_ms).transpose()?);
            for (kind, samples) in ALL.into_iter().zip(&mut samples) {
                samples.push(sample(kind, &scene)?);
            }
        }
        let middle = |field: fn(&Sample) -> f64| [0, 1, 2].map(|index: usize| median(samples[index].iter().map(field)));
        let ([hwcd, cage, weston], fps) =
            (middle(|sample| sample.cpu_ms), middle(|sample| sample.fps).map(|fps| format!("{fps:.0}")));
        println!(
            "| {name} | {hwcd:.3} | {cage:.3} | {weston:.3} | {:.2} | {} |",
            hwcd / cage.min(weston),
            fps.join(", ")
        );
        ours.push(hwcd);
        ratios.push(hwcd / cage.min(weston));
        if name == "full" {
            memory = middle(|sample| sample.resident_mb);
        }
    }
    let (copy, [hwcd, cage, weston]) = (median(copies), memory);
    println!(
        "\n- Geometric mean of the ratios: {:.2}.",
        ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64)
    );
    println!("- `full` over one memcpy of the frame ({copy:.3} ms): {:.2}.", ours[0] / copy);
    println!("- `tiles100` over `tiles10`: {:.1}.", ours[5] / ours[4]);
    println!("- Resident memory in `full`: hwcd {hwcd:.1} MB, cage {cage:.1} MB, Weston {weston:.1} MB.");
    Ok(())
}

/// The app that start-up is timed with.
pub fn first_frame(with_seat: bool) -> Result<()> {
    let connection = Connection::connect_to_env()?;
    if with_seat {
        client::bind_seat(&connection)?;
    }
    Client::show(&connection, &[Part::still(SMALL_SCREEN)])?;
    println!("shown");
    Ok(())
}

/// An app that shows ten seconds of one scene, for a profiler.
pub fn play(name: &str) -> Result<()> {
    let (_, scene) = scenes::all().into_iter().find(|(other, _)| *other == name).context("there is no such scene")?;
    let mut client = Client::show(&Connection::connect_to_env()?, &scene)?;
    (0..600).try_for_each(|_| client.frame())
}

pub fn start() -> Result<()> {
    table(&["client", "hwcd, ms", "cage, ms", "Weston, ms", "hwcd over cage"]);
    for (name, with_seat) in [("only draws", "false"), ("first asks about the seat", "true")] {
        let mut times: [Vec<f64>; 3] = Default::default();
        for _ in 0..STARTS {
            for (kind, times) in ALL.into_iter().zip(&mut times) {
                let (started, app) = (Instant::now(), ["/usr/local/bin/hwcd-bench", "first-frame", with_seat]);
                let _running = Compositor::start(kind, SMALL_SCREEN.size(), &app)?;
                times.push(millis(started.elapsed()));
            }
        }
        let [hwcd, cage, weston] = times.map(median);
        println!("| {name} | {hwcd:.1} | {cage:.1} | {weston:.1} | {:.2} |", hwcd / cage);
    }
    Ok(())
}

pub fn latency() -> Result<()> {
    let (_compositor, connection) = Compositor::serving(Kind::Hwcd)?;
    let mut client = Client::show(&connection, &scenes::clock())?;
    let (mut latencies, mut vblank, mut made): (Vec<f64>, Duration, usize) = Default::default();
    for _ in 0..FRAMES {
        let committed = clock(ClockId::CLOCK_MONOTONIC)?;
        vblank = client.timed_frame()?.unwrap_or(Duration::MAX);
        latencies.push(millis(vblank.saturating_sub(committed)));
    }
    let mut punctual: usize = 0;
    while punctual < FRAMES {
        let (aim, now) = (vblank + PERIOD, || clock(ClockId::CLOCK_MONOTONIC));
        sleep((aim - LEAD - Duration::from_millis(1)).saturating_sub(now()?));
        // If this client oversleeps, its commit says nothing about hwcd.
        let is_punctual = now()? < aim - LEAD;
        while now()? < aim - LEAD {}
        vblank = client.timed_frame()?.unwrap_or(aim + PERIOD);
        punctual += usize::from(is_punctual);
        made += usize::from(is_punctual && vblank < aim + PERIOD / 2);
    }
    println!(
        "- Median commit-to-present in `clock`: {:.2} ms, of a period of {:.2} ms.",
        median(latencies),
        millis(PERIOD)
    );
    println!("- Commits made 4 ms before a vblank that made it: {made} of {FRAMES}.");
    Ok(())
}

/// The frames a second of `clock`, alone and beside a client that commits a tree without pause.
pub fn flood() -> Result<()> {
    table(&["compositor", "frames a second, alone", "beside the flood", "ratio"]);
    for kind in ALL {
        let (compositor, connection) = Compositor::serving(kind)?;
        let mut client = Client::show(&connection, &scenes::clock())?;
        let mut rate = || -> Result<f64> {
            let started = Instant::now();
            (0..FRAMES).try_for_each(|_| client.frame())?;
            Ok(FRAMES as f64 / started.elapsed().as_secs_f64())
        };
        let (alone, flooder, done) = (rate()?, compositor.connect()?, AtomicBool::new(false));
        let flooded = std::thread::scope(|scope| {
            let flood = scope.spawn(|| client::flood(flooder, &done));
            let rate = rate();
            done.store(true, Relaxed);
            flood.join().map_err(|_| anyhow!("the flood has panicked"))??;
            rate
        })?;
        println!("| {kind:?} | {alone:.1} | {flooded:.1} | {:.2} |", flooded / alone);
    }
    Ok(())
}
