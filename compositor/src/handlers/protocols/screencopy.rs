//! `zwlr_screencopy_v1`, for grim and VNC servers. A capture is a sink of its own, with its own
//! picture, so it never holds protected pixels and never disturbs an output.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use anyhow::{Context, Result};
use hwc::buffer::{Buffer, Format};
use hwc::{Rect, Region};
use hwcd_output::View;
use hwcd_render::Capture;
use smithay::output::Output;
use smithay::reexports::wayland_protocols_wlr::screencopy::v1::server::{
    zwlr_screencopy_frame_v1::{self as frame, Error, Flags, ZwlrScreencopyFrameV1 as Frame},
    zwlr_screencopy_manager_v1::{self as manager, ZwlrScreencopyManagerV1 as Manager},
};
use smithay::reexports::wayland_server::protocol::wl_shm;
use smithay::reexports::wayland_server::{DisplayHandle, Resource};
use smithay::utils::{Clock, Monotonic};

use super::buffer::pixels_of;
use super::dispatch::{Call, Fault, Handled, dispatch, global};
use super::is_privileged;
use crate::daemon::state::State;

pub fn create_global(wayland: &DisplayHandle) {
    wayland.create_global::<State, Manager, Session>(3, Session::default());
}

/// The picture that one manager's frames share, so that each knows what changed since the last.
#[derive(Default)]
struct Session(Arc<Mutex<Option<Capture>>>);

/// Each client that binds the global starts afresh.
impl Clone for Session {
    fn clone(&self) -> Session {
        Session::default()
    }
}

struct Source {
    capture: Arc<Mutex<Option<Capture>>>,
    output: String,
    view: View,
    /// In the output's pixels.
    part: Rect,
    with_cursor: bool,
    used: AtomicBool,
}

struct Copy {
    frame: Frame,
    into: Arc<Buffer>,
    waits_for_damage: bool,
}

/// The copies that wait for something to change.
#[derive(Default)]
pub struct Copies(Vec<Copy>);

fn on_manager(Call { state, data, init, .. }: Call<'_, '_, Manager, Session>, request: manager::Request) -> Handled {
    let (frame, overlay_cursor, output, region) = match request {
        manager::Request::CaptureOutput { frame, overlay_cursor, output } => (frame, overlay_cursor, output, None),
        manager::Request::CaptureOutputRegion { frame, overlay_cursor, output, x, y, width, height } => {
            (frame, overlay_cursor, output, Some(Rect::new(x, y, width, height)))
        }
        _ => return Ok(()),
    };
    let source = Output::from_resource(&output).and_then(|output| {
        let view = state.outputs.view(Some(&output.name())).ok()?;
        let part = region.map_or(Some(view.mode.into()), |region| view.pixels_of(region))?;
        let (capture, with_cursor) = (data.0.clone(), overlay_cursor != 0);
        Some(Source { capture, output: output.name(), view, part, with_cursor, used: AtomicBool::new(false) })
    });
    let size = source.as_ref().map(|source| (source.part.width as u32, source.part.height as u32));
    let frame = init.init(frame, source);
    match size {
        Some((width, height)) => frame.buffer(wl_shm::Format::Xrgb8888, width, height, width * 4),
        None => frame.failed(),
    }
    if size.is_some() && frame.version() >= 3 {
        frame.buffer_done();
    }
    Ok(())
}

fn on_frame(
    Call { state, resource, data, .. }: Call<'_, '_, Frame, Option<Source>>,
    request: frame::Request,
) -> Handled {
    let (source, buffer, waits_for_damage) = match (data, request) {
        (Some(source), frame::Request::Copy { buffer }) => (source, buffer, false),
        (Some(source), frame::Request::CopyWithDamage { buffer }) => (source, buffer, true),
        _ => return Ok(()),
    };
    if source.used.swap(true, Ordering::Relaxed) {
        return Err(Fault::new(Error::AlreadyUsed, "the frame has been copied already"));
    }
    let fits = |buffer: &Arc<Buffer>| {
        let size = hwc::Size::of(buffer);
        buffer.shape().format == Format::XRGB8888 && size == source.part.size() && buffer.read_at_once().is_ok()
    };
    let into = pixels_of(&buffer)
        .filter(fits)
        .ok_or_else(|| Fault::new(Error::InvalidBuffer, "the buffer is not the one offered"))?;
    state.protocols.copies.0.push(Copy { frame: resource.clone(), into, waits_for_damage });
    state.serve_copies();
    Ok(())
}

impl State {
    /// Makes each waiting copy that has something to show.
    #[inline]
    pub fn serve_copies(&mut self) {
        if self.protocols.copies.0.is_empty() {
            return;
        }
        let mut copies = std::mem::take(&mut self.protocols.copies.0);
        copies.retain(|copy| {
            match copy.frame.data::<Option<Source>>().and_then(Option::as_ref).filter(|_| copy.frame.is_alive()) {
                Some(source) => !self.try_copy(copy, source).inspect_err(|_| copy.frame.failed()).unwrap_or(true),
                None => false,
            }
        });
        self.protocols.copies.0 = copies;
    }

    /// Returns whether the copy was made.
    #[inline(never)]
    fn try_copy(&mut self, copy: &Copy, source: &Source) -> Result<bool> {
        let view = self
            .outputs
            .view(Some(&source.output))
            .ok()
            .filter(|view| *view == source.view)
            .context("the output has changed")?;
        let scene = if source.with_cursor { self.scene() } else { self.scene_without_cursor() };
        let mut shared = source.capture.lock().unwrap_or_else(PoisonError::into_inner);
        let capture = match shared.take().filter(|capture| capture.size() == view.mode) {
            Some(capture) => shared.insert(capture),
            None => shared.insert(Capture::new(view.mode)?),
        };
        let damage = capture.update(scene.layers(&view), &mut *self.renderer)?;
        let damage: Region = damage.rects().iter().filter_map(|rect| rect.intersection(source.part)).collect();
        if copy.waits_for_damage && damage.is_empty() {
            return Ok(false);
        }

        capture.copy_to(source.part, &copy.into)?;
        for Rect { x, y, width, height } in damage.rects().iter().copied().filter(|_| copy.waits_for_damage) {
            copy.frame.damage((x - source.part.x) as u32, (y - source.part.y) as u32, width as u32, height as u32);
        }
        let now = std::time::Duration::from(Clock::<Monotonic>::new().now());
        copy.frame.flags(Flags::empty());
        copy.frame.ready((now.as_secs() >> 32) as u32, now.as_secs() as u32, now.subsec_nanos());
        Ok(true)
    }
}

global!(Manager: Session, only: is_privileged);
dispatch!(Manager: Session, request: on_manager);
dispatch!(Frame: Option<Source>, request: on_frame);
