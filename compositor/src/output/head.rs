//! One connector, whether or not anything is plugged into it.

use std::time::Instant;

use hwc::{Connector, Edid, Flip, Mode, Rect, Sink, Size, Transform};
use hwcd_config::{Config, OutputConfig, TreatAs};
use slog::{Logger, info, warn};

use super::advert::Advert;
use super::clearance::Policy;
use super::frame::{Pipeline, Progress, Stage};
use super::layout::Member;
use super::modes;
use super::pace::Shown;
use super::recovery::Trouble;
use super::view::View;
use crate::backend::Backend;
use crate::control::status::{Counters, OutputStatus, ProtectionStatus, hdcp_name};
use crate::render::Renderer;
use crate::scene::{Item, Scene};

/// What windows are sized for until a display has been seen.
const PLACEHOLDER: Mode = Mode { size: Size::new(1920, 1080), refresh: 60_000, preferred: false, interlaced: false };

pub struct Head {
    pub connector: Connector,
    /// The make and model of the sink that was here last.
    pub sink: Option<(String, String)>,
    pub settings: OutputConfig,
    policy: Policy,
    /// False after `hwcctl power off` with its name.
    pub switched_on: bool,
    /// It is switched on, and the outputs are not asleep.
    pub powered: bool,
    /// The mode that it had last. A TV that is switched off keeps its place in the layout.
    pub last_mode: Option<Mode>,
    /// Present while it has a place in the layout.
    pub view: Option<View>,
    pub advert: Option<Advert>,
    /// Present while it is lit.
    pub pipeline: Option<Pipeline>,
    counters: Counters,
    /// The scene may differ from the last commit.
    pub dirty: bool,
    /// It has changed in the batch of events that is being handled.
    pub just_changed: bool,
    pub trouble: Option<Trouble>,
    pub(super) log: Logger,
}

impl Head {
    pub fn new(connector: Connector, log: &Logger) -> Head {
        Head {
            log: log.new(slog::o!("output" => connector.name.clone())),
            connector,
            sink: None,
            settings: OutputConfig::default(),
            policy: Policy { internal: false, hdcp: Default::default(), protection: Default::default() },
            switched_on: true,
            powered: true,
            last_mode: None,
            view: None,
            advert: None,
            pipeline: None,
            counters: Counters::default(),
            dirty: false,
            just_changed: false,
            trouble: None,
        }
    }

    pub fn name(&self) -> &str {
        &self.connector.name
    }

    pub fn make_and_model(&self) -> (String, String) {
        self.sink.clone().unwrap_or_else(|| ("Unknown".to_owned(), "Unknown".to_owned()))
    }

    pub fn is_internal(&self) -> bool {
        self.policy.internal
    }

    pub fn is_meant_by(&self, settings: &OutputConfig) -> bool {
        settings.matches(self.name(), self.sink.as_ref().map(|(make, model)| (make.as_str(), model.as_str())))
    }

    /// Takes in the connector's state and its settings, and goes dark if its mode must change.
    pub fn update(&mut self, connector: Connector, config: &Config, backend: &mut Backend) {
        if connector.connected {
            self.sink = Edid::new(&connector.edid).map(|edid| (edid.make(), edid.model()));
        }
        let settings = config.outputs.iter().find(|settings| self.is_meant_by(settings)).cloned().unwrap_or_default();
        let same_mode = (settings.mode, settings.force_mode) == (self.settings.mode, self.settings.force_mode);
        if connector != self.connector || !same_mode || settings.off || !self.powered {
            self.darken(backend);
        }
        if settings.treat_as != self.settings.treat_as {
            warn!(self.log, "protection override"; "treat-as" => settings.treat_as.word());
        }
        let internal = match settings.treat_as {
            TreatAs::Auto => connector.is_internal(),
            treat_as => treat_as == TreatAs::Internal,
        };
        self.policy = Policy { internal, hdcp: settings.hdcp, protection: config.protection };
        (self.connector, self.settings) = (connector, settings);
    }

    pub fn should_be_lit(&self) -> bool {
        self.connector.connected && !self.settings.off && self.powered
    }

    /// Starts the best mode that the display accepts, if the output should be lit and is not.
    pub fn light(&mut self, backend: &mut Backend, renderer: &dyn Renderer) {
        if !self.should_be_lit() {
            self.trouble = None;
            return;
        }
        if self.pipeline.is_some() {
            return;
        }
        let (modes, complaint) = modes::candidates(&self.connector.modes, &self.settings);
        let is_news = self.trouble.is_none();
        complaint.filter(|_| is_news).inspect(|complaint| warn!(self.log, "{} {complaint}", self.name()));
        for &mode in &modes {
            match Pipeline::start(&self.connector, mode, backend, renderer) {
                Ok(pipeline) => {
                    info!(self.log, "output on"; "mode" => %mode);
                    (self.pipeline, self.last_mode) = (Some(pipeline), Some(mode));
                    return;
                }
                Err(cause) if is_news => warn!(self.log, "mode refused: {cause:#}"; "mode" => %mode),
                Err(_) => {}
            }
        }
        self.note_failure(format!("the output stays dark: none of its {} modes works", modes.len()), Instant::now());
        let _ = backend.display.disable(self.connector.id);
    }

    pub fn darken(&mut self, backend: &mut Backend) {
        // The pipeline's buffers are let go only once they are off the screen.
        if let Some(_pipeline) = self.pipeline.take() {
            info!(self.log, "output off");
            if let Err(cause) = backend.display.disable(self.connector.id) {
                warn!(self.log, "{cause}");
            }
        }
    }

    /// The mode that it has, had, or is expected to get.
    pub fn mode(&self) -> Mode {
        self.last_mode.or(self.settings.mode.map(Mode::from)).unwrap_or(PLACEHOLDER)
    }

    pub fn transform(&self) -> Transform {
        Transform::new(false, self.settings.rotate.0 as usize / 90)
    }

    pub fn as_member(&self) -> Member {
        let upright = self.transform().size(self.mode().size);
        let [width, height] =
            [upright.width, upright.height].map(|side| (f64::from(side) / self.settings.scale.0).round() as i32);
        Member {
            name: self.name().to_owned(),
            internal: self.is_internal(),
            size: Size::new(width.max(1), height.max(1)),
            position: self.settings.position.map(|[x, y]| (x.0, y.0)),
        }
    }

    /// Shows `area`: edge to edge if that is its own size, and letterboxed if it mirrors another.
    pub fn place(&mut self, area: Option<Rect>) {
        let own = self.as_member().size;
        let view = |area: Rect| if area.size() == own { View::fill } else { View::fit }(area, self.mode().size, self.transform());
        self.view = area.map(view);
    }

    /// What the gate was last told about this output.
    pub fn sink_kind(&self) -> Sink {
        self.policy.sink(self.pipeline.as_ref().and_then(|pipeline| pipeline.clearance.link.trusted()))
    }

    pub fn is_busy(&self) -> bool {
        self.pipeline.as_ref().is_some_and(Pipeline::is_busy)
    }

    /// When it is next to be repainted; `None` if that takes an event.
    pub fn deadline(&mut self, now: Instant) -> Option<Instant> {
        let pipeline = self.pipeline.as_mut()?;
        if std::mem::take(&mut self.just_changed) {
            pipeline.pace.changed();
        }
        if pipeline.is_busy() {
            return None;
        }
        let retry = self.trouble.as_ref().map(|trouble| trouble.retry_at);
        if self.dirty { Some(pipeline.pace.book(now)) } else { retry.or(pipeline.clearance.link.deadline()) }
    }

    pub fn repaint(&mut self, scene: &Scene, paced: &[&Item], backend: &mut Backend, renderer: &mut dyn Renderer) {
        let (Some(pipeline), Some(view)) = (&mut self.pipeline, self.view) else { return };
        let started = Instant::now();
        let (policy, counters, log) = (self.policy, &mut self.counters, &self.log);
        let progress = pipeline.repaint(&mut Stage { scene, view, policy, paced, backend, renderer, counters, log });
        pipeline.pace.repainted(started, Instant::now(), pipeline.is_busy());
        let (now, is_busy) = (Instant::now(), pipeline.is_busy());
        self.dirty = matches!(progress, Ok(Progress::Again | Progress::Refused));
        match progress {
            Err(error) => self.note_failure(format!("frame dropped: {error:#}"), now),
            Ok(Progress::Refused) => {}
            // What is on screen is right after all.
            Ok(Progress::Done) if !is_busy => return self.trouble = None,
            Ok(_) => return,
        }
        if self.shows_too_much() {
            self.darken(backend);
            self.ask_for_reset("setting the mode again, since no frame can replace the protected one", now);
        }
    }

    /// Whether the frame on screen has content that the sink is no longer cleared for.
    fn shows_too_much(&self) -> bool {
        let mut shown = self.pipeline.iter().flat_map(|pipeline| &pipeline.shown);
        shown.any(|layer| layer.withheld.is_none() && layer.protection > self.sink_kind().level())
    }

    /// On i915 one output's mode set can restart another's link, and no uevent says so.
    pub fn recheck_link(&mut self, backend: &Backend) {
        let trusted = self.pipeline.as_ref().and_then(|pipeline| pipeline.clearance.link.trusted());
        self.dirty |= trusted.is_some() && backend.display.link_protection(self.connector.id) != trusted;
    }

    pub fn presented(&mut self, flip: Flip, by_hardware: bool) {
        if let (Some(pipeline), Some(advert)) = (&mut self.pipeline, &self.advert)
            && let Some(feedback) = pipeline.presented(&mut self.counters)
        {
            self.trouble = None;
            pipeline.pace.presented(Shown::of(flip));
            feedback.presented(&advert.output, pipeline.mode, flip, by_hardware);
        }
    }

    pub fn status(&self) -> OutputStatus {
        let pipeline = self.pipeline.as_ref();
        let (make, model) = self.sink.clone().unzip();
        OutputStatus {
            name: self.name().to_owned(),
            connected: self.connector.connected,
            internal: self.is_internal(),
            make,
            model,
            powered: self.powered,
            mode: pipeline.map(|pipeline| pipeline.mode.into()),
            rotate: self.settings.rotate.0,
            scale: self.settings.scale.0,
            area: self.view.map(|view| view.area.into()),
            target: pipeline.map(|pipeline| pipeline.targets.status()),
            protection: ProtectionStatus {
                supported: self.connector.hdcp.map(|kind| hdcp_name(kind).to_owned()),
                link: pipeline.map(|pipeline| pipeline.clearance.status()),
                cleared_for: self.sink_kind().level().map(|kind| hdcp_name(kind).to_owned()),
                treat_as: self.settings.treat_as.word().to_owned(),
            },
            counters: self.counters,
            layers: pipeline.iter().flat_map(|pipeline| &pipeline.shown).map(|layer| layer.status()).collect(),
        }
    }
}
