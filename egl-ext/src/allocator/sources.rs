//! Each way to get memory from the kernel.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};
use std::path::Path;
use std::sync::Arc;

use drm::control::Device as _;
use gbm::BufferObjectFlags;
use hwc_buffer::{Access, Buffer, Format, HUGE_PAGE, Memory, Modifier, Origin, Plane, Shape};
use nix::fcntl::OFlag;

use super::{Allocator, Purpose, Request, Source};
use crate::Device;

/// In bytes. radeonsi imports no other linear pitch, and it suits every other driver.
const PITCH_ALIGNMENT: u32 = 256;
/// etnaviv resolves four rows at a time, and imports no memory that ends within them.
const ROW_ALIGNMENT: u32 = 4;
/// udmabuf takes whole pages, and this is a multiple of every page size.
const SIZE_ALIGNMENT: u64 = 64 * 1024;
pub(super) const HEAPS: &str = "/dev/dma_heap";
/// These come first: a display controller with no IOMMU can scan out nothing else.
const CONTIGUOUS_HEAPS: [&str; 3] = ["linux,cma", "default_cma_region", "reserved"];

#[repr(C)]
struct HeapAllocation {
    len: u64,
    fd: u32,
    fd_flags: u32,
    heap_flags: u64,
}

#[repr(C)]
struct UdmabufCreate {
    memfd: u32,
    flags: u32,
    offset: u64,
    size: u64,
}

const UDMABUF_CLOEXEC: u32 = 1;

nix::ioctl_readwrite!(heap_allocate, b'H', 0, HeapAllocation);
nix::ioctl_write_ptr!(udmabuf_create, b'u', 0x42, UdmabufCreate);

pub(super) fn allocate(source: Source, allocator: &Allocator, request: Request) -> io::Result<Buffer> {
    let device = || allocator.device.as_deref().ok_or(io::ErrorKind::Unsupported);
    let (stride, padded_len) = padded_layout(request);
    let padded = Request { height: request.height.next_multiple_of(ROW_ALIGNMENT), ..request };
    let len = request.format.packed(request.height, stride).1;
    let (memory, stride) = match source {
        Source::Gbm => return from_gbm(device()?, request, allocator),
        Source::Dumb if request.is_for_client() => dumb_for_client(device()?, padded, allocator.keeps_dumb_pitch)?,
        Source::Dumb => dumb(device()?, request)?,
        Source::DmaHeap => (adopt(from_any_heap(padded_len, allocator.is_frugal)?, request)?, stride),
        Source::Udmabuf => (adopt(udmabuf(padded_len)?, request)?, stride),
        Source::Memfd if request.is_protected() => (Memory::sealed_protected(len as usize)?, stride),
        Source::Memfd if request.purpose == Purpose::CpuScanout && len as usize > HUGE_PAGE => {
            (Memory::sealed("hwcd-buffer", (len as usize).next_multiple_of(HUGE_PAGE))?, stride)
        }
        Source::Memfd => (Memory::sealed("hwcd-buffer", len as usize)?, stride),
    };
    let memory = Arc::new(memory);
    if source == Source::Dumb && request.is_for_client() {
        prepare(&memory, request)?;
    }
    Buffer::packed(request.linear_shape(), memory, 0, stride, Origin::Foreign).map_err(io::Error::other)
}

/// The stride and the length of a linear buffer that any device can import.
pub(super) fn padded_layout(request: Request) -> (u32, u64) {
    let stride = aligned_stride(request.width, request.format);
    (stride, request.format.packed(request.height.next_multiple_of(ROW_ALIGNMENT), stride).1)
}

/// The least stride, in whole pixels, that aligns the pitch of every plane.
fn aligned_stride(width: u32, format: Format) -> u32 {
    let aligns_all =
        |stride: u32| format.packed(1, stride).0.iter().all(|plane| plane.1.is_multiple_of(PITCH_ALIGNMENT));
    let mut pixels = width.next_multiple_of(PITCH_ALIGNMENT / 4);
    while !aligns_all(pixels * format.bytes_per_pixel()) {
        pixels += PITCH_ALIGNMENT / 4;
    }
    pixels * format.bytes_per_pixel()
}

/// Fails unless the CPU can write the memory. Drivers recycle buffers, so a client's is cleared of
/// another's pixels.
fn prepare(memory: &Arc<Memory>, request: Request) -> io::Result<()> {
    let mut view = memory.view(Access::ReadWrite)?;
    if request.is_for_client() {
        view.bytes_mut().fill(0);
    }
    view.finish()
}

fn adopt(dma_buf: OwnedFd, request: Request) -> io::Result<Memory> {
    if request.is_protected() { Memory::protect(dma_buf) } else { Memory::new(dma_buf) }
}

/// `gbm_bo_get_fd` exports read-only, and the first export fixes that for good.
fn export(device: &Device, object: &impl drm::buffer::Buffer, request: Request) -> io::Result<Memory> {
    adopt(device.buffer_to_prime_fd(object.handle(), drm::CLOEXEC | drm::RDWR)?, request)
}

fn from_gbm(device: &Device, request: Request, allocator: &Allocator) -> io::Result<Buffer> {
    let modifiers: &[Modifier] = &allocator.modifiers;
    let Request { width, height, format, purpose } = request;
    let linear = purpose != Purpose::GpuScanout;
    let mut flags = BufferObjectFlags::SCANOUT | BufferObjectFlags::RENDERING;
    flags.set(BufferObjectFlags::LINEAR, linear);
    flags.set(BufferObjectFlags::PROTECTED, allocator.secure.is_some());
    let gbm = device.gbm().ok_or(io::ErrorKind::Unsupported)?;
    let object = match linear || modifiers.is_empty() {
        true => gbm.create_buffer_object::<()>(width, height, format.fourcc(), flags),
        false => {
            gbm.create_buffer_object_with_modifiers2(width, height, format.fourcc(), modifiers.iter().copied(), flags)
        }
    }?;
    // The descriptor keeps the memory, so the GBM object need not outlive this function.
    let mut memory = export(device, &object, request)?;
    if request.is_for_client() && memory.is_hosted() {
        if object.plane_count() != 1 || object.offset(0) != 0 || object.stride() != width * format.bytes_per_pixel() {
            return Err(io::Error::other("the host's GPU transfers only packed rows of one plane"));
        }
        memory = memory.hosting(request.linear_shape())?;
    }
    let memory = Arc::new(memory);
    if linear {
        prepare(&memory, request)?;
    }
    let plane = |index: i32| Plane {
        memory: memory.clone(),
        offset: object.offset(index),
        stride: object.stride_for_plane(index),
    };
    let modifier = if linear { Modifier::Linear } else { object.modifier() };
    let planes = (0..object.plane_count() as i32).map(plane).collect();
    Buffer::new(Shape { width, height, format, modifier }, planes, Origin::Gbm).map_err(io::Error::other)
}

fn dumb(device: &Device, request: Request) -> io::Result<(Memory, u32)> {
    let Request { width, height, format, .. } = request;
    let object = device.create_dumb_buffer((width, height), format.fourcc(), format.bytes_per_pixel() * 8)?;
    let memory = export(device, &object, request);
    device.destroy_dumb_buffer(object)?;
    Ok((memory?, drm::buffer::Buffer::pitch(&object)))
}

/// A dumb buffer is only bytes, so any format is laid over one of 32 bits, which every driver makes.
fn dumb_for_client(device: &Device, request: Request, keeps_pitch: bool) -> io::Result<(Memory, u32)> {
    let (memory, stride) = if keeps_pitch && !request.format.is_yuv() && request.format.bytes_per_pixel() != 3 {
        dumb(device, request)?
    } else {
        let stride = aligned_stride(request.width, request.format);
        let rows = request.format.packed(request.height, stride).1.div_ceil(stride.into()) as u32;
        let (memory, pitch) =
            dumb(device, Request { width: stride / 4, height: rows, format: Format::XRGB8888, ..request })?;
        // A driver that wants more alignment gets it, if that suits the format too.
        let suits = aligned_stride(pitch / request.format.bytes_per_pixel(), request.format) == pitch;
        (memory, if suits { pitch } else { stride })
    };
    // The host would take it for an image in XRGB, whatever its format.
    if memory.is_hosted() { Err(io::ErrorKind::Unsupported.into()) } else { Ok((memory, stride)) }
}

pub(super) fn from_heap(name: &str, len: u64) -> io::Result<OwnedFd> {
    let heap = File::open(Path::new(HEAPS).join(name))?;
    let fd_flags = (OFlag::O_RDWR | OFlag::O_CLOEXEC).bits() as u32;
    let mut allocation = HeapAllocation { len, fd: 0, fd_flags, heap_flags: 0 };
    // SAFETY: the struct is the one that the ioctl takes, and on success `fd` is new and ours.
    unsafe {
        heap_allocate(heap.as_raw_fd(), &mut allocation)?;
        Ok(OwnedFd::from_raw_fd(allocation.fd as i32))
    }
}

fn from_any_heap(len: u64, is_frugal: bool) -> io::Result<OwnedFd> {
    let mut heaps = CONTIGUOUS_HEAPS.into_iter().filter(|_| !is_frugal).chain(["system"]);
    heaps.find_map(|name| from_heap(name, len).ok()).ok_or_else(|| io::Error::other("no dma-heap has the memory"))
}

fn udmabuf(len: u64) -> io::Result<OwnedFd> {
    let device = File::options().read(true).write(true).open("/dev/udmabuf")?;
    let size = len.next_multiple_of(SIZE_ALIGNMENT);
    let pages = Memory::sealed("hwcd-udmabuf", size as usize)?;
    let create = UdmabufCreate { memfd: pages.as_fd().as_raw_fd() as u32, flags: UDMABUF_CLOEXEC, offset: 0, size };
    // SAFETY: the struct is the one that the ioctl takes, and its result is a new descriptor.
    unsafe { Ok(OwnedFd::from_raw_fd(udmabuf_create(device.as_raw_fd(), &create)?)) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_plane_of_every_format_has_a_pitch_that_is_a_multiple_of_256_bytes() {
        for &format in Format::ALL {
            for width in [1, 64, 129, 600, 1366, hwc_buffer::MAX_SIDE] {
                let request = Request { width, height: 3, format, purpose: Purpose::Client { protected: false } };
                let buffer = Allocator::default().allocate(request).unwrap().buffer;
                assert!(buffer.planes().iter().all(|plane| plane.stride % 256 == 0), "{buffer:?}");
                assert_eq!(buffer.planes()[0].stride % format.bytes_per_pixel(), 0);
            }
        }
    }
}
