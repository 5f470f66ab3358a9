//! A Wayland client that plays the test picture: a video in a subsurface, over a backdrop.

use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result};
use hwc::buffer::{Access, Buffer, Format, Origin};
use wayland_client::globals::{GlobalListContents, registry_queue_init};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_callback::WlCallback;
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_registry::WlRegistry;
use wayland_client::protocol::wl_shm::{self, WlShm};
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::protocol::wl_subcompositor::WlSubcompositor;
use wayland_client::protocol::wl_subsurface::WlSubsurface;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, Dispatch, EventQueue, Proxy, QueueHandle, delegate_noop};
use wayland_protocols::xdg::shell::client::xdg_surface::{self, XdgSurface};
use wayland_protocols::xdg::shell::client::xdg_toplevel::{self, XdgToplevel};
use wayland_protocols::xdg::shell::client::xdg_wm_base::{self, XdgWmBase};

use crate::pattern::Canvas;

/// Set by an event: a buffer's release, or a frame callback.
type Flag = Arc<AtomicBool>;

#[derive(Default)]
struct Events {
    proposed_size: (i32, i32),
    /// A size that has been acknowledged and not yet drawn.
    new_size: Option<(i32, i32)>,
}

struct Frame {
    buffer: Buffer,
    proxy: WlBuffer,
    free: Flag,
}

impl Frame {
    fn show(&self, surface: &WlSurface, draw: impl FnOnce(&mut Canvas<'_>)) -> Result<()> {
        let (shape, plane) = (self.buffer.shape(), &self.buffer.planes()[0]);
        let mut view = plane.memory.view(Access::ReadWrite)?;
        let (width, height, stride) = (shape.width as usize, shape.height as usize, plane.stride as usize / 4);
        draw(&mut Canvas { pixels: bytemuck::cast_slice_mut(view.bytes_mut()), stride, width, height });
        self.free.store(false, Ordering::Relaxed);
        surface.attach(Some(&self.proxy), 0, 0);
        surface.damage_buffer(0, 0, i32::MAX, i32::MAX);
        Ok(())
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        self.proxy.destroy();
    }
}

pub struct Player {
    queue: EventQueue<Events>,
    events: Events,
    shm: WlShm,
    window: WlSurface,
    video: WlSurface,
    placement: WlSubsurface,
    backdrop: Option<Frame>,
    video_size: (i32, i32),
    frames: Vec<Frame>,
    played: u64,
}

impl Player {
    pub fn open(title: &str) -> Result<Player> {
        let connection =
            Connection::connect_to_env().context("no compositor to show it on; run it as `hwcd -- hwcctl demo`")?;
        let (globals, mut queue) = registry_queue_init::<Events>(&connection)?;
        let handle = queue.handle();
        let compositor: WlCompositor = globals.bind(&handle, 4..=4, ())?;
        let (window, video) = (compositor.create_surface(&handle, ()), compositor.create_surface(&handle, ()));
        let placement =
            globals.bind::<WlSubcompositor, _, _>(&handle, 1..=1, ())?.get_subsurface(&video, &window, &handle, ());
        let shell: XdgWmBase = globals.bind(&handle, 1..=1, ())?;
        let toplevel = shell.get_xdg_surface(&window, &handle, ()).get_toplevel(&handle, ());
        toplevel.set_app_id("hwcctl".to_owned());
        toplevel.set_title(title.to_owned());
        window.commit();
        let mut events = Events::default();
        while events.new_size.is_none() {
            queue.blocking_dispatch(&mut events)?;
        }
        let shm = globals.bind(&handle, 1..=1, ())?;
        Ok(Player {
            queue,
            events,
            shm,
            window,
            video,
            placement,
            backdrop: None,
            video_size: (0, 0),
            frames: Vec::new(),
            played: 0,
        })
    }

    fn new_frame(&self, (width, height): (i32, i32)) -> Result<Frame> {
        let buffer = Buffer::in_memory(width as u32, height as u32, Format::XRGB8888, Origin::Shm)?;
        let (plane, handle, free) = (&buffer.planes()[0], self.queue.handle(), Flag::default());
        let pool = self.shm.create_pool(plane.memory.as_fd(), plane.memory.size() as i32, &handle, ());
        let proxy =
            pool.create_buffer(0, width, height, plane.stride as i32, wl_shm::Format::Xrgb8888, &handle, free.clone());
        pool.destroy();
        Ok(Frame { buffer, proxy, free })
    }

    fn resize(&mut self, (width, height): (i32, i32)) -> Result<()> {
        let backdrop = self.new_frame((width, height))?;
        backdrop.show(&self.window, |canvas| canvas.draw_backdrop())?;
        self.backdrop = Some(backdrop);
        let unit = ((width / 16).min(height / 9) * 3 / 4).max(1);
        self.video_size = (unit * 16, unit * 9);
        self.placement.set_position((width - unit * 16) / 2, (height - unit * 9) / 2);
        self.frames.clear();
        Ok(())
    }

    /// Shows the next frame, and returns when the compositor is ready for another.
    pub fn play_frame(&mut self) -> Result<()> {
        if let Some(size) = self.events.new_size.take() {
            self.resize(size)?;
        }
        let free = self.frames.iter().position(|frame| frame.free.load(Ordering::Relaxed));
        if free.is_none() {
            self.frames.push(self.new_frame(self.video_size)?);
        }
        self.frames[free.unwrap_or(self.frames.len() - 1)]
            .show(&self.video, |canvas| canvas.draw_video(self.played))?;
        self.played += 1;
        let done = Flag::default();
        self.window.frame(&self.queue.handle(), done.clone());
        self.video.commit();
        self.window.commit();
        while !done.load(Ordering::Relaxed) {
            self.queue.blocking_dispatch(&mut self.events).context("the compositor is gone")?;
        }
        Ok(())
    }
}

macro_rules! on_event {
    ($interface:ty, $data:ty, |$events:pat_param, $proxy:pat_param, $event:pat_param, $datum:pat_param| $body:expr) => {
        impl Dispatch<$interface, $data> for Events {
            fn event(
                $events: &mut Events,
                $proxy: &$interface,
                $event: <$interface as Proxy>::Event,
                $datum: &$data,
                _: &Connection,
                _: &QueueHandle<Events>,
            ) {
                $body
            }
        }
    };
}

on_event!(WlRegistry, GlobalListContents, |_, _, _, _| {});
on_event!(WlBuffer, Flag, |_, _, _, free| free.store(true, Ordering::Relaxed));
on_event!(WlCallback, Flag, |_, _, _, done| done.store(true, Ordering::Relaxed));
on_event!(XdgWmBase, (), |_, shell, event, _| if let xdg_wm_base::Event::Ping { serial } = event {
    shell.pong(serial);
});
on_event!(XdgToplevel, (), |events, _, event, _| if let xdg_toplevel::Event::Configure { width, height, .. } = event {
    events.proposed_size = if width > 0 && height > 0 { (width, height) } else { (1280, 720) };
});
on_event!(XdgSurface, (), |events, surface, event, _| if let xdg_surface::Event::Configure { serial } = event {
    surface.ack_configure(serial);
    events.new_size = Some(events.proposed_size);
});
delegate_noop!(Events: WlCompositor);
delegate_noop!(Events: WlSubcompositor);
delegate_noop!(Events: WlSubsurface);
delegate_noop!(Events: WlShmPool);
delegate_noop!(Events: ignore WlShm);
delegate_noop!(Events: ignore WlSurface);
