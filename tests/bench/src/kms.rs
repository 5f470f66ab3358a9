//! Instructions, memory and latency on KMS. This runs in the lab, where an instruction takes a nanosecond.

use std::fs;
use std::thread::sleep;

use anyhow::{Context, Result};
use hwc::Size;

use crate::compositors::{Display, Kind};
use crate::sample::{Samples, Showing, cell, sum_up};
use crate::scenes::{self, Scene};
use crate::sink::Sink;
use crate::{PERIOD, median, millis, options, table};

const SCREEN: Size = Size { width: 800, height: 600 };
const WARM_UP: usize = 6;
const FRAMES: usize = 12;
/// QEMU's window may be a little behind.
const LOOKS: usize = 10;
const MODULE: &str = "/sys/kernel/debug/hwcd_lab";
/// With one plane, each compositor has to compose everything.
const CARD: &str = "card name=bench; crtc; plane type=primary formats=XR24,AR24 full-screen; \
    connector type=HDMI-A modes=800x600@60";

/// The card that has a connector of this type, and the connector.
fn find(kind: &str, with_gles: bool) -> Result<(Display, String)> {
    let names = fs::read_dir("/sys/class/drm")?.filter_map(|entry| entry.ok()?.file_name().into_string().ok());
    let name = names.filter(|name| name.contains(kind)).max().with_context(|| format!("no card has {kind}"))?;
    let (card, connector) = name.split_once('-').context("a connector's name has no hyphen")?;
    Ok((Display::Kms { card: card.into(), connector: connector.into(), with_gles }, connector.into()))
}

pub fn software() -> Result<()> {
    fs::write(format!("{MODULE}/add"), CARD)?;
    let (display, connector) = find("HDMI-A", false)?;
    compare(&display, &Sink::Module(format!("{MODULE}/bench/{connector}/picture").into()))
}

/// The display is virtio-gpu's own, since cage shows nothing of virgl's on another card.
pub fn virgl() -> Result<()> {
    compare(&find("Virtual", true)?.0, &Sink::Window("/usr/local/share/Xvfb_screen0".into()))
}

fn check(showing: &mut Showing, sink: &Sink, scene: &Scene) -> Result<()> {
    showing.client.timed_frame()?;
    let look = || sink.check(SCREEN, scene, showing.client.variant());
    (1..LOOKS).fold(look(), |verdict, _| {
        verdict.or_else(|_| {
            sleep(6 * PERIOD);
            look()
        })
    })
}

fn compare(display: &Display, sink: &Sink) -> Result<()> {
    let (kinds, rounds, frames) = (options::compositors()?, options::rounds(1)?, options::frames(FRAMES)?);
    println!("Millions of instructions a frame.\n");
    table(&["scene", "hwcd", "cage", "Weston", "hwcd over the better peer"]);
    let (mut results, mut latencies, mut with_feedback): (Vec<(&str, Samples)>, Vec<String>, Vec<String>) =
        Default::default();
    for scene in options::scenes(scenes::all(SCREEN).into_iter().chain([scenes::tenth(SCREEN)]).collect())? {
        let mut samples = Samples::default();
        for round in 0..rounds {
            for &kind in kinds.iter().filter(|kind| **kind == Kind::Hwcd || scene.name != "tenth") {
                let Some(mut showing) = Showing::start(kind, display, &scene, WARM_UP)? else { continue };
                samples.0.push((kind, showing.sample(frames)?));
                // Only the module has vblanks.
                if round == 0 && scene.name == "clock" && matches!(sink, Sink::Module(_)) {
                    let before = showing.compositor.cpu_time()?;
                    let times = showing.client.latencies(frames)?;
                    let count = millis(showing.compositor.cpu_time()? - before) / frames as f64;
                    with_feedback.push(format!("{} {count:.3}", kind.program()));
                    let refreshes = median(times.into_iter().map(|time| time.div_duration_f64(PERIOD)));
                    latencies.push(format!("{} {refreshes:.2}", kind.program()));
                }
                check(&mut showing, sink, &scene).with_context(|| format!("{kind:?} does not show {}", scene.name))?;
            }
        }
        let counts = samples.cells(|sample| sample.cpu_ms, 3);
        println!("| {} | {} | {} |", scene.name, counts.join(" | "), cell(samples.ratio(), 2));
        results.push((scene.name, samples));
    }
    sum_up(&results);
    if !latencies.is_empty() {
        println!("- Median commit-to-present in `clock`, in refreshes: {}.", latencies.join(", "));
        println!("- `clock` with presentation feedback: {}.", with_feedback.join(", "));
    }
    Ok(())
}
