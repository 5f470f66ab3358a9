//! Memory that the CPU cannot read.

use std::io;
use std::path::Path;
use std::sync::Arc;

use hwc_buffer::{Buffer, Memory, Origin, Plane};

use super::sources::{self, HEAPS};
use super::{Allocation, Allocator, Purpose, Request, Source};

#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SecureHeap {
    /// A file in /dev/dma_heap.
    DmaHeap(String),
    /// The GPU's own protected memory. Drivers that have none give ordinary memory without a word,
    /// so this is only for the targets of a protected context.
    Gbm,
    /// Ordinary memory that is treated as secure, for a virtual board.
    Simulated,
}

impl SecureHeap {
    /// The first of these heaps that the machine has.
    pub fn find(names: &[String]) -> Option<SecureHeap> {
        names.iter().find(|name| Path::new(HEAPS).join(name).exists()).cloned().map(SecureHeap::DmaHeap)
    }

    pub(super) fn allocate(&self, allocator: &Allocator, request: Request) -> io::Result<Allocation> {
        let (source, purpose) = match self {
            SecureHeap::DmaHeap(name) => {
                let (stride, len) = sources::padded_layout(request);
                let with_name = |error: io::Error| io::Error::new(error.kind(), format!("{HEAPS}/{name}: {error}"));
                let memory = Arc::new(sources::from_heap(name, len).and_then(Memory::secure).map_err(with_name)?);
                let buffer = Buffer::packed(request.linear_shape(), memory, 0, stride, Origin::Foreign);
                return Ok(Allocation { buffer: buffer.map_err(io::Error::other)?, source: Source::DmaHeap });
            }
            SecureHeap::Gbm => (Source::Gbm, Purpose::GpuScanout),
            SecureHeap::Simulated => (Source::Memfd, Purpose::Client { protected: true }),
        };
        let open = sources::allocate(source, allocator, Request { purpose, ..request })?;
        let memory = Arc::new(open.planes()[0].memory.secured()?);
        let planes = open.planes().iter().map(|plane| Plane { memory: memory.clone(), ..*plane }).collect();
        Ok(Allocation { buffer: Buffer::new(open.shape(), planes, open.origin()).map_err(io::Error::other)?, source })
    }
}
