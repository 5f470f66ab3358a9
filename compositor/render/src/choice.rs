//! Which renderer to start.

use anyhow::{Context, Result};
use clap::ValueEnum;
use egl_ext::{Allocator, Device, SecureHeap};
use slog::{Logger, info, warn};

use crate::gles::Gles;
use crate::gpu::has_vendor_node;
use crate::renderer::Renderer;
use crate::software::Software;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum RendererChoice {
    /// GLES on a real GPU, otherwise software
    #[default]
    Auto,
    /// OpenGL ES, even if the driver renders on the CPU
    Gles,
    /// The CPU, without EGL
    Software,
}

/// With `secure` heaps to take its targets from, GLES gets a protected context if that works.
pub fn choose(
    choice: RendererChoice,
    allocator: &Allocator,
    secure: &[SecureHeap],
    log: &Logger,
) -> Result<Box<dyn Renderer>> {
    let start_gles = |gpu: Option<Device>| {
        let protected = (!secure.is_empty()).then(|| Gles::start_protected(allocator, Device::find_gpu(), secure));
        let complain = |cause: &anyhow::Error| warn!(log, "secure buffers cannot be composed: {cause:#}");
        protected.and_then(|started| started.inspect_err(complain).ok()).map_or_else(|| Gles::start(allocator, gpu), Ok)
    };
    let software = || -> Box<dyn Renderer> { Box::new(Software::default()) };
    let renderer = match choice {
        RendererChoice::Software => software(),
        RendererChoice::Gles => {
            let gles = start_gles(Device::find_gpu());
            Box::new(gles.context("cannot start GLES (install Mesa's EGL and GLES, or use --renderer software)")?)
        }
        // GLES on the CPU is several times slower than the software renderer.
        RendererChoice::Auto => {
            let gpu = Device::find_gpu();
            match (gpu.is_some() || has_vendor_node()).then(|| start_gles(gpu)) {
                Some(Ok(gles)) if gles.gpu().is_some() => Box::new(gles),
                Some(Err(cause)) => {
                    warn!(log, "there is a GPU, but GLES does not start: {cause:#}");
                    software()
                }
                _ => software(),
            }
        }
    };
    info!(log, "renderer"; "kind" => renderer.kind(), "description" => renderer.description());
    Ok(renderer)
}
