//! One connector, whether or not anything is plugged into it.

use hwc::buffer::{Colorimetry, Transfer};
use hwc::{Affine, Connector, Details, Edid, Gamma, Mode, Rect, Sink, Size, Transform};
use hwcd_config::current::{Config, OutputConfig};
use hwcd_config::{BitDepth, RgbRange, TreatAs};
use hwcd_status::{Counters, OutputStatus, ProtectionStatus, degrees, detection_name, hdcp_name};
use slog::{Logger, info, warn};

use crate::cards::{Card, CardId, Cards, Place, Port};
use crate::clearance::Policy;
use crate::layout::Member;
use crate::pipeline::Pipeline;
use crate::trouble::Trouble;
use crate::view::View;

/// What windows are sized for until a display has been seen.
const PLACEHOLDER: Mode = Mode { size: Size::new(1920, 1080), refresh: 60_000, preferred: false, interlaced: false };

/// How a video would have an output differ from its settings. The default is not at all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Following {
    pub mode: Option<Mode>,
    pub colorimetry: Colorimetry,
}

pub struct Head {
    pub card: CardId,
    pub place: Place,
    /// It counts as connected if it is forced on, or if a display has to be assumed.
    pub connector: Connector,
    pub details: Details,
    /// The kernel has found a display.
    is_detected: bool,
    /// The make and model of the sink that was here last.
    pub sink: Option<(String, String)>,
    pub settings: OutputConfig,
    pub(crate) policy: Policy,
    /// False after `hwcctl power off` with its name.
    pub(crate) switched_on: bool,
    /// It is switched on, and the outputs are not asleep.
    pub powered: bool,
    /// The mode that it had last. A TV that is switched off keeps its place in the layout.
    pub last_mode: Option<Mode>,
    /// A mode that comes before the configured one, for a test.
    pub(crate) held_mode: Option<Mode>,
    pub(crate) following: Following,
    /// The mode that it last had with no video choosing.
    pub(crate) usual_mode: Option<Mode>,
    /// What the driver has refused for a video, on this display.
    pub(crate) refused_modes: Vec<Mode>,
    pub(crate) refuses_hdr: bool,
    /// The EDID of that display.
    last_edid: Vec<u8>,
    pub(crate) gamma: Option<Gamma>,
    pub(crate) refuses_gamma: bool,
    /// Present while it has a place in the layout.
    pub view: Option<View>,
    /// Present while it is lit.
    pub pipeline: Option<Pipeline>,
    pub(crate) counters: Counters,
    /// The scene may differ from the last commit.
    pub(crate) dirty: bool,
    /// It has changed in the batch of events that is being handled.
    pub(crate) just_changed: bool,
    pub(crate) trouble: Option<Trouble>,
    /// Sizes of mode that passed their test and then failed to show, the latest last.
    pub(crate) shunned: Vec<Size>,
    /// A mode has failed with tiled targets, here or on another output of the card.
    pub(crate) shuns_tiling: bool,
    pub(crate) log: Logger,
}

impl Head {
    pub(crate) fn new(port: &Port, log: &Logger) -> Head {
        Head {
            log: log.new(slog::o!("output" => port.connector.name.clone())),
            card: port.card,
            place: port.place.clone(),
            connector: port.connector.clone(),
            details: Details::default(),
            is_detected: false,
            sink: None,
            settings: OutputConfig::default(),
            policy: Policy { internal: false, hdcp: Default::default(), protection: Default::default() },
            switched_on: true,
            powered: true,
            last_mode: None,
            held_mode: None,
            following: Following::default(),
            usual_mode: None,
            refused_modes: Vec::new(),
            refuses_hdr: false,
            last_edid: Vec::new(),
            gamma: None,
            refuses_gamma: false,
            view: None,
            pipeline: None,
            counters: Counters::default(),
            dirty: false,
            just_changed: false,
            trouble: None,
            shunned: Vec::new(),
            shuns_tiling: false,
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

    /// Takes in the connector's state and its settings, and goes dark if its signal must change.
    /// One that cannot detect a display counts as connected while it `is_last_resort`.
    pub(crate) fn update(&mut self, port: Port, is_last_resort: bool, config: &Config, cards: &mut Cards) {
        let Port { card, place, mut connector, details } = port;
        self.is_detected = connector.connected;
        if connector.connected {
            self.sink = Edid::new(&connector.edid).map(|edid| (edid.make(), edid.model()));
        }
        let mut settings =
            config.outputs.iter().find(|settings| self.is_meant_by(settings)).cloned().unwrap_or_default();
        settings.off |= details.non_desktop && !settings.force_on;
        if settings.force_on && connector.modes.is_empty() && card == self.card {
            // Pulling the cable of a forced output changes nothing.
            connector = Connector { id: connector.id, hdcp: connector.hdcp, ..self.connector.clone() };
        }
        connector.connected = self.is_detected || settings.force_on || (details.is_unknown && is_last_resort);

        let signal = |of: &OutputConfig| (of.mode, of.force_mode, of.modeline, of.rgb_range, of.bit_depth);
        let is_same = connector == self.connector && signal(&settings) == signal(&self.settings);
        if !is_same || settings.off || !self.powered {
            self.darken(cards);
            self.shunned.clear();
            self.shuns_tiling = false;
            self.usual_mode = self.usual_mode.filter(|mode| {
                !connector.connected || (self.following.mode.is_some() && connector.modes.contains(mode))
            });
        }
        // A pulse of the hotplug line must not lead to the same refusal, whose mode set brings another pulse.
        let is_another = connector.connected && *connector.edid != *self.last_edid;
        if is_another || signal(&settings) != signal(&self.settings) || settings.off || !self.powered {
            (self.refused_modes, self.refuses_hdr) = Default::default();
            self.last_edid = connector.edid.to_vec();
        }
        if settings.treat_as != self.settings.treat_as {
            warn!(self.log, "protection override"; "treat-as" => settings.treat_as.word());
        }
        let internal = match settings.treat_as {
            TreatAs::Auto => connector.is_internal(),
            treat_as => treat_as == TreatAs::Internal,
        };
        self.policy = Policy { internal, hdcp: settings.hdcp, protection: config.protection };
        (self.card, self.place, self.connector, self.details, self.settings) =
            (card, place, connector, details, settings);
        // Some TVs pulse their hotplug line at a mode set, and must then get the same signal again.
        let is_listed = |mode: &Mode| self.settings.match_refresh && self.connector.modes.contains(mode);
        let is_void = self.following.mode.is_some_and(|mode| !is_listed(&mode))
            || (self.following.colorimetry != Colorimetry::default()
                && !self.can_send(self.following.colorimetry.transfer));
        if is_void && self.connector.connected {
            self.following = Following::default();
            self.darken(cards);
        }
    }

    /// Whether it may send this kind of HDR.
    pub(crate) fn can_send(&self, transfer: Transfer) -> bool {
        transfer != Transfer::Sdr
            && self.settings.hdr
            && !self.refuses_hdr
            && self.details.carries(transfer, &self.connector)
    }

    /// Its card has gone.
    pub(crate) fn orphan(&mut self) {
        (self.pipeline, self.trouble) = (None, None);
        (self.connector.connected, self.is_detected, self.details.is_unknown) = (false, false, false);
    }

    pub fn should_be_lit(&self) -> bool {
        self.connector.connected && !self.settings.off && self.powered
    }

    /// The settings that this connector cannot follow, each with the reason.
    pub fn complaints(&self) -> Vec<String> {
        let mut complaints: Vec<String> = Vec::new();
        if self.settings.rgb_range != RgbRange::Auto && !self.details.has_rgb_range {
            complaints.push("rgb-range does nothing: the driver has no such setting".to_owned());
        }
        complaints.extend(self.settings.bit_depth.and_then(|BitDepth(bits)| match &self.details.bit_depths {
            None => Some("bit-depth does nothing: the driver has no such setting".to_owned()),
            Some(depths) if depths.contains(&bits) => None,
            Some(depths) => {
                Some(format!("bit-depth {bits} is beyond the driver's {} to {}", depths.start(), depths.end()))
            }
        }));
        complaints.extend(
            self.within_margins()
                .is_none()
                .then(|| format!("margins are ignored: they leave nothing of {}", self.mode())),
        );
        complaints
    }

    pub(crate) fn darken(&mut self, cards: &mut Cards) {
        cards.get_mut(self.card).into_iter().for_each(|card| self.darken_on(card));
    }

    pub(crate) fn darken_on(&mut self, card: &mut Card) {
        let Some(pipeline) = self.pipeline.take() else { return };
        info!(self.log, "output off");
        if let Err(cause) = card.display.disable(self.connector.id) {
            warn!(self.log, "{cause}");
        }
        // The pipeline's buffers are let go only once they are off the screen.
        drop(pipeline);
        card.display.sweep();
    }

    /// The mode that it has, had, or is expected to get.
    pub fn mode(&self) -> Mode {
        let configured = self.settings.mode.map(Mode::from).or(self.settings.modeline.map(Mode::from));
        self.last_mode.or(configured).unwrap_or(PLACEHOLDER)
    }

    pub fn transform(&self) -> Transform {
        let configured = self.settings.rotate.map(|degrees| degrees.0 as usize / 90);
        let turns = configured.or(self.details.orientation.map(Transform::quarter_turns));
        Transform::new(self.settings.flip, turns.unwrap_or(0))
    }

    /// The pixels of the mode that the margins leave, if they leave any.
    fn within_margins(&self) -> Option<Rect> {
        let (mode, [top, right, bottom, left]) = (self.mode().size, self.settings.margins.map(|margin| margin.0));
        let upright = self.transform().size(mode);
        let room = Some(Rect::from_edges(left, top, upright.width - right, upright.height - bottom));
        let to_pixels = Affine::between(upright.into(), self.transform(), mode.into());
        room.filter(|room| !room.is_empty()).map(|room| to_pixels.rect(room.into()).round())
    }

    fn room(&self) -> Rect {
        self.within_margins().unwrap_or(self.mode().size.into())
    }

    /// Its place and size in the layout, whatever it shows.
    pub fn logical_area(&self) -> Rect {
        let corner = self.view.map(|view| view.area).unwrap_or_default();
        Rect { x: corner.x, y: corner.y, ..self.as_member().size.into() }
    }

    pub(crate) fn as_member(&self) -> Member {
        let upright = self.transform().size(self.room().size());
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
    pub(crate) fn place(&mut self, area: Option<Rect>) {
        let own = self.as_member().size;
        let (room, transform) = (self.room(), self.transform());
        let view = |area: Rect| if area.size() == own { View::fill } else { View::fit }(area, room.size(), transform);
        self.view = area.map(|area| view(area).inside(room, self.mode().size));
    }

    /// What the gate was last told about this output.
    pub fn sink_kind(&self) -> Sink {
        self.policy.sink(self.pipeline.as_ref().and_then(|pipeline| pipeline.clearance.link.trusted()))
    }

    /// Whether it is lit, and its frames reach the screen.
    pub fn works(&self) -> bool {
        self.pipeline.is_some() && self.trouble.is_none()
    }

    /// Whether a frame is in flight.
    pub fn is_busy(&self) -> bool {
        self.pipeline.as_ref().is_some_and(Pipeline::is_busy)
    }

    pub fn status(&self, cards: &Cards) -> OutputStatus {
        let pipeline = self.pipeline.as_ref();
        let (make, model) = self.sink.clone().unzip();
        OutputStatus {
            name: self.name().to_owned(),
            device: cards.get(self.card).map(|card| card.name.clone()),
            connected: self.connector.connected,
            detected: detection_name(self.is_detected, &self.details).to_owned(),
            internal: self.is_internal(),
            make,
            model,
            powered: self.powered,
            mode: pipeline.map(|pipeline| pipeline.mode.into()),
            rotate: degrees(self.transform()),
            flip: self.settings.flip,
            panel_orientation: self.details.orientation.map(degrees),
            non_desktop: self.details.non_desktop,
            scale: self.settings.scale.0,
            area: self.view.map(|view| view.area.into()),
            transfer: pipeline.map(|pipeline| pipeline.targets.colorimetry().transfer.name().to_owned()),
            target: pipeline.map(|pipeline| pipeline.targets.status()),
            gpu_time_us: pipeline.and_then(|pipeline| pipeline.pace.gpu_time()).map(|time| time.as_micros() as u64),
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
