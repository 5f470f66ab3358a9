use hwc_buffer::{Format, Fourcc, Origin};
use hwcd_config::board::Board;

use super::*;
use crate::testing::{SCREEN, direct_layer, layer, shm_layer, target_buffer};
use crate::{Censor, ConnectorId, Display, Sink, VirtualBoard, clear};

const PANEL: ConnectorId = ConnectorId(0);
const LEFT: Rect = Rect::new(0, 0, 200, 200);
const MIDDLE: Rect = Rect::new(100, 100, 200, 200);
const RIGHT: Rect = Rect::new(600, 0, 200, 200);

struct Bench {
    board: VirtualBoard,
    planes: Vec<Plane>,
    planner: Planner,
    tests: usize,
}

impl Bench {
    fn new() -> Bench {
        let mut board = VirtualBoard::new(&Board::load("reference").unwrap()).unwrap();
        board.enable(PANEL, board.connectors()[0].modes[0]).unwrap();
        let planes = board.planes(PANEL).into_iter().cloned().collect();
        Bench { board, planes, planner: Planner::default(), tests: 0 }
    }

    /// Each layer's fate in a word, for a plan that the board is known to accept.
    fn plan(&mut self, layers: &[Layer]) -> Vec<String> {
        let cleared = clear(layers.to_vec(), Sink::Internal, Censor::Layer);
        let swapchain = Swapchain::new(target_buffer());
        let plan = self.planner.plan(&cleared, &self.planes, &swapchain, |frame| {
            self.tests += 1;
            self.board.test(PANEL, frame).is_ok()
        });
        self.board.test(PANEL, &plan.frame(Some(swapchain.stand_in()))).unwrap();
        let word = |placement| match placement {
            Placement::Plane(slot) => format!("{:?}", slot.kind),
            Placement::Target(reason) => format!("{reason:?}"),
            Placement::Hidden => "Hidden".to_owned(),
        };
        plan.placements().map(|(_, placement)| word(placement)).collect()
    }
}

#[test]
fn layers_land_where_the_reference_board_has_room() {
    let nv12 = Format::from_fourcc(Fourcc::Nv12).unwrap();
    let cursor = Layer { is_cursor: true, ..layer(Rect::new(5, 5, 64, 64), Format::ARGB8888, Origin::Foreign) };
    let shrunk = Layer { dst: Rect::new(0, 0, 10, 10), ..direct_layer(LEFT) };
    let turned = Layer { transform: Transform::Rotated90, ..direct_layer(LEFT) };
    let rows: Vec<(Vec<Layer>, &[&str])> = vec![
        (vec![], &[]),
        (vec![direct_layer(SCREEN)], &["Primary"]),
        (vec![shm_layer(SCREEN)], &["SharedMemory"]),
        (vec![direct_layer(LEFT)], &["Overlay"]),
        (vec![layer(SCREEN, nv12, Origin::Foreign)], &["Overlay"]),
        (vec![shm_layer(SCREEN), direct_layer(SCREEN)], &["Hidden", "Primary"]),
        (vec![direct_layer(SCREEN), direct_layer(LEFT), cursor], &["Primary", "Overlay", "Cursor"]),
        (vec![direct_layer(LEFT), shm_layer(MIDDLE)], &["UnderComposedLayer", "SharedMemory"]),
        (vec![direct_layer(LEFT), shm_layer(RIGHT)], &["Overlay", "SharedMemory"]),
        (vec![shm_layer(SCREEN), shrunk], &["SharedMemory", "Refused"]),
        (vec![turned], &["Transform"]),
        (
            vec![shm_layer(SCREEN), direct_layer(LEFT), direct_layer(MIDDLE), direct_layer(RIGHT)],
            &["SharedMemory", "NoFreePlane", "Overlay", "Overlay"],
        ),
    ];
    for (layers, expected) in rows {
        assert_eq!(Bench::new().plan(&layers), expected);
    }
}

#[test]
fn an_unchanged_layout_costs_no_test_commit() {
    let mut bench = Bench::new();
    let layers = [direct_layer(SCREEN), direct_layer(LEFT)];
    bench.plan(&layers);
    let tests = bench.tests;
    let next_buffers = layers.clone().map(|old| Layer { id: old.id, ..direct_layer(old.dst) });
    assert_eq!(bench.plan(&next_buffers), ["Primary", "Overlay"]);
    assert_eq!(bench.tests, tests);
}

#[test]
fn after_a_refused_commit_the_layers_are_composed() {
    let mut bench = Bench::new();
    let layers = [direct_layer(SCREEN)];
    bench.plan(&layers);
    assert!(bench.planner.retreat(&bench.planes));
    assert_eq!(bench.plan(&layers), ["Refused"]);
    assert!(!bench.planner.retreat(&bench.planes));
}
