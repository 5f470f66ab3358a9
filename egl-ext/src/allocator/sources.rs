//! Each way to get memory from the kernel.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd, FromRawFd, OwnedFd};
use std::sync::Arc;

use drm::control::Device as _;
use gbm::BufferObjectFlags;
use hwc_buffer::{Access, Buffer, HUGE_PAGE, Memory, Modifier, Origin, Plane, Shape};
use nix::fcntl::OFlag;

use super::{Allocator, Purpose, Request, Source};
use crate::Device;

/// In pixels. It gives every plane of every format a stride that is a multiple of 64 bytes,
/// which GPUs and display controllers ask for.
const STRIDE_ALIGNMENT: u32 = 128;
/// udmabuf takes whole pages, and this is a multiple of every page size.
const SIZE_ALIGNMENT: u64 = 64 * 1024;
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
    let stride = request.width.next_multiple_of(STRIDE_ALIGNMENT) * request.format.bytes_per_pixel();
    let len = request.format.packed(request.height, stride).1;
    let (memory, stride) = match source {
        Source::Gbm => return from_gbm(device()?, request, &allocator.modifiers),
        Source::Dumb => dumb(device()?, request)?,
        Source::DmaHeap => (adopt(from_heap(len, allocator.is_frugal)?, request)?, stride),
        Source::Udmabuf => (adopt(udmabuf(len)?, request)?, stride),
        Source::Memfd if request.is_protected() => (Memory::sealed_protected(len as usize)?, stride),
        Source::Memfd if request.purpose == Purpose::CpuScanout && len as usize > HUGE_PAGE => {
            (Memory::sealed("hwcd-buffer", (len as usize).next_multiple_of(HUGE_PAGE))?, stride)
        }
        Source::Memfd => (Memory::sealed("hwcd-buffer", len as usize)?, stride),
    };
    Buffer::packed(request.linear_shape(), Arc::new(memory), 0, stride, Origin::Foreign).map_err(io::Error::other)
}

fn adopt(dma_buf: OwnedFd, request: Request) -> io::Result<Memory> {
    if request.is_protected() { Memory::protect(dma_buf) } else { Memory::new(dma_buf) }
}

/// `gbm_bo_get_fd` exports read-only, and the first export fixes that for good.
fn export(device: &Device, object: &impl drm::buffer::Buffer, request: Request) -> io::Result<Memory> {
    adopt(device.buffer_to_prime_fd(object.handle(), drm::CLOEXEC | drm::RDWR)?, request)
}

fn from_gbm(device: &Device, request: Request, modifiers: &[Modifier]) -> io::Result<Buffer> {
    let Request { width, height, format, purpose } = request;
    let linear = purpose != Purpose::GpuScanout;
    let mut flags = BufferObjectFlags::SCANOUT | BufferObjectFlags::RENDERING;
    flags.set(BufferObjectFlags::LINEAR, linear);
    let gbm = device.gbm().ok_or(io::ErrorKind::Unsupported)?;
    let object = match linear || modifiers.is_empty() {
        true => gbm.create_buffer_object::<()>(width, height, format.fourcc(), flags),
        false => {
            gbm.create_buffer_object_with_modifiers2(width, height, format.fourcc(), modifiers.iter().copied(), flags)
        }
    }?;
    // The descriptor keeps the memory, so the GBM object need not outlive this function.
    let memory = Arc::new(export(device, &object, request)?);
    if linear {
        let mut view = memory.view(Access::ReadWrite)?;
        // Drivers recycle buffers, and this one may hold another client's pixels.
        if matches!(purpose, Purpose::Client { .. }) {
            view.bytes_mut().fill(0);
        }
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

fn from_heap(len: u64, is_frugal: bool) -> io::Result<OwnedFd> {
    let allocate = |name: &str| {
        let heap = File::open(format!("/dev/dma_heap/{name}")).ok()?;
        let fd_flags = (OFlag::O_RDWR | OFlag::O_CLOEXEC).bits() as u32;
        let mut allocation = HeapAllocation { len, fd: 0, fd_flags, heap_flags: 0 };
        // SAFETY: the struct is the one that the ioctl takes, and on success `fd` is new and ours.
        unsafe {
            heap_allocate(heap.as_raw_fd(), &mut allocation).ok()?;
            Some(OwnedFd::from_raw_fd(allocation.fd as i32))
        }
    };
    let mut heaps = CONTIGUOUS_HEAPS.into_iter().filter(|_| !is_frugal).chain(["system"]);
    heaps.find_map(allocate).ok_or_else(|| io::Error::other("no dma-heap has the memory"))
}

fn udmabuf(len: u64) -> io::Result<OwnedFd> {
    let device = File::options().read(true).write(true).open("/dev/udmabuf")?;
    let size = len.next_multiple_of(SIZE_ALIGNMENT);
    let pages = Memory::sealed("hwcd-udmabuf", size as usize)?;
    let create = UdmabufCreate { memfd: pages.as_fd().as_raw_fd() as u32, flags: UDMABUF_CLOEXEC, offset: 0, size };
    // SAFETY: the struct is the one that the ioctl takes, and its result is a new descriptor.
    unsafe { Ok(OwnedFd::from_raw_fd(udmabuf_create(device.as_raw_fd(), &create)?)) }
}
