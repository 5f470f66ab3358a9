//! The memory behind the client's buffers, and fences on it.

use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, FromRawFd, OwnedFd};
use std::sync::Arc;

use anyhow::{Context, Result, bail};
use drm::Device as _;
use drm::buffer::{Buffer as _, DrmFourcc};
use drm::control::Device as _;
use memmap2::{MmapMut, MmapOptions};
use nix::fcntl::{FcntlArg, SealFlag, fcntl};
use nix::sys::memfd::{MFdFlags, memfd_create};

use crate::{Buffer, Colour, Memory, Packing, Pattern, Rect};

const PAGE: usize = 4096;

pub struct Pixels {
    pub fd: OwnedFd,
    pub stride: i32,
    map: MmapMut,
    description: Buffer,
}

impl Pixels {
    pub fn new(description: &Buffer) -> Result<Self> {
        let (width, height) = description.words_and_rows();
        // Rows are padded, so that a compositor that ignores the stride draws the wrong picture.
        let mut stride = (width * 4 + 64) / 64 * 64;
        let length = |stride: i32| ((stride * height) as usize).next_multiple_of(PAGE);
        let fd = match description.memory {
            Memory::Shm | Memory::Memfd | Memory::Tbm => sealed_memfd(length(stride))?,
            Memory::Udmabuf => udmabuf(length(stride))?,
            Memory::SecureHeap(_) => from_secure_heap(length(stride))?,
            Memory::Dumb { card } => {
                let card = Card::open(card)?;
                let size = (width as u32, height as u32);
                let dumb = card.create_dumb_buffer(size, DrmFourcc::Xrgb8888, 32)?;
                stride = dumb.pitch() as i32;
                card.buffer_to_prime_fd(dumb.handle(), drm::CLOEXEC | drm::RDWR)?
            }
            Memory::SinglePixel => bail!("a single-pixel buffer has no memory"),
            Memory::Protected(_) | Memory::Secure | Memory::Received(_) => bail!("this memory comes from elsewhere"),
        };
        Self::in_memory((fd, stride), description)
    }

    pub fn in_memory((fd, stride): (OwnedFd, i32), description: &Buffer) -> Result<Self> {
        let (width, height) = description.size;
        let mut options = MmapOptions::new();
        options.len((stride * description.words_and_rows().1) as usize);
        let is_secure = matches!(description.memory, Memory::Secure | Memory::SecureHeap(_));
        let map = match is_secure && fcntl(&fd, FcntlArg::F_GET_SEALS).is_err() {
            // What is painted there goes nowhere.
            true => options.map_anon()?,
            // SAFETY: none of these kinds of memory can shrink, and only this process writes to it.
            false => unsafe { options.map_mut(&fd)? },
        };
        let mut pixels = Self { fd, stride, map, description: *description };
        if !matches!(description.memory, Memory::Received(_)) {
            // The end of a view sends a buffer of virgl's to the host's GPU.
            let memory = Arc::new(hwc_buffer::Memory::new(pixels.fd.try_clone()?)?);
            let _view = memory.hosted_shape().map(|_| memory.view(hwc_buffer::Access::ReadWrite)).transpose()?;
            pixels.paint(Rect::new(0, 0, width, height), description.pattern);
        }
        Ok(pixels)
    }

    pub fn length(&self) -> i32 {
        self.map.len() as i32
    }

    pub fn overwrite(&mut self, bytes: &[u8]) {
        self.map[..bytes.len()].copy_from_slice(bytes);
    }

    pub fn paint(&mut self, area: Rect, pattern: Pattern) {
        let Buffer { packing, alpha: has_alpha, .. } = self.description;
        if let Packing::Nv12(matrix) | Packing::Sand(matrix) = packing {
            for (x, y) in area.points() {
                let samples = matrix.encode(pattern.at(x - area.x, y - area.y, area.size()));
                for (at, sample) in self.description.yuv_places(self.stride, x, y).into_iter().zip(samples) {
                    self.map[at] = sample;
                }
            }
            return;
        }
        for y in 0..area.height {
            let start = ((area.y + y) * self.stride + area.x * 4) as usize;
            let row = self.map[start..].chunks_exact_mut(4);
            for (x, pixel) in (0..area.width).zip(row) {
                let Colour([red, green, blue, alpha]) = pattern.at(x, y, area.size());
                let (first, third) = if packing == Packing::Bgr { (red, blue) } else { (blue, red) };
                // XRGB's spare byte is zero, so that a compositor that reads it as alpha shows it.
                pixel.copy_from_slice(&[first, green, third, if has_alpha { alpha } else { 0 }]);
            }
        }
    }
}

fn sealed_memfd(length: usize) -> Result<OwnedFd> {
    let flags = MFdFlags::MFD_CLOEXEC | MFdFlags::MFD_ALLOW_SEALING;
    let file = File::from(memfd_create("test-buffer", flags)?);
    file.set_len(length as u64)?;
    fcntl(&file, FcntlArg::F_ADD_SEALS(SealFlag::F_SEAL_SHRINK))?;
    Ok(file.into())
}

fn udmabuf(length: usize) -> Result<OwnedFd> {
    let device = File::open("/dev/udmabuf").context("/dev/udmabuf")?;
    let memfd = sealed_memfd(length)?;
    let request = ioctl::UdmabufCreate { memfd: memfd.as_raw_fd() as u32, flags: 0, offset: 0, size: length as u64 };
    // SAFETY: the request has the kernel's layout, and the result is a new descriptor.
    Ok(unsafe { OwnedFd::from_raw_fd(ioctl::udmabuf_create(device.as_raw_fd(), &request)?) })
}

fn from_secure_heap(length: usize) -> Result<OwnedFd> {
    let heap = File::open("/dev/dma_heap/protected,secure-video").context("the secure heap")?;
    let mut request = ioctl::HeapAllocation { len: length as u64, fd: 0, fd_flags: drm::RDWR, heap_flags: 0 };
    // SAFETY: the request has the kernel's layout, and the result is a new descriptor.
    unsafe {
        ioctl::heap_allocate(heap.as_raw_fd(), &mut request)?;
        Ok(OwnedFd::from_raw_fd(request.fd as i32))
    }
}

pub struct Card(File);

impl Card {
    pub fn open(number: u32) -> Result<Self> {
        let path = format!("/dev/dri/card{number}");
        Ok(Self(File::options().read(true).write(true).open(&path).context(path)?))
    }
}

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

impl drm::Device for Card {}
impl drm::control::Device for Card {}

/// An unsignalled write fence on a dma-buf. The kernel signals it by itself after ten seconds.
pub struct Fence {
    vgem: Card,
    id: u32,
}

impl Fence {
    pub fn attach(pixels: &Pixels) -> Result<Self> {
        let vgem = (0..8)
            .filter_map(|number| Card::open(number).ok())
            .find(|card| card.get_driver().is_ok_and(|driver| driver.name() == "vgem"))
            .context("there is no vgem device")?;
        let handle = vgem.prime_fd_to_buffer(pixels.fd.as_fd())?.into();
        let mut request = ioctl::FenceAttach { handle, flags: ioctl::FENCE_WRITE, out_fence: 0, pad: 0 };
        // SAFETY: the device is vgem, and the request has the kernel's layout.
        unsafe { ioctl::fence_attach(vgem.0.as_raw_fd(), &mut request)? };
        Ok(Self { vgem, id: request.out_fence })
    }

    /// Fails if the fence has already timed out.
    pub fn signal(self) -> Result<()> {
        let request = ioctl::FenceSignal { fence: self.id, flags: 0 };
        // SAFETY: the device is vgem, and the request has the kernel's layout.
        unsafe { ioctl::fence_signal(self.vgem.0.as_raw_fd(), &request)? };
        Ok(())
    }
}

/// From `<linux/udmabuf.h>`, `<linux/dma-heap.h>` and `<drm/vgem_drm.h>`.
mod ioctl {
    pub const FENCE_WRITE: u32 = 1;

    #[repr(C)]
    pub struct UdmabufCreate {
        pub memfd: u32,
        pub flags: u32,
        pub offset: u64,
        pub size: u64,
    }

    #[repr(C)]
    pub struct HeapAllocation {
        pub len: u64,
        pub fd: u32,
        pub fd_flags: u32,
        pub heap_flags: u64,
    }

    #[repr(C)]
    pub struct FenceAttach {
        pub handle: u32,
        pub flags: u32,
        pub out_fence: u32,
        pub pad: u32,
    }

    #[repr(C)]
    pub struct FenceSignal {
        pub fence: u32,
        pub flags: u32,
    }

    nix::ioctl_write_ptr!(udmabuf_create, b'u', 0x42, UdmabufCreate);
    nix::ioctl_readwrite!(heap_allocate, b'H', 0, HeapAllocation);
    nix::ioctl_readwrite!(fence_attach, b'd', 0x41, FenceAttach);
    nix::ioctl_write_ptr!(fence_signal, b'd', 0x42, FenceSignal);
}
