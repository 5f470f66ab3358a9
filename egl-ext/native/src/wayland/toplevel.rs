//! An xdg toplevel that shows native buffers.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;
use std::time::Duration;

use hwc_buffer::{Buffer, ColorEncoding, ColorRange, Format, Shape, YuvColor};
use nix::errno::Errno;
use wayland_client::protocol::wl_buffer::WlBuffer;
pub use wayland_client::protocol::wl_output::Transform;
use wayland_client::protocol::{wl_compositor::WlCompositor, wl_surface::WlSurface};
use wayland_glue::ignore_events;
use wayland_protocols::wp::color_representation::v1::client::{
    wp_color_representation_manager_v1::WpColorRepresentationManagerV1 as ColorManager,
    wp_color_representation_surface_v1::{Coefficients, Range, WpColorRepresentationSurfaceV1 as ColorSurface},
};
use wayland_protocols::wp::commit_timing::v1::client::{
    wp_commit_timer_v1::WpCommitTimerV1, wp_commit_timing_manager_v1::WpCommitTimingManagerV1 as Timers,
};
use wayland_protocols::wp::fractional_scale::v1::client::wp_fractional_scale_manager_v1::WpFractionalScaleManagerV1 as Scales;
use wayland_protocols::wp::linux_dmabuf::zv1::client::{
    zwp_linux_buffer_params_v1::{Flags, ZwpLinuxBufferParamsV1},
    zwp_linux_dmabuf_v1::ZwpLinuxDmabufV1,
};
use wayland_protocols::wp::viewporter::client::{wp_viewport::WpViewport, wp_viewporter::WpViewporter};
use wayland_protocols::xdg::shell::client::xdg_wm_base::XdgWmBase;

use super::protocol::hwcd_native_buffer_manager_v1::HwcdNativeBufferManagerV1 as Manager;
use super::service::Service;
use super::state::{Slot, State};
use super::{Control, Link, Vblanks};
use crate::{NativeBuffer, Result};

/// A hidden window gets no frame callbacks. It then runs at one frame in this time.
const LONGEST_FRAME: Duration = Duration::from_secs(1);
/// Wayland's messages are limited to 4096 bytes.
const LONGEST_TITLE: usize = 512;
/// More would cost more to send and to sort than they save.
const MOST_RECTANGLES: usize = 64;

/// How a buffer is to be shown.
#[derive(Clone, Copy)]
pub(crate) struct Presentation<'a> {
    /// `None` follows the compositor.
    pub size: Option<(u32, u32)>,
    pub transform: Transform,
    pub color: YuvColor,
    /// Whether to wait until the frame before has been shown.
    pub paced: bool,
    pub not_before: Option<Duration>,
    /// What differs from the buffer before; nothing stands for everything.
    pub damage: &'a [[i32; 4]],
}

pub(crate) struct Toplevel {
    service: Service,
    viewport: WpViewport,
    dmabuf: ZwpLinuxDmabufV1,
    fences: Option<Manager>,
    timer: Option<WpCommitTimerV1>,
    colors: Option<ColorManager>,
    color: Option<ColorSurface>,
    look: Option<(Shape, (u32, u32), Transform)>,
}

impl Toplevel {
    pub fn open(title: &str) -> Result<Toplevel> {
        let mut link: Link<State> = Link::connect()?;
        let surface = link.bind::<WlCompositor>(4)?.create_surface(&link.handle, ());
        let viewport = link.bind::<WpViewporter>(1)?.get_viewport(&surface, &link.handle, ());
        let timer = link.bind(1).ok().map(|timers: Timers| timers.get_timer(&surface, &link.handle, ()));
        let _ = link.bind(1).map(|scales: Scales| scales.get_fractional_scale(&surface, &link.handle, ()));
        // From version 6 on, a compositor can say that the window is suspended.
        let shell: XdgWmBase = link.globals.bind(&link.handle, 1..=6, ()).or(Err(Errno::ENOTSUP))?;
        let toplevel = shell.get_xdg_surface(&surface, &link.handle, ()).get_toplevel(&link.handle, ());
        let title: String = title.chars().filter(|&letter| letter != '\0').take(LONGEST_TITLE).collect();
        toplevel.set_app_id(title.clone());
        toplevel.set_title(title);
        surface.commit();
        let (dmabuf, fences, colors) = (link.bind(3)?, link.bind(1).ok(), link.bind(1).ok());
        link.state.sight.presentation = link.bind(1).ok();
        link.wait(None, |state| state.is_configured)?;
        let service = Service::start(link, surface)?;
        Vblanks::follow(&service.shared);
        Ok(Toplevel { service, viewport, dmabuf, fences, timer, colors, color: None, look: None })
    }

    pub fn control(&self) -> Control {
        Control(self.service.shared.clone())
    }

    /// The pixels that the compositor would like the window to have now.
    pub fn pixels(&self) -> Result<(u32, u32)> {
        Ok(self.service.shared.wait(None, |_| true)?.standing().size)
    }

    pub fn show(&mut self, buffer: &Arc<NativeBuffer>, fence: Option<OwnedFd>, how: Presentation<'_>) -> Result<()> {
        let is_picture = |image: &&Arc<Buffer>| Format::readable().any(|format| format == image.format());
        let (image, shared) = (buffer.image().filter(is_picture).ok_or(Errno::EINVAL)?, self.service.shared.clone());
        buffer.stores().for_each(|store| store.write_back());
        let fence: Option<OwnedFd> = match fence {
            Some(fence) if self.fences.is_none() => crate::wait_for_fence(fence).map(|()| None)?,
            fence => fence,
        };
        // Under the lock until the commit, since the window's thread makes commits too.
        let mut state = shared.wait(Some(LONGEST_FRAME), |state| !how.paced || state.frame.is_none())?;
        if !state.wishes.may_show() {
            return Err(Errno::EPERM);
        }
        let (surface, size) = (&shared.surface, how.size.unwrap_or(state.offered_size()));
        if let Some((manager, fence)) = self.fences.as_ref().zip(fence) {
            manager.set_acquire_fence(surface, fence.as_fd());
        }
        if let Some((timer, time)) = self.timer.as_ref().zip(how.not_before) {
            timer.set_timestamp((time.as_secs() >> 32) as u32, time.as_secs() as u32, time.subsec_nanos());
        }
        self.set_color(image.format().is_yuv().then_some(how.color));
        surface.attach(Some(&self.hold(&mut state.slots, buffer, image)), 0, 0);
        surface.set_buffer_transform(how.transform);
        self.viewport.set_destination(size.0 as i32, size.1 as i32);
        let whole = [[0, 0, image.shape().width as i32, image.shape().height as i32]];
        // Damage is of use only if the buffer before was shown in the same way.
        let look = Some((image.shape(), size, how.transform));
        let is_partial =
            std::mem::replace(&mut self.look, look) == look && (1..=MOST_RECTANGLES).contains(&how.damage.len());
        for &[x, y, width, height] in if is_partial { how.damage } else { &whole } {
            surface.damage_buffer(x, y, width, height);
        }
        // One callback at a time, or a hidden window would pile them up.
        state.frame.get_or_insert_with(|| surface.frame(&shared.handle, ()));
        state.sight.ask(surface, &shared.handle);
        surface.commit();
        state.health.note_frame();
        shared.send(state)
    }

    /// Waits until the compositor is not reading one of `buffers`, and gives its index.
    pub fn wait_for_any(&mut self, buffers: &[Arc<NativeBuffer>], limit: Option<Duration>) -> Result<Option<usize>> {
        let free = |state: &State| buffers.iter().position(|buffer| !state.holds(buffer));
        Ok(free(&*self.service.shared.wait(limit, |state| free(state).is_some())?))
    }

    /// YUV coefficients on an RGB buffer are a protocol error, so they go when the YUV does.
    fn set_color(&mut self, color: Option<YuvColor>) {
        let (Some(manager), Some(color)) = (&self.colors, color) else {
            return self.color.take().iter().for_each(ColorSurface::destroy);
        };
        let coefficients = match color.encoding {
            ColorEncoding::Bt601 => Coefficients::Bt601,
            ColorEncoding::Bt709 => Coefficients::Bt709,
        };
        let range = if color.range == ColorRange::Full { Range::Full } else { Range::Limited };
        let shared = &self.service.shared;
        let surface = self.color.get_or_insert_with(|| manager.get_surface(&shared.surface, &shared.handle, ()));
        surface.set_coefficients_and_range(coefficients, range);
    }

    /// Each buffer keeps its `wl_buffer`, so that the compositor imports it once.
    fn hold(&self, slots: &mut Vec<Slot>, buffer: &Arc<NativeBuffer>, image: &Buffer) -> WlBuffer {
        let handle = &self.service.shared.handle;
        slots.extract_if(.., |slot| slot.source.strong_count() == 0).for_each(|slot| slot.remote.destroy());
        if let Some(slot) = slots.iter_mut().find(|slot| slot.source.as_ptr() == Arc::as_ptr(buffer)) {
            slot.held = Some(buffer.clone());
            return slot.remote.clone();
        }
        let params = self.dmabuf.create_params(handle, ());
        for (index, plane) in (0..).zip(image.planes()) {
            params.add(plane.memory.as_fd(), index, plane.offset, plane.stride, 0, 0);
        }
        let (shape, code) = (image.shape(), image.format().fourcc() as u32);
        let remote = params.create_immed(shape.width as i32, shape.height as i32, code, Flags::empty(), handle, ());
        params.destroy();
        slots.push(Slot { source: Arc::downgrade(buffer), remote: remote.clone(), held: Some(buffer.clone()) });
        remote
    }
}

ignore_events!(State: ColorManager, ColorSurface, Manager, WlCompositor, WlSurface, WpViewport, WpViewporter);
ignore_events!(State: Scales, Timers, WpCommitTimerV1, ZwpLinuxBufferParamsV1, ZwpLinuxDmabufV1);
