//! The frames of one lit output: scene, clear, plan, compose, present.

use anyhow::{Context, Result};
use hwc::buffer::Origin;
use hwc::{Cleared, ConnectorId, Flip, Layer, Lease, Mode, Placement, Plan, Plane, Planner, Seen, Sink};

use super::feedback::Feedback;
use super::sprite::Sprite;
use super::target::FramebufferTarget;
use super::view::View;
use crate::backend::Backend;
use crate::control::status::{Counters, LayerStatus};
use crate::render::Renderer;
use crate::scene::{Item, Scene};

/// All that a frame needs from outside its output.
pub struct Stage<'a> {
    pub scene: &'a Scene,
    pub view: View,
    pub sink: Sink,
    /// The items whose clients draw in step with this output.
    pub paced: Vec<&'a Item>,
    pub backend: &'a mut Backend,
    pub renderer: &'a mut dyn Renderer,
    pub counters: &'a mut Counters,
}

/// A frame between its commit and its flip.
struct InFlight {
    feedback: Feedback,
    layers: Vec<LayerStatus>,
    /// A GPU may read composed buffers until the flip. Shared memory has been copied by now, and
    /// holding it for a slow mirror would leave a double-buffered client with nothing to draw in.
    _leases: Vec<Lease>,
}

pub struct Pipeline {
    connector: ConnectorId,
    pub mode: Mode,
    pub target: FramebufferTarget,
    planner: Planner,
    sprite: Sprite,
    /// The layers of the last commit.
    committed: Option<Vec<Seen>>,
    in_flight: Option<InFlight>,
    /// The layers on screen.
    pub shown: Vec<LayerStatus>,
}

impl Pipeline {
    /// Prepares `connector` for `mode`, if the display would accept that.
    pub fn start(
        connector: ConnectorId,
        mode: Mode,
        backend: &mut Backend,
        renderer: &dyn Renderer,
    ) -> Result<Pipeline> {
        let display = &mut backend.display;
        display.enable(connector, mode)?;
        let planes = display.planes(connector);
        let target = FramebufferTarget::new(mode.size, &planes, &backend.allocator, renderer)?;
        let planes: Vec<Plane> = planes.into_iter().cloned().collect();
        display.test(connector, &target.swapchain.trial_frame(&planes))?;
        Ok(Pipeline {
            connector,
            mode,
            target,
            planner: Planner::default(),
            sprite: Sprite::default(),
            committed: None,
            in_flight: None,
            shown: Vec::new(),
        })
    }

    pub fn is_busy(&self) -> bool {
        self.in_flight.is_some()
    }

    /// Commits a frame, unless it would be the last one again and no client waits for it.
    pub fn repaint(&mut self, stage: &mut Stage<'_>) -> Result<()> {
        let cleared = hwc::clear(self.layers(stage), stage.sink);
        let seen: Vec<Seen> = cleared.layers().iter().map(Seen::of).collect();
        let awaited = || stage.paced.iter().filter_map(|item| item.surface.as_ref()).any(Feedback::is_wanted_by);
        if self.committed.as_ref() == Some(&seen) && !awaited() {
            return Ok(());
        }
        let planes: Vec<Plane> = stage.backend.display.planes(self.connector).into_iter().cloned().collect();
        // A commit can fail though its test passed. Composing everything asks the least.
        self.show(&cleared, &planes, stage).or_else(|error| {
            let busy = matches!(error.downcast_ref(), Some(hwc::DisplayError::Busy));
            if !busy && self.planner.retreat(&planes) { self.show(&cleared, &planes, stage) } else { Err(error) }
        })?;
        self.committed = Some(seen);
        Ok(())
    }

    fn layers(&mut self, stage: &Stage<'_>) -> Vec<Layer> {
        let mut layers = stage.scene.layers(&stage.view);
        if let Some(top) = layers.last_mut() {
            self.sprite.promote(top, stage.backend);
        }
        layers
    }

    fn show(&mut self, cleared: &Cleared, planes: &[Plane], stage: &mut Stage<'_>) -> Result<()> {
        let Stage { backend: Backend { display, .. }, renderer, counters, paced, .. } = stage;
        let plan = self.planner.plan(cleared, planes, &self.target.swapchain, |frame| {
            counters.test_commits += 1;
            display.test(self.connector, frame).is_ok()
        });
        let composed = plan.composition().map(|composition| self.target.compose(&composition, *renderer));
        let (target, pixels) = composed.transpose().context("cannot compose")?.unzip();
        counters.composed_pixels += pixels.unwrap_or(0);
        display.commit(self.connector, plan.frame(target))?;
        counters.commits += 1;
        self.in_flight = Some(InFlight::new(&plan, paced, *renderer));
        Ok(())
    }

    /// Notes that the frame in flight is on screen, and returns what its clients wait for.
    pub fn presented(&mut self, flip: Flip) -> Option<Feedback> {
        let InFlight { feedback, layers, .. } = self.in_flight.take_if(|_| flip.connector == self.connector)?;
        self.shown = layers;
        Some(feedback)
    }
}

impl InFlight {
    fn new(plan: &Plan<'_>, paced: &[&Item], renderer: &dyn Renderer) -> InFlight {
        let on_planes = plan.placements().filter(|(_, placement)| matches!(placement, Placement::Plane(_)));
        let on_planes: Vec<hwc::LayerId> = on_planes.map(|(layer, _)| layer.id).collect();
        let mut feedback = Feedback::default();
        for item in paced {
            if let Some(surface) = &item.surface {
                feedback.collect(surface, on_planes.contains(&item.layer.id));
            }
        }
        let leases = plan.placements().filter_map(|(layer, _)| layer.content.buffer());
        InFlight {
            feedback,
            layers: plan.placements().map(|(layer, placement)| LayerStatus::new(layer, placement, renderer)).collect(),
            _leases: leases.filter(|lease| lease.buffer().origin() != Origin::Shm).cloned().collect(),
        }
    }
}
