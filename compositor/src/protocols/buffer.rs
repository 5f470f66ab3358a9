//! `wl_buffer`, whichever protocol made it.

use std::sync::{Arc, Mutex, PoisonError, Weak};

use hwc::buffer::Buffer;
use hwc::{Color, Content, Lease};
use smithay::reexports::wayland_server::protocol::wl_buffer::{self, WlBuffer};
use smithay::reexports::wayland_server::{Client, DataInit, Dispatch, DisplayHandle, Resource};
use smithay::wayland::buffer::BufferHandler;
use smithay::wayland::single_pixel_buffer::get_single_pixel_buffer;

use crate::state::State;

/// Tells the client that it may reuse the buffer, when dropped.
struct Release(WlBuffer);

impl Drop for Release {
    fn drop(&mut self) {
        self.0.release();
    }
}

pub struct BufferData {
    pub buffer: Arc<Buffer>,
    /// A buffer that is attached again while on screen is released once, after both uses.
    release: Mutex<Weak<Release>>,
}

impl BufferData {
    pub fn new(buffer: Arc<Buffer>) -> BufferData {
        BufferData { buffer, release: Mutex::default() }
    }
}

/// What a committed buffer shows. The client gets it back when that is no longer needed.
pub fn content_of(resource: &WlBuffer) -> Option<Content> {
    if let Ok(pixel) = get_single_pixel_buffer(resource) {
        resource.release();
        return Some(Content::Solid(Color(u32::from_be_bytes(pixel.rgba8888()).rotate_right(8))));
    }
    let data = resource.data::<BufferData>()?;
    let mut shared = data.release.lock().unwrap_or_else(PoisonError::into_inner);
    let release = shared.upgrade().unwrap_or_else(|| Arc::new(Release(resource.clone())));
    *shared = Arc::downgrade(&release);
    Some(Content::Buffer(Lease::new(data.buffer.clone(), release)))
}

impl Dispatch<WlBuffer, BufferData> for State {
    fn request(
        _: &mut State,
        _: &Client,
        _: &WlBuffer,
        _: wl_buffer::Request,
        _: &BufferData,
        _: &DisplayHandle,
        _: &mut DataInit<'_, State>,
    ) {
    }
}

impl BufferHandler for State {
    fn buffer_destroyed(&mut self, _: &WlBuffer) {}
}
