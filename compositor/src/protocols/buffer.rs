//! `wl_buffer`, whichever protocol made it.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use hwc::buffer::{Buffer, YuvColor};
use hwc::{Color, Content, Lease};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::wayland::buffer::BufferHandler;
use smithay::wayland::single_pixel_buffer::get_single_pixel_buffer;

use super::dispatch::dispatch;
use super::syncobj::ReleasePoint;
use crate::clients::limits::Ledger;
use crate::state::State;

/// Tells the client that it may reuse the buffer, when dropped.
struct Release(WlBuffer);

impl Drop for Release {
    fn drop(&mut self) {
        self.0.release();
    }
}

struct InUse {
    /// In the colours that it was last shown in.
    buffer: Arc<Buffer>,
    /// A buffer that is attached again while on screen is released once, after both uses.
    release: Weak<Release>,
}

pub struct BufferData(Mutex<InUse>);

impl BufferData {
    pub fn new(buffer: Arc<Buffer>, ledger: &Ledger) -> BufferData {
        buffer.planes().iter().for_each(|plane| ledger.hold(&plane.memory));
        BufferData(Mutex::new(InUse { buffer, release: Weak::new() }))
    }
}

/// The pixels behind `resource`; `None` for a single-pixel buffer.
pub fn pixels_of(resource: &WlBuffer) -> Option<Arc<Buffer>> {
    Some(resource.data::<BufferData>()?.0.lock().unwrap_or_else(PoisonError::into_inner).buffer.clone())
}

/// What a committed buffer shows. The client gets it back when that is no longer needed.
pub fn content_of(resource: &WlBuffer, color: YuvColor, point: Option<ReleasePoint>) -> Option<Content> {
    if let Ok(pixel) = get_single_pixel_buffer(resource) {
        resource.release();
        return Some(Content::Solid(Color(u32::from_be_bytes(pixel.rgba8888()).rotate_right(8))));
    }
    let mut data = resource.data::<BufferData>()?.0.lock().unwrap_or_else(PoisonError::into_inner);
    if data.buffer.format().is_yuv() && data.buffer.color() != color {
        data.buffer = Arc::new(data.buffer.with_color(color));
    }
    let release = data.release.upgrade().unwrap_or_else(|| Arc::new(Release(resource.clone())));
    data.release = Arc::downgrade(&release);
    Some(Content::Buffer(match point {
        Some(point) => Lease::new(data.buffer.clone(), Arc::new((release, point))),
        None => Lease::new(data.buffer.clone(), release),
    }))
}

dispatch!(WlBuffer: BufferData);

impl BufferHandler for State {
    fn buffer_destroyed(&mut self, _: &WlBuffer) {}
}
