//! An image in shared memory, checked once when it is described.

use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::decode::Open;
use crate::{Access, Coefficients, ColorEncoding, Colorimetry, Format, Memory, Modifier, Pixels, YuvColor, hosted};

/// The longest side of a buffer, in pixels.
pub const MAX_SIDE: u32 = 16_384;

/// Offsets within a buffer fit 32 bits, signed or not. The largest image needs half of this.
const MAX_BYTES: usize = i32::MAX as usize;

/// DRM's limit, which modifiers with metadata planes reach.
const MAX_PLANES: usize = 4;

/// Names a buffer for the life of the process; never reused. A later buffer has a greater id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BufferId(u64);

impl BufferId {
    pub fn next() -> BufferId {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        BufferId(NEXT.fetch_add(1, Ordering::Relaxed))
    }
}

/// Where a buffer came from, which decides who may be given its descriptors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Origin {
    /// Shared for copying, as with `wl_shm`: only the CPU reads it.
    Shm,
    /// Shared for devices to read, by whoever allocated it.
    Foreign,
    /// Allocated by this process's own GBM device: the only kind that software Mesa can import.
    Gbm,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub width: u32,
    pub height: u32,
    pub format: Format,
    /// `Invalid` means a layout that only the driver knows.
    pub modifier: Modifier,
}

impl Shape {
    pub fn linear(width: u32, height: u32, format: Format) -> Shape {
        Shape { width, height, format, modifier: Modifier::Linear }
    }

    /// Refuses an empty or oversized image.
    pub fn check_size(&self) -> Result<(), BufferError> {
        let fits = |side: u32| (1..=MAX_SIDE).contains(&side);
        match fits(self.width) && fits(self.height) {
            true => Ok(()),
            false => Err(BufferError::Size { width: self.width, height: self.height }),
        }
    }

    /// Whether the CPU knows where its pixels lie.
    pub fn is_readable(&self) -> bool {
        self.format.is_readable() && matches!(self.modifier, Modifier::Linear | Modifier::Invalid)
    }
}

#[derive(Clone, Debug)]
pub struct Plane {
    pub memory: Arc<Memory>,
    pub offset: u32,
    pub stride: u32,
}

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum BufferError {
    #[error("{width}x{height} is no buffer size; each side must be 1 to {MAX_SIDE}")]
    Size { width: u32, height: u32 },
    #[error("{format} needs {needed} planes, not {given}")]
    PlaneCount { format: Format, needed: usize, given: usize },
    #[error("plane {plane} has a stride of {stride} bytes, but its rows need {needed}")]
    Stride { plane: usize, stride: u32, needed: u64 },
    #[error("plane {plane} ends at byte {end}, but only {size} bytes of its memory can be used")]
    OutOfBounds { plane: usize, end: u64, size: usize },
}

/// An image whose planes are known to lie inside their memory.
#[derive(Debug)]
pub struct Buffer {
    id: BufferId,
    shape: Shape,
    planes: Vec<Plane>,
    origin: Origin,
    colorimetry: Colorimetry,
    is_for_planes: bool,
}

impl Buffer {
    pub fn new(shape: Shape, planes: Vec<Plane>, origin: Origin) -> Result<Buffer, BufferError> {
        shape.check_size()?;
        let mut layouts = shape.format.planes(shape.width, shape.height);
        let (needed, given) = (layouts.len(), planes.len());
        let most = if shape.is_readable() { needed } else { MAX_PLANES };
        if !(needed..=most).contains(&given) {
            return Err(BufferError::PlaneCount { format: shape.format, needed, given });
        }
        for (index, plane) in planes.iter().enumerate() {
            // Only the driver can measure a tiled plane; the kernel checks it on import.
            let len = match layouts.next().filter(|_| shape.is_readable()) {
                Some(layout) if u64::from(plane.stride) < layout.row_bytes => {
                    return Err(BufferError::Stride { plane: index, stride: plane.stride, needed: layout.row_bytes });
                }
                Some(layout) => u64::from(plane.stride) * (layout.rows - 1) + layout.row_bytes,
                None => 1,
            };
            let (end, size) = (u64::from(plane.offset) + len, plane.memory.size().min(MAX_BYTES));
            if end > size as u64 {
                return Err(BufferError::OutOfBounds { plane: index, end, size });
            }
            // Nothing else bounds the stride of a single row, and a reader may step past that row.
            if shape.is_readable() && plane.stride as usize > MAX_BYTES {
                let end = u64::from(plane.offset) + u64::from(plane.stride);
                return Err(BufferError::OutOfBounds { plane: index, end, size });
            }
        }
        Ok(Buffer {
            id: BufferId::next(),
            shape,
            planes,
            origin,
            colorimetry: Colorimetry::default(),
            is_for_planes: false,
        })
    }

    /// A linear buffer whose planes follow one another in `memory`, from `offset`.
    pub fn packed(
        shape: Shape,
        memory: Arc<Memory>,
        offset: u32,
        stride: u32,
        origin: Origin,
    ) -> Result<Buffer, BufferError> {
        let (layout, _) = shape.format.packed(shape.height, stride);
        let planes = layout.into_iter().enumerate().map(|(plane, (start, stride))| {
            let start = start.saturating_add(u64::from(offset));
            let outside = BufferError::OutOfBounds { plane, end: start, size: memory.size() };
            Ok(Plane { memory: memory.clone(), offset: u32::try_from(start).or(Err(outside))?, stride })
        });
        Buffer::new(shape, planes.collect::<Result<_, _>>()?, origin)
    }

    /// A new zeroed buffer in sealed memory of its own.
    pub fn in_memory(width: u32, height: u32, format: Format, origin: Origin) -> io::Result<Buffer> {
        let shape = Shape::linear(width, height, format);
        shape.check_size().map_err(io::Error::other)?;
        let stride = width.next_multiple_of(16) * format.bytes_per_pixel();
        let memory = Memory::sealed("hwc-buffer", format.packed(height, stride).1 as usize)?;
        Buffer::packed(shape, Arc::new(memory), 0, stride, origin).map_err(io::Error::other)
    }

    /// A new buffer in a 32-bit format, for the CPU to read, with `pixel(x, y)` at each place.
    pub fn painted(width: u32, height: u32, format: Format, pixel: impl Fn(usize, usize) -> u32) -> io::Result<Buffer> {
        let buffer = Buffer::in_memory(width, height, format, Origin::Shm)?;
        let mut view = buffer.planes[0].memory.view(Access::ReadWrite)?;
        for (y, row) in view.bytes_mut().chunks_mut(buffer.planes[0].stride as usize).take(height as usize).enumerate()
        {
            for (x, out) in row.as_chunks_mut().0.iter_mut().take(width as usize).enumerate() {
                *out = pixel(x, y).to_le_bytes();
            }
        }
        Ok(buffer)
    }

    /// Another buffer on the same pixels, whose YUV samples turn into RGB by `color`.
    pub fn with_color(&self, color: YuvColor) -> Buffer {
        self.with_colorimetry(self.colorimetry.with_yuv(color))
    }

    /// Another buffer on the same pixels, in other colours.
    pub fn with_colorimetry(&self, colorimetry: Colorimetry) -> Buffer {
        Buffer { id: BufferId::next(), colorimetry, planes: self.planes.clone(), ..*self }
    }

    /// Another buffer on the same pixels, for when no renderer can read them.
    pub fn for_planes(&self) -> Buffer {
        Buffer { is_for_planes: true, ..self.with_colorimetry(self.colorimetry) }
    }

    /// Whether it comes from [`for_planes`](Self::for_planes).
    pub fn is_for_planes(&self) -> bool {
        self.is_for_planes
    }

    pub fn id(&self) -> BufferId {
        self.id
    }

    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn format(&self) -> Format {
        self.shape.format
    }

    pub fn planes(&self) -> &[Plane] {
        &self.planes
    }

    pub fn origin(&self) -> Origin {
        self.origin
    }

    /// Whether any of its planes lies in protected memory.
    pub fn is_protected(&self) -> bool {
        self.planes.iter().any(|plane| plane.memory.is_protected())
    }

    /// Whether any of its planes lies in [secure](Memory::is_secure) memory.
    pub fn is_secure(&self) -> bool {
        self.planes.iter().any(|plane| plane.memory.is_secure())
    }

    /// Whether any of its planes is [for the display only](Memory::is_display_only).
    pub fn is_display_only(&self) -> bool {
        self.planes.iter().any(|plane| plane.memory.is_display_only())
    }

    /// Whether neither the CPU nor an ordinary GL context may read it, or can.
    pub fn needs_a_plane(&self) -> bool {
        self.is_secure() || self.is_display_only() || self.is_for_planes
    }

    /// Whether it lays another image over [hosted](Memory::hosted_shape) memory than the one that
    /// the GPU has. The driver would import it, and show the wrong pixels.
    pub fn misreads_hosted_memory(&self) -> bool {
        let Shape { width, height, format, .. } = self.shape;
        let place = (0, width * format.bytes_per_pixel());
        self.planes.iter().any(|plane| {
            let differs = |real: Shape| {
                let has_format = real.format == format || real.format.without_alpha() == Some(format);
                !has_format || (real.width, real.height) != (width, height) || (plane.offset, plane.stride) != place
            };
            plane.memory.hosted_shape().is_some_and(differs)
        })
    }

    /// Starts to bring [hosted](Memory::is_hosted) pixels into the buffer's pages, which are all
    /// that another device sees. Returns whether it has. The fence for that is inside the buffer.
    pub fn start_fetch(&self) -> bool {
        let memory = &self.planes[0].memory;
        let Shape { width, height, .. } = memory.hosted_shape().unwrap_or(self.shape);
        let channel = hosted::channel(self.origin == Origin::Gbm);
        memory.is_hosted() && channel.start_fetch(memory.as_fd(), (width, height)).is_ok()
    }

    /// Whether a file that has been mapped for it ends before the image does.
    pub fn is_cut_short(&self) -> bool {
        let layouts = self.shape.format.planes(self.shape.width, self.shape.height);
        self.planes.iter().zip(layouts).any(|(plane, layout)| {
            let end = u64::from(plane.offset) + u64::from(plane.stride) * (layout.rows - 1) + layout.row_bytes;
            // The end of a tiled plane is unchecked, and may be past any address.
            plane.memory.faults_at(usize::try_from(end - 1).unwrap_or(usize::MAX))
        })
    }

    /// The nearest to its [`colorimetry`](Self::colorimetry).
    pub fn color(&self) -> YuvColor {
        let Colorimetry { coefficients, range, .. } = self.colorimetry;
        YuvColor {
            encoding: if coefficients == Coefficients::Bt601 { ColorEncoding::Bt601 } else { ColorEncoding::Bt709 },
            range,
        }
    }

    pub fn colorimetry(&self) -> Colorimetry {
        self.colorimetry
    }

    /// Begins reading the pixels with the CPU. That takes a [readable](Shape::is_readable) shape.
    pub fn read(&self) -> io::Result<Pixels<'_>> {
        self.open(Memory::view)
    }

    /// As [`read`](Self::read), by [`Memory::view_at_once`].
    pub fn read_at_once(&self) -> io::Result<Pixels<'_>> {
        self.open(Memory::view_at_once)
    }

    fn open(&self, open: Open) -> io::Result<Pixels<'_>> {
        if !self.shape.is_readable() {
            return Err(io::Error::other("the CPU cannot read this format or layout"));
        }
        Pixels::new(self, open)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Fourcc;

    fn describe(fourcc: Fourcc, size: (u32, u32), offset: u32, stride: u32) -> Result<(), BufferError> {
        let shape = Shape::linear(size.0, size.1, Format::from_fourcc(fourcc).unwrap());
        let memory = Arc::new(Memory::sealed("test", 400).unwrap());
        Buffer::packed(shape, memory, offset, stride, Origin::Shm).map(drop)
    }

    #[test]
    fn a_buffer_may_end_on_the_last_byte_and_no_later() {
        assert_eq!(describe(Fourcc::Xrgb8888, (10, 10), 0, 40), Ok(()));
        let outside = BufferError::OutOfBounds { plane: 0, end: 401, size: 400 };
        assert_eq!(describe(Fourcc::Xrgb8888, (10, 10), 1, 40), Err(outside));
    }

    #[test]
    fn chroma_planes_are_checked_too() {
        let outside = BufferError::OutOfBounds { plane: 1, end: 600, size: 400 };
        assert_eq!(describe(Fourcc::Nv12, (20, 20), 0, 20), Err(outside));
    }

    #[test]
    fn the_stride_of_a_single_row_fits_32_bits_with_a_sign() {
        assert_eq!(describe(Fourcc::Xrgb8888, (10, 1), 4, i32::MAX as u32), Ok(()));
        let outside = BufferError::OutOfBounds { plane: 0, end: 1 << 32, size: 400 };
        assert_eq!(describe(Fourcc::Xrgb8888, (10, 1), 4, u32::MAX - 3), Err(outside));
    }

    #[test]
    fn a_tiled_plane_may_claim_to_end_at_4_gib() {
        let shape = Shape { modifier: Modifier::I915_x_tiled, ..Shape::linear(1, 2, Format::XRGB8888) };
        let plane = Plane { memory: Arc::new(Memory::sealed("test", 400).unwrap()), offset: 0, stride: u32::MAX - 3 };
        assert!(!Buffer::new(shape, vec![plane], Origin::Foreign).unwrap().is_cut_short());
    }

    #[test]
    fn extreme_numbers_are_refused_without_overflow() {
        for format in Format::ALL {
            for side in [0, 2, MAX_SIDE, u32::MAX] {
                for stride in [0, u32::MAX] {
                    assert!(describe(format.fourcc(), (side, side), u32::MAX, stride).is_err());
                }
            }
        }
    }
}
