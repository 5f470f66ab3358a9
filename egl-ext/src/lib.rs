//! Native buffers, and the Android and Tizen EGL extensions that use them, on any Linux driver.
//!
//! [`Allocator`] makes buffers that devices can share. [`Display`] wraps an EGLDisplay: it chooses
//! configs by `EGL_FRAMEBUFFER_TARGET_ANDROID` and imports buffers as EGLImages. Nothing loads
//! libEGL until [`Egl::system`] is called.

mod allocator;
mod device;
mod egl;
mod timeline;

pub use allocator::{Allocation, Allocator, Purpose, Request, SecureHeap, Source};
pub use device::Device;
pub use egl::{Config, Context, Display, Egl, EglError, Fences, FlaggedBy, Image, sys};
pub use timeline::Timeline;

/// Whether a `GL_RENDERER` string is that of a driver which renders on the CPU.
pub fn is_cpu_renderer(name: &str) -> bool {
    ["llvmpipe", "softpipe", "swrast", "SWR", "Software"].iter().any(|cpu| name.contains(cpu))
}
