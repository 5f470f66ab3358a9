//! One frame of one lit output: scene, clear, plan, compose, present.

use std::time::Instant;

use anyhow::{Context, Result};
use hwc::{
    Cleared, ContentType, DisplayError, Frame, Gamma, HdcpType, Layer, LayerId, Link, LinkStep, Plan, PlaneKind,
    Resources, Seen,
};
use hwcd_render::{Drawn, Renderer};
use hwcd_status::Counters;
use slog::{Logger, warn};

use crate::cards::Card;
use crate::clearance::Policy;
use crate::pipeline::Pipeline;
use crate::prospect::Prospect;
use crate::report::LayerReport;
use crate::reserve::scanout_buffer;
use crate::target::Targets;

/// After so many failed commits that ask for HDCP, one is tried without.
const HDCP_ATTEMPTS: u32 = 3;

/// What an output is to show.
pub struct Wanted {
    /// Bottom first, in the output's pixels.
    pub layers: Vec<Layer>,
    /// The link protection that each thing there asks for.
    pub demands: Vec<HdcpType>,
    /// The layers whose clients would heed a hint of what to allocate.
    pub heeding: Vec<LayerId>,
    pub content_type: ContentType,
    /// A client waits for a frame, even if that is the last one again.
    pub is_awaited: bool,
    /// Only one client's commits can change the picture.
    pub has_one_author: bool,
}

/// All that a frame needs from outside its pipeline.
pub struct Stage<'a> {
    pub policy: Policy,
    /// It is taken away if the driver refuses it.
    pub gamma: &'a mut Option<Gamma>,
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

/// What has come through the gate.
struct Passed {
    cleared: Cleared,
    seen: Vec<Seen>,
    /// The state of the link that it was cleared for.
    step: LinkStep,
    /// A new type of content to tell the display of.
    content_type: Option<ContentType>,
}

impl Pipeline {
    /// Commits a frame, unless it would be the last one again and no client waits for it.
    pub(crate) fn repaint(&mut self, wanted: Wanted, stage: &mut Stage<'_>) -> Result<Progress> {
        let layers = self.scene(wanted.layers, stage);
        let passed = self.clear(layers, &wanted.demands, wanted.content_type, stage);
        if !wanted.is_awaited && *stage.gamma == self.gamma && self.has_committed(&passed, &wanted.heeding) {
            return Ok(self.keep(passed.step));
        }
        let plan = self.plan(&passed.cleared, &wanted.heeding, stage);
        let frame = self.compose(&plan, stage)?;
        self.present(frame, &plan, &passed, stage)
    }

    /// Gives layers the form in which this output's planes take them.
    fn scene(&mut self, mut layers: Vec<Layer>, stage: &mut Stage<'_>) -> Vec<Layer> {
        if let Some(top) = layers.last_mut() {
            self.sprite.promote(top, stage.card);
        }
        self.pool.refresh(&*stage.card.display, self.connector, Instant::now());
        if let Some(primary) = self.pool.free.iter().find(|plane| plane.kind == PlaneKind::Primary) {
            self.opaque_views.apply(&mut layers, self.mode.size, primary, stage.card.display.quirks(), stage.renderer);
        }
        layers
    }

    fn clear(
        &mut self,
        layers: Vec<Layer>,
        demands: &[HdcpType],
        content_type: ContentType,
        stage: &Stage<'_>,
    ) -> Passed {
        let step = self.clearance.step(&stage.policy, demands, || stage.card.display.link_evidence(self.connector));
        let mut cleared = hwc::clear(layers, stage.policy.sink(step.trusted), stage.policy.censor());
        self.clearance.record(&stage.policy, &cleared, stage.log);
        let allocate = |size| scanout_buffer(&stage.card.allocator, size);
        self.copies.apply(&mut cleared, &self.pool.free, self.started.elapsed(), allocate);
        // A driver may set the mode for it, and so restart a link unseen, even that of another output.
        let is_news = self.content_type.is_some_and(|told| told != content_type)
            && !stage.card.display.wiring().has_link_request();
        Passed {
            seen: cleared.layers().iter().map(Seen::of).collect(),
            cleared,
            step,
            content_type: is_news.then_some(content_type),
        }
    }

    fn plan<'a>(&mut self, cleared: &'a Cleared, heeding: &[LayerId], stage: &mut Stage<'_>) -> Plan<'a> {
        let (now, planes, taken) = (self.started.elapsed(), &self.pool.free, &self.pool.taken);
        let resources = Resources { screen: self.mode.size, planes, taken, upper_format: self.targets.upper_format() };
        let mut test = |targets: &Targets, plan: &Plan<'_>| {
            stage.counters.test_commits += 1;
            stage.card.display.try_frame(self.connector, &targets.trial(plan))
        };
        let plan = self.planner.plan(cleared, &resources, now, |plan| {
            self.targets.provide_for(plan).and_then(|()| test(&self.targets, plan))
        });
        self.copies.follow(&plan, now);
        self.prospects.clear();
        for (layer, placement) in plan.placements().filter(|(layer, _)| heeding.contains(&layer.id)) {
            let hope = || {
                let test = |plan: &Plan<'_>| test(&self.targets, plan);
                self.planner.hope(layer.id, cleared, &resources, now, self.targets.base(), test)
            };
            self.prospects.push((layer.id, Prospect::of(placement, hope)));
        }
        plan
    }

    fn compose(&mut self, plan: &Plan<'_>, stage: &mut Stage<'_>) -> Result<Frame> {
        let (frame, pixels) = self.targets.compose(plan, stage.renderer).context("cannot compose")?;
        stage.counters.composed_pixels += pixels;
        Ok(frame)
    }

    fn present(&mut self, frame: Frame, plan: &Plan<'_>, passed: &Passed, stage: &mut Stage<'_>) -> Result<Progress> {
        let (Passed { cleared, seen, step, content_type }, display) = (passed, &mut stage.card.display);
        // Composing takes time, in which the link may have dropped.
        if step.trusted.is_some() && display.link_protection(self.connector) < step.trusted {
            return Ok(Progress::Again);
        }
        let gamma_error = self.gamma_error.take();
        let gamma = stage.gamma.clone().filter(|_| gamma_error.is_none());
        let frame = frame.requesting(step.request).announcing(*content_type).with_gamma(gamma.clone());
        if let Err(error) = display.commit(self.connector, frame) {
            if !matches!(error, DisplayError::Busy) && gamma.is_some() && gamma != self.gamma {
                self.gamma_error = Some(error);
                return Ok(Progress::Refused);
            }
            if content_type.is_some() && self.has_shown && !matches!(error, DisplayError::Busy) {
                warn!(stage.log, "the driver refuses to be told the type of content: {error}");
                self.content_type = None;
                return Ok(Progress::Refused);
            }
            return self.recover(error, *step, stage.log);
        }
        stage.counters.commits += 1;
        (self.content_type, self.gamma) = (content_type.or(self.content_type), gamma);
        if let Some(error) = gamma_error.filter(|_| stage.gamma.take().is_some()) {
            warn!(stage.log, "the driver refuses the gamma table: {:#}", anyhow::Error::from(error));
        }
        if let Some(Drawn::Submitted(None)) = self.targets.drawn.take() {
            self.pace.lose_sight_of_gpu();
        }
        let evidence = self.clearance.evidence;
        self.link_has_dropped = !evidence.is_stale && self.exposure() > stage.policy.sink(evidence.level).level();
        let layers = LayerReport::of_frame(cleared, plan, &self.clearance, &self.copies, &self.targets, stage.renderer);
        self.launch(cleared, layers);
        (self.committed, self.hdcp_refusals) = (Some(seen.clone()), 0);
        Ok(self.advance(*step))
    }

    /// Whether a frame of `passed` would do nothing that the last commit did not.
    #[inline(never)]
    fn has_committed(&self, passed: &Passed, heeding: &[LayerId]) -> bool {
        let lacks_prospect =
            |id: LayerId| heeding.contains(&id) && self.prospects.iter().all(|(known, _)| *known != id);
        self.committed.as_ref() == Some(&passed.seen)
            && passed.step.request == self.clearance.link.asked()
            && passed.content_type.is_none()
            && self.hdcp_refusals == 0
            && !passed.cleared.layers().iter().any(|layer| lacks_prospect(layer.id))
    }

    /// The picture is the same, but the reason for a placeholder may not be.
    fn keep(&mut self, step: LinkStep) -> Progress {
        self.shown.iter_mut().for_each(|layer| layer.withheld = self.clearance.reason(layer.id));
        self.advance(step)
    }

    fn advance(&mut self, step: LinkStep) -> Progress {
        if self.clearance.link.commit(step) { Progress::Again } else { Progress::Done }
    }

    /// A commit can fail though its test passed. This asks less of the next one, if it can.
    #[cold]
    fn recover(&mut self, error: DisplayError, step: LinkStep, log: &Logger) -> Result<Progress> {
        if matches!(error, DisplayError::Busy) {
            return Err(error.into());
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
                warn!(log, "the driver refuses to be asked for HDCP: {:#}", anyhow::Error::from(error));
                self.clearance.link.give_up();
                return Ok(Progress::Refused);
            }
        }
        Err(error.into())
    }
}
