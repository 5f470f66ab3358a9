//! `wl_drm`, by which libva before 2.22 finds the GPU and sends its pictures.
//!
//! It names only a render node and takes only descriptors, so a buffer's protection is known as
//! it is with any other protocol.

use hwc::buffer::{Format, Modifier, Shape, fourcc_name};
use hwcd_render::Renderer;
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::backend::GlobalId;

use super::buffer::{BufferData, import};
use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::generated::drm::wl_drm::{Capability, Error, Request, WlDrm};
use crate::clients::ledger_of;
use crate::daemon::state::State;

pub fn create_global(wayland: &DisplayHandle, renderer: &dyn Renderer) -> Option<GlobalId> {
    let node = renderer.gpu()?.render_node()?;
    Some(wayland.create_global::<State, WlDrm, String>(2, node.display().to_string()))
}

fn greet(_: &mut State, drm: &WlDrm, node: &str) {
    drm.device(node.to_owned());
    Format::readable().for_each(|format| drm.format(format.code()));
    drm.capabilities(Capability::Prime as u32);
}

fn on_drm(Call { state, resource, init, .. }: Call<'_, '_, WlDrm, String>, request: Request) -> Handled {
    match request {
        // A render node needs none, and nobody is given any right to the card.
        Request::Authenticate { .. } => resource.authenticated(),
        #[rustfmt::skip]
        Request::CreatePrimeBuffer {
            id, name, width, height, format, offset0, stride0, offset1, stride1, offset2, stride2
        } => {
            let unknown = || Fault::new(Error::InvalidFormat, format!("format {} is not offered", fourcc_name(format)));
            let format = Format::readable().find(|known| known.code() == format).ok_or_else(unknown)?;
            let shape = Shape { width: width as u32, height: height as u32, format, modifier: Modifier::Invalid };
            let planes = [[0, offset0, stride0], [0, offset1, stride1], [0, offset2, stride2]];
            let buffer = import(state, &ledger_of(resource), shape, &planes[..format.planes(1, 1).len()], [name].into_iter());
            let buffer = buffer.map_err(|unfit| unfit.fault(Error::InvalidFormat, Error::InvalidName))?;
            init.init(id, BufferData::new(buffer, &ledger_of(resource)));
        }
        Request::CreateBuffer { .. } | Request::CreatePlanarBuffer { .. } => {
            return Err(Fault::new(Error::InvalidName, "GEM names are not accepted; use create_prime_buffer"));
        }
    }
    Ok(())
}

global!(WlDrm: String, bound: greet);
dispatch!(WlDrm: String, request: on_drm);
