//! The planner's speed, its test commits, and its plans beside libliftoff's.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use hwc::buffer::{Buffer, Format, Fourcc, Origin};
use hwc::{Censor, ConnectorId, Content, Display, Layer, LayerId, Placement, Plane, Planner, Rect, Resources};
use hwc::{Sink, Size, Swapchain, VirtualBoard};
use hwcd_config::board::Board;

use crate::{liftoff, median, quantile, table};

pub const OUTPUT: ConnectorId = ConnectorId(0);
pub const FRAMES: u32 = 120;
const BOARDS: [&str; 5] = ["reference", "rpi4", "rk3399", "rk3588", "kaby-lake"];

/// A board with its first output lit.
pub struct Rig {
    pub board: VirtualBoard,
    pub planes: Vec<Plane>,
    pub screen: Size,
    targets: [Swapchain; 2],
}

pub fn layer(dst: Rect, size: Size, fourcc: Fourcc, origin: Origin) -> Result<Layer> {
    let format = Format::from_fourcc(fourcc).context("unknown format")?;
    let buffer = Buffer::in_memory(size.width as u32, size.height as u32, format, origin)?;
    Ok(Layer::new(LayerId::unique(), Content::Buffer(Arc::new(buffer).into()), dst))
}

impl Rig {
    fn new(name: &str) -> Result<Rig> {
        let mut board = VirtualBoard::new(&Board::load(name)?)?;
        let mode = board.connectors()[0].modes[0];
        board.enable(OUTPUT, mode)?;
        let target = |format: Format| {
            Buffer::in_memory(mode.size.width as u32, mode.size.height as u32, format, Origin::Foreign)
                .map(Swapchain::new)
        };
        let planes = board.planes(OUTPUT).into_iter().cloned().collect();
        Ok(Rig { board, planes, screen: mode.size, targets: [target(Format::XRGB8888)?, target(Format::ARGB8888)?] })
    }

    /// Plans frame `number`. Returns the placements, the test commits, and the time without them.
    fn plan(&mut self, planner: &mut Planner, layers: &[Layer], number: u32) -> (Vec<Placement>, u32, Duration) {
        let cleared = hwc::clear(layers.to_vec(), Sink::Internal, Censor::Layer);
        let resources =
            Resources { screen: self.screen, planes: &self.planes, taken: &[], upper_format: Some(Format::ARGB8888) };
        let (mut tests, mut testing, started): (u32, Duration, Instant) = (0, Duration::ZERO, Instant::now());
        let plan = planner.plan(&cleared, &resources, Duration::from_secs(number.into()) / 60, |plan| {
            let started = Instant::now();
            let verdict = self.board.test(OUTPUT, &plan.trial_frame(&self.targets[0], Some(&self.targets[1])));
            (tests, testing) = (tests + 1, testing + started.elapsed());
            verdict
        });
        let took = started.elapsed() - testing;
        (plan.placements().map(|(_, placement)| placement).collect(), tests, took)
    }
}

/// The same numbers in every run.
struct Dice(u64);

impl Dice {
    fn below(&mut self, limit: i32) -> i32 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        ((self.0 >> 33) % limit as u64) as i32
    }

    /// A fifth are `wl_shm`, a third translucent, a sixth NV12 and a quarter scaled.
    fn layer(&mut self, screen: Size) -> Result<Layer> {
        let (width, height) = (32 + 2 * self.below(screen.width / 8), 32 + 2 * self.below(screen.height / 8));
        let dst = Rect::new(self.below(screen.width - width), self.below(screen.height - height), width, height);
        let size = if self.below(4) == 0 { Size::new(width / 2, height / 2) } else { dst.size() };
        let fourcc = [Fourcc::Nv12, Fourcc::Argb8888, Fourcc::Argb8888].get(self.below(6) as usize).copied();
        layer(
            dst,
            size,
            fourcc.unwrap_or(Fourcc::Xrgb8888),
            if self.below(5) == 0 { Origin::Shm } else { Origin::Foreign },
        )
    }
}

/// Replaces one random layer in each frame. Returns each frame's test commits and microseconds.
fn churn(rig: &mut Rig, count: usize) -> Result<(Vec<f64>, Vec<f64>)> {
    let (mut dice, mut planner) = (Dice(1), Planner::default());
    let mut layers: Vec<Layer> = (0..count).map(|_| dice.layer(rig.screen)).collect::<Result<_>>()?;
    let step = |number: u32| {
        layers[dice.below(count as i32) as usize] = dice.layer(rig.screen)?;
        let (_, tests, took) = rig.plan(&mut planner, &layers, number);
        Ok((f64::from(tests), took.as_secs_f64() * 1e6))
    };
    (0..2000).map(step).collect()
}

pub fn speed() -> Result<()> {
    table(&[
        "board",
        "planes",
        "layers",
        "median, µs",
        "99th percentile, µs",
        "test commits: median",
        "99th percentile",
    ]);
    for (name, count) in BOARDS.map(|name| (name, 16)).into_iter().chain([("rk3588", 200)]) {
        let mut rig = Rig::new(name)?;
        // With one output, this board's second primary window serves as an eighth plane.
        if name == "rk3588" {
            let mut profile = Board::load(name)?;
            profile.planes.iter_mut().filter(|plane| plane.count == 2).for_each(|plane| plane.count = 3);
            rig.board = VirtualBoard::new(&profile)?;
            rig.board.enable(OUTPUT, rig.board.connectors()[0].modes[0])?;
            rig.planes = rig.board.planes(OUTPUT).into_iter().cloned().collect();
        }
        let (tests, times) = churn(&mut rig, count)?;
        let (usual, worst) = (median(times.iter().copied()), quantile(times, 0.99));
        let planes = rig.planes.len();
        println!(
            "| {name} | {planes} | {count} | {usual:.1} | {worst:.1} | {} | {} |",
            median(tests.iter().copied()),
            quantile(tests, 0.99)
        );
    }
    Ok(())
}

/// Layers from the bottom up, each with whether it changes in every frame.
type Scene = Vec<(Layer, bool)>;

fn scenes(screen: Size) -> Result<[(&'static str, Scene); 4]> {
    let Size { width, height } = screen;
    let video = |dst: Rect| layer(dst, Size::new(640, 360), Fourcc::Nv12, Origin::Foreign).map(|layer| (layer, true));
    let still =
        |dst: Rect, fourcc: Fourcc, origin: Origin| layer(dst, dst.size(), fourcc, origin).map(|layer| (layer, false));
    let wallpaper = still(screen.into(), Fourcc::Xrgb8888, Origin::Shm)?;
    let widgets =
        (0..6).map(|index| still(Rect::new(index * 200, height - 100, 160, 90), Fourcc::Argb8888, Origin::Foreign));
    let wall =
        (0..12).map(|index| video(Rect::new(index % 4 * width / 4, index / 4 * height / 4, width / 4, height / 4)));
    let banner = Rect::new(0, height * 3 / 4, width, height / 4);
    Ok([
        (
            "video under a dma-buf banner",
            vec![video(screen.into())?, still(banner, Fourcc::Argb8888, Origin::Foreign)?],
        ),
        ("video under a wl_shm banner", vec![video(screen.into())?, still(banner, Fourcc::Argb8888, Origin::Shm)?]),
        (
            "video and six still widgets",
            [Ok(wallpaper.clone()), video(Rect::new(0, 0, 1120, 630))]
                .into_iter()
                .chain(widgets)
                .collect::<Result<_>>()?,
        ),
        ("twelve videos", [Ok(wallpaper)].into_iter().chain(wall).collect::<Result<_>>()?),
    ])
}

pub fn beside_liftoff() -> Result<()> {
    table(&[
        "board",
        "scene",
        "composed pixels a frame: hwcd",
        "libliftoff",
        "test commits in 120 frames: hwcd",
        "libliftoff",
    ]);
    for board in BOARDS {
        let mut rig = Rig::new(board)?;
        for (name, scene) in scenes(rig.screen)? {
            let (mut layers, changes): (Vec<Layer>, Vec<bool>) = scene.into_iter().unzip();
            let (mut planner, mut tests, mut pixels): (Planner, u32, u64) = Default::default();
            for number in 0..FRAMES {
                let changing = layers.iter_mut().zip(&changes).filter(|(_, changes)| **changes);
                changing.for_each(|(layer, _)| layer.damage.push([layer.content.size().into()].into_iter().collect()));
                let (placements, made, _) = rig.plan(&mut planner, &layers, number);
                let composed = (0..layers.len())
                    .filter(|&index| changes[index] && matches!(placements[index], Placement::Target(_)));
                (tests, pixels) = (tests + made, composed.map(|index| layers[index].dst.area()).sum());
            }
            let (their_pixels, their_tests) = liftoff::play(&mut rig, &layers, &changes)?;
            println!("| {board} | {name} | {pixels} | {their_pixels} | {tests} | {their_tests} |");
        }
    }
    Ok(())
}
