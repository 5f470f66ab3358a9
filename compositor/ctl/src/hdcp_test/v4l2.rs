//! V4L2's calls for capturing single-plane frames into mapped buffers.

use std::ffi::{c_long, c_ulong};
use std::fs::File;
use std::io;
use std::os::fd::AsRawFd;
use std::path::Path;

use memmap2::{Mmap, MmapOptions};

const CAN_CAPTURE: u32 = 1;
const HAS_DEVICE_CAPABILITIES: u32 = 1 << 31;
const VIDEO_CAPTURE: u32 = 1;
const MEMORY_MMAP: u32 = 1;
/// One is filled while the other is read. More would only hold older frames.
const BUFFERS: u32 = 2;

#[derive(Default)]
#[repr(C)]
struct Capability {
    names: [u32; 20],
    version: u32,
    of_driver: u32,
    of_device: u32,
    reserved: [u32; 3],
}

/// The start of `v4l2_pix_format`.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct PixelFormat {
    pub width: u32,
    pub height: u32,
    pub fourcc: [u8; 4],
    field: u32,
    pub bytes_per_line: u32,
}

#[repr(C)]
struct Format {
    kind: u32,
    /// The union that follows has pointers in it.
    alignment: [usize; 0],
    pixels: PixelFormat,
    rest: [u8; 200 - size_of::<PixelFormat>()],
}

#[derive(Default)]
#[repr(C)]
struct BufferRequest {
    count: u32,
    kind: u32,
    memory: u32,
    rest: [u32; 2],
}

#[derive(Default)]
#[repr(C)]
struct Buffer {
    index: u32,
    kind: u32,
    bytes_used: u32,
    flags: u32,
    field: u32,
    /// Newer 32-bit kernels take a wider one too, and tell the two apart by the struct's size.
    timestamp: [c_long; 2],
    timecode: [u32; 4],
    sequence: u32,
    memory: u32,
    offset: u32,
    rest_of_union: [u8; size_of::<c_ulong>() - size_of::<u32>()],
    length: u32,
    rest: [u32; 2],
}

const _: () = assert!(size_of::<Capability>() == 104 && size_of::<BufferRequest>() == 20);
const _: () = assert!(matches!((usize::BITS, size_of::<Format>(), size_of::<Buffer>()), (64, 208, 88) | (32, 204, 68)));

nix::ioctl_read!(query_capability, b'V', 0, Capability);
nix::ioctl_readwrite!(set_format, b'V', 5, Format);
nix::ioctl_readwrite!(request_buffers, b'V', 8, BufferRequest);
nix::ioctl_readwrite!(query_buffer, b'V', 9, Buffer);
nix::ioctl_readwrite!(enqueue, b'V', 15, Buffer);
nix::ioctl_readwrite!(dequeue, b'V', 17, Buffer);
nix::ioctl_write_ptr!(stream_on, b'V', 18, u32);

impl Buffer {
    fn numbered(index: u32) -> Buffer {
        Buffer { index, kind: VIDEO_CAPTURE, memory: MEMORY_MMAP, ..Buffer::default() }
    }
}

pub struct Device(File);

impl Device {
    pub fn open(path: &Path) -> io::Result<Device> {
        let (file, mut found) = (File::options().read(true).write(true).open(path)?, Capability::default());
        // SAFETY: the struct is the one that the ioctl takes.
        unsafe { query_capability(file.as_raw_fd(), &mut found) }?;
        let capabilities =
            if found.of_driver & HAS_DEVICE_CAPABILITIES == 0 { found.of_driver } else { found.of_device };
        if capabilities & CAN_CAPTURE == 0 {
            Err(io::Error::other("it is no capture device"))
        } else {
            Ok(Device(file))
        }
    }

    /// Returns the nearest format that the device has, which it now gives.
    pub fn ask_for(&self, (width, height): (u32, u32), fourcc: [u8; 4]) -> io::Result<PixelFormat> {
        let pixels = PixelFormat { width, height, fourcc, ..PixelFormat::default() };
        let mut format = Format { kind: VIDEO_CAPTURE, alignment: [], pixels, rest: std::array::from_fn(|_| 0) };
        // SAFETY: the struct is the one that the ioctl takes.
        unsafe { set_format(self.0.as_raw_fd(), &mut format) }?;
        Ok(format.pixels)
    }

    /// Passes each frame to `take`, until the device fails.
    pub fn stream(self, mut take: impl FnMut(&[u8])) -> io::Result<()> {
        let fd = self.0.as_raw_fd();
        let mut request = BufferRequest { count: BUFFERS, kind: VIDEO_CAPTURE, memory: MEMORY_MMAP, rest: [0; 2] };
        // SAFETY: the struct is the one that the ioctl takes.
        unsafe { request_buffers(fd, &mut request) }?;
        let frames: Vec<Mmap> =
            (0..request.count).map(|index| self.map_and_enqueue(index)).collect::<Result<_, _>>()?;
        // SAFETY: the ioctl reads a type of buffer.
        unsafe { stream_on(fd, &VIDEO_CAPTURE) }?;
        loop {
            let mut buffer = Buffer::numbered(0);
            // SAFETY: the struct is the one that the ioctl takes.
            unsafe { dequeue(fd, &mut buffer) }?;
            let frame = frames.get(buffer.index as usize).and_then(|frame| frame.get(..buffer.bytes_used as usize));
            take(frame.ok_or(io::ErrorKind::InvalidData)?);
            // SAFETY: as above.
            unsafe { enqueue(fd, &mut buffer) }?;
        }
    }

    fn map_and_enqueue(&self, index: u32) -> io::Result<Mmap> {
        let mut buffer = Buffer::numbered(index);
        // SAFETY: the struct is the one that both ioctls take. The device writes a buffer only while
        // it is queued, and it is read only while it is not.
        unsafe {
            query_buffer(self.0.as_raw_fd(), &mut buffer)?;
            let frame = MmapOptions::new().offset(buffer.offset.into()).len(buffer.length as usize).map(&self.0)?;
            enqueue(self.0.as_raw_fd(), &mut buffer)?;
            Ok(frame)
        }
    }
}
