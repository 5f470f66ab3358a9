//! `AHardwareBuffer`.

use std::ffi::c_int;
use std::os::fd::OwnedFd;
use std::ptr::null_mut;
use std::sync::Arc;

use hwc_buffer::Format;
use native_buffer::{Description, LockedPlane, NativeBuffer, Result, Usage, wait_for_fence};
use nix::errno::Errno;

use super::{BUFFERS, ClientBuffer, Rect};
use crate::ffi::{Descriptor, Out, or_zero, put, status};
use crate::registry::Handle;

#[repr(C)]
struct Desc {
    width: u32,
    height: u32,
    layers: u32,
    format: u32,
    usage: u64,
    stride: u32,
    rfu0: u32,
    rfu1: u64,
}

#[repr(C)]
struct Plane {
    data: *mut u8,
    pixel_stride: u32,
    row_stride: u32,
}

#[repr(C)]
struct Planes {
    count: u32,
    planes: [Plane; 4],
}

impl Planes {
    fn new(locked: &[LockedPlane]) -> Planes {
        let plane = |index: usize| match locked.get(index) {
            Some(plane) => Plane { data: plane.start, pixel_stride: plane.step, row_stride: plane.stride },
            None => Plane { data: null_mut(), pixel_stride: 0, row_stride: 0 },
        };
        Planes { count: locked.len() as u32, planes: std::array::from_fn(plane) }
    }
}

pub(super) fn find(buffer: Handle) -> Result<Arc<NativeBuffer>> {
    BUFFERS.get(buffer).map(|client| client.buffer.clone()).ok_or(Errno::EINVAL)
}

fn supported(desc: Option<&Desc>) -> Result<Description> {
    let Some(&Desc { width, height, layers: 1, format, usage, rfu0: 0, rfu1: 0, .. }) = desc else {
        return Err(Errno::EINVAL);
    };
    let description = Description { width, height, format, usage: Usage::from_bits_retain(usage) };
    description.check().map(|_| description)
}

fn lock(buffer: &NativeBuffer, usage: u64, fence: Option<OwnedFd>, rect: Option<&Rect>) -> Result<Vec<LockedPlane>> {
    let Description { width, height, .. } = buffer.description();
    let inside = |start: i32, end: i32, side: u32| 0 <= start && start <= end && end as u32 <= side;
    if rect.is_some_and(|rect| !inside(rect.left, rect.right, width) || !inside(rect.top, rect.bottom, height)) {
        return Err(Errno::EINVAL);
    }
    fence.map_or(Ok(()), wait_for_fence)?;
    buffer.lock(Usage::from_bits_retain(usage))
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_allocate(desc: Option<&Desc>, out: Out<Handle>) -> c_int {
    status(|| {
        let out = out.ok_or(Errno::EINVAL)?;
        out.write(ClientBuffer::register(NativeBuffer::allocate(supported(desc)?)?, 1));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_isSupported(desc: Option<&Desc>) -> c_int {
    or_zero(|| supported(desc).ok().map(|_| 1))
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_describe(buffer: Handle, out: Out<Desc>) {
    or_zero(|| {
        let buffer = find(buffer).ok()?;
        let Description { width, height, format, usage } = buffer.description();
        let (usage, stride) = (usage.bits(), buffer.stride_in_pixels());
        out?.write(Desc { width, height, layers: 1, format, usage, stride, rfu0: 0, rfu1: 0 });
        Some(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_getId(buffer: Handle, out: Out<u64>) -> c_int {
    status(|| {
        out.ok_or(Errno::EINVAL)?.write(find(buffer)?.id());
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_lock(
    buffer: Handle,
    usage: u64,
    fence: Descriptor,
    rect: Option<&Rect>,
    address: Out<*mut u8>,
) -> c_int {
    status(|| {
        let fence = fence.into_fence()?;
        address.ok_or(Errno::EINVAL)?.write(lock(&*find(buffer)?, usage, fence, rect)?[0].start);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_lockPlanes(
    buffer: Handle,
    usage: u64,
    fence: Descriptor,
    rect: Option<&Rect>,
    out: Out<Planes>,
) -> c_int {
    status(|| {
        let fence = fence.into_fence()?;
        let out = out.ok_or(Errno::EINVAL)?.write(Planes::new(&[]));
        *out = Planes::new(&lock(&*find(buffer)?, usage, fence, rect)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_lockAndGetInfo(
    buffer: Handle,
    usage: u64,
    fence: Descriptor,
    rect: Option<&Rect>,
    address: Out<*mut u8>,
    bytes_per_pixel: Out<i32>,
    bytes_per_stride: Out<i32>,
) -> c_int {
    let mut sizes: (i32, i32) = (-1, -1);
    let outcome = status(|| {
        let fence = fence.into_fence()?;
        let (buffer, address) = (find(buffer)?, address.ok_or(Errno::EINVAL)?);
        // Two numbers cannot describe YUV.
        if buffer.format().is_some_and(Format::is_yuv) {
            return Err(Errno::ENOSYS);
        }
        let plane = lock(&buffer, usage, fence, rect)?[0];
        address.write(plane.start);
        sizes = (plane.step as i32, plane.stride as i32);
        Ok(())
    });
    put(bytes_per_pixel, sizes.0);
    put(bytes_per_stride, sizes.1);
    outcome
}

/// The work is done by the time this returns, so there is never a fence.
#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_unlock(buffer: Handle, fence: Out<i32>) -> c_int {
    put(fence, -1);
    status(|| find(buffer)?.unlock())
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_sendHandleToUnixSocket(buffer: Handle, socket: Descriptor) -> c_int {
    status(|| find(buffer)?.send(socket.borrow()?))
}

#[unsafe(no_mangle)]
extern "C" fn AHardwareBuffer_recvHandleFromUnixSocket(socket: Descriptor, out: Out<Handle>) -> c_int {
    status(|| {
        out.ok_or(Errno::EINVAL)?.write(ClientBuffer::register(NativeBuffer::receive(socket.borrow()?)?, 1));
        Ok(())
    })
}
