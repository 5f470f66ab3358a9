//! `<tbm_surface.h>`: the public surface API.

use std::ffi::c_int;
use std::ptr::null_mut;
use std::sync::Arc;

use hwc_buffer::{Format, Shape};
use native_buffer::{NativeBuffer, Result, Usage};
use nix::errno::Errno;

use super::bo::{BOS, Bo};
use super::formats::bits_and_planes;
use super::result::set_last_result;
use super::user_data::UserData;
use super::with_best_access;
use crate::ffi::{Out, malloc_copy, number, status};
use crate::registry::{Handle, Held, Registry};

pub static SURFACES: Registry<Surface> = Registry::new();

#[derive(Clone, Copy)]
#[repr(C)]
pub struct PlaneInfo {
    pub address: *mut u8,
    pub size: u32,
    pub offset: u32,
    pub stride: u32,
    reserved: [usize; 3],
}

#[repr(C)]
pub struct Info {
    pub width: u32,
    pub height: u32,
    pub format: u32,
    bits_per_pixel: u32,
    pub size: u32,
    pub plane_count: u32,
    pub planes: [PlaneInfo; 4],
    reserved: [usize; 3],
}

pub struct Surface {
    /// Comes first, so that its destructors still find the buffer objects.
    pub user_data: UserData,
    pub buffer: Arc<NativeBuffer>,
    pub format: Format,
    /// One for all the planes, or one for each.
    pub bos: Vec<Held<Bo>>,
}

impl Surface {
    pub fn create(width: u32, height: u32, code: u32, flags: c_int) -> Option<Handle> {
        let format = Format::from_code(code)?;
        let buffer = NativeBuffer::allocate_image(Shape::linear(width, height, format), Usage::ANY).ok()?;
        let store = buffer.planes()[0].store.clone();
        let bo = Bo::register(store.clone(), store.memory().size(), flags)?;
        let bos = vec![BOS.hold(bo)?];
        BOS.release(bo);
        Some(SURFACES.add(Surface { user_data: UserData::default(), buffer, format, bos }))
    }

    pub fn bo_index(&self, plane: usize) -> usize {
        plane.min(self.bos.len() - 1)
    }

    /// The surface's layout, with each plane at the address that `locate` gives for it.
    pub fn info(&self, locate: impl Fn(usize) -> *mut u8) -> Info {
        let (width, height) = (self.buffer.description().width, self.buffer.description().height);
        let mut planes = [PlaneInfo { address: null_mut(), size: 0, offset: 0, stride: 0, reserved: [0; 3] }; 4];
        for (index, (source, layout)) in self.buffer.planes().iter().zip(self.format.planes(width, height)).enumerate()
        {
            // The last row's padding need not exist.
            let room = self.bos[self.bo_index(index)].object.size - source.offset;
            let size = (u64::from(source.stride) * layout.rows).min(room.into()) as u32;
            planes[index] = PlaneInfo {
                address: locate(index),
                size,
                offset: source.offset,
                stride: source.stride,
                ..planes[index]
            };
        }
        Info {
            width,
            height,
            format: self.format.fourcc() as u32,
            bits_per_pixel: bits_and_planes(self.format.code()).0,
            size: planes.iter().fold(0, |sum: u32, plane| sum.saturating_add(plane.size)),
            plane_count: self.buffer.planes().len() as u32,
            planes,
            reserved: [0; 3],
        }
    }
}

pub fn buffer_of(surface: Handle) -> Option<Arc<NativeBuffer>> {
    SURFACES.get(surface).map(|surface| surface.buffer.clone())
}

/// The result, or zero and an error for `get_last_result`.
fn with_last_result<T: Default>(body: impl FnOnce() -> Result<T>) -> T {
    let mut value = T::default();
    set_last_result(status(|| body().map(|result| value = result)));
    value
}

fn find(surface: Handle) -> Result<Arc<Surface>> {
    SURFACES.get(surface).ok_or(Errno::EINVAL)
}

#[unsafe(no_mangle)]
pub extern "C" fn tbm_surface_query_formats(formats: Out<*mut u32>, count: Out<u32>) -> c_int {
    status(|| {
        let (formats, count) = formats.zip(count).ok_or(Errno::EINVAL)?;
        let codes: Vec<u32> = Format::ALL.iter().map(|format| format.fourcc() as u32).collect();
        if formats.write(malloc_copy(&codes)).is_null() {
            return Err(Errno::ENOSYS);
        }
        count.write(codes.len() as u32);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_create(width: u32, height: u32, format: u32) -> Handle {
    let failure = if width as c_int > 0 && height as c_int > 0 { Errno::ENOSYS } else { Errno::EINVAL };
    with_last_result(|| Surface::create(width, height, format, 0).ok_or(failure))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_destroy(surface: Handle) -> c_int {
    status(|| SURFACES.release(surface).map(drop).ok_or(Errno::EINVAL))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_map(surface: Handle, options: c_int, out: Out<Info>) -> c_int {
    status(|| {
        let (surface, out) = (find(surface)?, out.ok_or(Errno::EINVAL)?);
        let starts = with_best_access(|access| surface.buffer.lock_planes(access), options).ok_or(Errno::ENOSYS)?;
        out.write(surface.info(|plane| starts[plane]));
        Ok(())
    })
}

/// As on Tizen, it is no error if the surface was not mapped.
#[unsafe(no_mangle)]
extern "C" fn tbm_surface_unmap(surface: Handle) -> c_int {
    status(|| find(surface).map(|surface| _ = surface.buffer.unlock()))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_get_info(surface: Handle, out: Out<Info>) -> c_int {
    status(|| {
        let (surface, out) = (find(surface)?, out.ok_or(Errno::EINVAL)?);
        let bases: Vec<Option<*mut u8>> = surface.bos.iter().map(|bo| bo.object.lasting_address()).collect();
        out.write(surface.info(|plane| match bases[surface.bo_index(plane)] {
            Some(base) => base.wrapping_add(surface.buffer.planes()[plane].offset as usize),
            None => null_mut(),
        }));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_get_width(surface: Handle) -> c_int {
    number(|| Ok(find(surface)?.buffer.description().width as c_int))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_get_height(surface: Handle) -> c_int {
    number(|| Ok(find(surface)?.buffer.description().height as c_int))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_get_format(surface: Handle) -> u32 {
    with_last_result(|| Ok(find(surface)?.format.code()))
}
