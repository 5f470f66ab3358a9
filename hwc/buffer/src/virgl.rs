//! virtio-gpu's calls that move a resource between the host's GPU and the guest's pages.
//!
//! `gbm_bo_map` makes the same ones, but only after loading the whole GL driver.

use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use nix::errno::Errno;

use crate::mark;

#[repr(C)]
struct Prime {
    handle: u32,
    flags: u32,
    fd: i32,
}

#[derive(Default)]
#[repr(C)]
struct Transfer {
    handle: u32,
    origin: [u32; 3],
    size: [u32; 3],
    level: u32,
    offset: u32,
    /// Zero is packed rows, and the kernel takes nothing else.
    strides: [u32; 2],
}

nix::ioctl_write_ptr!(close_handle, b'd', 0x09, [u32; 2]);
nix::ioctl_readwrite!(open_handle, b'd', 0x2e, Prime);
nix::ioctl_readwrite!(transfer_from_host, b'd', 0x46, Transfer);
nix::ioctl_readwrite!(transfer_to_host, b'd', 0x47, Transfer);
nix::ioctl_readwrite!(wait, b'd', 0x48, [u32; 2]);

#[derive(Clone, Copy)]
pub enum Direction {
    ToGuest,
    ToHost,
}

/// The folders in sysfs of the virtio-gpu devices that have 3D, which is their first feature bit.
fn devices() -> impl Iterator<Item = PathBuf> {
    let all = fs::read_dir("/sys/bus/virtio/drivers/virtio_gpu").into_iter().flatten().flatten();
    let has_3d = |device: &PathBuf| fs::read(device.join("features")).is_ok_and(|bits| bits.starts_with(b"1"));
    all.map(|entry| entry.path()).filter(has_3d)
}

fn open_render_nodes() -> Vec<File> {
    let nodes = devices().flat_map(|device| fs::read_dir(device.join("../drm")).into_iter().flatten().flatten());
    let names = nodes.map(|node| node.file_name()).filter(|name| name.as_encoded_bytes().starts_with(b"renderD"));
    names.filter_map(|name| File::open(Path::new("/dev/dri").join(name)).ok()).collect()
}

/// Whether a dma-buf is of a device that keeps its resources on the host. It needs no access to one.
pub fn exported(dma_buf: BorrowedFd<'_>) -> bool {
    // Before Linux 5.14, a process that cannot be dumped cannot read its own fdinfo.
    let is_imported = |_| open_render_nodes().iter().any(|node| Resource::open(node, dma_buf).is_ok());
    devices().next().is_some() && mark::exporter_of(dma_buf).map_or_else(is_imported, |name| name == "virtio_gpu")
}

/// Render nodes that are opened on first use. The host keeps a context for each, and serves it no
/// more after one transfer that does not fit its resource.
pub struct Channel(Mutex<(u32, Vec<File>)>);

impl Channel {
    pub const fn new() -> Channel {
        Channel(Mutex::new((0, Vec::new())))
    }

    /// Moves the whole of a resource of this size, after all that is queued for it, and waits.
    pub fn transfer(&self, dma_buf: BorrowedFd<'_>, size: (u32, u32), direction: Direction) -> io::Result<()> {
        self.queue(dma_buf, size, direction, true)
    }

    /// The same towards the guest, with no wait. The fence for it is inside the dma-buf.
    pub fn start_fetch(&self, dma_buf: BorrowedFd<'_>, size: (u32, u32)) -> io::Result<()> {
        self.queue(dma_buf, size, Direction::ToGuest, false)
    }

    fn queue(&self, dma_buf: BorrowedFd<'_>, size: (u32, u32), direction: Direction, waits: bool) -> io::Result<()> {
        let mut opened = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        // A forked child would share its parent's handles, and close them.
        if opened.0 != std::process::id() || opened.1.is_empty() {
            *opened = (std::process::id(), open_render_nodes());
        }
        let resource = opened.1.iter().find_map(|node| Resource::open(node, dma_buf).ok()).ok_or(Errno::EACCES)?;
        let mut transfer = Transfer { handle: resource.handle, size: [size.0, size.1, 1], ..Transfer::default() };
        let call = match direction {
            Direction::ToGuest => transfer_from_host,
            Direction::ToHost => transfer_to_host,
        };
        // SAFETY: the node is virtio-gpu's, and both calls take this struct.
        retry(|| unsafe { call(resource.node.as_raw_fd(), &mut transfer) })?;
        if !waits {
            return Ok(());
        }
        // SAFETY: the call takes a handle and flags.
        retry(|| unsafe { wait(resource.node.as_raw_fd(), &mut [resource.handle, 0]) })
    }
}

fn retry(mut call: impl FnMut() -> nix::Result<i32>) -> io::Result<()> {
    loop {
        match call() {
            Err(Errno::EINTR | Errno::EAGAIN) => {}
            outcome => return Ok(outcome.map(drop)?),
        }
    }
}

struct Resource<'a> {
    node: &'a File,
    handle: u32,
}

impl<'a> Resource<'a> {
    fn open(node: &'a File, dma_buf: BorrowedFd<'_>) -> io::Result<Resource<'a>> {
        let mut prime = Prime { handle: 0, flags: 0, fd: dma_buf.as_raw_fd() };
        // SAFETY: the struct is the one that the ioctl takes.
        retry(|| unsafe { open_handle(node.as_raw_fd(), &mut prime) })?;
        Ok(Resource { node, handle: prime.handle })
    }
}

impl Drop for Resource<'_> {
    fn drop(&mut self) {
        // SAFETY: the call takes a handle and padding.
        let _ = unsafe { close_handle(self.node.as_raw_fd(), &[self.handle, 0]) };
    }
}
