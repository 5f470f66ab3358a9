//! An xdg toplevel that shows native buffers.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, Weak};
use std::time::Duration;

use hwc_buffer::{Buffer, ColorEncoding, ColorRange, Shape, YuvColor};
use nix::errno::Errno;
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_callback::WlCallback;
pub use wayland_client::protocol::wl_output::Transform;
use wayland_client::protocol::{wl_compositor::WlCompositor, wl_surface::WlSurface};
use wayland_glue::{answer_shell, ignore_events, ignore_registry, on_event};
use wayland_protocols::wp::color_representation::v1::client::{
    wp_color_representation_manager_v1::WpColorRepresentationManagerV1 as ColorManager,
    wp_color_representation_surface_v1::{Coefficients, Range, WpColorRepresentationSurfaceV1 as ColorSurface},
};
use wayland_protocols::wp::linux_dmabuf::zv1::client::{
    zwp_linux_buffer_params_v1::{Flags, ZwpLinuxBufferParamsV1},
    zwp_linux_dmabuf_v1::ZwpLinuxDmabufV1,
};
use wayland_protocols::wp::viewporter::client::{wp_viewport::WpViewport, wp_viewporter::WpViewporter};
use wayland_protocols::xdg::shell::client::{
    xdg_toplevel::{self, XdgToplevel},
    xdg_wm_base::XdgWmBase,
};

use super::Link;
use super::protocol::hwcd_native_buffer_manager_v1::HwcdNativeBufferManagerV1 as Manager;
use crate::{NativeBuffer, Result};

/// A hidden window gets no frame callbacks. It then runs at one frame in this time.
const LONGEST_FRAME: Duration = Duration::from_secs(1);
/// For a compositor that leaves the size to the client.
const DEFAULT_SIZE: (u32, u32) = (640, 480);
/// Wayland's messages are limited to 4096 bytes.
const LONGEST_TITLE: usize = 512;
/// More would cost more to send and to sort than they save.
const MOST_RECTANGLES: usize = 64;

/// How a buffer is to be shown.
#[derive(Clone, Copy)]
pub(crate) struct Presentation<'a> {
    pub size: (u32, u32),
    pub transform: Transform,
    pub color: YuvColor,
    /// Whether to wait until the frame before has been shown.
    pub paced: bool,
    /// What differs from the buffer before; nothing stands for everything.
    pub damage: &'a [[i32; 4]],
}

struct Slot {
    source: Weak<NativeBuffer>,
    remote: WlBuffer,
    /// Keeps the buffer, and with it its allocation, while the compositor reads it.
    held: Option<Arc<NativeBuffer>>,
}

#[derive(Default)]
struct State {
    offered_size: (u32, u32),
    configured: bool,
    frame: Option<WlCallback>,
    slots: Vec<Slot>,
}

impl State {
    fn holds(&self, buffer: &Arc<NativeBuffer>) -> bool {
        self.slots.iter().any(|slot| slot.held.as_ref().is_some_and(|held| Arc::ptr_eq(held, buffer)))
    }
}

pub(crate) struct Toplevel {
    link: Link<State>,
    surface: WlSurface,
    viewport: WpViewport,
    dmabuf: ZwpLinuxDmabufV1,
    fences: Option<Manager>,
    colors: Option<ColorManager>,
    color: Option<ColorSurface>,
    look: Option<(Shape, (u32, u32), Transform)>,
}

impl Toplevel {
    pub fn open(title: &str) -> Result<Toplevel> {
        let mut link: Link<State> = Link::connect()?;
        let surface = link.bind::<WlCompositor>(4)?.create_surface(&link.handle, ());
        let viewport = link.bind::<WpViewporter>(1)?.get_viewport(&surface, &link.handle, ());
        let role = link.bind::<XdgWmBase>(1)?.get_xdg_surface(&surface, &link.handle, ());
        let toplevel = role.get_toplevel(&link.handle, ());
        let title: String = title.chars().filter(|&letter| letter != '\0').take(LONGEST_TITLE).collect();
        toplevel.set_app_id(title.clone());
        toplevel.set_title(title);
        surface.commit();
        let (dmabuf, fences, colors) = (link.bind(3)?, link.bind(1).ok(), link.bind(1).ok());
        link.wait(None, |state| state.configured)?;
        Ok(Toplevel { link, surface, viewport, dmabuf, fences, colors, color: None, look: None })
    }

    /// The size that the compositor would like the window to have now.
    pub fn offered_size(&mut self) -> Result<(u32, u32)> {
        self.link.exchange()?;
        let size = self.link.state.offered_size;
        Ok(if size.0 == 0 || size.1 == 0 { DEFAULT_SIZE } else { size })
    }

    pub fn show(&mut self, buffer: &Arc<NativeBuffer>, fence: Option<OwnedFd>, how: Presentation<'_>) -> Result<()> {
        let image = buffer.image().ok_or(Errno::EINVAL)?;
        buffer.stores().for_each(|store| store.write_back());
        self.link.wait(Some(LONGEST_FRAME), |state| !how.paced || state.frame.is_none())?;
        match (fence, &self.fences) {
            (Some(fence), Some(manager)) => manager.set_acquire_fence(&self.surface, fence.as_fd()),
            (Some(fence), None) => crate::wait_for_fence(fence)?,
            (None, _) => {}
        }
        self.set_color(image.format().is_yuv().then_some(how.color));
        let remote = self.hold(buffer, image);
        self.surface.attach(Some(&remote), 0, 0);
        self.surface.set_buffer_transform(how.transform);
        self.viewport.set_destination(how.size.0 as i32, how.size.1 as i32);
        let whole = [[0, 0, image.shape().width as i32, image.shape().height as i32]];
        // Damage is of use only if the buffer before was shown in the same way.
        let look = Some((image.shape(), how.size, how.transform));
        let is_partial =
            std::mem::replace(&mut self.look, look) == look && (1..=MOST_RECTANGLES).contains(&how.damage.len());
        for &[x, y, width, height] in if is_partial { how.damage } else { &whole } {
            self.surface.damage_buffer(x, y, width, height);
        }
        // One callback at a time, or a hidden window would pile them up.
        if self.link.state.frame.is_none() {
            self.link.state.frame = Some(self.surface.frame(&self.link.handle, ()));
        }
        self.surface.commit();
        self.link.exchange()
    }

    /// Waits until the compositor is not reading one of `buffers`, and gives its index.
    pub fn wait_for_any(&mut self, buffers: &[Arc<NativeBuffer>], limit: Option<Duration>) -> Result<Option<usize>> {
        let free = |state: &State| buffers.iter().position(|buffer| !state.holds(buffer));
        self.link.wait(limit, |state| free(state).is_some())?;
        Ok(free(&self.link.state))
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
        let surface = self.color.get_or_insert_with(|| manager.get_surface(&self.surface, &self.link.handle, ()));
        surface.set_coefficients_and_range(coefficients, range);
    }

    /// Each buffer keeps its `wl_buffer`, so that the compositor imports it once.
    fn hold(&mut self, buffer: &Arc<NativeBuffer>, image: &Buffer) -> WlBuffer {
        let (slots, handle) = (&mut self.link.state.slots, &self.link.handle);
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

answer_shell!(State, (), |it, _| it.configured = true);
on_event!(State, XdgToplevel: (), |it, _, event, _| {
    if let xdg_toplevel::Event::Configure { width, height, .. } = event {
        it.offered_size = (width.max(0) as u32, height.max(0) as u32);
    }
});
on_event!(State, WlCallback: (), |it, _, _, _| it.frame = None);
on_event!(State, WlBuffer: (), |it, released, _, _| {
    it.slots.iter_mut().filter(|slot| slot.remote == *released).for_each(|slot| slot.held = None);
});
ignore_registry!(State);
ignore_events!(State: ColorManager, ColorSurface, Manager, WlCompositor, WlSurface, WpViewport, WpViewporter);
ignore_events!(State: ZwpLinuxBufferParamsV1, ZwpLinuxDmabufV1);
