//! Shows a virtual board's outputs as windows of the Wayland desktop that hwcd was started in.
//!
//! A window is a capture, so it never holds protected pixels.

mod input;
mod window;

use anyhow::Result;
use calloop_wayland_source::WaylandSource;
use slog::{info, warn};
use wayland_client::globals::registry_queue_init;
use wayland_client::protocol::wl_compositor::WlCompositor;
use wayland_client::protocol::wl_seat::WlSeat;
use wayland_client::protocol::wl_shm::WlShm;
use wayland_client::protocol::wl_shm_pool::WlShmPool;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_client::{Connection, QueueHandle};
use wayland_glue::{ignore_events, ignore_registry};
use wayland_protocols::xdg::shell::client::xdg_wm_base::XdgWmBase;

use self::window::Window;
use crate::daemon::state::State;
use crate::scene::Scene;

struct Globals {
    queue: QueueHandle<State>,
    compositor: WlCompositor,
    shm: WlShm,
    shell: XdgWmBase,
}

pub struct Desktop {
    globals: Globals,
    windows: Vec<Window>,
    seat: input::Seat,
}

impl State {
    /// Connects to the desktop. Without it hwcd still runs, only unseen.
    pub fn join_desktop(&mut self) {
        match self.connect_to_desktop() {
            Ok(desktop) => self.desktop = Some(desktop),
            Err(cause) => info!(self.log, "the outputs get no windows, for want of a Wayland desktop: {cause}"),
        }
    }

    fn connect_to_desktop(&mut self) -> Result<Desktop> {
        let connection = Connection::connect_to_env()?;
        let (list, events) = registry_queue_init::<State>(&connection)?;
        let queue = events.handle();
        // A desktop with no seat still shows the windows.
        let _ = list.bind::<WlSeat, _, _>(&queue, 1..=5, ());
        let (compositor, shm, shell) =
            (list.bind(&queue, 4..=4, ())?, list.bind(&queue, 1..=1, ())?, list.bind(&queue, 1..=1, ())?);
        WaylandSource::new(connection, events).insert(self.event_loop.clone()).map_err(|error| error.error)?;
        Ok(Desktop {
            globals: Globals { queue, compositor, shm, shell },
            windows: Vec::new(),
            seat: input::Seat::default(),
        })
    }

    /// Gives each connected output a window, and brings the windows up to date.
    pub fn repaint_desktop(&mut self, scene: &Scene) {
        let Some(Desktop { globals, windows, .. }) = &mut self.desktop else { return };
        let shown = || self.outputs.heads().iter().filter(|head| head.connector.connected && head.view.is_some());
        windows.retain(|window| shown().any(|head| head.name() == window.output));
        // The first output's window opens last, and so lies on top.
        for head in shown().rev() {
            let index = windows.iter().position(|window| window.output == head.name()).unwrap_or_else(|| {
                windows.push(Window::open(globals, head.name()));
                windows.len() - 1
            });
            if let Err(cause) = windows[index].repaint(globals, head, scene, &mut *self.renderer) {
                warn!(self.log, "cannot draw the window: {cause:#}"; "output" => head.name());
            }
        }
    }
}

ignore_registry!(State);
ignore_events!(State: WlCompositor, WlShm, WlShmPool, WlSurface);
