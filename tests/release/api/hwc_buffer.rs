//! The `hwc-buffer` crate.

use std::error::Error;
use std::fmt::{self, Debug};
use std::hash::Hash;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use hwc_buffer::{
    Access, Buffer, BufferError, BufferId, ColorEncoding, ColorRange, Format, Fourcc, Memory, MemoryId, Modifier,
    Origin, Pixels, Plane, PlaneLayout, Shape, View, YuvColor,
};

literals! {
    MemoryId { device: u64, inode: u64 }
    Plane { memory: Arc<Memory>, offset: u32, stride: u32 }
    PlaneLayout { row_bytes: u64, rows: u64 }
    Shape { width: u32, height: u32, format: Format, modifier: Modifier }
    YuvColor { encoding: ColorEncoding, range: ColorRange }
}

enums! {
    BufferError {
        Size { width: u32, height: u32 }, PlaneCount { format: Format, needed: usize, given: usize },
        Stride { plane: usize, stride: u32, needed: u64 }, OutOfBounds { plane: usize, end: u64, size: usize }
    }
}

numbered_enums! {
    Access { Read = 1, ReadWrite = 3 }
    ColorEncoding { Bt601 = 0, Bt709 = 1 }
    ColorRange { Limited = 0, Full = 1 }
    Origin { Shm = 0, Foreign = 1, Gbm = 2 }
}

constants! {
    Format::XRGB8888: Format;
    Format::ARGB8888: Format;
    Format::ALL: &[Format];
    hwc_buffer::HUGE_PAGE: usize = 2_097_152;
    hwc_buffer::MAX_SIDE: u32 = 16_384;
}

functions! {
    Buffer {
        new: fn(Shape, Vec<Plane>, Origin) -> Result<Buffer, BufferError>;
        packed: fn(Shape, Arc<Memory>, u32, u32, Origin) -> Result<Buffer, BufferError>;
        in_memory: fn(u32, u32, Format, Origin) -> io::Result<Buffer>;
        with_color: fn(&Buffer, YuvColor) -> Buffer;
        id: fn(&Buffer) -> BufferId;
        shape: fn(&Buffer) -> Shape;
        format: fn(&Buffer) -> Format;
        planes: fn(&Buffer) -> &[Plane];
        origin: fn(&Buffer) -> Origin;
        is_protected: fn(&Buffer) -> bool;
        is_cut_short: fn(&Buffer) -> bool;
        color: fn(&Buffer) -> YuvColor;
        read: fn(&Buffer) -> io::Result<Pixels<'_>>;
        read_at_once: fn(&Buffer) -> io::Result<Pixels<'_>>;
    }
    BufferId {
        next: fn() -> BufferId;
    }
    Format {
        from_code: fn(u32) -> Option<Format>;
        from_fourcc: fn(Fourcc) -> Option<Format>;
        fourcc: fn(Format) -> Fourcc;
        is_yuv: fn(Format) -> bool;
        has_alpha: fn(Format) -> bool;
        channel_bits: fn(Format) -> Option<[u32; 4]>;
        bytes_per_pixel: fn(Format) -> u32;
        packed: fn(Format, u32, u32) -> (Vec<(u64, u32)>, u64);
    }
    Memory {
        new: fn(OwnedFd) -> io::Result<Memory>;
        with_len: fn(OwnedFd, usize) -> io::Result<Memory>;
        resized: fn(&Memory, usize) -> io::Result<Memory>;
        sealed: fn(&str, usize) -> io::Result<Memory>;
        sealed_protected: fn(usize) -> io::Result<Memory>;
        protect: fn(OwnedFd) -> io::Result<Memory>;
        size: fn(&Memory) -> usize;
        id: fn(&Memory) -> MemoryId;
        is_dma_buf: fn(&Memory) -> bool;
        is_protected: fn(&Memory) -> bool;
        cannot_shrink: fn(&Memory) -> bool;
        has_faulted: fn(&Memory) -> bool;
        map: fn(&Memory) -> io::Result<()>;
        populate: fn(&Memory);
        view: fn(&Arc<Memory>, Access) -> io::Result<View>;
        view_at_once: fn(&Arc<Memory>, Access) -> io::Result<View>;
    }
    Pixels {
        bytes_from: for<'b> fn(&'b Pixels<'a>, usize, usize) -> &'b [u8];
        decode_row: fn(&Pixels<'a>, usize, usize, &mut [u32]);
    }
    Shape {
        linear: fn(u32, u32, Format) -> Shape;
        check_size: fn(&Shape) -> Result<(), BufferError>;
    }
    View {
        bytes: fn(&View) -> &[u8];
        bytes_mut: fn(&mut View) -> &mut [u8];
    }
    hwc_buffer {
        fourcc_name: fn(u32) -> String;
        parse_fourcc: fn(&str) -> Option<Fourcc>;
    }
}

fn buffer_painted(width: u32, height: u32, format: Format, pixel: impl Fn(usize, usize) -> u32) -> io::Result<Buffer> {
    Buffer::painted(width, height, format, pixel)
}

fn format_planes(this: Format, width: u32, height: u32) -> impl ExactSizeIterator<Item = PlaneLayout> {
    this.planes(width, height)
}

implement! {
    Access, Format, Origin, PlaneLayout, Shape: [Clone + Copy + Debug + PartialEq + Eq + Send + Sync];
    Buffer, Memory, View: [Debug + Send + Sync];
    BufferError: [Debug + PartialEq + Eq + Send + Sync];
    BufferId: [Clone + Copy + Debug + PartialEq + Eq + PartialOrd + Ord + Hash + Send + Sync];
    ColorEncoding, ColorRange, YuvColor: [Clone + Copy + Debug + Default + PartialEq + Eq + Send + Sync];
    MemoryId: [Clone + Copy + Debug + PartialEq + Eq + Hash + Send + Sync];
    Pixels<'a>: [Send + Sync];
    Plane: [Clone + Debug + Send + Sync];
    BufferError: [Error + fmt::Display];
    Format: [fmt::Display];
    Memory: [AsFd];
}

same_types! {
    Fourcc = drm::buffer::DrmFourcc;
    Modifier = drm::buffer::DrmModifier;
}
