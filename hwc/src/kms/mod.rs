//! The kernel's display controller, driven with atomic commits.

mod card;
mod connectors;
mod framebuffers;
mod planes;

use std::collections::HashMap;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use drm::control::atomic::AtomicModeReq;
use drm::control::{AtomicCommitFlags, Device as _, crtc};
use drm::{ClientCapability, Device as _, DriverCapability};
use nix::fcntl::{FcntlArg, OFlag, fcntl};

use self::card::{Card, Properties};
use self::connectors::Port;
use self::framebuffers::Framebuffers;
use self::planes::KmsPlane;
use crate::frame::Flips;
use crate::{
    Connector, ConnectorId, Display, DisplayError, Event, Flip, Frame, HdcpType, Mode, Plane, PlaneId, PlaneKind, Size,
};

/// The CRTC and the primary plane that are reserved for one connector.
#[derive(Debug)]
struct Pipe {
    crtc: crtc::Handle,
    primary: PlaneId,
    mode_blob: u64,
    flips: Flips,
}

impl Pipe {
    fn is_lit(&self) -> bool {
        self.flips.shown.is_some() || self.flips.pending.is_some()
    }
}

#[derive(Debug)]
pub struct Kms {
    card: Card,
    driver: String,
    connectors: Vec<Connector>,
    ports: Vec<Port>,
    crtcs: HashMap<crtc::Handle, Properties>,
    planes: Vec<KmsPlane>,
    pipes: HashMap<ConnectorId, Pipe>,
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
        card.set_client_capability(ClientCapability::Atomic, true)
            .map_err(DisplayError::during("use atomic mode setting"))?;
        let read = || -> io::Result<_> {
            let resources = card.resource_handles()?;
            let crtcs = resources.crtcs().iter().map(|&crtc| Ok((crtc, Properties::read(&card, crtc)?)));
            let planes = card.plane_handles()?.into_iter().zip(0..);
            let planes = planes.map(|(plane, index)| KmsPlane::read(&card, &resources, plane, index));
            Ok((crtcs.collect::<io::Result<_>>()?, planes.collect::<io::Result<_>>()?))
        };
        let (crtcs, planes) = read().map_err(DisplayError::during("list the CRTCs and planes"))?;
        let mut kms = Kms {
            card,
            driver: driver.name().to_string_lossy().into_owned(),
            connectors: Vec::new(),
            ports: Vec::new(),
            crtcs,
            planes,
            pipes: HashMap::new(),
            framebuffers: Framebuffers::default(),
            completed: Vec::new(),
        };
        kms.rescan()?;
        Ok(kms)
    }

    fn port(&self, connector: ConnectorId) -> Option<&Port> {
        self.ports.iter().find(|port| port.id == connector)
    }

    /// A CRTC that can drive `port` and a primary plane for it, neither in use.
    fn free_pipe(&self, port: &Port) -> Option<(crtc::Handle, PlaneId)> {
        let mut free = port.crtcs.iter().filter(|&&crtc| self.pipes.values().all(|pipe| pipe.crtc != crtc));
        free.find_map(|crtc| {
            let mut primaries = self.planes.iter().filter(|plane| plane.caps.kind == PlaneKind::Primary);
            let is_free = |id: PlaneId| self.pipes.values().all(|pipe| pipe.primary != id);
            let primary = primaries.find(|plane| plane.crtcs.contains(crtc) && is_free(plane.caps.id))?;
            Some((*crtc, primary.caps.id))
        })
    }

    /// The request that shows `frame`, and the flags that it needs.
    fn request(
        &mut self,
        connector: ConnectorId,
        frame: &Frame,
    ) -> Result<(AtomicCommitFlags, AtomicModeReq), DisplayError> {
        let pipe = self.pipes.get(&connector).ok_or(DisplayError::NotEnabled)?;
        let mut request = AtomicModeReq::new();
        for plane in &self.planes {
            if let Some(state) = frame.planes().iter().find(|state| state.plane == plane.caps.id) {
                let framebuffer = self.framebuffers.get(&self.card, state.buffer.buffer());
                plane.show(
                    &mut request,
                    pipe.crtc,
                    framebuffer.map_err(|cause| DisplayError::Import { buffer: state.buffer.id(), cause })?,
                    state,
                );
            } else if pipe.flips.holds(plane.caps.id) {
                plane.hide(&mut request);
            }
        }
        // Writing the HDCP properties again could undo what the driver has made of them since.
        let last = pipe.flips.pending.as_ref().or(pipe.flips.shown.as_ref());
        if last.is_some_and(|last| last.link_request() == frame.link_request()) {
            return Ok((AtomicCommitFlags::empty(), request));
        }
        let port = self.port(connector).ok_or(DisplayError::NotEnabled)?;
        port.request_protection(&mut request, frame.link_request());
        if pipe.is_lit() {
            // i915 treats a change of HDCP as a mode set, though it seldom needs a full one.
            return Ok((AtomicCommitFlags::ALLOW_MODESET, request));
        }
        port.properties.set(&mut request, "CRTC_ID", u32::from(pipe.crtc).into());
        port.properties.set_choice(&mut request, "link-status", "Good");
        self.crtcs[&pipe.crtc].set(&mut request, "MODE_ID", pipe.mode_blob);
        self.crtcs[&pipe.crtc].set(&mut request, "ACTIVE", 1);
        Ok((AtomicCommitFlags::ALLOW_MODESET, request))
    }

    /// Detaches these objects in one blocking commit.
    fn turn_off<'a>(
        &self,
        ports: impl IntoIterator<Item = &'a Port>,
        crtcs: impl IntoIterator<Item = &'a Properties>,
        planes: impl IntoIterator<Item = &'a KmsPlane>,
    ) -> Result<(), DisplayError> {
        let mut request = AtomicModeReq::new();
        for port in ports {
            port.properties.set(&mut request, "CRTC_ID", 0);
            port.request_protection(&mut request, None);
        }
        for crtc in crtcs {
            crtc.set(&mut request, "MODE_ID", 0);
            crtc.set(&mut request, "ACTIVE", 0);
        }
        planes.into_iter().for_each(|plane| plane.hide(&mut request));
        self.card
            .atomic_commit(AtomicCommitFlags::ALLOW_MODESET, request)
            .map_err(DisplayError::during("turn outputs off"))
    }

    fn read_events(&mut self) -> Result<(), DisplayError> {
        let events = match self.card.receive_events() {
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => return Ok(()),
            events => events.map_err(DisplayError::during("read display events"))?,
        };
        for event in events {
            let drm::control::Event::PageFlip(flip) = event else { continue };
            let Some((&connector, pipe)) = self.pipes.iter_mut().find(|(_, pipe)| pipe.crtc == flip.crtc) else {
                continue;
            };
            if pipe.flips.complete() {
                self.completed.push(Flip {
                    connector,
                    time: flip.duration,
                    sequence: flip.frame.into(),
                    skipped_ahead: false,
                });
            }
        }
        self.framebuffers.sweep(&self.card);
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
        let found =
            resources.connectors().iter().filter_map(|&handle| Port::read(&self.card, &resources, handle).ok()?);
        (self.connectors, self.ports) = found.unzip();
        Ok(())
    }

    fn all_planes(&self) -> Vec<&Plane> {
        self.planes.iter().map(|plane| &plane.caps).collect()
    }

    fn planes(&self, connector: ConnectorId) -> Vec<&Plane> {
        let Some(pipe) = self.pipes.get(&connector) else { return Vec::new() };
        let is_free = |plane: &&KmsPlane| match plane.caps.kind {
            PlaneKind::Primary => plane.caps.id == pipe.primary,
            _ => !self.pipes.iter().any(|(&id, other)| id != connector && other.flips.holds(plane.caps.id)),
        };
        self.planes
            .iter()
            .filter(|plane| plane.crtcs.contains(&pipe.crtc))
            .filter(is_free)
            .map(|plane| &plane.caps)
            .collect()
    }

    fn can_serve(&self, plane: PlaneId, connector: ConnectorId) -> bool {
        let plane = self.planes.iter().find(|other| other.caps.id == plane);
        plane.zip(self.pipes.get(&connector)).is_some_and(|(plane, pipe)| plane.crtcs.contains(&pipe.crtc))
    }

    fn cursor_size(&self) -> Size {
        let side =
            |capability: DriverCapability| self.card.get_driver_capability(capability).map_or(64, |side| side as i32);
        Size::new(side(DriverCapability::CursorWidth), side(DriverCapability::CursorHeight))
    }

    fn enable(&mut self, connector: ConnectorId, mode: Mode) -> Result<(), DisplayError> {
        self.disable(connector)?;
        let refused = |cause: &str| DisplayError::Refused(cause.to_owned());
        let port = self.port(connector).ok_or_else(|| refused("the connector is gone"))?;
        let timing = port.timing(mode);
        let (crtc, primary) =
            self.free_pipe(port).ok_or_else(|| refused("other outputs use every CRTC that can drive it"))?;
        let mode_blob = self.card.create_property_blob(&timing).map_err(DisplayError::during("store the mode"))?.into();
        self.pipes.insert(connector, Pipe { crtc, primary, mode_blob, flips: Flips::default() });
        Ok(())
    }

    fn disable(&mut self, connector: ConnectorId) -> Result<(), DisplayError> {
        let Some(pipe) = self.pipes.remove(&connector) else { return Ok(()) };
        let _ = self.card.destroy_property_blob(pipe.mode_blob);
        if !pipe.is_lit() {
            return Ok(());
        }
        let planes = self.planes.iter().filter(|plane| pipe.flips.holds(plane.caps.id));
        let turned_off = self.turn_off(self.port(connector), [&self.crtcs[&pipe.crtc]], planes);
        if turned_off.is_err() {
            // Nothing would know of these planes any more, and they may show protected content.
            self.framebuffers.remove_those_of(&self.card, &pipe.flips);
        }
        drop(pipe);
        // The event of a flip that was pending must not be taken for the CRTC's next user's.
        self.completed.retain(|flip| flip.connector != connector);
        turned_off.and(self.read_events())
    }

    fn reset(&mut self) -> Result<(), DisplayError> {
        self.suspend();
        self.turn_off(&self.ports, self.crtcs.values(), &self.planes)?;
        self.read_events()
    }

    fn suspend(&mut self) {
        self.framebuffers.clear(&self.card);
        self.completed.clear();
        for (_, pipe) in self.pipes.drain() {
            let _ = self.card.destroy_property_blob(pipe.mode_blob);
        }
    }

    fn test(&mut self, connector: ConnectorId, frame: &Frame) -> Result<(), DisplayError> {
        let (flags, request) = self.request(connector, frame)?;
        self.card
            .atomic_commit(flags | AtomicCommitFlags::TEST_ONLY, request)
            .map_err(DisplayError::during("pass the test commit"))
    }

    fn commit(&mut self, connector: ConnectorId, frame: Frame) -> Result<(), DisplayError> {
        let (flags, request) = self.request(connector, &frame)?;
        let pipe = self.pipes.get_mut(&connector).ok_or(DisplayError::NotEnabled)?;
        if pipe.flips.pending.is_some() {
            return Err(DisplayError::Busy);
        }
        match self.card.atomic_commit(flags | AtomicCommitFlags::NONBLOCK | AtomicCommitFlags::PAGE_FLIP_EVENT, request)
        {
            Ok(()) => pipe.flips.pending = Some(frame),
            Err(error) if error.kind() == io::ErrorKind::ResourceBusy => return Err(DisplayError::Busy),
            Err(cause) => return Err(DisplayError::Device { action: "commit", cause }),
        }
        Ok(())
    }

    fn events(&mut self) -> Result<Vec<Event>, DisplayError> {
        self.read_events()?;
        Ok(self.completed.drain(..).map(Event::Flip).collect())
    }

    fn link_has_failed(&self, connector: ConnectorId) -> bool {
        let status =
            |port: &Port| port.properties.value("link-status").zip(port.properties.choice("link-status", "Bad"));
        self.port(connector).and_then(status).is_some_and(|(value, bad)| value == bad)
    }

    fn link_protection(&self, connector: ConnectorId) -> Option<HdcpType> {
        self.port(connector)?.protection(&self.card)
    }
}
