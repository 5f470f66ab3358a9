//! `wl_tbm`: Tizen's way to send buffers, by descriptor.

use hwc::buffer::{Format, Shape, fourcc_name};
use smithay::reexports::wayland_server::DisplayHandle;

use super::buffer::{BufferData, import};
use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::generated::tbm::wl_tbm::{Error, Request, WlTbm};
use super::generated::tbm::wl_tbm_queue::WlTbmQueue;
use crate::clients::ledger_of;
use crate::daemon::state::State;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, WlTbm, ()>(1, ());
}

fn on_tbm(Call { state, resource, init, .. }: Call<'_, '_, WlTbm, ()>, request: Request) -> Handled {
    match request {
        #[rustfmt::skip]
        Request::CreateBufferWithFd {
            id, width, height, format, num_plane, num_buf, buf0, buf1, buf2,
            buf_idx0, offset0, stride0, buf_idx1, offset1, stride1, buf_idx2, offset2, stride2, ..
        } => {
            let unknown = || Fault::new(Error::InvalidFormat, format!("format {} is not supported", fourcc_name(format)));
            let shape = Shape::linear(width as u32, height as u32, Format::from_code(format).ok_or_else(unknown)?);
            let planes = [[buf_idx0, offset0, stride0], [buf_idx1, offset1, stride1], [buf_idx2, offset2, stride2]];
            let planes = planes.get(..num_plane as usize).unwrap_or_default();
            let fds = [buf0, buf1, buf2].into_iter().take(num_buf.max(0) as usize);
            let buffer = import(state, &ledger_of(resource), shape, planes, fds);
            let buffer = buffer.map_err(|unfit| unfit.fault(Error::InvalidFormat, Error::InvalidName))?;
            init.init(id, BufferData::new(buffer, &ledger_of(resource)).native(true));
        }
        Request::CreateBuffer { .. } => {
            return Err(Fault::new(Error::InvalidName, "GEM names are not accepted; use create_buffer_with_fd"));
        }
        Request::CreateSurfaceQueue { surface_queue, .. } => drop(init.init(surface_queue, ())),
        Request::SetSyncTimeline { .. } | Request::Destroy => {}
    }
    Ok(())
}

global!(WlTbm: ());
dispatch!(WlTbm: (), request: on_tbm);
dispatch!(WlTbmQueue: ());
