//! An output's framebuffer targets: their formats, their buffers and how they were chosen.

use std::io;
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use egl_ext::{Allocator, Config, FlaggedBy, Purpose, Request, Source};
use hwc::buffer::{Buffer, BufferId, Format, Modifier};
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
    /// The buffers whose pages have been made ready.
    touched: Vec<BufferId>,
}

/// Has the pages of a buffer that the CPU draws in made ready, the first time.
fn touch(touched: &mut Vec<BufferId>, purpose: Purpose, buffer: &Buffer) {
    if purpose == Purpose::CpuScanout && !touched.contains(&buffer.id()) {
        touched.push(buffer.id());
        buffer.planes()[0].memory.populate();
    }
}

/// Both buffers of a target, and where they came from.
fn allocate(allocator: &Allocator, request: Request) -> io::Result<(Swapchain, Source)> {
    let (first, second) = (allocator.allocate(request)?, allocator.allocate(request)?);
    Ok((Swapchain::double(first.buffer, second.buffer), first.source))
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
        let (swapchain, source) =
            allocate(&base.allocator, request(&base)).context("cannot allocate its framebuffer target")?;
        Ok(Targets {
            base: (request(&base), swapchain),
            upper: upper.map(|upper| (request(&upper), None)),
            source,
            egl_config: base.egl_config,
            allocator: base.allocator,
            touched: Vec::new(),
        })
    }

    /// A buffer of the base target.
    pub fn sample(&self) -> &Arc<Buffer> {
        self.base.1.front()
    }

    /// The memory of their pixels.
    pub fn bytes(&self) -> u64 {
        let upper = self.upper.iter().filter(|(_, swapchain)| swapchain.is_some()).map(|(request, _)| request);
        let of_one =
            |request: &Request| u64::from(request.width * request.format.bytes_per_pixel()) * u64::from(request.height);
        upper.chain([&self.base.0]).map(of_one).sum::<u64>() * 2
    }

    /// Whether only the present renderer can draw in them.
    pub fn are_the_renderers(&self) -> bool {
        self.source == Source::Gbm
    }

    /// Does ahead of time what would slow the first frame.
    pub fn warm_up(&mut self) {
        touch(&mut self.touched, self.base.0.purpose, self.base.1.front());
    }

    pub fn upper_format(&self) -> Option<Format> {
        self.upper.as_ref().map(|(request, _)| request.format)
    }

    /// A frame to test `plan` with.
    pub fn trial_frame(&mut self, plan: &Plan<'_>) -> Result<Frame, DisplayError> {
        if let Some((request, swapchain @ None)) = self.upper.as_mut().filter(|_| plan.uses(Role::Upper)) {
            let allocated = allocate(&self.allocator, *request);
            *swapchain =
                Some(allocated.map_err(|cause| DisplayError::Device { action: "allocate a target", cause })?.0);
        }
        Ok(plan.trial_frame(&self.base.1, self.upper.as_ref().and_then(|(_, swapchain)| swapchain.as_ref())))
    }

    /// Brings the plan's targets up to date. Returns its frame, and the number of pixels drawn.
    pub fn compose(&mut self, plan: &Plan<'_>, renderer: &mut dyn Renderer) -> Result<(Frame, u64)> {
        let mut drawn: u64 = 0;
        let mut compose = |role: Role, chain: Option<(Request, &mut Swapchain)>| -> Result<Option<Target>> {
            let Some(composition) = plan.composition(role) else { return Ok(None) };
            let (request, swapchain) = chain.context("the plan was not tested")?;
            let target = swapchain.compose(
                &composition,
                || bail!("both buffers are on screen"),
                |buffer, damage| {
                    touch(&mut self.touched, request.purpose, buffer);
                    drawn += damage.area();
                    renderer.draw(&composition, buffer, damage)
                },
            );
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
