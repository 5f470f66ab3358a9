//! The two renderers that compose a framebuffer target. They give the same picture.
//!
//! This crate is a part of the daemon. Its API is not stable.

mod capture;
mod choice;
mod decoder;
mod gles;
mod gpu;
pub mod lettering;
mod renderer;
mod software;
mod sources;

pub use capture::{Capture, read_rows};
pub use choice::{RendererChoice, choose};
pub use gles::Gles;
pub use gpu::has_vendor_node;
pub use renderer::{Drawn, Omission, Renderer, TargetFormat};
pub use software::Software;
