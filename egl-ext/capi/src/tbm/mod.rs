//! libtbm: Tizen's buffer objects, surfaces and surface queues.

mod bo;
mod debug;
mod display;
mod formats;
mod internal;
mod queue;
mod queue_api;
mod queue_state;
mod result;
mod surface;
mod user_data;

pub use display::is_display;
pub use queue::Queue;
pub use queue_api::QUEUES;
pub use queue_state::{Error as QueueError, Stage};
pub use surface::buffer_of;

use hwc_buffer::Access;

const OPTION_READ: i32 = 1;
const OPTION_WRITE: i32 = 2;

/// Programs write through mappings that they asked only to read, and Tizen's backends allow it.
/// So every mapping is writable, unless the memory is not.
fn with_best_access<T>(lock: impl Fn(Access) -> native_buffer::Result<T>, options: i32) -> Option<T> {
    let read_only = || (options & (OPTION_READ | OPTION_WRITE) == OPTION_READ).then(|| lock(Access::Read).ok())?;
    lock(Access::ReadWrite).ok().or_else(read_only)
}
