//! `wp_color_management_v1`, as far as video needs it: sRGB, and BT.2020 in SDR, PQ or HLG.
//!
//! Every surface is told that sRGB is preferred. A toolkit would otherwise draw its menus in HDR,
//! and keep the display in it.

mod creator;
mod description;

use hwc::buffer::Colorimetry;
use hwcd_output::Outputs;
use smithay::output::Output;
use smithay::reexports::wayland_server::protocol::wl_output::WlOutput;
use smithay::reexports::wayland_server::protocol::wl_surface::WlSurface;
use smithay::reexports::wayland_server::{DisplayHandle, Resource, WEnum, Weak};
use wayland_protocols::wp::color_management::v1::server::{
    wp_color_management_output_v1::{self as output, WpColorManagementOutputV1 as ColorOutput},
    wp_color_management_surface_feedback_v1::{self as feedback, WpColorManagementSurfaceFeedbackV1 as Feedback},
    wp_color_management_surface_v1::{self as surface, WpColorManagementSurfaceV1 as ColorSurface},
    wp_color_manager_v1::{Error, Feature, RenderIntent, Request, WpColorManagerV1 as Manager},
    wp_image_description_info_v1::WpImageDescriptionInfoV1 as Info,
};

use self::description::Described;
use super::addon::Addon;
use super::dispatch::{Call, Fault, Handled, dispatch, global};
use crate::daemon::state::State;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(2, ());
}

#[derive(Default)]
pub struct Descriptions {
    /// The objects of outputs, each with the signal that it knows of.
    watchers: Vec<(ColorOutput, Option<Colorimetry>)>,
    /// wayland-server panics if an object ends within the request that has made it.
    unfinished: Vec<Info>,
}

/// That of the output which `watcher` is for, if it is still there.
fn signal_of(watcher: &ColorOutput, outputs: &Outputs) -> Option<Colorimetry> {
    let name = Output::from_resource(watcher.data::<WlOutput>()?)?.name();
    outputs
        .heads()
        .iter()
        .find(|head| head.name() == name && head.view.is_some())
        .map(|head| head.following().colorimetry)
}

impl Descriptions {
    /// Tells of each output that has gone into HDR or out of it.
    pub fn update(&mut self, outputs: &Outputs) {
        for (watcher, known) in &mut self.watchers {
            let signal = signal_of(watcher, outputs);
            if std::mem::replace(known, signal) != signal && signal.is_some() {
                watcher.image_description_changed();
                watcher.data::<WlOutput>().filter(|output| output.version() >= 2).inspect(|output| output.done());
            }
        }
    }

    /// Ends the answers that requests have begun.
    pub fn finish(&mut self) {
        self.unfinished.drain(..).for_each(|info| info.done());
    }
}

fn greet(_: &mut State, manager: &Manager, _: &()) {
    manager.supported_intent(RenderIntent::Perceptual);
    manager.supported_feature(Feature::Parametric);
    manager.supported_feature(Feature::SetMasteringDisplayPrimaries);
    description::transfers(manager.version()).for_each(|(name, _)| manager.supported_tf_named(name));
    description::PRIMARIES.into_iter().for_each(|(name, _)| manager.supported_primaries_named(name));
    manager.done();
}

fn on_manager(Call { state, init, .. }: Call<'_, '_, Manager, ()>, request: Request) -> Handled {
    match request {
        Request::Destroy => {}
        Request::GetOutput { id, output } => {
            let watcher = init.init(id, output);
            let signal = signal_of(&watcher, &state.outputs);
            state.protocols.descriptions.watchers.push((watcher, signal));
        }
        Request::GetSurface { id, surface } => {
            drop(init.init(id, Addon::claim::<ColorSurface>(&surface, Error::SurfaceExists)?))
        }
        Request::GetSurfaceFeedback { id, surface } => drop(init.init(id, surface.downgrade())),
        Request::CreateParametricCreator { obj } => drop(init.init(obj, creator::Draft::default())),
        _ => return Err(Fault::new(Error::UnsupportedFeature, "only parametric descriptions are offered")),
    }
    Ok(())
}

fn on_output(call: Call<'_, '_, ColorOutput, WlOutput>, request: output::Request) -> Handled {
    if let output::Request::GetImageDescription { image_description } = request {
        let signal = signal_of(call.resource, &call.state.outputs);
        description::create(call.init, image_description, signal.map(Described::Ours));
    }
    Ok(())
}

fn forget(state: &mut State, object: &ColorOutput, _: &WlOutput) {
    state.protocols.descriptions.watchers.retain(|(watcher, _)| watcher != object);
}

fn on_surface(call: Call<'_, '_, ColorSurface, Addon>, request: surface::Request) -> Handled {
    use surface::{Error, Request};
    if let Request::Destroy = request {
        return call.data.release::<ColorSurface>(|staged| staged.color.description = Colorimetry::default());
    }
    call.data.stage(Error::Inert, |staged| {
        staged.color.description = match request {
            Request::SetImageDescription {
                image_description,
                render_intent: WEnum::Value(RenderIntent::Perceptual),
            } => {
                let described = image_description.data::<Option<Described>>().copied().flatten();
                described
                    .ok_or_else(|| Fault::new(Error::ImageDescription, "that description has failed"))?
                    .colorimetry()
            }
            Request::SetImageDescription { .. } => {
                return Err(Fault::new(Error::RenderIntent, "only the perceptual intent is offered"));
            }
            _ => Colorimetry::default(),
        };
        Ok(())
    })
}

fn on_feedback(call: Call<'_, '_, Feedback, Weak<WlSurface>>, request: feedback::Request) -> Handled {
    use feedback::Request::{GetPreferred, GetPreferredParametric};
    if let GetPreferred { image_description } | GetPreferredParametric { image_description } = request {
        call.data.upgrade().map_err(|_| Fault::new(feedback::Error::Inert, "the surface is gone"))?;
        description::create(call.init, image_description, Some(Described::Ours(Colorimetry::default())));
    }
    Ok(())
}

global!(Manager: (), bound: greet);
dispatch!(Manager: (), request: on_manager);
dispatch!(ColorOutput: WlOutput, request: on_output, destroyed: forget);
dispatch!(ColorSurface: Addon, request: on_surface);
dispatch!(Feedback: Weak<WlSurface>, request: on_feedback);
