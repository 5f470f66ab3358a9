//! DRM timeline syncobjs, for explicit synchronisation.

use std::io;
use std::num::NonZeroU32;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use drm::control::{Device as _, syncobj};
use nix::sys::eventfd::{EfdFlags, EventFd};

use crate::Device;

pub struct Timeline {
    device: Arc<Device>,
    handle: syncobj::Handle,
}

impl Timeline {
    /// Whether `device` has timelines that can be waited for without blocking (Linux 6.6).
    pub fn is_supported(device: &Device) -> bool {
        // A kernel that knows the call complains about the handle, and any other about the call.
        let absent = syncobj::Handle::from(NonZeroU32::MAX);
        device
            .syncobj_eventfd(absent, 0, device.as_fd(), false)
            .is_err_and(|error| error.kind() == io::ErrorKind::NotFound)
    }

    pub fn import(device: &Arc<Device>, fd: BorrowedFd<'_>) -> io::Result<Timeline> {
        Ok(Timeline { device: device.clone(), handle: device.fd_to_syncobj(fd, false)? })
    }

    /// A descriptor that becomes readable when `point` has signalled.
    pub fn watch(&self, point: u64) -> io::Result<OwnedFd> {
        let event = EventFd::from_flags(EfdFlags::EFD_CLOEXEC | EfdFlags::EFD_NONBLOCK)?;
        self.device.syncobj_eventfd(self.handle, point, event.as_fd(), false)?;
        Ok(event.into())
    }

    pub fn signal(&self, point: u64) -> io::Result<()> {
        self.device.syncobj_timeline_signal(&[self.handle], &[point])
    }
}

impl Drop for Timeline {
    fn drop(&mut self) {
        let _ = self.device.destroy_syncobj(self.handle);
    }
}
