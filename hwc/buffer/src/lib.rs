//! Pixel buffers that live in shared memory.
//!
//! A [`Buffer`] is a [`Format`], a size and one [`Plane`] or more, each a range of a [`Memory`].
//! [`Buffer::new`] checks every number against the memory's length, so code that holds a
//! `Buffer` can index its pixels without checking again.

mod buffer;
mod decode;
mod format;
mod hosted;
mod mapping;
mod mark;
mod memory;
mod sigbus;
mod virgl;

pub use buffer::{Buffer, BufferError, BufferId, MAX_SIDE, Origin, Plane, Shape};
pub use decode::{ColorEncoding, ColorRange, Pixels, YuvColor};
pub use drm_fourcc::{DrmFourcc as Fourcc, DrmModifier as Modifier};
pub use format::{Format, PlaneLayout, fourcc_name, parse_fourcc};
pub use mapping::HUGE_PAGE;
pub use memory::{Access, Memory, MemoryId, View};
