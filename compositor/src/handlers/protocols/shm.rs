//! `wl_shm`. It is ours and not smithay's because a pool must be a [`Memory`] like any other:
//! YUV formats work, and what is known about the memory holds here too.

use std::io;
use std::sync::{Arc, Mutex, PoisonError};

use hwc::buffer::{Buffer, Format, Memory, Origin, Shape};
use smithay::reexports::wayland_server::DisplayHandle;
use smithay::reexports::wayland_server::protocol::wl_shm::{self, Error, WlShm};
use smithay::reexports::wayland_server::protocol::wl_shm_pool::{self, WlShmPool};

use super::buffer::BufferData;
use super::dispatch::{Call, Fault, Handled, dispatch, global};
use crate::clients::ledger_of;
use crate::clients::limits::Ledger;
use crate::daemon::state::State;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, WlShm, ()>(2, ());
}

/// `wl_shm` uses DRM's codes, but for two.
fn code_of(format: Format) -> u32 {
    match format {
        Format::ARGB8888 => 0,
        Format::XRGB8888 => 1,
        other => other.code(),
    }
}

/// Buffers keep the mapping that they were made from, so a resize never moves pixels in use.
struct Pool(Mutex<Arc<Memory>>);

fn mapped(memory: io::Result<Arc<Memory>>, ledger: &Ledger) -> Result<Arc<Memory>, Fault> {
    let map = |memory: Arc<Memory>| {
        ledger.hold(&memory);
        if ledger.overstepped().is_none() {
            memory.map()?;
        }
        Ok(memory)
    };
    memory
        .and_then(map)
        .map_err(|error: io::Error| Fault::new(Error::InvalidFd, format!("cannot map the pool: {error}")))
}

fn greet(_: &mut State, shm: &WlShm, _: &()) {
    Format::readable().filter_map(|format| code_of(format).try_into().ok()).for_each(|format| shm.format(format));
}

fn on_shm(call: Call<'_, '_, WlShm, ()>, request: wl_shm::Request) -> Handled {
    if let wl_shm::Request::CreatePool { id, fd, size } = request {
        if size <= 0 {
            return Err(Fault::new(Error::InvalidStride, format!("{size} is no pool size")));
        }
        let memory = call.state.protocols.allocations.recognise(Memory::with_len(fd, size as usize));
        call.init.init(id, Pool(Mutex::new(mapped(memory, &ledger_of(call.resource))?)));
    }
    Ok(())
}

fn on_pool(call: Call<'_, '_, WlShmPool, Pool>, request: wl_shm_pool::Request) -> Handled {
    let mut memory = call.data.0.lock().unwrap_or_else(PoisonError::into_inner);
    match request {
        wl_shm_pool::Request::CreateBuffer { offset, stride, .. } if offset < 0 || stride < 0 => {
            return Err(Fault::new(Error::InvalidStride, "the offset and the stride cannot be negative"));
        }
        wl_shm_pool::Request::CreateBuffer { id, offset, width, height, stride, format } => {
            let code = u32::from(format);
            let format = Format::readable().find(|&format| code_of(format) == code);
            let format =
                format.ok_or_else(|| Fault::new(Error::InvalidFormat, format!("format {code:#x} is not offered")))?;
            let shape = Shape::linear(width as u32, height as u32, format);
            let buffer = Buffer::packed(shape, memory.clone(), offset as u32, stride as u32, Origin::Shm);
            let buffer = buffer.map_err(|error| Fault::new(Error::InvalidStride, error))?;
            call.init.init(id, BufferData::new(Arc::new(buffer), &ledger_of(call.resource)));
        }
        wl_shm_pool::Request::Resize { size } if i64::from(size) < memory.size() as i64 => {
            return Err(Fault::new(
                Error::InvalidFd,
                format!("a pool of {} bytes cannot shrink to {size}", memory.size()),
            ));
        }
        wl_shm_pool::Request::Resize { size } if size as usize > memory.size() => {
            *memory = mapped(memory.resized(size as usize).map(Arc::new), &ledger_of(call.resource))?;
        }
        _ => {}
    }
    Ok(())
}

global!(WlShm: (), bound: greet);
dispatch!(WlShm: (), request: on_shm);
dispatch!(WlShmPool: Pool, request: on_pool);
