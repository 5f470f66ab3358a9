//! The frames of one lit output: scene, clear, plan, compose, present.

use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use hwc::buffer::Origin;
use hwc::{
    Cleared, Connector, ConnectorId, Content, DisplayError, HdcpType, Layer, LayerId, Link, LinkStep, Mode, Placement,
    Plan, PlaneKind, Planner, Resources, Seen,
};
use slog::{Logger, warn};

use super::clearance::{Clearance, Policy};
use super::feedback::Feedback;
use super::opaque::OpaqueViews;
use super::pace::Pace;
use super::pool::Pool;
use super::prospect::Prospect;
use super::report::LayerReport;
use super::sprite::Sprite;
use super::target::Targets;
use super::view::View;
use crate::backend::Card;
use crate::control::status::Counters;
use crate::render::{Drawn, Renderer};
use crate::scene::{Item, Scene};

/// After so many failed commits that ask for HDCP, one is tried without.
const HDCP_ATTEMPTS: u32 = 3;

/// All that a frame needs from outside its pipeline.
pub struct Stage<'a> {
    pub scene: &'a Scene,
    pub view: View,
    pub policy: Policy,
    /// The items whose clients draw in step with this output.
    pub paced: &'a [&'a Item],
    /// The layers whose clients would heed a hint of what to allocate.
    pub heeding: &'a [LayerId],
    pub card: &'a mut Card,
    pub renderer: &'a mut dyn Renderer,
    pub counters: &'a mut Counters,
    pub log: &'a Logger,
}

/// Whether a repaint has brought the output up to date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    Done,
    /// Repaint again as soon as no frame is in flight.
    Again,
    /// As `Again`, after a commit that failed.
    Refused,
}

/// A frame between its commit and its flip.
struct InFlight {
    since: Instant,
    feedback: Feedback,
    layers: Vec<LayerReport>,
    /// A GPU may read composed buffers until the flip. Shared memory has been copied by now, and
    /// holding it for a slow mirror would leave a double-buffered client with nothing to draw in.
    held: Vec<Content>,
}

/// Lasts from one mode set to the next.
pub struct Pipeline {
    connector: ConnectorId,
    hdcp: Option<HdcpType>,
    pub mode: Mode,
    pub started: Instant,
    pub flip_timeout: Duration,
    /// So long an earlier program's picture may stay, if we have nothing but black to show.
    pub keeps_splash_until: Option<Instant>,
    pub pace: Pace,
    pub targets: Targets,
    pub clearance: Clearance,
    pub pool: Pool,
    pub planner: Planner,
    sprite: Sprite,
    opaque_views: OpaqueViews,
    /// Of the last commit, for the layers that were heeding. `None` is no chance of a plane.
    pub prospects: Vec<(LayerId, Option<Prospect>)>,
    /// The layers of the last commit.
    pub committed: Option<Vec<Seen>>,
    in_flight: Option<InFlight>,
    /// The link that the frame in flight, or the one that it replaces, was cleared for is gone.
    pub link_has_dropped: bool,
    /// When the link was last looked at between frames.
    pub link_checked: Instant,
    /// Failed commits in a row since the first that asked for HDCP.
    hdcp_refusals: u32,
    /// A frame has reached the screen, so the mode is set.
    pub has_shown: bool,
    /// The layers on screen.
    pub shown: Vec<LayerReport>,
}

impl Pipeline {
    /// For an output that has been enabled on `card`.
    pub fn new(connector: &Connector, mode: Mode, targets: Targets, card: &Card) -> Pipeline {
        Pipeline {
            connector: connector.id,
            hdcp: connector.hdcp,
            mode,
            started: Instant::now(),
            flip_timeout: card.display.quirks().flip_timeout(),
            keeps_splash_until: None,
            pace: Pace::new(mode.period()),
            planner: Planner::with_quirks(card.display.quirks(), targets.sample()),
            targets,
            pool: Pool::default(),
            clearance: Clearance::new(connector, &card.display.details(connector.id)),
            sprite: Sprite::default(),
            opaque_views: OpaqueViews::default(),
            prospects: Vec::new(),
            committed: None,
            in_flight: None,
            link_has_dropped: false,
            link_checked: Instant::now(),
            hdcp_refusals: 0,
            has_shown: false,
            shown: Vec::new(),
        }
    }

    /// Goes on with other targets, which `card` has passed in a test.
    pub fn retarget(&mut self, targets: Targets, card: &Card) {
        self.planner = Planner::with_quirks(card.display.quirks(), targets.sample());
        (self.targets, self.opaque_views, self.committed) = (targets, OpaqueViews::default(), None);
    }

    pub fn is_busy(&self) -> bool {
        self.in_flight.is_some()
    }

    /// The most that the pixels on screen need.
    pub fn exposure(&self) -> Option<HdcpType> {
        self.shown.iter().filter_map(LayerReport::exposure).max()
    }

    pub fn lacks_protected_context(&self) -> bool {
        self.in_flight.iter().flat_map(|frame| &frame.layers).any(LayerReport::lacks_protected_context)
    }

    pub fn in_flight_since(&self) -> Option<Instant> {
        self.in_flight.as_ref().map(|frame| frame.since)
    }

    /// A client that waits for this frame's callback has no use for its old buffers before that.
    /// Releasing them with it saves both sides a wake-up.
    pub fn release_with_callbacks(&mut self, retired: &mut Vec<Content>) {
        if let Some(frame) = self.in_flight.as_mut().filter(|frame| frame.feedback.has_callbacks()) {
            frame.held.append(retired);
        }
    }

    /// Commits a frame, unless it would be the last one again and no client waits for it.
    pub fn repaint(&mut self, stage: &mut Stage<'_>) -> Result<Progress> {
        if self.keeps_splash(stage) {
            return Ok(Progress::Done);
        }
        let demands = stage.scene.demands(stage.view.area);
        let step = self.clearance.step(&stage.policy, &demands, || stage.card.display.link_evidence(self.connector));
        let cleared = hwc::clear(self.layers(stage), stage.policy.sink(step.trusted), stage.policy.censor());
        self.clearance.record(&stage.policy, &cleared, stage.log);

        let seen: Vec<Seen> = cleared.layers().iter().map(Seen::of).collect();
        let awaited = || stage.paced.iter().copied().any(Feedback::is_wanted_by);
        if self.committed.as_ref() != Some(&seen)
            || step.request != self.clearance.link.asked()
            || self.hdcp_refusals > 0
            || awaited()
            || self.lacks_prospects(&cleared, stage.heeding)
        {
            match self.show(&cleared, step, stage) {
                Ok(Progress::Done) => self.committed = Some(seen),
                Ok(unfinished) => return Ok(unfinished),
                Err(error) => return self.recover(error, step, stage.log),
            }
        } else {
            // The picture is the same, but the reason for a placeholder may not be.
            self.shown.iter_mut().for_each(|layer| layer.withheld = self.clearance.reason(layer.id));
        }
        Ok(if self.clearance.link.commit(step) { Progress::Again } else { Progress::Done })
    }

    fn keeps_splash(&mut self, stage: &Stage<'_>) -> bool {
        let has_picture = || stage.scene.items.iter().any(|item| !item.layer.is_cursor && item.is_in(stage.view.area));
        self.keeps_splash_until.take_if(|until| *until <= Instant::now() || has_picture());
        self.keeps_splash_until.is_some()
    }

    fn lacks_prospects(&self, cleared: &Cleared, heeding: &[LayerId]) -> bool {
        let is_new = |id: LayerId| heeding.contains(&id) && self.prospects.iter().all(|(known, _)| *known != id);
        !heeding.is_empty() && cleared.layers().iter().any(|layer| is_new(layer.id))
    }

    fn layers(&mut self, stage: &mut Stage<'_>) -> Vec<Layer> {
        let mut layers = stage.scene.layers(&stage.view);
        if let Some(top) = layers.last_mut() {
            self.sprite.promote(top, stage.card);
        }
        self.pool.refresh(&*stage.card.display, self.connector, Instant::now());
        if let Some(primary) = self.pool.free.iter().find(|plane| plane.kind == PlaneKind::Primary) {
            self.opaque_views.apply(&mut layers, self.mode.size, primary, stage.card.display.quirks(), stage.renderer);
        }
        layers
    }

    fn show(&mut self, cleared: &Cleared, step: LinkStep, stage: &mut Stage<'_>) -> Result<Progress> {
        let Stage { card: Card { display, .. }, renderer, counters, paced, heeding, policy, .. } = stage;
        let now = self.started.elapsed();
        let Pool { free: planes, taken, .. } = &self.pool;
        let resources = Resources { screen: self.mode.size, planes, taken, upper_format: self.targets.upper_format() };
        let mut test = |targets: &Targets, plan: &Plan<'_>| {
            counters.test_commits += 1;
            display.try_frame(self.connector, &targets.trial(plan))
        };
        let plan = self.planner.plan(cleared, &resources, now, |plan| {
            self.targets.provide_for(plan).and_then(|()| test(&self.targets, plan))
        });
        self.prospects.clear();
        for (layer, placement) in plan.placements().filter(|(layer, _)| heeding.contains(&layer.id)) {
            let hope = || {
                let test = |plan: &Plan<'_>| test(&self.targets, plan);
                self.planner.hope(layer.id, cleared, &resources, now, self.targets.base(), test)
            };
            self.prospects.push((layer.id, Prospect::of(placement, hope)));
        }
        let (frame, pixels) = self.targets.compose(&plan, *renderer).context("cannot compose")?;
        counters.composed_pixels += pixels;
        // Composing takes time, in which the link may have dropped.
        if step.trusted.is_some() && display.link_protection(self.connector) < step.trusted {
            return Ok(Progress::Again);
        }
        display.commit(self.connector, frame.requesting(step.request))?;
        counters.commits += 1;
        if let Some(Drawn::Submitted(None)) = self.targets.drawn.take() {
            self.pace.lose_sight_of_gpu();
        }
        let evidence = self.clearance.evidence;
        self.link_has_dropped = !evidence.is_stale && self.exposure() > policy.sink(evidence.level).level();
        self.hdcp_refusals = 0;

        let layers = LayerReport::of_frame(cleared, &plan, &self.clearance, *renderer, self.targets.are_secure());
        let is_on_device = |content: &&Content| content.buffer().is_some_and(|buffer| buffer.origin() != Origin::Shm);
        let held = cleared.layers().iter().map(|layer| &layer.content).filter(is_on_device).cloned().collect();
        let direct = layers.iter().filter(|layer| matches!(layer.placement, Placement::Plane(_)));
        let mut feedback = Feedback::collect(paced, &direct.map(|layer| layer.id).collect::<Vec<_>>());
        // The first commit sets the mode, which can take as long as many frames.
        if self.committed.is_none() {
            feedback.invite();
        }
        self.in_flight = Some(InFlight { since: Instant::now(), feedback, layers, held });
        Ok(Progress::Done)
    }

    /// A commit can fail though its test passed. This asks less of the next one, if it can.
    #[cold]
    fn recover(&mut self, error: anyhow::Error, step: LinkStep, log: &Logger) -> Result<Progress> {
        if matches!(error.downcast_ref(), None | Some(DisplayError::Busy)) {
            return Err(error);
        }
        if self.planner.retreat() {
            return Ok(Progress::Refused);
        }
        if self.hdcp_refusals == HDCP_ATTEMPTS {
            // It fails without the request too, so that was not the cause.
            (self.clearance.link, self.hdcp_refusals) = (Link::new(self.hdcp), 0);
        } else if step.request.is_some() && self.clearance.link.asked().is_none() {
            self.hdcp_refusals += 1;
            if self.hdcp_refusals == HDCP_ATTEMPTS {
                warn!(log, "the driver refuses to be asked for HDCP: {error:#}");
                self.clearance.link.give_up();
                return Ok(Progress::Refused);
            }
        }
        Err(error)
    }

    /// Notes that the frame in flight is on screen, and returns what its clients wait for.
    pub fn presented(&mut self, counters: &mut Counters, log: &Logger) -> Option<Feedback> {
        let InFlight { feedback, layers, .. } = self.in_flight.take()?;
        counters.presented += 1;
        counters.protected_withheld += u64::from(layers.iter().any(|layer| layer.why_black().is_some()));
        counters.protected_shown += u64::from(layers.iter().any(|layer| layer.exposure().is_some()));
        LayerReport::log_change(&self.shown, &layers, log);
        (self.shown, self.has_shown) = (layers, true);
        Some(feedback)
    }
}
