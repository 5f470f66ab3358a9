//! The one `wl_shm` client that every compositor is measured with. Its buffers are drawn once.

use std::io::Write;
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use anyhow::{Result, anyhow};
use hwc::Size;
use hwc::buffer::{Buffer, Format};
use nix::time::ClockId;
use wayland_client::globals::{GlobalList, registry_queue_init};
use wayland_client::protocol::{wl_buffer, wl_callback, wl_compositor, wl_shm, wl_shm_pool};
use wayland_client::protocol::{wl_seat, wl_subcompositor, wl_subsurface, wl_surface};
use wayland_client::{Connection, EventQueue, Proxy};
use wayland_glue::{answer_shell, ignore_events, ignore_registry, on_event};
use wayland_protocols::wp::presentation_time::client::{wp_presentation, wp_presentation_feedback};
use wayland_protocols::wp::viewporter::client::{wp_viewport, wp_viewporter};
use wayland_protocols::xdg::shell::client::{xdg_toplevel, xdg_wm_base};

use crate::clock;
use crate::pattern::draw;
use crate::scenes::Part;

#[derive(Default)]
struct Events {
    formats: Vec<wl_shm::Format>,
    configured: bool,
    window_size: Size,
    frame_done: bool,
    /// `None` for a frame that was discarded.
    presented: Vec<Option<Duration>>,
}

pub struct Client {
    queue: EventQueue<Events>,
    globals: GlobalList,
    events: Events,
    surfaces: Vec<(Part, wl_surface::WlSurface, [wl_buffer::WlBuffer; 2])>,
    frames: usize,
}

fn shm_format(format: Format) -> Result<wl_shm::Format> {
    match format {
        Format::ARGB8888 => Ok(wl_shm::Format::Argb8888),
        Format::XRGB8888 => Ok(wl_shm::Format::Xrgb8888),
        other => other.code().try_into().map_err(|()| anyhow!("wl_shm has no {other}")),
    }
}

impl Client {
    /// Connects and shows the first frame of `scene`.
    pub fn show(connection: &Connection, scene: &[Part]) -> Result<Client> {
        let (globals, mut queue) = registry_queue_init::<Events>(connection)?;
        let handle = queue.handle();
        let compositor: wl_compositor::WlCompositor = globals.bind(&handle, 4..=4, ())?;
        let subcompositor: wl_subcompositor::WlSubcompositor = globals.bind(&handle, 1..=1, ())?;
        let (shm, viewporter): (wl_shm::WlShm, wp_viewporter::WpViewporter) =
            (globals.bind(&handle, 1..=1, ())?, globals.bind(&handle, 1..=1, ())?);
        let window = compositor.create_surface(&handle, ());
        let role =
            globals.bind::<xdg_wm_base::XdgWmBase, _, _>(&handle, 1..=1, ())?.get_xdg_surface(&window, &handle, ());
        role.get_toplevel(&handle, ()).set_fullscreen(None);
        window.commit();
        let mut events = Events::default();
        while !events.configured {
            queue.blocking_dispatch(&mut events)?;
        }

        let mut surfaces = Vec::new();
        for (index, part) in scene.iter().enumerate() {
            let surface = if index == 0 { window.clone() } else { compositor.create_surface(&handle, ()) };
            if index > 0 {
                subcompositor.get_subsurface(&surface, &window, &handle, ()).set_position(part.area.x, part.area.y);
            }
            if part.buffer != part.area.size() {
                viewporter.get_viewport(&surface, &handle, ()).set_destination(part.area.width, part.area.height);
            }
            let format = shm_format(part.format)?;
            let share = |buffer: Buffer| {
                let (plane, size) = (&buffer.planes()[0], part.buffer);
                let pool = shm.create_pool(plane.memory.as_fd(), plane.memory.size() as i32, &handle, ());
                pool.create_buffer(0, size.width, size.height, plane.stride as i32, format, &handle, ())
            };
            surfaces.push((*part, surface, [share(draw(part, 0)?), share(draw(part, 1)?)]));
            // Descriptors go in small batches, which every compositor takes.
            queue.flush()?;
        }
        let mut client = Client { queue, globals, events, surfaces, frames: 0 };
        client.frame()?;
        Ok(client)
    }

    /// What the compositor last asked for.
    pub fn window_size(&self) -> Size {
        self.events.window_size
    }

    /// Commits the next frame, and waits for its frame callback.
    pub fn frame(&mut self) -> Result<()> {
        self.surfaces[0].1.frame(&self.queue.handle(), ());
        for (part, surface, buffers) in self.surfaces.iter().rev() {
            let damage = if self.frames == 0 { Some(part.buffer.into()) } else { part.damage };
            if let Some(damage) = damage {
                surface.attach(Some(&buffers[self.frames % 2]), 0, 0);
                surface.damage_buffer(damage.x, damage.y, damage.width, damage.height);
            }
            if damage.is_some() || *surface == self.surfaces[0].1 {
                surface.commit();
            }
        }
        self.frames += 1;
        while !std::mem::take(&mut self.events.frame_done) {
            self.queue.blocking_dispatch(&mut self.events)?;
        }
        Ok(())
    }

    /// Which of its buffers each changing part shows.
    pub fn variant(&self) -> u32 {
        (self.frames as u32 + 1) % 2
    }

    /// Draws at each frame callback. Returns when each frame was committed and shown, on the monotonic clock.
    fn timed_frames(&mut self, count: usize) -> Result<Vec<(Duration, Option<Duration>)>> {
        let presentation: wp_presentation::WpPresentation = self.globals.bind(&self.queue.handle(), 1..=1, ())?;
        let mut commits: Vec<Duration> = Vec::new();
        for _ in 0..count {
            presentation.feedback(&self.surfaces[0].1, &self.queue.handle(), ());
            commits.push(clock(ClockId::CLOCK_MONOTONIC)?);
            self.frame()?;
        }
        presentation.destroy();
        while self.events.presented.len() < count {
            self.queue.blocking_dispatch(&mut self.events)?;
        }
        Ok(commits.into_iter().zip(self.events.presented.drain(..)).collect())
    }

    /// As [`frame`](Self::frame), and returns when it was shown.
    pub fn timed_frame(&mut self) -> Result<Option<Duration>> {
        Ok(self.timed_frames(1)?[0].1)
    }

    /// From commit to present. A discarded frame takes for ever.
    pub fn latencies(&mut self, count: usize) -> Result<Vec<Duration>> {
        let frames = self.timed_frames(count)?.into_iter();
        Ok(frames.map(|(committed, shown)| shown.unwrap_or(Duration::MAX).saturating_sub(committed)).collect())
    }
}

/// Whether the compositor takes the formats of `scene`.
pub fn is_offered(connection: &Connection, scene: &[Part]) -> Result<bool> {
    let (globals, mut queue) = registry_queue_init::<Events>(connection)?;
    let mut events = Events::default();
    globals.bind::<wl_shm::WlShm, _, _>(&queue.handle(), 1..=1, ())?;
    queue.roundtrip(&mut events)?;
    Ok(scene.iter().all(|part| shm_format(part.format).is_ok_and(|format| events.formats.contains(&format))))
}

/// Waits to hear what the seat has, as toolkits do. Headless Weston has no seat.
pub fn bind_seat(connection: &Connection) -> Result<()> {
    let (globals, mut queue) = registry_queue_init::<Events>(connection)?;
    let _ = globals.bind::<wl_seat::WlSeat, _, _>(&queue.handle(), 1..=1, ());
    queue.roundtrip(&mut Events::default())?;
    Ok(())
}

/// Commits a hidden surface with 50 subsurfaces as fast as the socket takes it, until `done`.
pub fn flood(mut socket: UnixStream, done: &AtomicBool) -> Result<()> {
    let (globals, mut queue) = registry_queue_init::<Events>(&Connection::from_socket(socket.try_clone()?)?)?;
    let handle = queue.handle();
    let compositor: wl_compositor::WlCompositor = globals.bind(&handle, 4..=4, ())?;
    let subcompositor: wl_subcompositor::WlSubcompositor = globals.bind(&handle, 1..=1, ())?;
    let root = compositor.create_surface(&handle, ());
    for _ in 0..50 {
        subcompositor.get_subsurface(&compositor.create_surface(&handle, ()), &root, &handle, ());
    }
    queue.roundtrip(&mut Events::default())?;
    // The library gives up on a full socket, where this waits.
    let commit = [root.id().protocol_id(), 8 << 16 | u32::from(wl_surface::REQ_COMMIT_OPCODE)].map(u32::to_ne_bytes);
    let commits = commit.as_flattened().repeat(512);
    while !done.load(Relaxed) {
        socket.write_all(&commits)?;
    }
    Ok(())
}

ignore_registry!(Events);
on_event!(Events, wl_callback::WlCallback: (), |events, _, _, _| events.frame_done = true);
answer_shell!(Events, (), |events, _| events.configured = true);
on_event!(Events, wp_presentation_feedback::WpPresentationFeedback: (), |events, _, event, _| match event {
    wp_presentation_feedback::Event::Presented { tv_sec_lo, tv_nsec, .. } =>
        events.presented.push(Some(Duration::new(tv_sec_lo.into(), tv_nsec))),
    wp_presentation_feedback::Event::Discarded => events.presented.push(None),
    _ => {}
});
on_event!(Events, wl_shm::WlShm: (), |events, _, event, _| if let wl_shm::Event::Format { format } = event {
    events.formats.extend(format.into_result());
});
on_event!(Events, xdg_toplevel::XdgToplevel: (), |events, _, event, _| {
    if let xdg_toplevel::Event::Configure { width, height, .. } = event {
        events.window_size = Size { width, height };
    }
});
ignore_events!(Events: wl_buffer::WlBuffer, wl_compositor::WlCompositor, wl_seat::WlSeat);
ignore_events!(Events: wl_shm_pool::WlShmPool, wl_subcompositor::WlSubcompositor, wl_subsurface::WlSubsurface);
ignore_events!(Events: wl_surface::WlSurface, wp_presentation::WpPresentation, wp_viewport::WpViewport);
ignore_events!(Events: wp_viewporter::WpViewporter);
