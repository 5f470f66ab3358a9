//! `wp_linux_drm_syncobj_v1`: explicit synchronisation, on devices that have timelines.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use egl_ext::{Device, Timeline};
use hwc::buffer::{Buffer, Origin};
use smithay::reexports::wayland_protocols::wp::linux_drm_syncobj::v1::server::{
    wp_linux_drm_syncobj_manager_v1::{self as manager, WpLinuxDrmSyncobjManagerV1 as Manager},
    wp_linux_drm_syncobj_surface_v1::{self as sync_surface, Error, WpLinuxDrmSyncobjSurfaceV1 as SyncSurface},
    wp_linux_drm_syncobj_timeline_v1::WpLinuxDrmSyncobjTimelineV1 as TimelineResource,
};
use smithay::reexports::wayland_server::backend::GlobalId;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource, Weak};

use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::staged::stage;
use crate::daemon::state::State;

/// Offers the protocol on the first of `devices` that can serve it.
pub fn create_global<'a>(
    wayland: &DisplayHandle,
    mut devices: impl Iterator<Item = &'a Arc<Device>>,
) -> Option<GlobalId> {
    let device = devices.find(|device| Timeline::is_supported(device))?;
    Some(wayland.create_global::<State, Manager, _>(1, device.clone()))
}

pub struct Point {
    timeline: Arc<Timeline>,
    value: u64,
}

impl Point {
    pub fn watch(&self) -> io::Result<OwnedFd> {
        self.timeline.watch(self.value)
    }
}

/// Signals its point when dropped.
pub struct ReleasePoint(Point);

impl Drop for ReleasePoint {
    fn drop(&mut self) {
        // This fails only if the device is gone.
        let _ = self.0.timeline.signal(self.0.value);
    }
}

/// The points for a surface's next commit.
#[derive(Default)]
pub struct Pending {
    object: Option<SyncSurface>,
    acquire: Option<Point>,
    release: Option<Point>,
}

impl Pending {
    /// The points for a commit, given what it attaches. `None` means that the client has been
    /// sent an error.
    pub fn take_points(&mut self, attached: Option<Option<&Buffer>>) -> Option<Option<(Point, ReleasePoint)>> {
        let Some(object) = &self.object else { return Some(None) };
        let is_direct = attached.flatten().is_some_and(|buffer| buffer.origin() != Origin::Shm);
        let (code, message) = match (attached, self.acquire.take(), self.release.take()) {
            (None, None, None) => return Some(None),
            (None, ..) => (Error::NoBuffer, "timeline points need a buffer"),
            _ if !is_direct => (Error::UnsupportedBuffer, "only dma-bufs take timeline points"),
            (_, None, _) => (Error::NoAcquirePoint, "the buffer has no acquire point"),
            (_, _, None) => (Error::NoReleasePoint, "the buffer has no release point"),
            (_, Some(acquire), Some(release)) => {
                if !Arc::ptr_eq(&acquire.timeline, &release.timeline) || acquire.value < release.value {
                    return Some(Some((acquire, ReleasePoint(release))));
                }
                (Error::ConflictingPoints, "the release point must come after the acquire point")
            }
        };
        object.post_error(code, message);
        None
    }
}

fn on_manager(call: Call<'_, '_, Manager, Arc<Device>>, request: manager::Request) -> Handled {
    match request {
        manager::Request::GetSurface { id, surface } => {
            let object = call.init.init(id, surface.downgrade());
            if stage(&surface, |staged| staged.sync.object.replace(object)).is_some() {
                return Err(Fault::new(manager::Error::SurfaceExists, "the surface has a syncobj object already"));
            }
        }
        manager::Request::ImportTimeline { id, fd } => {
            let timeline = Timeline::import(call.data, fd.as_fd());
            call.init.init(id, Arc::new(timeline.map_err(|error| Fault::new(manager::Error::InvalidTimeline, error))?));
        }
        _ => {}
    }
    Ok(())
}

fn on_surface(call: Call<'_, '_, SyncSurface, Weak<WlSurface>>, request: sync_surface::Request) -> Handled {
    use sync_surface::Request;
    let point = |timeline: TimelineResource, high: u32, low: u32| {
        Some(Point {
            timeline: timeline.data::<Arc<Timeline>>()?.clone(),
            value: u64::from(high) << 32 | u64::from(low),
        })
    };
    let Ok(surface) = call.data.upgrade() else {
        return if matches!(request, Request::Destroy) {
            Ok(())
        } else {
            Err(Fault::new(Error::NoSurface, "the surface is gone"))
        };
    };
    stage(&surface, |staged| match request {
        Request::SetAcquirePoint { timeline, point_hi, point_lo } => {
            staged.sync.acquire = point(timeline, point_hi, point_lo)
        }
        Request::SetReleasePoint { timeline, point_hi, point_lo } => {
            staged.sync.release = point(timeline, point_hi, point_lo)
        }
        _ => staged.sync = Pending::default(),
    });
    Ok(())
}

global!(Manager: Arc<Device>);
dispatch!(Manager: Arc<Device>, request: on_manager);
dispatch!(SyncSurface: Weak<WlSurface>, request: on_surface);
dispatch!(TimelineResource: Arc<Timeline>);
