//! `wp_color_representation_v1`: how a surface's YUV samples turn into RGB.

use std::cell::Cell;

use hwc::buffer::{ColorEncoding, ColorRange, YuvColor};
use smithay::reexports::wayland_protocols::wp::color_representation::v1::server::{
    wp_color_representation_manager_v1::{self as manager, WpColorRepresentationManagerV1 as Manager},
    wp_color_representation_surface_v1::{
        self as representation, AlphaMode, Coefficients, Error, Range, WpColorRepresentationSurfaceV1 as Representation,
    },
};
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource, WEnum, Weak};
use smithay::wayland::compositor::with_states;

use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::staged::stage;
use crate::daemon::state::State;

const OFFERED: [(Coefficients, Range, ColorEncoding, ColorRange); 5] = [
    // Plain RGB, to which the YUV settings do not apply.
    (Coefficients::Identity, Range::Full, ColorEncoding::Bt601, ColorRange::Limited),
    (Coefficients::Bt601, Range::Limited, ColorEncoding::Bt601, ColorRange::Limited),
    (Coefficients::Bt601, Range::Full, ColorEncoding::Bt601, ColorRange::Full),
    (Coefficients::Bt709, Range::Limited, ColorEncoding::Bt709, ColorRange::Limited),
    (Coefficients::Bt709, Range::Full, ColorEncoding::Bt709, ColorRange::Full),
];

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(1, ());
}

#[derive(Default)]
struct HasRepresentation(Cell<bool>);

/// Returns what it was before.
fn set_represented(surface: &WlSurface, value: bool) -> bool {
    with_states(surface, |states| states.data_map.get_or_insert(HasRepresentation::default).0.replace(value))
}

fn greet(_: &mut State, manager: &Manager, _: &()) {
    manager.supported_alpha_mode(AlphaMode::PremultipliedElectrical);
    for (coefficients, range, ..) in OFFERED {
        manager.supported_coefficients_and_ranges(coefficients, range);
    }
    manager.done();
}

fn on_manager(call: Call<'_, '_, Manager, ()>, request: manager::Request) -> Handled {
    if let manager::Request::GetSurface { id, surface } = request {
        if set_represented(&surface, true) {
            return Err(Fault::new(manager::Error::SurfaceExists, "the surface has a colour representation already"));
        }
        call.init.init(id, surface.downgrade());
    }
    Ok(())
}

fn on_representation(call: Call<'_, '_, Representation, Weak<WlSurface>>, request: representation::Request) -> Handled {
    use representation::Request;
    match (request, call.data.upgrade()) {
        (Request::Destroy, Ok(surface)) => {
            set_represented(&surface, false);
            stage(&surface, |staged| staged.color = YuvColor::default());
        }
        (Request::Destroy, Err(_)) => {}
        (_, Err(_)) => return Err(Fault::new(Error::Inert, "the surface is gone")),
        (Request::SetCoefficientsAndRange { coefficients, range }, Ok(surface)) => {
            let offer = OFFERED
                .into_iter()
                .find(|offer| (WEnum::Value(offer.0), WEnum::Value(offer.1)) == (coefficients, range));
            let (.., encoding, range) =
                offer.ok_or_else(|| Fault::new(Error::Coefficients, "that pair is not offered"))?;
            stage(&surface, |staged| staged.color = YuvColor { encoding, range });
        }
        (Request::SetAlphaMode { alpha_mode }, _) if alpha_mode != WEnum::Value(AlphaMode::PremultipliedElectrical) => {
            return Err(Fault::new(Error::AlphaMode, "only premultiplied alpha is offered"));
        }
        (Request::SetChromaLocation { chroma_location: WEnum::Unknown(value) }, _) => {
            return Err(Fault::new(Error::ChromaLocation, format!("{value} is no chroma location")));
        }
        _ => {}
    }
    Ok(())
}

global!(Manager: (), bound: greet);
dispatch!(Manager: (), request: on_manager);
dispatch!(Representation: Weak<WlSurface>, request: on_representation);
