//! hwcd on an arm64 kernel. `run.sh` runs this program inside the guest, one test at a time.

mod board;
mod gpus;
mod software;
mod tiling;

use board::Board;
use hwcd_tests::{Hwcd, Matrix, Packing};

#[test]
fn with_no_gpu_neon_copies_blends_and_scales() {
    let board = Board::new("driver=hwcd_lab");
    let hwcd = Hwcd::start(&board.machine, "--backend kms --renderer auto");
    let renderer = hwcd.status().renderer;
    assert_eq!((&*renderer.kind, &*renderer.description), ("software", "NEON"));
    software::copies_blends_and_scales(&hwcd, &board);
}

const NV12: Packing = Packing::Nv12(Matrix::Bt601);
