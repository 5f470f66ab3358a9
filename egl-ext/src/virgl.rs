//! virgl keeps what it draws on the host. A buffer's own memory, which is all that another device
//! sees, has the picture only after a transfer.

use std::collections::HashMap;
use std::os::fd::{AsFd, AsRawFd};
use std::sync::{Arc, Weak};

use drm::Device as _;
use drm::control::Device as _;
use hwc_buffer::{Buffer, BufferId};

use crate::Device;

#[repr(C)]
#[derive(Default)]
struct Transfer {
    handle: u32,
    origin: [u32; 3],
    extent: [u32; 3],
    level: u32,
    offset: u32,
    stride: u32,
    layer_stride: u32,
}

nix::ioctl_readwrite!(transfer_from_host, b'd', 0x46, Transfer);

pub struct Downloads {
    /// Opened apart from Mesa's, since handles are closed on it.
    node: Device,
    /// Buffers that are not virgl's.
    foreign: HashMap<BufferId, Weak<Buffer>>,
}

impl Downloads {
    /// `None` if the driver of `gpu` draws in the buffers' own memory, as all others do.
    pub fn of(gpu: &Device) -> Option<Downloads> {
        gpu.get_driver().ok().filter(|driver| driver.name() == "virtio_gpu")?;
        Some(Downloads { node: Device::open(&gpu.render_node()?).ok()?, foreign: HashMap::new() })
    }

    /// Starts a transfer, whose fence is inside the buffer. Returns false if the buffer is not virgl's.
    pub fn start(&mut self, buffer: &Arc<Buffer>) -> bool {
        if self.foreign.contains_key(&buffer.id()) {
            return false;
        }
        let Ok(handle) = self.node.prime_fd_to_buffer(buffer.planes()[0].memory.as_fd()) else {
            self.foreign.retain(|_, buffer| buffer.strong_count() > 0);
            self.foreign.insert(buffer.id(), Arc::downgrade(buffer));
            return false;
        };
        let extent = [buffer.shape().width, buffer.shape().height, 1];
        let mut transfer = Transfer { handle: handle.into(), extent, ..Transfer::default() };
        // SAFETY: the struct is the one that the ioctl takes.
        let started = unsafe { transfer_from_host(self.node.as_fd().as_raw_fd(), &mut transfer) };
        let _ = self.node.close_buffer(handle);
        started.is_ok()
    }
}
