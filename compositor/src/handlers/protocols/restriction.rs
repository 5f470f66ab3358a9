//! `weston_restricted_buffer_v1` and `weston_direct_display_v1`: a client says who may read a dma-buf.

use std::io;
use std::sync::Arc;

use hwc::buffer::Memory;
use smithay::reexports::wayland_protocols::wp::linux_dmabuf::zv1::server::zwp_linux_buffer_params_v1::ZwpLinuxBufferParamsV1 as Params;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};

use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::dmabuf::with_restrictions;
use super::generated::direct_display::weston_direct_display_v1::{self as direct, WestonDirectDisplayV1 as Direct};
use super::generated::restricted_buffer::weston_restricted_buffer_v1::{
    self as restricted, Error, WestonRestrictedBufferV1 as Restricted,
};
use crate::daemon::state::State;

pub fn create_globals(wayland: &DisplayHandle) {
    wayland.create_global::<State, Restricted, ()>(1, ());
    wayland.create_global::<State, Direct, ()>(2, ());
}

#[derive(Clone, Copy, Default)]
pub struct Restrictions {
    is_secure: bool,
    is_display_only: bool,
}

impl Restrictions {
    pub fn apply(self, memory: Arc<Memory>) -> io::Result<Arc<Memory>> {
        let memory = if self.is_secure { Arc::new(memory.secured()?) } else { memory };
        Ok(if self.is_display_only { Arc::new(memory.for_display_only()?) } else { memory })
    }
}

/// The two protocols have the same codes for their errors.
fn enable(params: &Params, flag: fn(&mut Restrictions) -> &mut bool) -> Handled {
    match with_restrictions(params, |restrictions| std::mem::replace(flag(restrictions), true)) {
        None => Err(Fault::new(Error::ParamsAlreadyUsed, "these parameters have made a buffer already")),
        Some(true) => Err(Fault::new(Error::AlreadySet, "it is enabled for these parameters already")),
        Some(false) => Ok(()),
    }
}

fn on_restricted(_: Call<'_, '_, Restricted, ()>, request: restricted::Request) -> Handled {
    let restricted::Request::Enable { dmabuf } = request else { return Ok(()) };
    enable(&dmabuf, |restrictions| &mut restrictions.is_secure)
}

fn on_direct(call: Call<'_, '_, Direct, ()>, request: direct::Request) -> Handled {
    let direct::Request::Enable { dmabuf } = request else { return Ok(()) };
    let outcome = enable(&dmabuf, |restrictions| &mut restrictions.is_display_only);
    if call.resource.version() >= 2 { outcome } else { Ok(()) }
}

global!(Restricted: ());
global!(Direct: ());
dispatch!(Restricted: (), request: on_restricted);
dispatch!(Direct: (), request: on_direct);
