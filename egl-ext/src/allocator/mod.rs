//! Allocates buffers from the best source that can serve them.

mod sources;

use std::io;
use std::sync::Arc;

use hwc_buffer::{Buffer, Format, Shape};

use crate::Device;

/// Where a buffer's memory comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Gbm,
    Dumb,
    DmaHeap,
    Udmabuf,
    Memfd,
}

impl Source {
    pub fn name(self) -> &'static str {
        match self {
            Source::Gbm => "gbm",
            Source::Dumb => "dumb",
            Source::DmaHeap => "dma-heap",
            Source::Udmabuf => "udmabuf",
            Source::Memfd => "memfd",
        }
    }
}

/// What a buffer is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// For a GPU to draw and the display to scan out, in the layout that the driver likes.
    GpuScanout,
    /// For the CPU to draw and the display to scan out.
    CpuScanout,
    /// For a client: linear, mappable and zeroed, and fit for scan-out if that can be had.
    Client { protected: bool },
}

#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub width: u32,
    pub height: u32,
    pub format: Format,
    pub purpose: Purpose,
}

impl Request {
    fn linear_shape(&self) -> Shape {
        Shape::linear(self.width, self.height, self.format)
    }

    fn is_protected(&self) -> bool {
        self.purpose == Purpose::Client { protected: true }
    }
}

/// A buffer whose planes all lie in one memory.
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
    /// An allocator for the display on `device`. The default one is for a virtual display, or none.
    pub fn new(device: Arc<Device>) -> Allocator {
        Allocator { device: Some(device) }
    }

    pub fn device(&self) -> Option<&Arc<Device>> {
        self.device.as_ref()
    }

    /// Tries the sources in turn. The error is the last one's.
    pub fn allocate(&self, request: Request) -> io::Result<Allocation> {
        request.linear_shape().check_size().map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
        let order: &[Source] = match (request.purpose, &self.device) {
            (Purpose::Client { .. }, _) => &[Source::Gbm, Source::DmaHeap, Source::Udmabuf, Source::Memfd],
            (_, Some(_)) => &[Source::Gbm, Source::Dumb],
            (_, None) => &[Source::Memfd],
        };
        let mut failure = io::Error::from(io::ErrorKind::Unsupported);
        for &source in order {
            match sources::allocate(source, self.device.as_deref(), request) {
                Ok(buffer) => return Ok(Allocation { buffer, source }),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    /// Whether a buffer that a GPU renders and the display scans out can be had in `format`.
    /// Drivers promise more than they deliver, so this allocates one.
    pub fn can_render_for_scanout(&self, format: Format) -> bool {
        let request = Request { width: 64, height: 64, format, purpose: Purpose::GpuScanout };
        self.allocate(request).is_ok_and(|allocation| allocation.source != Source::Dumb)
    }
}
