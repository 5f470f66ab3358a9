//! The desktop window of one output.

use std::os::fd::AsFd;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use anyhow::Result;
use hwc::buffer::{Buffer, Format, Origin};
use hwc::{Size, Transform};
use hwcd_output::{Head, View};
use hwcd_render::{Capture, Renderer};
use wayland_client::protocol::wl_buffer::WlBuffer;
use wayland_client::protocol::wl_callback::WlCallback;
use wayland_client::protocol::wl_shm;
use wayland_client::protocol::wl_surface::WlSurface;
use wayland_glue::{answer_shell, on_event};
use wayland_protocols::xdg::shell::client::xdg_surface::XdgSurface;
use wayland_protocols::xdg::shell::client::xdg_toplevel::{self, XdgToplevel};

use super::Globals;
use crate::daemon::state::State;
use crate::scene::Scene;

/// Set while the desktop has a buffer, or owes a frame callback.
type Busy = Arc<AtomicBool>;

struct Sheet {
    buffer: Buffer,
    proxy: WlBuffer,
    busy: Busy,
}

impl Sheet {
    fn new(globals: &Globals, Size { width, height }: Size) -> Result<Sheet> {
        let buffer = Buffer::in_memory(width as u32, height as u32, Format::XRGB8888, Origin::Shm)?;
        let (plane, busy) = (&buffer.planes()[0], Busy::default());
        let pool = globals.shm.create_pool(plane.memory.as_fd(), plane.memory.size() as i32, &globals.queue, ());
        let proxy = pool.create_buffer(
            0,
            width,
            height,
            plane.stride as i32,
            wl_shm::Format::Xrgb8888,
            &globals.queue,
            busy.clone(),
        );
        pool.destroy();
        Ok(Sheet { buffer, proxy, busy })
    }
}

impl Drop for Sheet {
    fn drop(&mut self) {
        self.proxy.destroy();
    }
}

pub struct Window {
    pub output: String,
    pub surface: WlSurface,
    roles: (XdgSurface, XdgToplevel),
    /// What the desktop proposes, where zero leaves it to us; and whether it has confirmed that.
    proposed: (Size, bool),
    /// How the layout lies in the window.
    pub view: Option<View>,
    capture: Option<Capture>,
    sheets: Vec<Sheet>,
    frame_owed: Busy,
}

impl Window {
    pub(super) fn open(globals: &Globals, output: &str) -> Window {
        let surface = globals.compositor.create_surface(&globals.queue, ());
        let role = globals.shell.get_xdg_surface(&surface, &globals.queue, output.to_owned());
        let toplevel = role.get_toplevel(&globals.queue, output.to_owned());
        toplevel.set_app_id("hwcd".to_owned());
        toplevel.set_title(format!("hwcd: {output}"));
        surface.commit();
        Window {
            output: output.to_owned(),
            surface,
            roles: (role, toplevel),
            proposed: (Size::default(), false),
            view: None,
            capture: None,
            sheets: Vec::new(),
            frame_owed: Busy::default(),
        }
    }

    pub(super) fn repaint(
        &mut self,
        globals: &Globals,
        head: &Head,
        scene: &Scene,
        renderer: &mut dyn Renderer,
    ) -> Result<()> {
        let ((proposed, true), Some(own), false) = (self.proposed, head.view, self.frame_owed.load(Relaxed)) else {
            return Ok(());
        };
        let size = if proposed.width > 0 && proposed.height > 0 { proposed } else { own.upright().mode };
        let view = *self.view.insert(View::fit(own.area, size, Transform::Normal));
        let capture = match self.capture.take().filter(|capture| capture.size() == size) {
            Some(capture) => self.capture.insert(capture),
            None => {
                self.sheets.clear();
                self.capture.insert(Capture::new(size)?)
            }
        };
        let damage = capture.update(if head.powered { scene.layers(&view) } else { Vec::new() }, renderer)?;
        if damage.is_empty() {
            return Ok(());
        }
        let free = self.sheets.iter().position(|sheet| !sheet.busy.load(Relaxed));
        if free.is_none() {
            self.sheets.push(Sheet::new(globals, size)?);
        }
        let sheet = &self.sheets[free.unwrap_or(self.sheets.len() - 1)];
        capture.copy_to(size.into(), &sheet.buffer)?;
        [&sheet.busy, &self.frame_owed].iter().for_each(|flag| flag.store(true, Relaxed));
        self.surface.attach(Some(&sheet.proxy), 0, 0);
        damage.rects().iter().for_each(|rect| self.surface.damage_buffer(rect.x, rect.y, rect.width, rect.height));
        self.surface.frame(&globals.queue, self.frame_owed.clone());
        self.surface.commit();
        Ok(())
    }
}

impl Drop for Window {
    fn drop(&mut self) {
        self.roles.1.destroy();
        self.roles.0.destroy();
        self.surface.destroy();
    }
}

fn window_of<'a>(state: &'a mut State, output: &str) -> Option<&'a mut Window> {
    state.desktop.as_mut()?.windows.iter_mut().find(|window| window.output == output)
}

on_event!(State, WlBuffer: Busy, |_, _, _, busy| busy.store(false, Relaxed));
on_event!(State, WlCallback: Busy, |state, _, _, owed| {
    owed.store(false, Relaxed);
    state.outputs.mark_dirty();
});
on_event!(State, XdgToplevel: String, |state, _, event, output| match (event, window_of(state, output)) {
    (xdg_toplevel::Event::Configure { width, height, .. }, Some(window)) => window.proposed = (Size::new(width, height), false),
    (xdg_toplevel::Event::Close, _) => state.exit = Some(Ok(0)),
    _ => {}
});
answer_shell!(State, String, |state, output| {
    if let Some(window) = window_of(state, output) {
        window.proposed.1 = true;
        state.outputs.mark_dirty();
    }
});
