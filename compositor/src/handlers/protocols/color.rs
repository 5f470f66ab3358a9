//! `wp_color_representation_v1`: how a surface's YUV samples turn into RGB.

use hwc::buffer::{Coefficients as Matrix, ColorRange};
use smithay::reexports::wayland_protocols::wp::color_representation::v1::server::{
    wp_color_representation_manager_v1::{self as manager, WpColorRepresentationManagerV1 as Manager},
    wp_color_representation_surface_v1::{
        self as representation, AlphaMode, Coefficients, Error, Range, WpColorRepresentationSurfaceV1 as Representation,
    },
};
use smithay::reexports::wayland_server::{DisplayHandle, WEnum};

use super::addon::Addon;
use super::dispatch::{Call, Fault, Handled, dispatch, global};
use crate::daemon::state::State;

const OFFERED: [(Coefficients, Range, Option<Matrix>); 7] = [
    // Plain RGB, to which the YUV settings do not apply.
    (Coefficients::Identity, Range::Full, None),
    (Coefficients::Bt601, Range::Limited, Some(Matrix::Bt601)),
    (Coefficients::Bt601, Range::Full, Some(Matrix::Bt601)),
    (Coefficients::Bt709, Range::Limited, Some(Matrix::Bt709)),
    (Coefficients::Bt709, Range::Full, Some(Matrix::Bt709)),
    (Coefficients::Bt2020, Range::Limited, Some(Matrix::Bt2020)),
    (Coefficients::Bt2020, Range::Full, Some(Matrix::Bt2020)),
];

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(1, ());
}

fn greet(_: &mut State, manager: &Manager, _: &()) {
    manager.supported_alpha_mode(AlphaMode::PremultipliedElectrical);
    for (coefficients, range, _) in OFFERED {
        manager.supported_coefficients_and_ranges(coefficients, range);
    }
    manager.done();
}

fn on_manager(call: Call<'_, '_, Manager, ()>, request: manager::Request) -> Handled {
    if let manager::Request::GetSurface { id, surface } = request {
        call.init.init(id, Addon::claim::<Representation>(&surface, manager::Error::SurfaceExists)?);
    }
    Ok(())
}

fn on_representation(call: Call<'_, '_, Representation, Addon>, request: representation::Request) -> Handled {
    use representation::Request;
    if let Request::Destroy = request {
        return call.data.release::<Representation>(|staged| staged.color.yuv = None);
    }
    call.data.stage(Error::Inert, |staged| match request {
        Request::SetCoefficientsAndRange { coefficients, range } => {
            let offer = OFFERED
                .into_iter()
                .find(|offer| (WEnum::Value(offer.0), WEnum::Value(offer.1)) == (coefficients, range));
            let (_, range, matrix) =
                offer.ok_or_else(|| Fault::new(Error::Coefficients, "that pair is not offered"))?;
            let range = if range == Range::Full { ColorRange::Full } else { ColorRange::Limited };
            staged.color.yuv = matrix.map(|matrix| (matrix, range));
            Ok(())
        }
        Request::SetAlphaMode { alpha_mode } if alpha_mode != WEnum::Value(AlphaMode::PremultipliedElectrical) => {
            Err(Fault::new(Error::AlphaMode, "only premultiplied alpha is offered"))
        }
        Request::SetChromaLocation { chroma_location: WEnum::Unknown(value) } => {
            Err(Fault::new(Error::ChromaLocation, format!("{value} is no chroma location")))
        }
        _ => Ok(()),
    })
}

global!(Manager: (), bound: greet);
dispatch!(Manager: (), request: on_manager);
dispatch!(Representation: Addon, request: on_representation);
