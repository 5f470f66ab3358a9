//! `wp_content_type_v1` and `wp_alpha_modifier_v1`.

use hwc::ContentType;
use smithay::reexports::wayland_server::{DisplayHandle, WEnum};
use wayland_protocols::wp::alpha_modifier::v1::server::{
    wp_alpha_modifier_surface_v1::{self as fader, WpAlphaModifierSurfaceV1 as Fader},
    wp_alpha_modifier_v1::{self as faders, WpAlphaModifierV1 as Faders},
};
use wayland_protocols::wp::content_type::v1::server::{
    wp_content_type_manager_v1::{self as labels, WpContentTypeManagerV1 as Labels},
    wp_content_type_v1::{self as label, Type, WpContentTypeV1 as Label},
};

use super::addon::Addon;
use super::dispatch::{Call, Handled, dispatch, global};
use super::staged::stage;
use crate::daemon::state::State;

pub fn create_globals(wayland: &DisplayHandle) {
    wayland.create_global::<State, Labels, ()>(1, ());
    wayland.create_global::<State, Faders, ()>(1, ());
}

fn on_labels(call: Call<'_, '_, Labels, ()>, request: labels::Request) -> Handled {
    if let labels::Request::GetSurfaceContentType { id, surface } = request {
        call.init.init(id, Addon::claim::<Label>(&surface, labels::Error::AlreadyConstructed)?);
    }
    Ok(())
}

/// This protocol has no errors for a surface that is gone, or for an unknown type.
fn on_label(call: Call<'_, '_, Label, Addon>, request: label::Request) -> Handled {
    let label::Request::SetContentType { content_type } = request else {
        return call.data.release::<Label>(|staged| staged.traits.content_type = ContentType::Unknown);
    };
    let content_type = match content_type {
        WEnum::Value(Type::Photo) => ContentType::Photo,
        WEnum::Value(Type::Video) => ContentType::Video,
        WEnum::Value(Type::Game) => ContentType::Game,
        _ => ContentType::Unknown,
    };
    call.data.surface().inspect(|surface| stage(surface, |staged| staged.traits.content_type = content_type));
    Ok(())
}

fn on_faders(call: Call<'_, '_, Faders, ()>, request: faders::Request) -> Handled {
    if let faders::Request::GetSurface { id, surface } = request {
        call.init.init(id, Addon::claim::<Fader>(&surface, faders::Error::AlreadyConstructed)?);
    }
    Ok(())
}

fn on_fader(call: Call<'_, '_, Fader, Addon>, request: fader::Request) -> Handled {
    let fader::Request::SetMultiplier { factor } = request else {
        return call.data.release::<Fader>(|staged| staged.traits.alpha = 1.0);
    };
    call.data.stage(fader::Error::NoSurface, |staged| {
        staged.traits.alpha = (f64::from(factor) / f64::from(u32::MAX)) as f32;
        Ok(())
    })
}

global!(Labels: ());
global!(Faders: ());
dispatch!(Labels: (), request: on_labels);
dispatch!(Label: Addon, request: on_label);
dispatch!(Faders: (), request: on_faders);
dispatch!(Fader: Addon, request: on_fader);
