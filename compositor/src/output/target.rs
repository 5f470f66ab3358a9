//! An output's framebuffer targets: their formats, their buffers and how they were chosen.

use std::sync::Arc;

use anyhow::{Context, Result};
use egl_ext::{Allocator, Config, FlaggedBy, Purpose, Request, Source};
use hwc::buffer::{Buffer, Format, Memory, Modifier};
use hwc::{DisplayError, Frame, Plan, Plane, Role, Size, Swapchain, Target};

use crate::control::status::{EglConfigStatus, TargetStatus};
use crate::render::{Renderer, TargetFormat};

pub struct Targets {
    allocator: Allocator,
    base: (Request, Swapchain),
    /// Its buffers are allocated when a plan first has use for them.
    upper: Option<(Request, Option<Swapchain>)>,
    source: Source,
    egl_config: Option<Config>,
    /// The first buffer, if the CPU is to draw in it and has not touched it yet.
    untouched: Option<Arc<Memory>>,
}

/// The memory of a target that the CPU draws in.
fn cpu_memory(purpose: Purpose, buffer: &Buffer) -> Option<&Arc<Memory>> {
    (purpose == Purpose::CpuScanout).then(|| &buffer.planes()[0].memory)
}

impl Targets {
    pub fn new(size: Size, primary: &Plane, allocator: &Allocator, renderer: &dyn Renderer) -> Result<Targets> {
        let request = |choice: &TargetFormat| Request {
            width: size.width as u32,
            height: size.height as u32,
            format: choice.format,
            purpose: choice.purpose,
        };
        let base = renderer
            .target_format(allocator, &|format| primary.takes(format.fourcc(), Modifier::Invalid))
            .context("its primary plane takes no format that the renderer can draw")?;
        let upper = renderer.target_format(allocator, &|format| format == Format::ARGB8888);
        let first = allocator.allocate(request(&base)).context("cannot allocate its framebuffer target")?;
        Ok(Targets {
            untouched: cpu_memory(base.purpose, &first.buffer).cloned(),
            allocator: allocator.clone(),
            base: (request(&base), Swapchain::new(first.buffer)),
            upper: upper.map(|upper| (request(&upper), None)),
            source: first.source,
            egl_config: base.egl_config,
        })
    }

    pub fn base(&self) -> &Swapchain {
        &self.base.1
    }

    /// Does ahead of time what would slow the first frame.
    pub fn warm_up(&mut self) {
        self.untouched.take().inspect(|memory| memory.populate());
    }

    pub fn upper_format(&self) -> Option<Format> {
        self.upper.as_ref().map(|(request, _)| request.format)
    }

    /// A frame to test `plan` with.
    pub fn trial_frame(&mut self, plan: &Plan<'_>) -> Result<Frame, DisplayError> {
        if let Some((request, swapchain @ None)) = self.upper.as_mut().filter(|_| plan.uses(Role::Upper)) {
            let first = self
                .allocator
                .allocate(*request)
                .map_err(|cause| DisplayError::Device { action: "allocate a target", cause })?;
            *swapchain = Some(Swapchain::new(first.buffer));
        }
        Ok(plan.trial_frame(&self.base.1, self.upper.as_ref().and_then(|(_, swapchain)| swapchain.as_ref())))
    }

    /// Brings the plan's targets up to date. Returns its frame, and the number of pixels drawn.
    pub fn compose(&mut self, plan: &Plan<'_>, renderer: &mut dyn Renderer) -> Result<(Frame, u64)> {
        self.warm_up();
        let mut drawn: u64 = 0;
        let mut compose = |role: Role, chain: Option<(Request, &mut Swapchain)>| -> Result<Option<Target>> {
            let Some(composition) = plan.composition(role) else { return Ok(None) };
            let (request, swapchain) = chain.context("the plan was not tested")?;
            let allocate = || {
                let buffer = self.allocator.allocate(request).context("cannot allocate a framebuffer target")?.buffer;
                cpu_memory(request.purpose, &buffer).inspect(|memory| memory.populate());
                Ok(buffer)
            };
            let target = swapchain.compose(&composition, allocate, |buffer, damage| {
                drawn += damage.area();
                renderer.draw(&composition, buffer, damage)
            });
            target.map(Some)
        };
        let base = compose(Role::Base, Some((self.base.0, &mut self.base.1)))?;
        let upper = compose(
            Role::Upper,
            self.upper.as_mut().and_then(|(request, swapchain)| Some((*request, swapchain.as_mut()?))),
        )?;
        Ok((plan.frame(base, upper), drawn))
    }

    pub fn status(&self) -> TargetStatus {
        let describe = |Config { id, bits: [red, green, blue, alpha], flagged_by, .. }: Config| {
            let flagged_by = if flagged_by == FlaggedBy::Driver { "driver" } else { "hwcd" }.to_owned();
            EglConfigStatus { id, red, green, blue, alpha, flagged_by }
        };
        TargetStatus {
            format: self.base.0.format.to_string(),
            allocator: self.source.name().to_owned(),
            egl_config: self.egl_config.map(describe),
        }
    }
}
