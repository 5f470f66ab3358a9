//! `wl_shm`. It is ours and not smithay's because a pool must be a [`Memory`] like any other:
//! YUV formats work, and what is known about the memory holds here too.

use std::sync::{Arc, Mutex, PoisonError};

use hwc::buffer::{Access, Buffer, Format, Memory, Origin, Shape};
use smithay::reexports::wayland_server::protocol::wl_shm::{self, Error, WlShm};
use smithay::reexports::wayland_server::protocol::wl_shm_pool::{self, WlShmPool};
use smithay::reexports::wayland_server::{Client, DataInit, Dispatch, DisplayHandle, GlobalDispatch, New, Resource};

use super::buffer::BufferData;
use crate::state::State;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, WlShm, ()>(2, ());
}

/// `wl_shm` uses DRM's codes, but for two.
fn code_of(format: Format) -> u32 {
    match format {
        Format::ARGB8888 => 0,
        Format::XRGB8888 => 1,
        other => other.fourcc() as u32,
    }
}

/// Buffers keep the mapping that they were made from, so a resize never moves pixels in use.
struct Pool(Mutex<Arc<Memory>>);

fn mapped(memory: std::io::Result<Memory>) -> Result<Arc<Memory>, String> {
    let map = |memory: Arc<Memory>| memory.view(Access::Read).map(|_| memory);
    memory.map(Arc::new).and_then(map).map_err(|error| format!("cannot map the pool: {error}"))
}

impl GlobalDispatch<WlShm, ()> for State {
    fn bind(
        _: &mut State,
        _: &DisplayHandle,
        _: &Client,
        resource: New<WlShm>,
        _: &(),
        init: &mut DataInit<'_, State>,
    ) {
        let shm = init.init(resource, ());
        Format::ALL.iter().filter_map(|&format| code_of(format).try_into().ok()).for_each(|format| shm.format(format));
    }
}

impl Dispatch<WlShm, ()> for State {
    fn request(
        _: &mut State,
        _: &Client,
        shm: &WlShm,
        request: wl_shm::Request,
        _: &(),
        _: &DisplayHandle,
        init: &mut DataInit<'_, State>,
    ) {
        let wl_shm::Request::CreatePool { id, fd, size } = request else { return };
        if size <= 0 {
            return shm.post_error(Error::InvalidStride, format!("{size} is no pool size"));
        }
        match mapped(Memory::with_len(fd, size as usize)) {
            Ok(memory) => drop(init.init(id, Pool(Mutex::new(memory)))),
            Err(message) => shm.post_error(Error::InvalidFd, message),
        }
    }
}

impl Dispatch<WlShmPool, Pool> for State {
    fn request(
        _: &mut State,
        _: &Client,
        pool: &WlShmPool,
        request: wl_shm_pool::Request,
        data: &Pool,
        _: &DisplayHandle,
        init: &mut DataInit<'_, State>,
    ) {
        let mut memory = data.0.lock().unwrap_or_else(PoisonError::into_inner);
        match request {
            wl_shm_pool::Request::CreateBuffer { id, offset, width, height, stride, format } => {
                let code = u32::from(format);
                let Some(&format) = Format::ALL.iter().find(|&&format| code_of(format) == code) else {
                    return pool.post_error(Error::InvalidFormat, format!("format {code:#x} is not offered"));
                };
                if offset < 0 || stride < 0 {
                    return pool.post_error(Error::InvalidStride, "the offset and the stride cannot be negative");
                }
                let shape = Shape::linear(width as u32, height as u32, format);
                match Buffer::packed(shape, memory.clone(), offset as u32, stride as u32, Origin::Shm) {
                    Ok(buffer) => drop(init.init(id, BufferData::new(Arc::new(buffer)))),
                    Err(error) => pool.post_error(Error::InvalidStride, error.to_string()),
                }
            }
            wl_shm_pool::Request::Resize { size } => {
                let grown = usize::try_from(size).ok().filter(|size| *size >= memory.size());
                let grown = grown.ok_or_else(|| format!("a pool of {} bytes cannot shrink to {size}", memory.size()));
                match grown.and_then(|size| mapped(memory.resized(size))) {
                    Ok(resized) => *memory = resized,
                    Err(message) => pool.post_error(Error::InvalidFd, message),
                }
            }
            _ => {}
        }
    }
}
