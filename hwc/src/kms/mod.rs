//! The kernel's display controller, driven with atomic commits.

mod card;
mod connectors;
mod framebuffers;
mod hdr;
mod leftovers;
mod neutral;
mod planes;
mod requests;
mod timing;
mod witnesses;

use std::collections::HashMap;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::time::Duration;

use drm::control::atomic::AtomicModeReq;
use drm::control::{AtomicCommitFlags, Device as _};
use drm::{ClientCapability, Device as _, DriverCapability};
use hwc_buffer::Buffer;
use nix::fcntl::{FcntlArg, OFlag, fcntl};

use self::card::{Blobs, Card, Properties};
use self::connectors::Port;
use self::framebuffers::Framebuffers;
use self::leftovers::Heirloom;
use self::planes::KmsPlane;
use self::requests::Extent;
use crate::controller::sealed::Sealed;
use crate::quirks::{Layout, Remedy};
use crate::{
    Connector, ConnectorId, Controller, CrtcId, Details, Display, DisplayError, Event, Evidence, Flip, Frame, HdcpType,
    Mode, Plane, PlaneId, PlaneState, Quirks, Route, Size, Wiring,
};

#[derive(Debug)]
pub struct Kms {
    card: Card,
    driver: String,
    quirks: Quirks,
    connectors: Vec<Connector>,
    ports: Vec<Port>,
    crtcs: HashMap<CrtcId, Properties>,
    planes: Vec<KmsPlane>,
    wiring: Wiring,
    /// Whether `wiring` knows all that is lit. Until then another program may have lit anything.
    is_ours: bool,
    /// One for each leftover, and for each that a mode set is still replacing.
    heirlooms: HashMap<CrtcId, Heirloom>,
    framebuffers: Framebuffers,
    /// Flips that were read while another output's was awaited.
    completed: Vec<Flip>,
}

impl Kms {
    /// Reads what the device has, and changes nothing on screen.
    ///
    /// GEM handles on `device` are opened and closed at will, so GBM and EGL need a descriptor
    /// of their own, and not a duplicate of this one.
    pub fn new(device: OwnedFd) -> Result<Kms, DisplayError> {
        let card = Card(device);
        fcntl(&card, FcntlArg::F_SETFL(OFlag::O_NONBLOCK)).map_err(DisplayError::during("set up the descriptor"))?;
        let driver = card.get_driver().map_err(DisplayError::during("use it as a DRM device"))?;
        let driver = driver.name().to_string_lossy().into_owned();
        card.set_client_capability(ClientCapability::Atomic, true)
            .map_err(DisplayError::during("use atomic mode setting"))?;
        let read = || -> io::Result<_> {
            let resources = card.resource_handles()?;
            let crtcs = resources.crtcs().iter().map(|&crtc| Ok((CrtcId(crtc.into()), Properties::read(&card, crtc)?)));
            let planes = card.plane_handles()?.into_iter().zip(0..);
            let planes = planes.map(|(plane, index)| KmsPlane::read(&card, &resources, plane, index));
            Ok((crtcs.collect::<io::Result<Vec<_>>>()?, planes.collect::<io::Result<Vec<KmsPlane>>>()?))
        };
        let (crtcs, planes) = read().map_err(DisplayError::during("list the CRTCs and planes"))?;
        let wired = planes.iter().map(|plane| (plane.caps.clone(), plane.crtcs.clone())).collect();
        let mut kms = Kms {
            card,
            quirks: Quirks::of(&driver, &Vec::from_iter(planes.iter().map(|plane| &plane.caps))),
            driver,
            connectors: Vec::new(),
            ports: Vec::new(),
            wiring: Wiring::new(crtcs.iter().map(|(id, _)| *id), wired),
            crtcs: crtcs.into_iter().collect(),
            planes,
            is_ours: false,
            heirlooms: HashMap::new(),
            framebuffers: Framebuffers::default(),
            completed: Vec::new(),
        };
        kms.rescan()?;
        Ok(kms)
    }

    fn port(&self, connector: ConnectorId) -> Option<&Port> {
        self.ports.iter().find(|port| port.id == connector)
    }

    fn plane(&self, id: PlaneId) -> Option<&KmsPlane> {
        self.planes.iter().find(|plane| plane.caps.id == id)
    }

    /// Comes before each mode set. It returns once no output that the mode set could restart shows
    /// a protected frame.
    fn guard_links(&mut self) {
        if !self.quirks.need(Remedy::GuardOtherLinks) {
            return;
        }
        for pipe in self.wiring.pipes.iter().filter(|pipe| pipe.flips.rely_on_link()) {
            let mut request = AtomicModeReq::new();
            self.put_hidden(&mut request, pipe.flips.planes().map(|state| state.plane));
            if self.card.commit(AtomicCommitFlags::empty(), request).is_err() {
                self.framebuffers.remove_those_of(&self.card, &pipe.flips);
            }
        }
        self.wiring.unsettle_links();
    }

    fn turn_off(&mut self, request: AtomicModeReq) -> Result<(), DisplayError> {
        self.guard_links();
        self.card.commit(AtomicCommitFlags::ALLOW_MODESET, request).map_err(DisplayError::during("turn outputs off"))
    }

    fn pass_test(&self, flags: AtomicCommitFlags, request: AtomicModeReq) -> Result<(), DisplayError> {
        let flags = flags | AtomicCommitFlags::TEST_ONLY;
        self.card.commit(flags, request).map_err(DisplayError::during("pass the test commit"))
    }

    /// A mode set can pull the card's other CRTCs in, as on i915. If it did not block, it would
    /// fail while they flip, and their flips would fail while it lasts.
    fn submit(&self, route: Route, extent: Extent, request: AtomicModeReq) -> io::Result<()> {
        let flags = extent.flags() | AtomicCommitFlags::PAGE_FLIP_EVENT;
        let has_company = || {
            self.wiring.pipes_beside(route).any(|pipe| pipe.flips.last().is_some())
                || self.wiring.leftovers.iter().any(|left| left.crtc != route.crtc)
        };
        match extent {
            Extent::Flip => self.card.commit(flags | AtomicCommitFlags::NONBLOCK, request),
            Extent::ModeSet if has_company() => self.card.commit(flags, request),
            _ => match self.card.commit(flags | AtomicCommitFlags::NONBLOCK, request.clone()) {
                Err(error) if error.kind() == io::ErrorKind::ResourceBusy => self.card.commit(flags, request),
                outcome => outcome,
            },
        }
    }

    fn read_events(&mut self) -> Result<(), DisplayError> {
        let events = match self.card.receive_events() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(()),
            events => events.map_err(DisplayError::during("read display events"))?,
        };
        for event in events {
            let drm::control::Event::PageFlip(flip) = event else { continue };
            let crtc = CrtcId(flip.crtc.into());
            let Some(pipe) = self.wiring.pipes.iter_mut().find(|pipe| pipe.route.crtc == crtc) else { continue };
            if pipe.flips.complete() {
                let (connector, time, sequence) = (pipe.route.connector, flip.duration, flip.frame.into());
                self.completed.push(Flip { connector, time, sequence, skipped_ahead: false });
                self.forget_leftover(crtc);
            }
        }
        self.sweep();
        Ok(())
    }
}

impl AsFd for Kms {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.card.as_fd()
    }
}

impl Display for Kms {
    fn driver(&self) -> &str {
        &self.driver
    }

    fn connectors(&self) -> &[Connector] {
        &self.connectors
    }

    fn rescan(&mut self) -> Result<(), DisplayError> {
        let resources = self.card.resource_handles().map_err(DisplayError::during("list the connectors"))?;
        // A connector on a DisplayPort hub can vanish between the list and the probe.
        let found = resources
            .connectors()
            .iter()
            .filter_map(|&handle| Port::read(&self.card, &resources, handle, &self.quirks).ok()?);
        (self.connectors, self.ports) = found.unzip();
        self.wiring.reach = self.ports.iter().map(|port| (port.id, port.crtcs.clone())).collect();
        Ok(())
    }

    fn all_planes(&self) -> Vec<&Plane> {
        self.planes.iter().map(|plane| &plane.caps).collect()
    }

    fn planes(&self, connector: ConnectorId) -> Vec<&Plane> {
        self.wiring.planes_of(connector)
    }

    fn can_serve(&self, plane: PlaneId, connector: ConnectorId) -> bool {
        self.wiring.can_serve(plane, connector)
    }

    fn cursor_size(&self) -> Size {
        let side =
            |capability: DriverCapability| self.card.get_driver_capability(capability).map_or(64, |side| side as i32);
        Size::new(side(DriverCapability::CursorWidth), side(DriverCapability::CursorHeight))
    }

    fn enable(&mut self, connector: ConnectorId, mode: Mode) -> Result<(), DisplayError> {
        self.disable(connector)?;
        self.enable_route(self.wiring.first_route(connector, mode)?, None)
    }

    fn disable(&mut self, connector: ConnectorId) -> Result<(), DisplayError> {
        let Some(pipe) = self.wiring.disable(connector).filter(|pipe| pipe.flips.last().is_some()) else {
            return Ok(());
        };
        let mut request = AtomicModeReq::new();
        self.put_pipe_dark(&mut request, &pipe);
        let turned_off = self.turn_off(request);
        if turned_off.is_err() {
            // Nothing would know of these planes any more, and they may show protected content.
            self.framebuffers.remove_those_of(&self.card, &pipe.flips);
        }
        self.forget_leftover(pipe.route.crtc);
        drop(pipe);
        // The event of a flip that was pending must not be taken for the CRTC's next user's.
        self.completed.retain(|flip| flip.connector != connector);
        turned_off.and(self.read_events())
    }

    fn reset(&mut self) -> Result<(), DisplayError> {
        self.suspend();
        let mut request = AtomicModeReq::new();
        self.put_all_dark(&mut request);
        self.turn_off(request)?;
        self.is_ours = true;
        self.read_events()
    }

    fn suspend(&mut self) {
        self.framebuffers.clear(&self.card);
        self.completed.clear();
        self.is_ours = false;
        self.wiring.pipes.clear();
        Vec::from_iter(self.heirlooms.keys().copied()).into_iter().for_each(|crtc| self.forget_leftover(crtc));
    }

    fn test(&mut self, connector: ConnectorId, frame: &Frame) -> Result<(), DisplayError> {
        let mut blobs = Blobs::on(&self.card);
        let (extent, request) = self.frame_request(&mut blobs, self.wiring.pipe(connector)?, frame)?;
        self.pass_test(extent.flags(), request)
    }

    fn commit(&mut self, connector: ConnectorId, frame: Frame) -> Result<(), DisplayError> {
        frame.check_for_commit()?;
        let route = self.wiring.pipe(connector)?.route;
        if self.wiring.pipe(connector)?.flips.last().is_none() {
            self.guard_links();
        }
        if self.quirks.need(Remedy::TargetLayoutOnly) {
            // Only a true mode set programs another layout than the one that was left.
            let layout = frame.planes().first().map(|state| Layout::of(&state.buffer));
            self.end_leftovers(|kms, left| left.crtc == route.crtc && kms.heirlooms[&left.crtc].layout != layout)?;
        }
        let (pipe, mut blobs) = (self.wiring.pipe(connector)?, Blobs::on(&self.card));
        if pipe.flips.pending.is_some() {
            return Err(DisplayError::Busy);
        }
        let (extent, mut request) = self.frame_request(&mut blobs, pipe, &frame)?;
        if let Some(last) = pipe.flips.last() {
            self.put_damage(&mut request, &mut blobs, &frame, last);
        }
        if frame.gamma.as_ref() != pipe.flips.last().and_then(|last| last.gamma.as_ref()) {
            self.put_gamma(&mut request, &mut blobs, route.crtc, &frame)
                .map_err(DisplayError::during("store the gamma table"))?;
        }
        // virgl draws on the host, and only its own display shows that. The fence inside a buffer
        // covers the transfer to any other, and an explicit one would take its place.
        let is_fetched = |state: &&PlaneState| self.driver != "virtio_gpu" && state.buffer.start_fetch();
        if frame.planes().iter().filter(is_fetched).count() == 0 {
            self.put_fence(&mut request, &frame);
        }
        self.submit(route, extent, request).map_err(|cause| match cause.kind() {
            io::ErrorKind::ResourceBusy => DisplayError::Busy,
            _ => DisplayError::Device { action: "commit", cause },
        })?;
        self.wiring.committed(connector, frame)
    }

    fn events(&mut self) -> Result<Vec<Event>, DisplayError> {
        self.read_events()?;
        Ok(self.completed.drain(..).map(Event::Flip).collect())
    }

    fn link_has_failed(&self, connector: ConnectorId) -> bool {
        self.port(connector).is_some_and(Port::has_failed)
    }

    fn link_protection(&self, connector: ConnectorId) -> Option<HdcpType> {
        self.link_evidence(connector).level
    }
}

impl Sealed for Kms {}

impl Controller for Kms {
    fn quirks(&self) -> &Quirks {
        &self.quirks
    }

    fn wiring(&self) -> &Wiring {
        &self.wiring
    }

    fn details(&self, connector: ConnectorId) -> Details {
        self.port(connector).map(|port| port.details.clone()).unwrap_or_default()
    }

    fn link_evidence(&self, connector: ConnectorId) -> Evidence {
        let support = self.connectors.iter().find(|found| found.id == connector).and_then(|found| found.hdcp);
        let evidence = self.port(connector).map(|port| port.evidence(&self.card)).unwrap_or_default();
        evidence.within(support, self.wiring.has_stale_link(connector))
    }

    fn gamma_size(&self, connector: ConnectorId) -> Option<usize> {
        match self.wiring.pipe(connector) {
            Ok(pipe) => self.gamma_size_of(pipe.route.crtc),
            Err(_) => self.crtcs.keys().filter_map(|&crtc| self.gamma_size_of(crtc)).max(),
        }
    }

    fn has_vblank(&self) -> bool {
        self.card.has_vblank()
    }

    fn drawn_at(&self, connector: ConnectorId) -> Option<Duration> {
        self.wiring.pipe(connector).ok()?.flips.shown.as_ref()?.fence()?.signalled_at()
    }

    fn take_over(&mut self) -> Result<(), DisplayError> {
        self.suspend();
        // Another program may have changed any of them since they were read.
        self.ports.iter_mut().for_each(|port| port.reread(&self.card));
        self.is_ours = self.inherit().is_ok();
        if self.is_ours { self.read_events() } else { self.reset() }
    }

    fn drop_leftovers(&mut self) -> Result<(), DisplayError> {
        self.end_leftovers(|kms, left| !kms.wiring.is_continued(left))
    }

    fn try_route(&mut self, route: &Route, planes: &[PlaneState]) -> Result<(), DisplayError> {
        self.wiring.claim_primary(route)?;
        let mut blobs = Blobs::on(&self.card);
        self.pass_test(AtomicCommitFlags::ALLOW_MODESET, self.trial_request(&mut blobs, route, planes)?)
    }

    fn enable_route(&mut self, route: Route, target: Option<Arc<Buffer>>) -> Result<(), DisplayError> {
        self.disable(route.connector)?;
        self.wiring.enable(route, target)
    }

    fn sweep(&mut self) {
        self.framebuffers.sweep(&self.card);
    }
}
