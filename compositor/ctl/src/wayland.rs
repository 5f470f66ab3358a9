//! The player's connection: its globals, its events and its buffers.

use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::net::UnixStream;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, anyhow};
use hwc::Size;
use hwc::buffer::{Access, Format, Memory};
use wayland_client::globals::{GlobalList, registry_queue_init};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_callback::WlCallback;
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_output::{self, WlOutput};
use wayland_client::protocol::wl_subcompositor::WlSubcompositor;
use wayland_client::protocol::wl_subsurface::WlSubsurface;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, EventQueue, QueueHandle};
use wayland_glue::{answer_shell, bindings, ignore_events, ignore_registry, on_event};
use wayland_protocols::wp::linux_dmabuf::zv1::client::zwp_linux_buffer_params_v1::{self, ZwpLinuxBufferParamsV1};
use wayland_protocols::wp::linux_dmabuf::zv1::client::zwp_linux_dmabuf_v1::ZwpLinuxDmabufV1;
use wayland_protocols::xdg::shell::client::xdg_toplevel::{self, XdgToplevel};

use self::content_protection::weston_content_protection::WestonContentProtection;
use self::content_protection::weston_protected_surface::WestonProtectedSurface;
use self::native_buffer::hwcd_allocation_v1::{self, HwcdAllocationV1};
use self::native_buffer::hwcd_native_buffer_manager_v1::{Flags, HwcdNativeBufferManagerV1};
use crate::pattern::Canvas;

bindings!(client native_buffer, "../../egl-ext/protocols/hwcd-native-buffer-v1.xml");
bindings!(client content_protection, "../protocols/weston-content-protection.xml");

const GONE: &str = "the compositor is gone";

/// Set by an event: a buffer's release, or a frame callback.
type Flag = Arc<AtomicBool>;

#[derive(Default)]
pub struct Events {
    proposed_size: Size,
    /// A size that has been acknowledged and not yet drawn.
    pub new_size: Option<Size>,
    outputs: Vec<(String, WlOutput)>,
    /// The offset and the stride of the allocation that was asked for last, and its outcome.
    plane: (u32, u32),
    allocated: Option<Result<OwnedFd, String>>,
}

/// A buffer that the compositor has allocated.
pub struct Frame {
    size: Size,
    memory: Arc<Memory>,
    plane: (u32, u32),
    allocation: HwcdAllocationV1,
    proxy: WlBuffer,
    free: Flag,
}

impl Frame {
    pub fn is_free(&self) -> bool {
        self.free.load(Ordering::Relaxed)
    }

    /// Draws the whole frame, and attaches it to `surface`.
    pub fn show(&self, surface: &WlSurface, draw: impl FnOnce(&mut Canvas<'_>)) -> Result<()> {
        let mut view = self.memory.view(Access::ReadWrite).context("cannot map a buffer")?;
        let pixels = bytemuck::cast_slice_mut(&mut view.bytes_mut()[self.plane.0 as usize..]);
        let (width, height, stride) = (self.size.width as usize, self.size.height as usize, self.plane.1 as usize / 4);
        draw(&mut Canvas { pixels, stride, width, height });
        self.free.store(false, Ordering::Relaxed);
        surface.attach(Some(&self.proxy), 0, 0);
        surface.damage_buffer(0, 0, i32::MAX, i32::MAX);
        Ok(())
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        self.proxy.destroy();
        self.allocation.destroy();
    }
}

pub struct Client {
    queue: EventQueue<Events>,
    pub events: Events,
    pub handle: QueueHandle<Events>,
    pub globals: GlobalList,
    allocator: HwcdNativeBufferManagerV1,
    dmabuf: ZwpLinuxDmabufV1,
}

impl Client {
    /// Connects to the daemon that `hwcctl` talks to.
    pub fn connect(socket: Option<&str>) -> Result<Client> {
        let path = hwcd_control::wayland_socket(socket)?;
        let stream = UnixStream::connect(&path).with_context(|| format!("cannot reach hwcd at {}", path.display()))?;
        let (globals, queue) = registry_queue_init::<Events>(&Connection::from_socket(stream)?)?;
        let handle = queue.handle();
        let (allocator, dmabuf) = (globals.bind(&handle, 1..=1, ())?, globals.bind(&handle, 3..=3, ())?);
        Ok(Client { queue, events: Events::default(), handle, globals, allocator, dmabuf })
    }

    pub fn wait_until(&mut self, done: impl Fn(&Events) -> bool) -> Result<()> {
        while !done(&self.events) {
            self.queue.blocking_dispatch(&mut self.events).context(GONE)?;
        }
        Ok(())
    }

    /// Commits `surface`, and returns when the compositor is ready for another frame.
    pub fn present(&mut self, surface: &WlSurface) -> Result<()> {
        let done = Flag::default();
        surface.frame(&self.handle, done.clone());
        surface.commit();
        self.wait_until(|_| done.load(Ordering::Relaxed))
    }

    /// The output of this name, if it has a place in the layout.
    pub fn output(&mut self, name: &str) -> Result<Option<WlOutput>> {
        for global in self.globals.contents().clone_list().iter().filter(|global| global.interface == "wl_output") {
            let _: WlOutput = self.globals.registry().bind(global.name, 4, &self.handle, ());
        }
        self.queue.roundtrip(&mut self.events).context(GONE)?;
        Ok(self.events.outputs.drain(..).find(|(known, _)| known == name).map(|(_, output)| output))
    }

    pub fn new_frame(&mut self, size: Size, protected: bool) -> Result<Frame> {
        let (format, flags) =
            (Format::XRGB8888.fourcc() as u32, if protected { Flags::Protected } else { Flags::empty() });
        let allocation =
            self.allocator.allocate(size.width as u32, size.height as u32, format, flags, &self.handle, ());
        self.queue.roundtrip(&mut self.events).context(GONE)?;
        let fd = self.events.allocated.take().context("hwcd did not answer an allocation")?;
        let memory = Arc::new(Memory::new(fd.map_err(|why| anyhow!("hwcd cannot allocate a buffer: {why}"))?)?);

        let (plane, free, params) = (self.events.plane, Flag::default(), self.dmabuf.create_params(&self.handle, ()));
        // The two zeroes at the end are the linear modifier.
        params.add(memory.as_fd(), 0, plane.0, plane.1, 0, 0);
        let upright = zwp_linux_buffer_params_v1::Flags::empty();
        let proxy = params.create_immed(size.width, size.height, format, upright, &self.handle, free.clone());
        params.destroy();
        Ok(Frame { size, memory, plane, allocation, proxy, free })
    }
}

ignore_registry!(Events);
on_event!(Events, WlBuffer: Flag, |_, _, _, free| free.store(true, Ordering::Relaxed));
on_event!(Events, WlCallback: Flag, |_, _, _, done| done.store(true, Ordering::Relaxed));
on_event!(Events, WlOutput: (), |events, output, event, _| if let wl_output::Event::Name { name } = event {
    events.outputs.push((name, output.clone()));
});
on_event!(Events, HwcdAllocationV1: (), |events, _, event, _| match event {
    hwcd_allocation_v1::Event::Plane { offset, stride } => events.plane = (offset, stride),
    hwcd_allocation_v1::Event::Done { memory, .. } => events.allocated = Some(Ok(memory)),
    hwcd_allocation_v1::Event::Failed { message, .. } => events.allocated = Some(Err(message)),
});
on_event!(Events, XdgToplevel: (), |events, _, event, _| if let xdg_toplevel::Event::Configure { width, height, .. } = event {
    events.proposed_size = if width > 0 && height > 0 { Size::new(width, height) } else { Size::new(1280, 720) };
});
answer_shell!(Events, (), |events, _| events.new_size = Some(events.proposed_size));
ignore_events!(Events: HwcdNativeBufferManagerV1, WestonContentProtection, WestonProtectedSurface, WlCompositor);
ignore_events!(Events: WlSubcompositor, WlSubsurface, WlSurface, ZwpLinuxBufferParamsV1, ZwpLinuxDmabufV1);
