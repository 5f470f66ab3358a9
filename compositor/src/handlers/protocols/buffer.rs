//! `wl_buffer`, whichever protocol made it.

use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, PoisonError, Weak};

use hwc::buffer::{Buffer, Coefficients, ColorRange, Colorimetry, Memory, Plane, Shape};
use hwc::{Color, Content, Lease};
use smithay::reexports::wayland_server::Resource;
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::wayland::buffer::BufferHandler;
use smithay::wayland::single_pixel_buffer::get_single_pixel_buffer;

use super::dispatch::{Fault, dispatch};
use super::syncobj::ReleasePoint;
use crate::clients::limits::Ledger;
use crate::clients::{Outbox, outbox_of};
use crate::daemon::state::State;

/// Tells the client that it may reuse the buffer, when dropped.
struct Release(WlBuffer, Arc<Outbox>);

impl Drop for Release {
    fn drop(&mut self) {
        self.1.release(&self.0);
    }
}

struct InUse {
    /// In the colours that it was last shown in.
    buffer: Arc<Buffer>,
    /// A buffer that is attached again while on screen is released once, after both uses.
    release: Weak<Release>,
    /// Its client's, from its first commit on.
    outbox: Option<Arc<Outbox>>,
    is_native: bool,
}

pub struct BufferData(Mutex<InUse>);

impl BufferData {
    pub fn new(buffer: Arc<Buffer>, ledger: &Ledger) -> BufferData {
        ledger.hold_planes(&buffer);
        BufferData(Mutex::new(InUse { buffer, release: Weak::new(), outbox: None, is_native: false }))
    }

    /// Says whether it is the native libraries', whose YUV is BT.601 at any size.
    pub fn native(mut self, is_native: bool) -> BufferData {
        self.0.get_mut().unwrap_or_else(PoisonError::into_inner).is_native = is_native;
        self
    }
}

/// What a surface has said of its colours.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Colors {
    /// By color-representation.
    pub yuv: Option<(Coefficients, ColorRange)>,
    /// By color-management.
    pub description: Colorimetry,
}

impl Colors {
    fn of(self, Shape { width, height, format, .. }: Shape, is_native: bool) -> Colorimetry {
        let mut colorimetry = self.description;
        if format.is_yuv() {
            let usual = if is_native {
                Coefficients::Bt601
            } else {
                Coefficients::usual_for(width, height, colorimetry.primaries)
            };
            (colorimetry.coefficients, colorimetry.range) = self.yuv.unwrap_or((usual, ColorRange::Limited));
        }
        colorimetry
    }
}

/// Why a buffer is refused.
pub enum Unfit {
    Layout(String),
    Memory(String),
}

impl Unfit {
    /// The protocol error, given the protocol's codes for a wrong format and for a wrong name.
    pub fn fault<Code: Into<u32>>(self, format: Code, name: Code) -> Fault {
        match self {
            Unfit::Layout(why) => Fault::new(format, why),
            Unfit::Memory(why) => Fault::new(name, why),
        }
    }
}

/// Whether the renderer accepts `buffer`, which it may map to find out. A client that has overstepped
/// is about to be told so, and nothing more is mapped for it.
pub fn is_accepted(state: &mut State, buffer: &Arc<Buffer>, ledger: &Ledger) -> bool {
    ledger.hold_planes(buffer);
    ledger.overstepped().is_some() || state.renderer.accepts(buffer)
}

/// The buffer that a client describes. Each plane is the index of its descriptor, its offset and its stride.
pub fn import(
    state: &mut State,
    ledger: &Ledger,
    shape: Shape,
    planes: &[[i32; 3]],
    fds: impl Iterator<Item = OwnedFd>,
) -> Result<Arc<Buffer>, Unfit> {
    let allocations = &state.protocols.allocations;
    let memories: Result<Vec<Arc<Memory>>, _> = fds.map(|fd| allocations.recognise(Memory::new(fd))).collect();
    let memories = memories.map_err(|error| Unfit::Memory(error.to_string()))?;
    let plane = |&[index, offset, stride]: &[i32; 3]| {
        let memory = memories.get(usize::try_from(index).ok()?)?.clone();
        Some(Plane { memory, offset: offset.try_into().ok()?, stride: stride.try_into().ok()? })
    };
    let planes = planes.iter().map(plane).collect::<Option<_>>();
    let planes = planes.ok_or_else(|| Unfit::Layout("a plane has a negative number, or no descriptor".to_owned()))?;
    let buffer = allocations.import(shape, planes).map_err(|error| Unfit::Layout(error.to_string()))?;
    match is_accepted(state, &buffer, ledger) {
        true => Ok(buffer),
        false => Err(Unfit::Memory("the renderer cannot read this memory".to_owned())),
    }
}

pub fn has_pixels(resource: &WlBuffer) -> bool {
    resource.data::<BufferData>().is_some()
}

/// The pixels behind `resource`; `None` for a single-pixel buffer.
pub fn pixels_of(resource: &WlBuffer) -> Option<Arc<Buffer>> {
    Some(resource.data::<BufferData>()?.0.lock().unwrap_or_else(PoisonError::into_inner).buffer.clone())
}

/// What a committed buffer shows. The client gets it back when that is no longer needed.
pub fn content_of(resource: &WlBuffer, colors: Colors, point: Option<Arc<ReleasePoint>>) -> Option<Content> {
    if let Ok(pixel) = get_single_pixel_buffer(resource) {
        resource.release();
        return Some(Content::Solid(Color(u32::from_be_bytes(pixel.rgba8888()).rotate_right(8))));
    }
    let mut data = resource.data::<BufferData>()?.0.lock().unwrap_or_else(PoisonError::into_inner);
    let colorimetry = colors.of(data.buffer.shape(), data.is_native);
    if data.buffer.colorimetry() != colorimetry {
        data.buffer = Arc::new(data.buffer.with_colorimetry(colorimetry));
    }
    let release = data.release.upgrade().unwrap_or_else(|| {
        Arc::new(Release(resource.clone(), data.outbox.get_or_insert_with(|| outbox_of(resource)).clone()))
    });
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
