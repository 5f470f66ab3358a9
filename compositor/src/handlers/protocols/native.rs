//! `hwcd_native_buffer_v1`: buffers that the compositor allocates for clients.

use std::collections::HashMap;
use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;

use egl_ext::{Allocation, Allocator, Purpose, Request, SecureHeap, Source};
use hwc::buffer::{Buffer, BufferError, Format, Memory, MemoryId, Modifier, Origin, Plane, Shape, fourcc_name};
use hwcd_config::SecureMemory;
use slog::warn;
use smithay::reexports::wayland_server::backend::ClientId;
use smithay::reexports::wayland_server::{DisplayHandle, WEnum};

use super::dispatch::{Call, Handled, dispatch, global};
use super::generated::native_buffer::hwcd_allocation_v1::{self as allocation, HwcdAllocationV1, Reason};
use super::generated::native_buffer::hwcd_native_buffer_manager_v1::{
    self as manager, Flags, HwcdNativeBufferManagerV1 as Manager,
};
use super::staged::stage;
use crate::clients::ledger_of;
use crate::clients::limits::HAS_FEW_ADDRESSES;
use crate::daemon::state::State;

const QUOTA_BYTES: u64 = if HAS_FEW_ADDRESSES { 256 << 20 } else { 1 << 30 };
const QUOTA_BUFFERS: usize = 1024;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, ()>(2, ());
}

struct Record {
    buffer: Arc<Buffer>,
    owner: ClientId,
}

/// The buffers that clients hold allocations of.
#[derive(Default)]
pub struct Allocations {
    records: HashMap<MemoryId, Record>,
    pub secure_memory: SecureMemory,
}

impl Allocations {
    fn allocate(
        &mut self,
        allocator: &Allocator,
        owner: ClientId,
        request: Request,
    ) -> Result<(Arc<Buffer>, Source), (Reason, String)> {
        let shape = Shape::linear(request.width, request.height, request.format);
        shape.check_size().map_err(|error| (Reason::Invalid, error.to_string()))?;
        let held = self.records.values().filter(|record| record.owner == owner);
        let (count, bytes) = held
            .fold((0, 0), |(count, bytes), record| (count + 1, bytes + record.buffer.planes()[0].memory.size() as u64));
        let wanted: u64 =
            shape.format.planes(shape.width, shape.height).map(|plane| plane.row_bytes * plane.rows).sum();
        if count >= QUOTA_BUFFERS || bytes + wanted > QUOTA_BYTES {
            return Err((
                Reason::Quota,
                format!("a client may hold {QUOTA_BUFFERS} buffers and {} MiB", QUOTA_BYTES >> 20),
            ));
        }
        let Allocation { buffer, source } =
            allocator.allocate(request).map_err(|error| (Reason::NoMemory, error.to_string()))?;
        let buffer = Arc::new(buffer);
        self.records.insert(buffer.planes()[0].memory.id(), Record { buffer: buffer.clone(), owner });
        Ok((buffer, source))
    }

    /// Swaps memory that a client has sent for our own record of it, if we allocated it. What we
    /// know of it then holds even if the client has renamed it. All that clients send comes through here.
    pub fn recognise(&self, memory: io::Result<Memory>) -> io::Result<Arc<Memory>> {
        let memory = memory?;
        Ok(match self.records.get(&memory.id()).map(|record| &record.buffer.planes()[0].memory) {
            Some(ours) if ours.size() == memory.size() => ours.clone(),
            Some(ours) => Arc::new(ours.resized(memory.size())?),
            None if self.is_from_secure_heap(&memory) => Arc::new(memory.secured()?),
            None => Arc::new(memory),
        })
    }

    /// Kernels before 5.14 do not tell hwcd the exporter. Any dma-buf could then be a secure heap's.
    fn is_from_secure_heap(&self, memory: &Memory) -> bool {
        match memory.exporter() {
            Ok(exporter) => exporter.is_some_and(|name| self.secure_memory.covers(&name)),
            Err(_) => SecureHeap::find(&self.secure_memory.heaps).is_some(),
        }
    }

    pub fn has_made(&self, buffer: &Buffer) -> bool {
        self.records.contains_key(&buffer.planes()[0].memory.id())
    }

    /// The buffer that a client describes: the very one that we allocated, if it is that.
    pub fn import(&self, mut shape: Shape, planes: Vec<Plane>) -> Result<Arc<Buffer>, BufferError> {
        // virgl names no modifier, and has no layout but the linear one to hide.
        if shape.modifier == Modifier::Invalid && planes.iter().all(|plane| plane.memory.is_hosted()) {
            shape.modifier = Modifier::Linear;
        }
        let described = Buffer::new(shape, planes, Origin::Foreign)?;
        let place = |plane: &Plane| (Arc::as_ptr(&plane.memory), plane.offset, plane.stride);
        let ours = self.records.get(&described.planes()[0].memory.id()).map(|record| &record.buffer);
        let same = |ours: &&Arc<Buffer>| {
            ours.shape() == shape && ours.planes().iter().map(place).eq(described.planes().iter().map(place))
        };
        Ok(ours.filter(same).cloned().unwrap_or_else(|| Arc::new(described)))
    }
}

fn wire_source(source: Source) -> allocation::Source {
    match source {
        Source::Gbm => allocation::Source::Gbm,
        Source::Dumb => allocation::Source::Dumb,
        Source::DmaHeap => allocation::Source::DmaHeap,
        Source::Udmabuf => allocation::Source::Udmabuf,
        Source::Memfd => allocation::Source::Memfd,
    }
}

fn on_manager(
    Call { state, client, resource, init, .. }: Call<'_, '_, Manager, ()>,
    request: manager::Request,
) -> Handled {
    match request {
        manager::Request::Allocate { id, width, height, format: code, flags } => {
            let allocated = match (Format::from_code(code), flags) {
                (None, _) => Err((Reason::Invalid, format!("format {} is not supported", fourcc_name(code)))),
                (_, WEnum::Unknown(bits)) => Err((Reason::Invalid, format!("flags {bits:#x} are not supported"))),
                (Some(format), WEnum::Value(flags)) => {
                    let purpose = Purpose::Client { protected: !flags.is_empty() };
                    let request = Request { width, height, format, purpose };
                    let wants_secure = flags.contains(Flags::Secure);
                    let heap = wants_secure.then(|| state.cards.main().secure_heap(&state.config.secure_memory));
                    let allocator = match heap.flatten() {
                        Some(heap) => Allocator::default().secured_by(heap),
                        None => state.outputs.allocator_for_clients(&state.cards, width),
                    };
                    state.protocols.allocations.allocate(&allocator, client.id(), request)
                }
            };
            let object = init.init(id, allocated.as_ref().ok().map(|(buffer, _)| buffer.planes()[0].memory.id()));
            match allocated {
                Ok((buffer, source)) => {
                    // The allocator may have mapped it, to clear it.
                    if HAS_FEW_ADDRESSES {
                        ledger_of(resource).hold_planes(&buffer);
                    }
                    buffer.planes().iter().for_each(|plane| object.plane(plane.offset, plane.stride));
                    object.done(buffer.planes()[0].memory.as_fd(), wire_source(source));
                }
                Err((reason, message)) => {
                    if reason != Reason::Invalid {
                        warn!(state.log, "refused a {width}x{height} buffer: {message}");
                    }
                    object.failed(reason, message);
                }
            }
        }
        manager::Request::SetAcquireFence { surface, fence } => {
            stage(&surface, |staged| staged.acquire_fence = Some(fence))
        }
        manager::Request::Destroy => {}
    }
    Ok(())
}

fn forget(state: &mut State, _: &HwcdAllocationV1, memory: &Option<MemoryId>) {
    if let Some(memory) = memory {
        state.protocols.allocations.records.remove(memory);
    }
}

global!(Manager: ());
dispatch!(Manager: (), request: on_manager);
dispatch!(HwcdAllocationV1: Option<MemoryId>, destroyed: forget);
