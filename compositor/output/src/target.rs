//! An output's framebuffer targets: their formats, their buffers and how they were chosen.

use std::io;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use egl_ext::{Allocator, Config, FlaggedBy, Purpose, Request, Source};
use hwc::buffer::{Buffer, BufferId, Colorimetry, Format, Modifier};
use hwc::{DisplayError, Frame, Plan, Role, Size, Swapchain, Target, Trial};
use hwcd_render::{Drawn, Renderer, TargetFormat};
use hwcd_status::{EglConfigStatus, TargetStatus};

use crate::coarse;

pub struct Targets {
    choice: TargetFormat,
    base: (Request, Swapchain),
    /// Its buffers are allocated when a plan first has use for them. Which plane will show them
    /// is not known, so they have no explicit modifier.
    upper: Option<(Request, Option<Swapchain>)>,
    source: Source,
    /// The buffers whose pages have been made ready.
    touched: Vec<BufferId>,
    /// The last draw, until a frame that shows it has been committed.
    pub drawn: Option<Drawn>,
    /// They were chosen for a renderer that has since been replaced.
    pub are_outdated: bool,
}

fn is_for_cpu(choice: &TargetFormat) -> bool {
    choice.purpose == Purpose::CpuScanout && !choice.must_share
}

/// Has the pages of a buffer that the CPU draws in made ready, the first time.
fn touch(touched: &mut Vec<BufferId>, choice: &TargetFormat, buffer: &Buffer) {
    if is_for_cpu(choice) && !touched.contains(&buffer.id()) {
        touched.push(buffer.id());
        buffer.planes()[0].memory.populate();
    }
}

/// Both buffers of a target, and where they came from.
fn allocate(allocator: &Allocator, request: Request, colors: Colorimetry) -> io::Result<(Swapchain, Source)> {
    let (first, second) = (allocator.allocate(request)?, allocator.allocate(request)?);
    Ok((Swapchain::double(first.buffer.with_colorimetry(colors), second.buffer.with_colorimetry(colors)), first.source))
}

impl Targets {
    pub fn new(size: Size, choice: TargetFormat, colors: Colorimetry, renderer: &mut dyn Renderer) -> Result<Targets> {
        let (width, height) = (size.width as u32, size.height as u32);
        let request = |format: Format| Request { width, height, format, purpose: choice.purpose };
        let (swapchain, source) =
            allocate(&choice.allocator.with_modifiers(&choice.modifiers), request(choice.format), colors)
                .context("cannot allocate its framebuffer target")?;
        // The allocator falls back to a dumb buffer, which is for a later choice to try.
        let is_as_chosen = choice.purpose != Purpose::GpuScanout || source != Source::Dumb;
        ensure!(
            !choice.must_share || (is_as_chosen && renderer.can_share(swapchain.front())),
            "the GPU cannot draw in its framebuffer target"
        );
        Ok(Targets {
            base: (request(choice.format), swapchain),
            upper: choice.upper_format.map(|format| (request(format), None)),
            source,
            choice,
            touched: Vec::new(),
            drawn: None,
            are_outdated: false,
        })
    }

    pub fn base(&self) -> &Swapchain {
        &self.base.1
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
        self.source == Source::Gbm || self.are_secure()
    }

    /// That of the signal.
    pub fn colorimetry(&self) -> Colorimetry {
        self.sample().colorimetry()
    }

    pub fn are_secure(&self) -> bool {
        self.sample().is_secure()
    }

    /// Whether they have a layout that was asked for by its modifier. Such can take more of the
    /// display's bandwidth than the driver's usual one.
    pub fn are_tiled(&self) -> bool {
        !self.choice.modifiers.is_empty() && self.sample().shape().modifier != Modifier::Linear
    }

    /// Does ahead of time what would slow the first frame.
    pub fn warm_up(&mut self) {
        touch(&mut self.touched, &self.choice, self.base.1.front());
    }

    pub fn upper_format(&self) -> Option<Format> {
        self.choice.upper_format
    }

    /// Allocates what a test of `plan` needs.
    pub fn provide_for(&mut self, plan: &Plan<'_>) -> Result<(), DisplayError> {
        if let Some((request, swapchain @ None)) = self.upper.as_mut().filter(|_| plan.uses(Role::Upper)) {
            let allocated = allocate(&self.choice.allocator, *request, self.base.1.front().colorimetry());
            *swapchain =
                Some(allocated.map_err(|cause| DisplayError::Device { action: "allocate a target", cause })?.0);
        }
        Ok(())
    }

    /// What to test `plan` with.
    pub fn trial(&self, plan: &Plan<'_>) -> Trial {
        plan.trial(&self.base.1, self.upper.as_ref().and_then(|(_, swapchain)| swapchain.as_ref()))
    }

    /// Brings the plan's targets up to date. Returns its frame, and the number of pixels drawn.
    pub fn compose(&mut self, plan: &Plan<'_>, renderer: &mut dyn Renderer) -> Result<(Frame, u64)> {
        let (mut pixels, are_secure): (u64, bool) = (0, self.are_secure());
        let mut compose = |role: Role, swapchain: Option<&mut Swapchain>| -> Result<Option<Target>> {
            let Some(composition) = plan.composition_for(role, are_secure) else { return Ok(None) };
            let target = swapchain.context("the plan was not tested")?.compose(
                &composition,
                || bail!("both buffers are on screen"),
                |buffer, damage| {
                    touch(&mut self.touched, &self.choice, buffer);
                    let mut damage = coarse::merged(damage);
                    if is_for_cpu(&self.choice) {
                        damage = coarse::in_whole_lines(damage, composition.layers(), Size::of(buffer).into());
                    }
                    pixels += damage.area();
                    // A GPU works in order, so the last fence stands for both targets.
                    renderer.draw(&composition, buffer, &damage).map(|drawn| self.drawn = Some(drawn))
                },
            );
            target.map(Some)
        };
        let base = compose(Role::Base, Some(&mut self.base.1))?;
        let upper = compose(Role::Upper, self.upper.as_mut().and_then(|(_, swapchain)| swapchain.as_mut()))?;
        let frame = plan.frame(base, upper);
        let frame = match &self.drawn {
            Some(Drawn::Submitted(fence)) => frame.after_drawing(fence.clone()),
            Some(Drawn::Finished) => frame.after_drawing(None),
            None => frame,
        };
        Ok((frame, pixels))
    }

    pub fn status(&self) -> TargetStatus {
        let describe = |Config { id, bits: [red, green, blue, alpha], flagged_by, .. }: Config| {
            let flagged_by = if flagged_by == FlaggedBy::Driver { "driver" } else { "hwcd" }.to_owned();
            EglConfigStatus { id, red, green, blue, alpha, flagged_by }
        };
        TargetStatus {
            format: self.base.0.format.to_string(),
            modifier: format!("{:#018x}", u64::from(self.sample().shape().modifier)),
            allocator: self.source.name().to_owned(),
            secure: self.are_secure(),
            egl_config: self.choice.egl_config.map(describe),
        }
    }
}
