//! Allocates buffers from the best source that can serve them.

mod pool;
mod secure;
mod sources;

use std::io;
use std::sync::Arc;

use hwc_buffer::{Buffer, Format, Modifier, Shape};
use nix::errno::Errno;

use self::pool::Pool;
pub use self::secure::SecureHeap;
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

    fn is_for_client(&self) -> bool {
        matches!(self.purpose, Purpose::Client { .. })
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
    skips_gbm: bool,
    /// The memory that a display can scan out is to be left alone.
    is_frugal: bool,
    keeps_dumb_pitch: bool,
    pool: Option<Arc<Pool>>,
    /// With none, the driver chooses a layout and need not say which.
    modifiers: Arc<[Modifier]>,
    secure: Option<SecureHeap>,
}

impl Allocator {
    /// An allocator for the display on `device`. The default one is for a virtual display, or none.
    pub fn new(device: Arc<Device>) -> Allocator {
        Allocator { device: Some(device), ..Allocator::default() }
    }

    /// An allocator for a virtual display that has only so much memory to scan out.
    pub fn limited_to(bytes: u64) -> Allocator {
        Allocator { pool: Some(Arc::new(Pool::new(bytes))), ..Allocator::default() }
    }

    /// The same, for buffers that no GL driver of this device will touch. It loads none.
    pub fn without_gbm(&self) -> Allocator {
        Allocator { skips_gbm: true, ..self.clone() }
    }

    /// The same, but clients' buffers stay out of GBM, of dumb buffers and of contiguous memory.
    pub fn frugal(&self) -> Allocator {
        Allocator { is_frugal: true, ..self.without_gbm() }
    }

    /// The same, but a client gets a dumb buffer first, which in RGB has the pitch that the driver
    /// gives its width, aligned or not. Some displays scan out no other.
    pub fn with_dumb_pitch(&self) -> Allocator {
        Allocator { keeps_dumb_pitch: true, ..self.clone() }
    }

    /// The same, but a buffer for [`Purpose::GpuScanout`] gets the driver's pick of these layouts.
    pub fn with_modifiers(&self, modifiers: &[Modifier]) -> Allocator {
        Allocator { modifiers: modifiers.into(), ..self.clone() }
    }

    /// The same, but every buffer is [secure](hwc_buffer::Memory::is_secure), from `heap` or not at all.
    pub fn secured_by(&self, heap: SecureHeap) -> Allocator {
        Allocator { secure: Some(heap), ..self.clone() }
    }

    pub fn device(&self) -> Option<&Arc<Device>> {
        self.device.as_ref()
    }

    /// Tries the sources in turn. The error is the last one's.
    pub fn allocate(&self, request: Request) -> io::Result<Allocation> {
        request.linear_shape().check_size().map_err(|error| io::Error::new(io::ErrorKind::InvalidInput, error))?;
        if let Some(heap) = &self.secure {
            return heap.allocate(self, request);
        }
        let order: &[Source] = match (request.purpose, &self.device) {
            (Purpose::Client { .. }, _) if self.is_frugal => &[Source::DmaHeap, Source::Udmabuf, Source::Memfd],
            (Purpose::Client { .. }, _) if self.keeps_dumb_pitch => {
                &[Source::Dumb, Source::Gbm, Source::DmaHeap, Source::Udmabuf, Source::Memfd]
            }
            (Purpose::Client { .. }, _) => {
                &[Source::Gbm, Source::Dumb, Source::DmaHeap, Source::Udmabuf, Source::Memfd]
            }
            (_, Some(_)) => &[Source::Gbm, Source::Dumb],
            (_, None) => &[Source::Memfd],
        };
        let mut failure = io::Error::from(io::ErrorKind::Unsupported);
        for &source in order.iter().filter(|&&source| !(self.skips_gbm && source == Source::Gbm)) {
            match sources::allocate(source, self, request) {
                Ok(buffer) => return self.charge(&buffer, request.purpose).map(|()| Allocation { buffer, source }),
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    /// When a virtual display's memory is used up, a client's buffer counts as coming from elsewhere.
    fn charge(&self, buffer: &Buffer, purpose: Purpose) -> io::Result<()> {
        let fits = self.is_frugal || self.pool.as_ref().is_none_or(|pool| pool.take(buffer));
        if fits || matches!(purpose, Purpose::Client { .. }) { Ok(()) } else { Err(Errno::ENOMEM.into()) }
    }

    /// Whether a buffer that a GPU renders and the display scans out can be had in `format`.
    /// Drivers promise more than they deliver, so this allocates one.
    pub fn can_render_for_scanout(&self, format: Format) -> bool {
        let request = Request { width: 64, height: 64, format, purpose: Purpose::GpuScanout };
        self.allocate(request).is_ok_and(|allocation| allocation.source != Source::Dumb)
    }
}
