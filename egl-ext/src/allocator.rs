//! Allocates buffers from the best source that can serve them.

use std::io;
use std::os::fd::OwnedFd;
use std::sync::Arc;

use drm::buffer::Buffer as _;
use drm::control::Device as _;
use gbm::BufferObjectFlags;
use hwc_buffer::{Access, Buffer, Format, Memory, Modifier, Origin, Plane, Shape};

use crate::Device;

/// Where a buffer's memory comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Gbm,
    Dumb,
    Memfd,
}

impl Source {
    pub fn name(self) -> &'static str {
        match self {
            Source::Gbm => "gbm",
            Source::Dumb => "dumb",
            Source::Memfd => "memfd",
        }
    }
}

/// A buffer for the display to scan out.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub width: u32,
    pub height: u32,
    pub format: Format,
    /// Makes it linear and mappable. Otherwise the driver chooses the layout.
    pub cpu_access: bool,
}

#[derive(Debug)]
pub struct Allocation {
    pub buffer: Buffer,
    pub source: Source,
}

#[derive(Clone, Default)]
pub struct Allocator {
    device: Option<Arc<Device>>,
}

impl Allocator {
    /// An allocator for the display on `device`. The default one is for a virtual display.
    pub fn new(device: Arc<Device>) -> Allocator {
        Allocator { device: Some(device) }
    }

    pub fn device(&self) -> Option<&Arc<Device>> {
        self.device.as_ref()
    }

    pub fn allocate(&self, request: Request) -> io::Result<Allocation> {
        let Request { width, height, format, .. } = request;
        Shape::linear(width, height, format).check_size().map_err(io::Error::other)?;
        let from = |source: Source| move |buffer: Buffer| Allocation { buffer, source };
        match &self.device {
            Some(device) => from_gbm(device, request)
                .map(from(Source::Gbm))
                .or_else(|_| dumb(device, request).map(from(Source::Dumb))),
            None => Buffer::in_memory(width, height, format, Origin::Foreign).map(from(Source::Memfd)),
        }
    }

    /// Whether a buffer that a GPU renders and the display scans out can be had in `format`.
    /// Drivers promise more than they deliver, so this allocates one.
    pub fn can_render_for_scanout(&self, format: Format) -> bool {
        let request = Request { width: 64, height: 64, format, cpu_access: false };
        self.allocate(request).is_ok_and(|allocation| allocation.source != Source::Dumb)
    }
}

/// `gbm_bo_get_fd` exports read-only, and the first export fixes that for good.
fn export(device: &Device, handle: drm::buffer::Handle) -> io::Result<Arc<Memory>> {
    let fd: OwnedFd = device.buffer_to_prime_fd(handle, drm::CLOEXEC | drm::RDWR)?;
    Memory::new(fd).map(Arc::new)
}

fn from_gbm(device: &Device, request: Request) -> io::Result<Buffer> {
    let Request { width, height, format, cpu_access } = request;
    let mut flags = BufferObjectFlags::SCANOUT | BufferObjectFlags::RENDERING;
    flags.set(BufferObjectFlags::LINEAR, cpu_access);
    let gbm = device.gbm().ok_or(io::ErrorKind::Unsupported)?;
    let object = gbm.create_buffer_object::<()>(width, height, format.fourcc(), flags)?;
    // The descriptor keeps the memory, so the GBM object need not outlive this function.
    let memory = export(device, drm::buffer::Buffer::handle(&object))?;
    if cpu_access {
        memory.view(Access::ReadWrite)?;
    }
    let planes = (0..object.plane_count() as i32).map(|index| Plane {
        memory: memory.clone(),
        offset: object.offset(index),
        stride: object.stride_for_plane(index),
    });
    let modifier = if cpu_access { Modifier::Linear } else { object.modifier() };
    Buffer::new(Shape { width, height, format, modifier }, planes.collect(), Origin::Gbm).map_err(io::Error::other)
}

fn dumb(device: &Device, Request { width, height, format, .. }: Request) -> io::Result<Buffer> {
    let object = device.create_dumb_buffer((width, height), format.fourcc(), format.bytes_per_pixel() * 8)?;
    let memory = export(device, object.handle());
    device.destroy_dumb_buffer(object)?;
    let shape = Shape::linear(width, height, format);
    Buffer::packed(shape, memory?, 0, object.pitch(), Origin::Foreign).map_err(io::Error::other)
}
