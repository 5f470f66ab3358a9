//! An output's framebuffer target: its format, its buffers and how they were chosen.

use anyhow::{Context, Result};
use egl_ext::{Allocator, Config, FlaggedBy, Request, Source};
use hwc::buffer::Modifier;
use hwc::{Composition, Plane, PlaneKind, Size, Swapchain, Target};

use crate::control::status::{EglConfigStatus, TargetStatus};
use crate::render::Renderer;

pub struct FramebufferTarget {
    pub swapchain: Swapchain,
    allocator: Allocator,
    request: Request,
    source: Source,
    egl_config: Option<Config>,
}

impl FramebufferTarget {
    pub fn new(
        size: Size,
        planes: &[&Plane],
        allocator: &Allocator,
        renderer: &dyn Renderer,
    ) -> Result<FramebufferTarget> {
        let primary =
            planes.iter().find(|plane| plane.kind == PlaneKind::Primary).context("it has no primary plane")?;
        let choice = renderer
            .target_format(allocator, &|format| primary.takes(format.fourcc(), Modifier::Invalid))
            .context("its primary plane takes no format that the renderer can draw")?;
        let (width, height) = (size.width as u32, size.height as u32);
        let request = Request { width, height, format: choice.format, purpose: choice.purpose };
        let first = allocator.allocate(request).context("cannot allocate its framebuffer target")?;
        Ok(FramebufferTarget {
            swapchain: Swapchain::new(first.buffer),
            allocator: allocator.clone(),
            request,
            source: first.source,
            egl_config: choice.egl_config,
        })
    }

    /// Returns a target that shows `composition`, and the number of pixels drawn for it.
    pub fn compose(&mut self, composition: &Composition<'_>, renderer: &mut dyn Renderer) -> Result<(Target, u64)> {
        let mut drawn: u64 = 0;
        let target = self.swapchain.compose(
            composition,
            || Ok(self.allocator.allocate(self.request).context("cannot allocate a framebuffer target")?.buffer),
            |buffer, damage| {
                drawn = damage.area();
                renderer.draw(composition, buffer, damage)
            },
        )?;
        Ok((target, drawn))
    }

    pub fn status(&self) -> TargetStatus {
        let describe = |Config { id, bits: [red, green, blue, alpha], flagged_by, .. }: Config| {
            let flagged_by = if flagged_by == FlaggedBy::Driver { "driver" } else { "hwcd" }.to_owned();
            EglConfigStatus { id, red, green, blue, alpha, flagged_by }
        };
        TargetStatus {
            format: self.request.format.to_string(),
            allocator: self.source.name().to_owned(),
            egl_config: self.egl_config.map(describe),
        }
    }
}
