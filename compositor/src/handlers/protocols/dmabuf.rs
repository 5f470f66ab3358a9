//! `zwp_linux_dmabuf_v1`. The buffers are ours, because smithay ignores plane indices and trusts sizes.

use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, PoisonError};

use hwc::buffer::{Buffer, BufferError, Memory, Modifier, Plane, Shape, fourcc_name};
use smithay::reexports::wayland_protocols::wp::linux_dmabuf::zv1::server::{
    zwp_linux_buffer_params_v1::{self as params, Error, ZwpLinuxBufferParamsV1 as Params},
    zwp_linux_dmabuf_v1::{self as dmabuf, ZwpLinuxDmabufV1 as Dmabuf},
};
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};

use super::buffer::{BufferData, is_accepted};
use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::restriction::Restrictions;
use crate::clients::ledger_of;
use crate::clients::limits::Ledger;
use crate::daemon::state::State;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Dmabuf, ()>(5, ());
}

fn greet(state: &mut State, global: &Dmabuf, _: &()) {
    for (format, modifier) in state.protocols.offer.without_feedback() {
        match global.version() {
            ..3 if modifier == Modifier::Linear => global.format(format.code()),
            3 => global.modifier(format.code(), (u64::from(modifier) >> 32) as u32, u64::from(modifier) as u32),
            _ => {}
        }
    }
}

fn on_dmabuf(Call { state, init, .. }: Call<'_, '_, Dmabuf, ()>, request: dmabuf::Request) -> Handled {
    match request {
        dmabuf::Request::CreateParams { params_id } => drop(init.init(params_id, Mutex::new(Some(Draft::default())))),
        dmabuf::Request::GetDefaultFeedback { id } => state.protocols.offer.listen(init.init(id, ()), None),
        dmabuf::Request::GetSurfaceFeedback { id, surface } => {
            state.protocols.offer.listen(init.init(id, ()), Some(surface));
            state.outputs.mark_dirty();
        }
        _ => {}
    }
    Ok(())
}

/// The planes that a client has added so far: descriptor, offset and stride.
#[derive(Default)]
struct Draft {
    planes: [Option<(OwnedFd, u32, u32)>; 4],
    modifier: Option<Modifier>,
    restrictions: Restrictions,
}

/// `None` if `params` have been used.
pub fn with_restrictions<T>(params: &Params, change: impl FnOnce(&mut Restrictions) -> T) -> Option<T> {
    let mut draft = params.data::<Mutex<Option<Draft>>>()?.lock().unwrap_or_else(PoisonError::into_inner);
    Some(change(&mut draft.as_mut()?.restrictions))
}

impl Draft {
    fn add(&mut self, index: u32, plane: (OwnedFd, u32, u32), modifier: Modifier) -> Handled {
        let slot = self.planes.get_mut(index as usize);
        if slot
            .ok_or_else(|| Fault::new(Error::PlaneIdx, format!("there is no plane {index}")))?
            .replace(plane)
            .is_some()
        {
            return Err(Fault::new(Error::PlaneSet, format!("plane {index} was given twice")));
        }
        if *self.modifier.get_or_insert(modifier) != modifier {
            return Err(Fault::new(Error::InvalidFormat, "all planes must have the same modifier"));
        }
        Ok(())
    }

    /// `Ok(None)` is a well-formed buffer that cannot be used, which is no protocol error.
    fn finish(
        self,
        state: &mut State,
        ledger: &Ledger,
        size: [i32; 2],
        code: u32,
        flags: u32,
    ) -> Result<Option<Arc<Buffer>>, Fault> {
        let unknown = || Fault::new(Error::InvalidFormat, format!("format {} is not offered", fourcc_name(code)));
        let format = state.protocols.offer.format(code).ok_or_else(unknown)?;
        if !self.planes.is_sorted_by_key(Option::is_none) {
            return Err(Fault::new(Error::Incomplete, "a plane is missing between two others"));
        }
        let allocations = &state.protocols.allocations;
        let planes = self.planes.into_iter().flatten().map(|(fd, offset, stride)| {
            let memory = allocations.recognise(Memory::new(fd)).and_then(|memory| self.restrictions.apply(memory));
            Some(Plane { memory: memory.ok()?, offset, stride })
        });
        let Some(planes) = planes.collect() else { return Ok(None) };
        let modifier = self.modifier.unwrap_or(Modifier::Invalid);
        let shape = Shape { width: size[0] as u32, height: size[1] as u32, format, modifier };
        let buffer = allocations.import(shape, planes).map_err(|error| match error {
            BufferError::Size { .. } => Fault::new(Error::InvalidDimensions, error),
            BufferError::PlaneCount { .. } => Fault::new(Error::Incomplete, error),
            BufferError::Stride { .. } | BufferError::OutOfBounds { .. } => Fault::new(Error::OutOfBounds, error),
        })?;
        // The flags ask for upside-down or interlaced buffers.
        Ok(match flags {
            0 if is_accepted(state, &buffer, ledger) => Some(buffer),
            0 if suits_a_plane(state, shape) => Some(Arc::new(buffer.for_planes())),
            _ => None,
        })
    }
}

/// Whether a plane knows a format or a layout, as a video decoder's, that the renderer may not.
fn suits_a_plane(state: &State, shape: Shape) -> bool {
    let mut planes = state.cards.all().iter().flat_map(|card| card.display.all_planes());
    !shape.is_readable()
        && shape.modifier != Modifier::Invalid
        && planes.any(|plane| plane.takes(shape.format.fourcc(), shape.modifier))
}

fn on_params(call: Call<'_, '_, Params, Mutex<Option<Draft>>>, request: params::Request) -> Handled {
    let Call { state, client, resource, data, init } = call;
    let mut draft = data.lock().unwrap_or_else(PoisonError::into_inner);
    let used = || Fault::new(Error::AlreadyUsed, "these parameters have made a buffer already");
    let ledger = ledger_of(resource);
    let hold = |buffer: Arc<Buffer>, state: &State| {
        let is_native = state.protocols.allocations.has_made(&buffer);
        BufferData::new(buffer, &ledger).native(is_native)
    };
    match request {
        params::Request::Add { fd, plane_idx, offset, stride, modifier_hi, modifier_lo } => {
            let modifier = Modifier::from(u64::from(modifier_hi) << 32 | u64::from(modifier_lo));
            draft.as_mut().ok_or_else(used)?.add(plane_idx, (fd, offset, stride), modifier)?;
        }
        params::Request::Create { width, height, format, flags } => {
            let draft = draft.take().ok_or_else(used)?;
            let data =
                draft.finish(state, &ledger, [width, height], format, flags.into())?.map(|buffer| hold(buffer, state));
            match data.and_then(|data| client.create_resource::<WlBuffer, _, State>(&state.wayland, 1, data).ok()) {
                Some(buffer) => resource.created(&buffer),
                None => resource.failed(),
            }
        }
        params::Request::CreateImmed { buffer_id, width, height, format, flags } => {
            let draft = draft.take().ok_or_else(used)?;
            let data =
                draft.finish(state, &ledger, [width, height], format, flags.into())?.map(|buffer| hold(buffer, state));
            init.init(
                buffer_id,
                data.ok_or_else(|| Fault::new(Error::InvalidWlBuffer, "the renderer cannot read it"))?,
            );
        }
        _ => {}
    }
    Ok(())
}

global!(Dmabuf: (), bound: greet);
dispatch!(Dmabuf: (), request: on_dmabuf);
dispatch!(Params: Mutex<Option<Draft>>, request: on_params);
