//! Explicit synchronisation for one surface, with the CPU standing in for a GPU.

use std::os::fd::AsFd;

use anyhow::{Context, Result};
use drm::control::{Device as _, syncobj};
use wayland_client::QueueHandle;
use wayland_client::globals::GlobalList;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_glue::ignore_events;
use wayland_protocols::wp::linux_drm_syncobj::v1::client::{
    wp_linux_drm_syncobj_manager_v1::WpLinuxDrmSyncobjManagerV1 as Manager,
    wp_linux_drm_syncobj_surface_v1::WpLinuxDrmSyncobjSurfaceV1 as SyncSurface,
    wp_linux_drm_syncobj_timeline_v1::WpLinuxDrmSyncobjTimelineV1 as Timeline,
};

use super::State;
use super::memory::Card;

pub struct Timelines {
    manager: Option<Manager>,
    open: Option<Open>,
}

struct Open {
    card: Card,
    surface: SyncSurface,
    acquire: (syncobj::Handle, Timeline),
    release: (syncobj::Handle, Timeline),
}

impl Timelines {
    pub(super) fn new(globals: &GlobalList, handle: &QueueHandle<State>) -> Self {
        Self { manager: globals.bind(handle, 1..=1, ()).ok(), open: None }
    }

    pub(super) fn set_points(
        &mut self,
        surface: &WlSurface,
        card: u32,
        point: u64,
        handle: &QueueHandle<State>,
    ) -> Result<()> {
        if self.open.is_none() {
            let (manager, card) = (self.manager.as_ref().context("drm-syncobj is not offered")?, Card::open(card)?);
            let create = || -> Result<_> {
                let local = card.create_syncobj(false)?;
                Ok((local, manager.import_timeline(card.syncobj_to_fd(local, false)?.as_fd(), handle, ())))
            };
            let (acquire, release) = (create()?, create()?);
            self.open = Some(Open { surface: manager.get_surface(surface, handle, ()), acquire, release, card });
        }
        let open = self.open()?;
        open.surface.set_acquire_point(&open.acquire.1, (point >> 32) as u32, point as u32);
        open.surface.set_release_point(&open.release.1, (point >> 32) as u32, point as u32);
        Ok(())
    }

    pub fn signal_acquire(&self, point: u64) -> Result<()> {
        Ok(self.open()?.card.syncobj_timeline_signal(&[self.open()?.acquire.0], &[point])?)
    }

    pub fn released(&self) -> Result<u64> {
        let mut point = [0];
        self.open()?.card.syncobj_timeline_query(&[self.open()?.release.0], &mut point, false)?;
        Ok(point[0])
    }

    fn open(&self) -> Result<&Open> {
        self.open.as_ref().context("no points have been set")
    }
}

ignore_events!(State: Manager, SyncSurface, Timeline);
