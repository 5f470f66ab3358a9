//! `wl_tbm`: Tizen's way to send buffers, by descriptor.

use std::os::fd::OwnedFd;
use std::sync::Arc;

use hwc::buffer::{Buffer, Format, Memory, Plane, Shape, fourcc_name};
use smithay::reexports::wayland_server::DisplayHandle;

use super::buffer::BufferData;
use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::generated::tbm::wl_tbm::{Error, Request, WlTbm};
use super::generated::tbm::wl_tbm_queue::WlTbmQueue;
use crate::clients::ledger_of;
use crate::state::State;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, WlTbm, ()>(1, ());
}

/// Each plane is the index of its descriptor, its offset and its stride.
fn import(
    state: &mut State,
    shape: Shape,
    planes: &[[i32; 3]],
    fds: impl Iterator<Item = OwnedFd>,
) -> Result<Arc<Buffer>, Fault> {
    let allocations = &state.protocols.allocations;
    let memories: Result<Vec<Arc<Memory>>, _> = fds.map(|fd| allocations.recognise(Memory::new(fd))).collect();
    let memories = memories.map_err(|error| Fault::new(Error::InvalidName, error))?;
    let plane = |&[index, offset, stride]: &[i32; 3]| {
        let memory = memories.get(usize::try_from(index).ok()?)?.clone();
        Some(Plane { memory, offset: offset.try_into().ok()?, stride: stride.try_into().ok()? })
    };
    let planes = planes.iter().map(plane).collect::<Option<_>>();
    let planes =
        planes.ok_or_else(|| Fault::new(Error::InvalidFormat, "a plane has a negative number, or no descriptor"))?;
    let buffer = allocations.import(shape, planes).map_err(|error| Fault::new(Error::InvalidFormat, error))?;
    match state.renderer.can_read(&buffer) {
        true => Ok(buffer),
        false => Err(Fault::new(Error::InvalidName, "the renderer cannot read this memory")),
    }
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
            init.init(id, BufferData::new(import(state, shape, planes, fds)?, &ledger_of(resource)));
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
