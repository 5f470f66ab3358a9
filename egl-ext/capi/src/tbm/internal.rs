//! `<tbm_surface_internal.h>`: the calls that Tizen's own programs use beside the public ones.

use std::ffi::{c_int, c_ulong};
use std::ptr::null_mut;

use hwc_buffer::{Format, Shape};
use native_buffer::{NativeBuffer, PlaneSource, Usage};

use super::bo::{BOS, Bo};
use super::formats::bits_and_planes;
use super::surface::{Info, SURFACES, Surface, tbm_surface_query_formats};
use super::user_data::{Destructor, UserData};
use crate::ffi::{Array, Out, guard, or_zero, put};
use crate::registry::{Handle, Held};

fn over_bos(info: &Info, handles: &[Handle]) -> Option<Surface> {
    let format = Format::from_code(info.format)?;
    let shape = Shape::linear(info.width, info.height, format);
    shape.check_size().ok()?;
    let layouts = format.planes(info.width, info.height);
    if info.plane_count as usize != layouts.len() || ![1, layouts.len()].contains(&handles.len()) {
        return None;
    }
    let bos: Vec<Held<Bo>> = handles.iter().map(|&handle| BOS.hold(handle)).collect::<Option<_>>()?;
    let mut planes: Vec<PlaneSource> = Vec::new();
    for (index, (plane, layout)) in info.planes.iter().zip(layouts).enumerate() {
        let bo = &bos[index.min(bos.len() - 1)].object;
        let len = (u64::from(plane.stride) * (layout.rows - 1) + layout.row_bytes).max(plane.size.into());
        // The memory may be longer than the buffer object that was asked for.
        if u64::from(plane.offset) + len > u64::from(bo.size) {
            return None;
        }
        planes.push(PlaneSource { store: bo.store.clone(), offset: plane.offset, stride: plane.stride });
    }
    Some(Surface {
        user_data: UserData::default(),
        buffer: NativeBuffer::over(shape, Usage::ANY, planes).ok()?,
        format,
        bos,
    })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_query_supported_formats(formats: Out<*mut u32>, count: Out<u32>) -> c_int {
    (tbm_surface_query_formats(formats, count) == 0).into()
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_create_with_flags(width: u32, height: u32, format: u32, flags: c_int) -> Handle {
    or_zero(|| Surface::create(width, height, format, flags))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_create_with_bos(info: Option<&Info>, bos: Array<Handle>, count: u32) -> Handle {
    or_zero(|| {
        let count = (1..=4).contains(&count).then_some(count as usize)?;
        // SAFETY: the caller says that there are `count`.
        let handles = unsafe { bos.read(count) }?;
        Some(SURFACES.add(over_bos(info?, &handles)?))
    })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_is_valid(surface: Handle) -> c_int {
    or_zero(|| SURFACES.get(surface).map(|_| 1))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_ref(surface: Handle) {
    guard((), || drop(SURFACES.acquire(surface)));
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_unref(surface: Handle) {
    guard((), || drop(SURFACES.release(surface)));
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_destroy(surface: Handle) {
    tbm_surface_internal_unref(surface);
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_get_num_bos(surface: Handle) -> c_int {
    or_zero(|| Some(SURFACES.get(surface)?.bos.len() as c_int))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_get_bo(surface: Handle, index: u32) -> Handle {
    or_zero(|| Some(SURFACES.get(surface)?.bos.get(index as usize)?.handle))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_get_size(surface: Handle) -> u32 {
    or_zero(|| Some(SURFACES.get(surface)?.info(|_| null_mut()).size))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_get_plane_data(
    surface: Handle,
    plane: u32,
    size: Out<u32>,
    offset: Out<u32>,
    stride: Out<u32>,
) -> c_int {
    or_zero(|| {
        let info = SURFACES.get(surface)?.info(|_| null_mut());
        let plane = info.planes[..info.plane_count as usize].get(plane as usize)?;
        put(size, plane.size);
        put(offset, plane.offset);
        put(stride, plane.stride);
        Some(1)
    })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_get_plane_bo_idx(surface: Handle, plane: u32) -> c_int {
    or_zero(|| {
        let surface = SURFACES.get(surface).filter(|surface| (plane as usize) < surface.buffer.planes().len())?;
        Some(surface.bo_index(plane as usize) as c_int)
    })
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_get_num_planes(format: u32) -> c_int {
    bits_and_planes(format).1 as c_int
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_get_bpp(format: u32) -> u32 {
    bits_and_planes(format).0
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_add_user_data(surface: Handle, key: c_ulong, destructor: Destructor) -> c_int {
    or_zero(|| SURFACES.get(surface)?.user_data.add(key, destructor))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_set_user_data(surface: Handle, key: c_ulong, data: usize) -> c_int {
    or_zero(|| SURFACES.get(surface)?.user_data.set(key, data))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_get_user_data(surface: Handle, key: c_ulong, out: Out<usize>) -> c_int {
    or_zero(|| SURFACES.get(surface)?.user_data.get(key, out))
}

#[unsafe(no_mangle)]
extern "C" fn tbm_surface_internal_delete_user_data(surface: Handle, key: c_ulong) -> c_int {
    or_zero(|| SURFACES.get(surface)?.user_data.delete(key))
}
