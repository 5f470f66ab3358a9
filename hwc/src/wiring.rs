//! Which CRTC can drive which connector with which planes, and who has what now.
//!
//! The kernel's display and the virtual one both keep their books here.

use std::cmp::Reverse;
use std::sync::Arc;

use hwc_buffer::Buffer;

use crate::frame::Flips;
use crate::{ConnectorId, DisplayError, Frame, Mode, Plane, PlaneId, PlaneKind, PlaneState, Route, Slot};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CrtcId(pub u32);

#[derive(Debug)]
struct Wired {
    caps: Plane,
    crtcs: Vec<CrtcId>,
    /// A primary plane as the output that borrows it sees it.
    as_overlay: Option<Plane>,
}

/// An enabled output.
#[derive(Debug)]
pub(crate) struct Pipe {
    pub route: Route,
    pub primary: PlaneId,
    pub flips: Flips,
    /// What it will show, until its first commit.
    pub stand_in: Option<Arc<Buffer>>,
    /// Another output's mode set may have restarted its link, which has not been off since.
    pub has_stale_link: bool,
}

/// An output that an earlier program has left lit.
#[derive(Clone, Debug)]
pub(crate) struct Leftover {
    pub connector: ConnectorId,
    pub crtc: CrtcId,
    pub mode: Mode,
    pub planes: Vec<PlaneId>,
}

#[derive(Debug)]
pub struct Wiring {
    /// Each with its own primary plane.
    crtcs: Vec<(CrtcId, PlaneId)>,
    planes: Vec<Wired>,
    /// The CRTCs that can drive each connector.
    pub(crate) reach: Vec<(ConnectorId, Vec<CrtcId>)>,
    pub(crate) pipes: Vec<Pipe>,
    pub(crate) leftovers: Vec<Leftover>,
    /// Primary planes that are lent no more, since their own CRTCs want them.
    recalled: Vec<PlaneId>,
}

impl Wiring {
    /// Whether the last commit of any output has asked for HDCP.
    pub fn has_link_request(&self) -> bool {
        self.pipes.iter().filter_map(|pipe| pipe.flips.last()).any(|frame| frame.link_request().is_some())
    }

    /// `planes` come in the driver's order, each with the CRTCs that it can serve.
    pub(crate) fn new(crtcs: impl Iterator<Item = CrtcId>, planes: Vec<(Plane, Vec<CrtcId>)>) -> Wiring {
        // The kernel pairs the nth primary plane with the nth CRTC, though others may fit too.
        let mut paired: Vec<(CrtcId, PlaneId)> = Vec::new();
        for crtc in crtcs {
            let fitting =
                planes.iter().filter(|(caps, serves)| caps.kind == PlaneKind::Primary && serves.contains(&crtc));
            let is_paired = |id: &PlaneId| paired.iter().any(|(_, other)| other == id);
            let primary = fitting.map(|(caps, _)| caps.id).min_by_key(is_paired);
            paired.extend(primary.map(|primary| (crtc, primary)));
        }
        let wire = |(caps, crtcs): (Plane, Vec<CrtcId>)| {
            // Where it would lie among another CRTC's planes is known only if we can say.
            let can_be_lent = caps.kind == PlaneKind::Primary && caps.can_restack();
            Wired { as_overlay: can_be_lent.then(|| Plane { kind: PlaneKind::Overlay, ..caps.clone() }), caps, crtcs }
        };
        let planes = planes.into_iter().map(wire).collect();
        Wiring {
            crtcs: paired,
            planes,
            reach: Vec::new(),
            pipes: Vec::new(),
            leftovers: Vec::new(),
            recalled: Vec::new(),
        }
    }

    pub fn crtcs(&self) -> impl Iterator<Item = CrtcId> + '_ {
        self.crtcs.iter().map(|(crtc, _)| *crtc)
    }

    /// Every plane, with the CRTCs that it can serve.
    pub fn planes(&self) -> impl Iterator<Item = (&Plane, &[CrtcId])> {
        self.planes.iter().map(|plane| (&plane.caps, &plane.crtcs[..]))
    }

    pub fn primary_of(&self, crtc: CrtcId) -> Option<&Plane> {
        let (_, primary) = self.crtcs.iter().find(|(id, _)| *id == crtc)?;
        self.planes().map(|(caps, _)| caps).find(|caps| caps.id == *primary)
    }

    /// `buffer` alone on the primary plane of `crtc`.
    pub fn cover(&self, crtc: CrtcId, buffer: Arc<Buffer>) -> Option<PlaneState> {
        let primary = self.primary_of(crtc)?;
        let slot = Slot { plane: primary.id, kind: primary.kind, zpos: *primary.zpos.start() };
        Some(PlaneState::of_target(slot, buffer.into()))
    }

    pub fn can_drive(&self, crtc: CrtcId, connector: ConnectorId) -> bool {
        self.reach.iter().any(|(id, crtcs)| *id == connector && crtcs.contains(&crtc))
    }

    /// The CRTCs that can drive `connector`, best first for `mode`.
    ///
    /// Free ones lead. Of those, one that shows this very picture needs no mode set, and one that
    /// shows another's is best left to that. Then more planes are better.
    pub fn crtcs_for(&self, connector: ConnectorId, mode: Mode) -> Vec<CrtcId> {
        let mut crtcs: Vec<CrtcId> = self.crtcs().filter(|&crtc| self.can_drive(crtc, connector)).collect();
        crtcs.sort_by_key(|&crtc| {
            let left = self.leftovers.iter().find(|left| left.crtc == crtc);
            let is_seamless = left.is_some_and(|left| left.connector == connector && left.mode.has_timing_of(mode));
            let is_anothers = left.is_some_and(|left| left.connector != connector);
            let planes = self.planes.iter().filter(|plane| plane.crtcs.contains(&crtc)).count();
            (self.route_on(crtc).is_some(), !is_seamless, is_anothers, Reverse(planes))
        });
        crtcs
    }

    /// The enabled output that has `crtc`.
    pub fn route_on(&self, crtc: CrtcId) -> Option<Route> {
        self.pipes.iter().map(|pipe| pipe.route).find(|route| route.crtc == crtc)
    }

    /// The mode in which an earlier program's picture is still on `connector`.
    pub fn inherited(&self, connector: ConnectorId) -> Option<Mode> {
        self.leftovers.iter().find(|left| left.connector == connector).map(|left| left.mode)
    }

    pub(crate) fn is_continued(&self, left: &Leftover) -> bool {
        self.route_on(left.crtc).is_some_and(|route| route.connector == left.connector)
    }

    pub(crate) fn pipe(&self, connector: ConnectorId) -> Result<&Pipe, DisplayError> {
        self.pipes.iter().find(|pipe| pipe.route.connector == connector).ok_or(DisplayError::NotEnabled)
    }

    pub(crate) fn pipe_mut(&mut self, connector: ConnectorId) -> Result<&mut Pipe, DisplayError> {
        self.pipes.iter_mut().find(|pipe| pipe.route.connector == connector).ok_or(DisplayError::NotEnabled)
    }

    /// The enabled outputs that would stay as they are beside `route`.
    pub(crate) fn pipes_beside(&self, route: Route) -> impl Iterator<Item = &Pipe> {
        self.pipes.iter().filter(move |pipe| pipe.route.connector != route.connector && pipe.route.crtc != route.crtc)
    }

    /// Whether `plane` is reserved for a CRTC other than `crtc`, or still on one.
    pub(crate) fn is_elsewhere(&self, plane: PlaneId, crtc: CrtcId) -> bool {
        self.pipes.iter().any(|pipe| pipe.route.crtc != crtc && (pipe.primary == plane || pipe.flips.holds(plane)))
            || self.leftovers.iter().any(|left| left.crtc != crtc && left.planes.contains(&plane))
    }

    /// The planes that the next frame on `crtc` may use. The primary planes of idle CRTCs are
    /// among them, as overlays.
    pub fn free_planes(&self, crtc: CrtcId) -> impl Iterator<Item = &Plane> {
        let own = self.primary_of(crtc).map(|primary| primary.id);
        let serving = self.planes.iter().filter(move |plane| plane.crtcs.contains(&crtc));
        serving.filter(move |plane| !self.is_elsewhere(plane.caps.id, crtc)).filter_map(move |plane| {
            match plane.caps.kind {
                PlaneKind::Primary if Some(plane.caps.id) != own => {
                    plane.as_overlay.as_ref().filter(|spare| !self.recalled.contains(&spare.id))
                }
                _ => Some(&plane.caps),
            }
        })
    }

    pub(crate) fn planes_of(&self, connector: ConnectorId) -> Vec<&Plane> {
        self.pipe(connector).map(|pipe| self.free_planes(pipe.route.crtc).collect()).unwrap_or_default()
    }

    pub(crate) fn can_serve(&self, plane: PlaneId, connector: ConnectorId) -> bool {
        let serves =
            |pipe: &Pipe| self.planes().any(|(caps, crtcs)| caps.id == plane && crtcs.contains(&pipe.route.crtc));
        self.pipe(connector).is_ok_and(serves)
    }

    /// The primary plane that `route` would have. One that is lent out is called back.
    pub(crate) fn claim_primary(&mut self, route: &Route) -> Result<PlaneId, DisplayError> {
        let primary = self.primary_of(route.crtc).filter(|_| self.can_drive(route.crtc, route.connector));
        let primary = primary.ok_or_else(|| DisplayError::refused("that CRTC cannot drive the connector"))?.id;
        if self.pipes_beside(*route).any(|pipe| pipe.primary == primary) {
            return Err(DisplayError::refused("another output has the only primary plane"));
        }
        if self
            .pipes
            .iter()
            .any(|pipe| pipe.route.crtc != route.crtc && pipe.primary != primary && pipe.flips.holds(primary))
        {
            self.recalled.extend(Some(primary).filter(|primary| !self.recalled.contains(primary)));
            return Err(DisplayError::Busy);
        }
        Ok(primary)
    }

    /// The best free CRTC for `mode`, untested.
    pub(crate) fn first_route(&self, connector: ConnectorId, mode: Mode) -> Result<Route, DisplayError> {
        let crtc = self.crtcs_for(connector, mode).into_iter().find(|&crtc| self.route_on(crtc).is_none());
        crtc.map(|crtc| Route { connector, crtc, signal: mode.into() }).ok_or_else(DisplayError::no_crtc)
    }

    pub(crate) fn enable(&mut self, route: Route, stand_in: Option<Arc<Buffer>>) -> Result<(), DisplayError> {
        if self.route_on(route.crtc).is_some() {
            return Err(DisplayError::no_crtc());
        }
        let primary = self.claim_primary(&route)?;
        self.recalled.retain(|plane| *plane != primary);
        self.pipes.push(Pipe { route, primary, flips: Flips::default(), stand_in, has_stale_link: false });
        Ok(())
    }

    /// Notes that `frame` is on its way, in place of any picture that an earlier program left.
    pub(crate) fn committed(&mut self, connector: ConnectorId, frame: Frame) -> Result<(), DisplayError> {
        self.leftovers.retain(|left| left.connector != connector);
        let pipe = self.pipe_mut(connector)?;
        pipe.has_stale_link &= frame.link_request().is_some();
        (pipe.flips.pending, pipe.stand_in) = (Some(frame), None);
        Ok(())
    }

    /// Notes a mode set that can restart every link, before which the frames that
    /// [rely on one](Flips::rely_on_link) have been taken off the screen.
    pub(crate) fn unsettle_links(&mut self) {
        for pipe in &mut self.pipes {
            pipe.has_stale_link |= pipe.flips.last().is_some_and(|frame| frame.link_request().is_some());
            if pipe.flips.rely_on_link() {
                pipe.flips.withdraw();
            }
        }
    }

    pub(crate) fn has_stale_link(&self, connector: ConnectorId) -> bool {
        self.pipe(connector).is_ok_and(|pipe| pipe.has_stale_link)
    }

    pub(crate) fn disable(&mut self, connector: ConnectorId) -> Option<Pipe> {
        let index = self.pipes.iter().position(|pipe| pipe.route.connector == connector)?;
        Some(self.pipes.remove(index))
    }

    /// The planes of an enabled output as they are, or will be after its first commit.
    pub(crate) fn expected_planes(&self, pipe: &Pipe) -> Vec<PlaneState> {
        match pipe.flips.last() {
            Some(frame) => frame.planes().to_vec(),
            None => pipe.stand_in.clone().and_then(|buffer| self.cover(pipe.route.crtc, buffer)).into_iter().collect(),
        }
    }
}
