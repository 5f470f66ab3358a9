//! What one lit output keeps from frame to frame.

use std::time::{Duration, Instant};

use hwc::buffer::Origin;
use hwc::{
    Cleared, Connector, ConnectorId, Content, ContentType, Copies, DisplayError, Gamma, HdcpType, Layer, LayerId, Mode,
    Placement, Planner, Seen,
};
use hwcd_status::Counters;
use slog::Logger;

use crate::cards::Card;
use crate::clearance::Clearance;
use crate::opaque::OpaqueViews;
use crate::pace::Pace;
use crate::pool::Pool;
use crate::prospect::Prospect;
use crate::report::LayerReport;
use crate::sprite::Sprite;
use crate::target::Targets;

/// What the clients of a frame need to know once it is on its way.
pub struct Committed {
    /// The layers that were not copied.
    pub on_planes: Vec<LayerId>,
    /// It may set the mode, which can take as long as many frames.
    pub may_be_slow: bool,
}

/// A frame between its commit and its flip.
struct InFlight {
    since: Instant,
    is_first: bool,
    layers: Vec<LayerReport>,
    /// A GPU may read composed buffers until the flip. Shared memory has been copied by now, and
    /// holding it for a slow mirror would leave a double-buffered client with nothing to draw in.
    _held: Vec<Content>,
}

/// Lasts from one mode set to the next.
pub struct Pipeline {
    pub(crate) connector: ConnectorId,
    pub(crate) hdcp: Option<HdcpType>,
    pub mode: Mode,
    pub(crate) started: Instant,
    pub(crate) flip_timeout: Duration,
    /// So long an earlier program's picture may stay, if we have nothing but black to show.
    pub(crate) keeps_splash_until: Option<Instant>,
    pub(crate) pace: Pace,
    pub(crate) targets: Targets,
    pub(crate) clearance: Clearance,
    pub(crate) pool: Pool,
    pub(crate) planner: Planner,
    pub(crate) sprite: Sprite,
    pub(crate) copies: Copies,
    /// What the display was last told; `None` if it cannot be.
    pub(crate) content_type: Option<ContentType>,
    /// That of the last commit.
    pub(crate) gamma: Option<Gamma>,
    /// Why a commit with a new table has failed. The next goes without, to tell whether that was the cause.
    pub(crate) gamma_error: Option<DisplayError>,
    pub(crate) opaque_views: OpaqueViews,
    /// Of the last commit, for the layers that were heeding. `None` is no chance of a plane.
    pub(crate) prospects: Vec<(LayerId, Option<Prospect>)>,
    /// The layers of the last commit.
    pub(crate) committed: Option<Vec<Seen>>,
    in_flight: Option<InFlight>,
    /// The link that the frame in flight, or the one that it replaces, was cleared for is gone.
    pub(crate) link_has_dropped: bool,
    /// When the link was last looked at between frames.
    pub(crate) link_checked: Instant,
    /// Failed commits in a row since the first that asked for HDCP.
    pub(crate) hdcp_refusals: u32,
    /// A frame has reached the screen, so the mode is set.
    pub(crate) has_shown: bool,
    /// The layers on screen.
    pub(crate) shown: Vec<LayerReport>,
}

impl Pipeline {
    /// For an output that has been enabled on `card`.
    pub(crate) fn new(connector: &Connector, mode: Mode, targets: Targets, card: &Card) -> Pipeline {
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
            copies: Copies::default(),
            content_type: card.display.details(connector.id).has_content_type.then(ContentType::default),
            gamma: None,
            gamma_error: None,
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
    pub(crate) fn retarget(&mut self, targets: Targets, card: &Card) {
        self.planner = Planner::with_quirks(card.display.quirks(), targets.sample());
        (self.targets, self.opaque_views, self.committed) = (targets, OpaqueViews::default(), None);
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.in_flight.is_some()
    }

    /// The most that the pixels on screen need.
    pub(crate) fn exposure(&self) -> Option<HdcpType> {
        self.shown.iter().filter_map(LayerReport::exposure).max()
    }

    pub(crate) fn lacks_protected_context(&self) -> bool {
        self.in_flight.iter().flat_map(|frame| &frame.layers).any(LayerReport::lacks_protected_context)
    }

    pub(crate) fn in_flight_since(&self) -> Option<Instant> {
        self.in_flight.as_ref().map(|frame| frame.since)
    }

    pub(crate) fn in_flight(&self) -> Option<Committed> {
        let frame = self.in_flight.as_ref()?;
        let direct =
            frame.layers.iter().filter(|layer| matches!(layer.placement, Placement::Plane(_)) && !layer.is_copy);
        Some(Committed { on_planes: direct.map(|layer| layer.id).collect(), may_be_slow: frame.is_first })
    }

    /// Does without the copies of videos, whose memory another output may need.
    pub(crate) fn spare_memory(&mut self) {
        if self.shown.iter().any(|layer| layer.is_copy) {
            self.copies.give_way(self.started.elapsed());
            self.committed = None;
        }
    }

    /// The memory of its targets' pixels.
    pub fn target_bytes(&self) -> u64 {
        self.targets.bytes()
    }

    /// Whether to leave an earlier program's picture on screen, and not show `layers`.
    pub(crate) fn keeps_splash(&mut self, layers: &[Layer]) -> bool {
        let has_picture = || layers.iter().any(|layer| !layer.is_cursor);
        self.keeps_splash_until.take_if(|until| *until <= Instant::now() || has_picture());
        self.keeps_splash_until.is_some()
    }

    /// Notes that a frame of `cleared` has been committed.
    pub(crate) fn launch(&mut self, cleared: &Cleared, layers: Vec<LayerReport>) {
        let is_on_device = |content: &&Content| content.buffer().is_some_and(|buffer| buffer.origin() != Origin::Shm);
        let held = cleared.layers().iter().map(|layer| &layer.content).filter(is_on_device).cloned().collect();
        self.in_flight =
            Some(InFlight { since: Instant::now(), is_first: self.committed.is_none(), layers, _held: held });
    }

    /// Notes that the frame in flight is on screen; `None` if there is none.
    pub(crate) fn presented(&mut self, counters: &mut Counters, log: &Logger) -> Option<()> {
        let InFlight { layers, .. } = self.in_flight.take()?;
        counters.presented += 1;
        counters.protected_withheld += u64::from(layers.iter().any(|layer| layer.why_black().is_some()));
        counters.protected_shown += u64::from(layers.iter().any(|layer| layer.exposure().is_some()));
        LayerReport::log_change(&self.shown, &layers, log);
        (self.shown, self.has_shown) = (layers, true);
        Some(())
    }
}
