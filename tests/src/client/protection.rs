//! The two ways to protect content, and the ways to send protected memory back to the compositor.

use std::collections::HashMap;
use std::io::{IoSlice, IoSliceMut};
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd, RawFd};
use std::os::unix::net::UnixDatagram;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use drm::buffer::DrmFourcc;
use nix::sys::socket::{ControlMessage, ControlMessageOwned, MsgFlags, recvmsg, sendmsg};
use wayland_client::globals::GlobalList;
use wayland_client::protocol::{wl_buffer::WlBuffer, wl_surface::WlSurface};
use wayland_client::{Connection, QueueHandle, WEnum};
use wayland_glue::{bindings, ignore_events, on_event};
use wayland_protocols::wp::linux_dmabuf::zv1::client::zwp_linux_buffer_params_v1::ZwpLinuxBufferParamsV1;

use self::content::weston_content_protection::WestonContentProtection;
use self::content::weston_protected_surface::{self, Type, WestonProtectedSurface};
use self::direct::weston_direct_display_v1::WestonDirectDisplayV1;
use self::mesa::wl_drm::{self, WlDrm};
use self::native::hwcd_allocation_v1::{self, HwcdAllocationV1};
use self::native::hwcd_native_buffer_manager_v1::{Flags, HwcdNativeBufferManagerV1};
use self::restricted::weston_restricted_buffer_v1::WestonRestrictedBufferV1;
use self::tbm::wl_tbm::WlTbm;
use super::State;
use super::memory::Pixels;
use crate::{BufferId, Event, Hdcp, Readers, SurfaceId};

bindings!(client native, "../egl-ext/protocols/hwcd-native-buffer-v1.xml");
bindings!(client tbm, "../egl-ext/protocols/wayland-tbm.xml");
bindings!(client mesa, "../compositor/protocols/wayland-drm.xml");
bindings!(client content, "../compositor/protocols/weston-content-protection.xml");
bindings!(
    client restricted, "../compositor/protocols/weston-restricted-buffer.xml",
    using wayland_protocols::wp::linux_dmabuf::zv1::client
);
bindings!(
    client direct, "../compositor/protocols/weston-direct-display.xml",
    using wayland_protocols::wp::linux_dmabuf::zv1::client
);

fn handover_socket() -> Result<PathBuf> {
    Ok(PathBuf::from(std::env::var("XDG_RUNTIME_DIR")?).join("handover"))
}

pub(super) struct Protection {
    connection: Connection,
    allocator: HwcdNativeBufferManagerV1,
    pub tbm: WlTbm,
    drm: Option<WlDrm>,
    manager: WestonContentProtection,
    restricted: WestonRestrictedBufferV1,
    direct: WestonDirectDisplayV1,
    surfaces: HashMap<SurfaceId, WestonProtectedSurface>,
    inbox: Option<UnixDatagram>,
}

#[derive(Default)]
struct Allocation {
    stride: i32,
    memory: Option<OwnedFd>,
    failure: String,
}

impl Protection {
    pub fn bind(connection: &Connection, list: &GlobalList, handle: &QueueHandle<State>) -> Result<Self> {
        Ok(Self {
            connection: connection.clone(),
            allocator: list.bind(handle, 2..=2, ())?,
            tbm: list.bind(handle, 1..=1, ())?,
            drm: list.bind(handle, 2..=2, ()).ok(),
            manager: list.bind(handle, 1..=1, ())?,
            restricted: list.bind(handle, 1..=1, ())?,
            direct: list.bind(handle, 2..=2, ())?,
            surfaces: HashMap::new(),
            inbox: None,
        })
    }

    /// Protected memory from the compositor, and its stride.
    pub fn allocate(&self, (width, height): (i32, i32), is_secure: bool) -> Result<(OwnedFd, i32)> {
        let (mut queue, mut allocation) = (self.connection.new_event_queue(), Allocation::default());
        let (format, flags) = (DrmFourcc::Argb8888 as u32, if is_secure { Flags::Secure } else { Flags::Protected });
        self.allocator.allocate(width as u32, height as u32, format, flags, &queue.handle(), ());
        queue.roundtrip(&mut allocation)?;
        Ok((allocation.memory.context(allocation.failure)?, allocation.stride))
    }

    pub fn restrict(&self, params: &ZwpLinuxBufferParamsV1, readers: Readers) {
        match readers {
            Readers::Anyone => {}
            Readers::Secure => self.restricted.enable(params),
            Readers::Display => self.direct.enable(params),
        }
    }

    pub fn listen(&mut self) -> Result<()> {
        let _ = std::fs::remove_file(handover_socket()?);
        self.inbox = Some(UnixDatagram::bind(handover_socket()?)?);
        Ok(())
    }

    pub fn hand_over(pixels: &Pixels) -> Result<()> {
        let socket = UnixDatagram::unbound()?;
        socket.connect(handover_socket()?)?;
        let (stride, fds) = (pixels.stride.to_ne_bytes(), [pixels.fd.as_raw_fd()]);
        let rights = [ControlMessage::ScmRights(&fds)];
        sendmsg::<()>(socket.as_raw_fd(), &[IoSlice::new(&stride)], &rights, MsgFlags::empty(), None)?;
        Ok(())
    }

    /// The memory that another client has handed over, and its stride.
    pub fn receive(&self) -> Result<(OwnedFd, i32)> {
        let inbox = self.inbox.as_ref().context("the client is not listening")?;
        let (mut stride, mut space) = ([0; 4], nix::cmsg_space!(RawFd));
        let mut parts = [IoSliceMut::new(&mut stride)];
        let message = recvmsg::<()>(inbox.as_raw_fd(), &mut parts, Some(&mut space), MsgFlags::MSG_DONTWAIT)?;
        let Some(ControlMessageOwned::ScmRights(fds)) = message.cmsgs()?.next() else { bail!("no descriptor came") };
        // SAFETY: the kernel has just made this descriptor for us.
        Ok((unsafe { OwnedFd::from_raw_fd(fds[0]) }, i32::from_ne_bytes(stride)))
    }

    pub fn tbm_buffer(
        &self,
        pixels: &Pixels,
        (width, height): (i32, i32),
        format: DrmFourcc,
        handle: &QueueHandle<State>,
        id: BufferId,
    ) -> WlBuffer {
        let (fd, format, stride) = (pixels.fd.as_fd(), format as u32, pixels.stride);
        // One plane at offset 0 of the first descriptor, two unused planes, no flags, one descriptor.
        self.tbm.create_buffer_with_fd(
            width, height, format, 1, 0, 0, stride, 0, 0, 0, 0, 0, 0, 0, 1, fd, fd, fd, handle, id,
        )
    }

    pub fn drm_buffer(
        &self,
        pixels: &Pixels,
        (width, height): (i32, i32),
        format: DrmFourcc,
        handle: &QueueHandle<State>,
        id: BufferId,
    ) -> Result<WlBuffer> {
        let (drm, fd) = (self.drm.as_ref().context("there is no wl_drm")?, pixels.fd.as_fd());
        Ok(drm.create_prime_buffer(fd, width, height, format as u32, 0, pixels.stride, 0, 0, 0, 0, handle, id))
    }

    pub fn protect(&mut self, id: SurfaceId, wl: &WlSurface, kind: Hdcp, enforced: bool, handle: &QueueHandle<State>) {
        let object = self.surfaces.entry(id).or_insert_with(|| self.manager.get_protection(wl, handle, id));
        object.set_type(match kind {
            Hdcp::None => Type::Unprotected,
            Hdcp::Type0 => Type::Hdcp0,
            Hdcp::Type1 => Type::Hdcp1,
        });
        if enforced { object.enforce() } else { object.relax() }
    }

    pub fn unprotect(&mut self, id: SurfaceId) {
        self.surfaces.remove(&id).inspect(|object| object.destroy());
    }
}

fn on_allocation(allocation: &mut Allocation, _: &HwcdAllocationV1, event: hwcd_allocation_v1::Event, _: &()) {
    match event {
        hwcd_allocation_v1::Event::Plane { stride, .. } => allocation.stride = stride as i32,
        hwcd_allocation_v1::Event::Done { memory, .. } => allocation.memory = Some(memory),
        hwcd_allocation_v1::Event::Failed { message, .. } => allocation.failure = message,
    }
}

fn on_status(
    state: &mut State,
    _: &WestonProtectedSurface,
    event: weston_protected_surface::Event,
    &surface: &SurfaceId,
) {
    let weston_protected_surface::Event::Status { _type } = event;
    let kind = match _type {
        WEnum::Value(Type::Unprotected) => Hdcp::None,
        WEnum::Value(Type::Hdcp0) => Hdcp::Type0,
        WEnum::Value(Type::Hdcp1) => Hdcp::Type1,
        WEnum::Unknown(value) => panic!("{value} is no protection type"),
    };
    state.events.push(Event::Protection { surface, kind });
}

on_event!(State, WlDrm: (), |state, _, event, _| {
    if let wl_drm::Event::Device { name } = event {
        state.events.push(Event::DrmDevice(name));
    }
});
on_event!(Allocation, HwcdAllocationV1: (), on_allocation);
on_event!(State, WestonProtectedSurface: SurfaceId, on_status);
ignore_events!(State: HwcdNativeBufferManagerV1, WestonContentProtection, WestonDirectDisplayV1);
ignore_events!(State: WestonRestrictedBufferV1, WlTbm);
