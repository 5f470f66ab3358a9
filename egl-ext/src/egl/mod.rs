//! The part of EGL that a compositor needs, made safe.

mod config;
mod context;
mod display;
mod fence;
mod image;
pub mod sys;

pub use config::{Config, FlaggedBy};
pub use context::Context;
pub use display::Display;
pub use fence::Fences;
pub use image::Image;
pub use sys::Egl;

#[derive(Debug, thiserror::Error)]
pub enum EglError {
    #[error("cannot load libEGL.so.1: {0}")]
    Library(String),
    #[error("the EGL driver lacks {0}")]
    Missing(&'static str),
    #[error("{call} failed with EGL error {code:#06x}")]
    Call { call: &'static str, code: sys::Int },
}
