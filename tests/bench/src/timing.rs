//! Start-up, latency and fairness with no display, beside the peers.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread::sleep;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use hwc::Rect;
use nix::time::ClockId;
use wayland_client::Connection;

use crate::client::{self, Client};
use crate::compositors::{ALL, Compositor, Display, Kind};
use crate::scenes::{self, Part};
use crate::{PERIOD, SCREEN, clock, median, millis, options, table};

const STARTS: usize = 45;
const FRAMES: usize = 120;
const LEAD: Duration = Duration::from_millis(4);
const SMALL_SCREEN: Rect = Rect::new(0, 0, 1280, 720);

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

pub fn start() -> Result<()> {
    table(&["client", "hwcd, ms", "cage, ms", "Weston, ms", "hwcd over cage"]);
    for (name, with_seat) in [("only draws", "false"), ("first asks about the seat", "true")] {
        let mut times: [Vec<f64>; 3] = Default::default();
        for _ in 0..options::rounds(STARTS)? {
            for (kind, times) in ALL.into_iter().zip(&mut times) {
                let (started, app) = (Instant::now(), ["/usr/local/bin/hwcd-bench", "first-frame", with_seat]);
                let _running = Compositor::start(kind, &Display::Headless(SMALL_SCREEN.size()), false, &app)?;
                times.push(millis(started.elapsed()));
            }
        }
        let [hwcd, cage, weston] = times.map(median);
        println!("| {name} | {hwcd:.1} | {cage:.1} | {weston:.1} | {:.2} |", hwcd / cage);
    }
    Ok(())
}

pub fn latency() -> Result<()> {
    let (_compositor, connection) = Compositor::serving(Kind::Hwcd, &Display::Headless(SCREEN), false)?;
    let mut client = Client::show(&connection, &scenes::clock(SCREEN).parts)?;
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
        let (compositor, connection) = Compositor::serving(kind, &Display::Headless(SCREEN), false)?;
        let mut client = Client::show(&connection, &scenes::clock(SCREEN).parts)?;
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
