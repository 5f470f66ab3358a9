//! hwcd on an arm64 kernel. `run.sh` runs this program inside the guest, one test at a time.

mod board;
mod gpus;
mod software;
mod tiling;

use hwcd_tests::{Matrix, Packing};

const NV12: Packing = Packing::Nv12(Matrix::Bt601);
