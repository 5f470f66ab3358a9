//! Atomic requests: for a flip, for a mode set, and for going dark.

use std::io;
use std::os::fd::{AsFd, AsRawFd};

use drm::control::AtomicCommitFlags;
use drm::control::atomic::AtomicModeReq;

use super::card::Blobs;
use super::{Kms, neutral};
use crate::quirks::Remedy;
use crate::wiring::Pipe;
use crate::{ConnectorId, CrtcId, DisplayError, Frame, PlaneId, PlaneState, Rect, Route};

/// How much of the output a request changes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    Flip,
    /// i915 treats a change of HDCP or of the content type as a mode set, though it seldom needs a full one.
    Link,
    ModeSet,
}

impl Extent {
    pub fn flags(self) -> AtomicCommitFlags {
        if self == Extent::Flip { AtomicCommitFlags::empty() } else { AtomicCommitFlags::ALLOW_MODESET }
    }
}

/// What a later entry sets replaces what an earlier one did, so a request can first take away all
/// that is in the way, and then put back what is to stay.
impl Kms {
    pub(super) fn put_dark(
        &self,
        request: &mut AtomicModeReq,
        crtc: CrtcId,
        connectors: impl IntoIterator<Item = ConnectorId>,
        planes: impl IntoIterator<Item = PlaneId>,
    ) {
        connectors.into_iter().filter_map(|id| self.port(id)).for_each(|port| port.detach(request));
        self.crtcs[&crtc].set(request, "MODE_ID", 0);
        self.crtcs[&crtc].set(request, "ACTIVE", 0);
        self.put_hidden(request, planes);
    }

    pub(super) fn put_all_dark(&self, request: &mut AtomicModeReq) {
        self.ports.iter().for_each(|port| port.detach(request));
        self.crtcs.keys().for_each(|&crtc| self.put_dark(request, crtc, [], []));
        self.planes.iter().for_each(|plane| plane.hide(request));
    }

    pub(super) fn put_pipe_dark(&self, request: &mut AtomicModeReq, pipe: &Pipe) {
        self.put_dark(request, pipe.route.crtc, [pipe.route.connector], pipe.flips.planes().map(|state| state.plane));
    }

    pub(super) fn put_hidden(&self, request: &mut AtomicModeReq, planes: impl IntoIterator<Item = PlaneId>) {
        planes.into_iter().filter_map(|id| self.plane(id)).for_each(|plane| plane.hide(request));
    }

    fn put_planes(
        &self,
        request: &mut AtomicModeReq,
        crtc: CrtcId,
        planes: &[PlaneState],
        last: &[PlaneState],
    ) -> Result<(), DisplayError> {
        for state in planes {
            let plane = self.plane(state.plane).ok_or_else(|| DisplayError::refused("there is no such plane"))?;
            let framebuffer = self.framebuffers.get(&self.card, state.buffer.buffer());
            let framebuffer = framebuffer.map_err(|cause| DisplayError::Import { buffer: state.buffer.id(), cause })?;
            plane.show(request, crtc, framebuffer, state, last.iter().find(|last| last.plane == state.plane))?;
        }
        Ok(())
    }

    /// With the timing that the CRTC has already, the kernel sets no mode.
    fn put_mode(&self, request: &mut AtomicModeReq, blobs: &mut Blobs<'_>, route: &Route) -> Result<(), DisplayError> {
        let port = self.port(route.connector).ok_or_else(|| DisplayError::refused("the connector is gone"))?;
        let left = self.wiring.leftovers.iter().find(|left| left.connector == route.connector);
        let timing = port.timing(&route.signal, left.map(|left| self.heirlooms[&left.crtc].timing));
        let blob = blobs.store(&[timing.0]).map_err(DisplayError::during("store the mode"))?;
        port.attach(request, blobs, route).map_err(DisplayError::during("store the HDR metadata"))?;
        let crtc = &self.crtcs[&route.crtc];
        crtc.set(request, "MODE_ID", blob);
        crtc.set(request, "ACTIVE", 1);
        neutral::restore(request, crtc, neutral::CRTC);
        Ok(())
    }

    /// Says what has changed since `last`, for drivers that copy or send only that.
    pub(super) fn put_damage(&self, request: &mut AtomicModeReq, blobs: &mut Blobs<'_>, frame: &Frame, last: &Frame) {
        if self.quirks.need(Remedy::NoDamageClips) {
            return;
        }
        for plane in
            frame.planes().iter().filter_map(|state| self.plane(state.plane)).filter(|plane| plane.takes_damage)
        {
            let Some(damage) = frame.damage_since(last, plane.caps.id) else { continue };
            let edges = |rect: &Rect| [rect.x, rect.y, rect.right(), rect.bottom()];
            // No clip at all would mean everything, and an empty one is refused.
            let clips: Vec<[i32; 4]> =
                if damage.is_empty() { vec![[0, 0, 1, 1]] } else { damage.rects().iter().map(edges).collect() };
            plane.properties.set(request, "FB_DAMAGE_CLIPS", blobs.store(&clips).unwrap_or(0));
        }
    }

    pub(super) fn gamma_size_of(&self, crtc: CrtcId) -> Option<usize> {
        self.crtcs[&crtc].value("GAMMA_LUT_SIZE").map(|size| size as usize).filter(|size| *size > 1)
    }

    pub(super) fn put_gamma(
        &self,
        request: &mut AtomicModeReq,
        blobs: &mut Blobs<'_>,
        crtc: CrtcId,
        frame: &Frame,
    ) -> io::Result<()> {
        let table = frame.gamma.as_ref().zip(self.gamma_size_of(crtc));
        // Each is a `drm_color_lut`.
        let entries = table.map(|(gamma, size)| gamma.resampled(size).map(|[red, green, blue]| [red, green, blue, 0]));
        let blob = entries.map(|entries| blobs.store(&entries.collect::<Vec<[u16; 4]>>())).transpose()?;
        self.crtcs[&crtc].set(request, "GAMMA_LUT", blob.unwrap_or(0));
        Ok(())
    }

    /// Has the kernel wait for the renderer. Not every driver waits for the fences inside a buffer.
    pub(super) fn put_fence(&self, request: &mut AtomicModeReq, frame: &Frame) {
        let Some(fence) = frame.fence() else { return };
        for plane in frame.targets.iter().flatten().filter_map(|&id| self.plane(id)) {
            plane.properties.set(request, "IN_FENCE_FD", fence.as_fd().as_raw_fd() as u64);
        }
    }

    /// The request that shows `frame` on an enabled output.
    pub(super) fn frame_request(
        &self,
        blobs: &mut Blobs<'_>,
        pipe: &Pipe,
        frame: &Frame,
    ) -> Result<(Extent, AtomicModeReq), DisplayError> {
        let (route, mut request) = (&pipe.route, AtomicModeReq::new());
        let left = self.wiring.leftovers.iter().filter(|left| left.crtc == route.crtc).flat_map(|left| &left.planes);
        let held = pipe.flips.planes().map(|state| state.plane).chain(left.copied());
        self.put_hidden(&mut request, held.filter(|id| frame.planes().iter().all(|state| state.plane != *id)));
        self.put_planes(&mut request, route.crtc, frame.planes(), pipe.flips.last().map_or(&[], Frame::planes))?;
        // Writing the HDCP properties again could undo what the driver has made of them since.
        let keeps_link = pipe.flips.last().is_some_and(|last| last.link_request() == frame.link_request());
        let extent = match pipe.flips.last() {
            Some(_) if keeps_link && frame.content_type.is_none() => return Ok((Extent::Flip, request)),
            Some(_) => Extent::Link,
            None => self.put_mode(&mut request, blobs, route).map(|()| Extent::ModeSet)?,
        };
        let port = self.port(route.connector).ok_or(DisplayError::NotEnabled)?;
        if !keeps_link {
            port.request_protection(&mut request, frame.link_request());
        }
        frame.content_type.into_iter().for_each(|kind| port.announce(&mut request, kind));
        Ok((extent, request))
    }

    /// The card as it would be with `route` lit, once all that is enabled has been committed.
    pub(super) fn trial_request(
        &self,
        blobs: &mut Blobs<'_>,
        route: &Route,
        planes: &[PlaneState],
    ) -> Result<AtomicModeReq, DisplayError> {
        let mut request = AtomicModeReq::new();
        if !self.is_ours {
            self.put_all_dark(&mut request);
        }
        for left in &self.wiring.leftovers {
            self.put_dark(&mut request, left.crtc, [left.connector], left.planes.iter().copied());
        }
        let is_in_the_way = |pipe: &&Pipe| pipe.route.connector == route.connector || pipe.route.crtc == route.crtc;
        self.wiring.pipes.iter().filter(is_in_the_way).for_each(|pipe| self.put_pipe_dark(&mut request, pipe));
        for pipe in
            self.wiring.pipes_beside(*route).filter(|pipe| pipe.flips.last().is_none() && pipe.stand_in.is_some())
        {
            self.put_mode(&mut request, blobs, &pipe.route)?;
            self.put_planes(&mut request, pipe.route.crtc, &self.wiring.expected_planes(pipe), &[])?;
        }
        self.put_mode(&mut request, blobs, route)?;
        self.put_planes(&mut request, route.crtc, planes, &[])?;
        Ok(request)
    }
}
