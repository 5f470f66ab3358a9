//! `weston_content_protection`: a surface asks for HDCP, and is either withheld without it or
//! told what it has.

use hwc::HdcpType;
use hwcd_output::Outputs;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, WEnum};
use smithay::wayland::compositor::with_states;

use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::generated::content_protection::weston_content_protection::{
    self as manager, WestonContentProtection as Manager,
};
use super::generated::content_protection::weston_protected_surface::{
    Error, Request, Type, WestonProtectedSurface as Protected,
};
use super::staged::stage;
use crate::daemon::state::State;
use crate::scene::Scene;
use crate::scene::{Picture, Wish};

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(1, ());
}

struct Watcher {
    object: Protected,
    surface: WlSurface,
    /// The last status sent; `None` while the surface is enforced, and so is sent none.
    told: Option<Type>,
}

/// The surfaces that have a protection object.
#[derive(Default)]
pub struct ProtectedSurfaces(Vec<Watcher>);

impl ProtectedSurfaces {
    /// Tells relaxed surfaces of any change in the protection of their outputs.
    pub fn send_status(&mut self, scene: &Scene, outputs: &Outputs) {
        for Watcher { object, surface, told } in &mut self.0 {
            let item = scene.items.iter().find(|item| item.surface.as_ref() == Some(surface));
            let status = match item.and_then(|item| outputs.protection_over(item.layer.dst.intersection(item.clip)?)) {
                None => Type::Unprotected,
                Some(HdcpType::Type0) => Type::Hdcp0,
                Some(HdcpType::Type1) => Type::Hdcp1,
            };
            let relaxed = !with_states(surface, |states| Picture::of(states).wish().enforced);
            if relaxed && *told != Some(status) {
                object.status(status);
            }
            *told = relaxed.then_some(status);
        }
    }
}

fn on_manager(Call { state, init, .. }: Call<'_, '_, Manager, ()>, request: manager::Request) -> Handled {
    if let manager::Request::GetProtection { id, surface } = request {
        let watchers = &mut state.protocols.protected.0;
        if watchers.iter().any(|watcher| watcher.surface == surface) {
            return Err(Fault::new(manager::Error::SurfaceExists, "the surface has a protection object already"));
        }
        let object = init.init(id, surface.clone());
        object.status(Type::Unprotected);
        watchers.push(Watcher { object, surface, told: Some(Type::Unprotected) });
    }
    Ok(())
}

fn on_protected(call: Call<'_, '_, Protected, WlSurface>, request: Request) -> Handled {
    stage(call.data, |staged| {
        let wish = &mut staged.traits.protection;
        match request {
            Request::SetType { _type: WEnum::Value(Type::Unprotected) } => wish.kind = None,
            Request::SetType { _type: WEnum::Value(Type::Hdcp0) } => wish.kind = Some(HdcpType::Type0),
            Request::SetType { _type: WEnum::Value(Type::Hdcp1) } => wish.kind = Some(HdcpType::Type1),
            Request::SetType { _type: WEnum::Unknown(value) } => {
                return Err(Fault::new(Error::InvalidType, format!("{value} is no protection type")));
            }
            Request::Enforce => wish.enforced = true,
            Request::Relax => wish.enforced = false,
            Request::Destroy => *wish = Wish::default(),
        }
        Ok(())
    })
}

fn forget(state: &mut State, object: &Protected, _: &WlSurface) {
    state.protocols.protected.0.retain(|watcher| watcher.object != *object);
}

global!(Manager: ());
dispatch!(Manager: (), request: on_manager);
dispatch!(Protected: WlSurface, request: on_protected, destroyed: forget);
