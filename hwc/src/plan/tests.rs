use std::sync::Arc;

use hwc_buffer::{Buffer, Fourcc};
use hwcd_config::board::Board;

use super::*;
use crate::testing::{SCREEN, direct_layer, layer, shm_layer};
use crate::{Censor, ConnectorId, Display, HdcpType, Region, Sink, Swapchain, VirtualBoard, clear};

const LEFT: Rect = Rect::new(0, 0, 200, 200);
const MIDDLE: Rect = Rect::new(100, 100, 200, 200);
const RIGHT: Rect = Rect::new(600, 0, 300, 300);
const FAR: Rect = Rect::new(950, 400, 300, 300);
const FRAME: Duration = Duration::from_micros(16_667);

struct Bench {
    board: VirtualBoard,
    screen: Size,
    planes: Vec<Plane>,
    targets: [Swapchain; 2],
    planner: Planner,
    now: Duration,
    tests: usize,
    /// The pixels that the last frame composed.
    composed: u64,
}

impl Bench {
    fn new() -> Bench {
        Bench::on(&Board::load("reference").unwrap())
    }

    fn on(profile: &Board) -> Bench {
        let mut board = VirtualBoard::new(profile).unwrap();
        let mode = board.connectors()[0].modes[0];
        board.enable(ConnectorId(0), mode).unwrap();
        let planes = board.planes(ConnectorId(0)).into_iter().cloned().collect();
        let targets = [Format::XRGB8888, Format::ARGB8888].map(|format| Swapchain::new(target(mode.size, format)));
        Bench {
            board,
            screen: mode.size,
            planes,
            targets,
            planner: Planner::default(),
            now: Duration::ZERO,
            tests: 0,
            composed: 0,
        }
    }

    /// Each layer's fate in a word, for a plan that the board is known to accept.
    fn plan(&mut self, layers: &[Layer]) -> Vec<String> {
        let cleared = clear(layers.to_vec(), Sink::Internal, Censor::Layer);
        let resources =
            Resources { screen: self.screen, planes: &self.planes, taken: &[], upper_format: Some(Format::ARGB8888) };
        self.now += FRAME;
        let plan = self.planner.plan(&cleared, &resources, self.now, |plan| {
            self.tests += 1;
            self.board.test(ConnectorId(0), &plan.trial_frame(&self.targets[0], Some(&self.targets[1])))
        });
        self.composed = 0;
        let [base, upper] = [Role::Base, Role::Upper].map(|role| {
            let count = |_: &Arc<Buffer>, damage: &Region| {
                self.composed += damage.area();
                Ok::<_, ()>(())
            };
            Some(self.targets[role as usize].compose(&plan.composition(role)?, || Err(()), count).unwrap())
        });
        self.board.test(ConnectorId(0), &plan.frame(base, upper)).unwrap();
        let word = |placement| match placement {
            Placement::Plane(slot) => format!("{:?}", slot.kind),
            Placement::Target(reason) => format!("{reason:?}"),
            Placement::Hidden => "Hidden".to_owned(),
        };
        plan.placements().map(|(_, placement)| word(placement)).collect()
    }

    /// Plays `frames` frames in which the layers that `changes` picks change.
    fn play(
        &mut self,
        layers: &mut [Layer],
        frames: usize,
        changes: impl Fn(usize, usize) -> bool,
    ) -> Vec<Vec<String>> {
        let play = |frame| {
            for (_, layer) in layers.iter_mut().enumerate().filter(|(index, _)| changes(frame, *index)) {
                layer.damage.push([layer.content.size().into()].into_iter().collect());
            }
            self.plan(layers)
        };
        (0..frames).map(play).collect()
    }
}

fn target(size: Size, format: Format) -> Buffer {
    Buffer::in_memory(size.width as u32, size.height as u32, format, Origin::Foreign).unwrap()
}

fn video(dst: Rect) -> Layer {
    layer(dst, Format::from_fourcc(Fourcc::Nv12).unwrap(), Origin::Foreign)
}

fn glass(dst: Rect, origin: Origin) -> Layer {
    layer(dst, Format::ARGB8888, origin)
}

#[test]
fn layers_land_where_the_reference_board_has_room() {
    let cursor = Layer { is_cursor: true, ..glass(Rect::new(5, 5, 64, 64), Origin::Foreign) };
    let shrunk = Layer { dst: Rect::new(0, 0, 10, 10), ..direct_layer(LEFT) };
    let turned = Layer { transform: Transform::Rotated90, ..direct_layer(LEFT) };
    let halves = [Rect::new(0, 0, 100, 200), Rect::new(100, 0, 100, 200)].map(shm_layer);
    let rows: Vec<(Vec<Layer>, &[&str])> = vec![
        (vec![], &[]),
        (vec![direct_layer(SCREEN)], &["Primary"]),
        (vec![shm_layer(SCREEN)], &["SharedMemory"]),
        (vec![direct_layer(LEFT)], &["Overlay"]),
        (vec![video(SCREEN)], &["Overlay"]),
        (vec![shm_layer(SCREEN), direct_layer(SCREEN)], &["Hidden", "Primary"]),
        ([&[direct_layer(LEFT)][..], &halves].concat(), &["Hidden", "SharedMemory", "SharedMemory"]),
        (vec![direct_layer(SCREEN), direct_layer(LEFT), cursor], &["Primary", "Overlay", "Cursor"]),
        (vec![shm_layer(SCREEN), direct_layer(LEFT), shm_layer(MIDDLE)], &["SharedMemory", "Overlay", "SharedMemory"]),
        (
            vec![shm_layer(SCREEN), glass(LEFT, Origin::Foreign), shm_layer(MIDDLE)],
            &["SharedMemory", "UnderComposedLayer", "SharedMemory"],
        ),
        (vec![shm_layer(SCREEN), shrunk], &["SharedMemory", "Scaling"]),
        (vec![turned], &["Transform"]),
        (
            vec![shm_layer(SCREEN), direct_layer(RIGHT), direct_layer(FAR), direct_layer(LEFT)],
            &["SharedMemory", "Overlay", "Overlay", "NoFreePlane"],
        ),
    ];
    for (layers, expected) in rows {
        assert_eq!(Bench::new().plan(&layers), expected);
    }
}

#[test]
fn an_unchanged_layout_costs_no_test_commit() {
    let mut bench = Bench::new();
    let mut layers = [shm_layer(SCREEN), direct_layer(LEFT), direct_layer(RIGHT), direct_layer(FAR)];
    bench.plan(&layers);
    let tests = bench.tests;
    bench.play(&mut layers, 300, |_, _| true);
    assert_eq!(bench.tests, tests);
}

#[test]
fn a_small_layer_that_changes_takes_the_plane_from_a_large_still_one() {
    let mut layers = [shm_layer(SCREEN), direct_layer(LEFT), direct_layer(RIGHT), direct_layer(FAR)];
    let plans = Bench::new().play(&mut layers, 30, |_, index| index == 1);
    assert_eq!((plans[0][1].as_str(), plans[29][1].as_str()), ("NoFreePlane", "Overlay"));
}

#[test]
fn layers_that_change_by_turns_do_not_pass_a_plane_back_and_forth() {
    let mut layers =
        [shm_layer(SCREEN), direct_layer(RIGHT), direct_layer(FAR), direct_layer(Rect::new(0, 400, 300, 300))];
    let mut plans = Bench::new().play(&mut layers, 1200, |frame, index| frame % 60 == index * 15);
    plans.drain(..180);
    plans.dedup();
    assert_eq!(plans.len(), 1, "{plans:?}");
}

#[test]
fn a_protected_layer_comes_before_larger_ones() {
    let protected = Layer { protection: Some(HdcpType::Type0), ..direct_layer(LEFT) };
    assert_eq!(
        Bench::new().plan(&[shm_layer(SCREEN), protected, direct_layer(RIGHT), direct_layer(FAR)])[1],
        "Overlay"
    );
}

#[test]
fn a_hidden_limit_costs_one_plane_and_is_not_met_twice() {
    let mut profile = Board::load("rpi4").unwrap();
    profile.limits.scalers = Some(3);
    let mut bench = Bench::on(&profile);
    let scaled = |x| Layer { dst: Rect::new(x * 300, 0, 250 + x, 250), ..direct_layer(LEFT) };
    let mut layers: Vec<Layer> = [shm_layer(SCREEN)].into_iter().chain((0..5).map(scaled)).collect();
    assert_eq!(bench.plan(&layers), ["SharedMemory", "Overload", "Overload", "Overlay", "Overlay", "Overlay"]);
    let tests = bench.tests;
    layers[5].dst.y += 10;
    bench.plan(&layers);
    assert_eq!(bench.tests, tests + 1);
}

#[test]
fn each_refused_commit_gives_up_one_plane() {
    let mut bench = Bench::new();
    let layers = [shm_layer(SCREEN), direct_layer(LEFT), direct_layer(RIGHT)];
    assert_eq!(bench.plan(&layers), ["SharedMemory", "Overlay", "Overlay"]);
    assert!(bench.planner.retreat());
    assert_eq!(bench.plan(&layers), ["SharedMemory", "Overload", "Overlay"]);
    assert!(bench.planner.retreat());
    assert_eq!(bench.plan(&layers), ["SharedMemory", "Overload", "Overload"]);
    assert!(!bench.planner.retreat());
}

#[test]
fn video_under_a_still_translucent_overlay_composes_nothing_on_boards_with_the_planes() {
    let mut able: Vec<&str> = Vec::new();
    for name in Board::built_in_names() {
        let composed = [Origin::Shm, Origin::Foreign].map(|origin| {
            let mut bench = Bench::on(&Board::load(name).unwrap());
            let picture = Layer { dst: bench.screen.into(), ..video(Rect::new(0, 0, 1280, 720)) };
            bench.play(&mut [picture, glass(Rect::new(0, 400, 1024, 150), origin)], 5, |_, index| index == 0);
            bench.composed
        });
        able.extend((composed == [0, 0]).then_some(name));
    }
    assert_eq!(able, ["reference", "rpi4", "rk3399", "rk3588", "am62", "kaby-lake"]);
}

#[test]
fn an_output_bids_what_a_taken_plane_would_save_it() {
    let bench = Bench::new();
    let (planes, taken): (Vec<Plane>, Vec<Plane>) =
        bench.planes.into_iter().partition(|plane| plane.kind != crate::PlaneKind::Overlay);
    let resources = Resources { screen: bench.screen, planes: &planes, taken: &taken, upper_format: None };
    let cleared = clear(vec![shm_layer(SCREEN), direct_layer(LEFT)], Sink::Internal, Censor::Layer);
    let (mut planner, mut board) = (Planner::default(), bench.board);
    planner.plan(&cleared, &resources, FRAME, |plan| {
        board.test(ConnectorId(0), &plan.trial_frame(&bench.targets[0], None))
    });
    assert_eq!(planner.take_bid().map(|(_, gain)| gain), Some(LEFT.area()));
}
