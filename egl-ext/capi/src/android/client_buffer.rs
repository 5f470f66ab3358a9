//! The struct behind an `AHardwareBuffer *` and an `EGLClientBuffer`, which are the same pointer.

use std::ffi::c_int;
use std::sync::Arc;

use native_buffer::NativeBuffer;

use crate::ffi::guard;
use crate::registry::{Handle, Registry};

const MAGIC: c_int = c_int::from_be_bytes(*b"_bfr");

pub static BUFFERS: Registry<ClientBuffer> = Registry::new();

/// Android's `ANativeWindowBuffer`. Some programs read it, and count references through it.
#[repr(C)]
struct Header {
    magic: c_int,
    version: c_int,
    reserved: [usize; 4],
    inc_ref: extern "C" fn(Handle),
    dec_ref: extern "C" fn(Handle),
    width: c_int,
    height: c_int,
    stride: c_int,
    format: c_int,
    usage_low: c_int,
    layer_count: usize,
    reserved_pointer: usize,
    /// A gralloc handle, which nothing here could use.
    handle: usize,
    usage: u64,
    reserved_functions: [usize; 8 - size_of::<u64>() / size_of::<usize>()],
}

#[repr(C)]
pub struct ClientBuffer {
    header: Header,
    pub buffer: Arc<NativeBuffer>,
}

impl ClientBuffer {
    /// With no references it lasts until the first has come and gone.
    pub fn register(buffer: Arc<NativeBuffer>, references: u64) -> Handle {
        let description = buffer.description();
        let header = Header {
            magic: MAGIC,
            version: size_of::<Header>() as c_int,
            reserved: [0; 4],
            inc_ref: acquire,
            dec_ref: release,
            width: description.width as c_int,
            height: description.height as c_int,
            stride: buffer.stride_in_pixels() as c_int,
            format: description.format as c_int,
            usage_low: description.usage.bits() as c_int,
            layer_count: 1,
            reserved_pointer: 0,
            handle: 0,
            usage: description.usage.bits(),
            reserved_functions: Default::default(),
        };
        let object = Arc::new(ClientBuffer { header, buffer });
        BUFFERS.insert(Handle(Arc::as_ptr(&object).expose_provenance()), references, object)
    }
}

#[unsafe(export_name = "AHardwareBuffer_acquire")]
extern "C" fn acquire(buffer: Handle) {
    guard((), || drop(BUFFERS.acquire(buffer)));
}

#[unsafe(export_name = "AHardwareBuffer_release")]
extern "C" fn release(buffer: Handle) {
    guard((), || drop(BUFFERS.release(buffer)));
}
