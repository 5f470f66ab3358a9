//! Pixel buffers that live in shared memory.
//!
//! A [`Buffer`] is a [`Format`], a size and one [`Plane`] or more, each a range of a [`Memory`].
//! [`Buffer::new`] checks every number against the memory's length, so code that holds a
//! `Buffer` can index its pixels without checking again.

mod buffer;
mod color;
mod convert;
mod decode;
mod encode;
mod format;
mod hosted;
mod mapping;
mod mark;
mod memory;
mod sigbus;
mod virgl;
mod yuv;

pub use buffer::{Buffer, BufferError, BufferId, MAX_SIDE, Origin, Plane, Shape};
pub use color::{Coefficients, ColorEncoding, ColorRange, Colorimetry, Light, Primaries, Transfer, YuvColor};
pub use convert::{Conversion, REFERENCE_WHITE, Recipe};
pub use decode::Pixels;
pub use drm_fourcc::{DrmFourcc as Fourcc, DrmModifier as Modifier};
pub use format::{Format, PlaneLayout, code_of, fourcc_name, fourcc_of, parse_fourcc};
pub use mapping::HUGE_PAGE;
pub use memory::{Access, Memory, MemoryId, View};
pub use yuv::{Depth, Samples, Yuv};
