//! Commands, turned into Wayland requests.

use std::os::fd::AsFd;

use anyhow::{Context, Result, anyhow};
use wayland_client::protocol::{wl_output::Transform, wl_shm, wl_subsurface::WlSubsurface};
use wayland_protocols::wp::linux_dmabuf::zv1::client::zwp_linux_buffer_params_v1::Flags;
use wayland_protocols::xdg::decoration::zv1::client::zxdg_toplevel_decoration_v1::Mode;
use wayland_protocols::xdg::shell::client::xdg_positioner::{Anchor, ConstraintAdjustment, Gravity};

use super::memory::{Fence, Pixels};
use super::protection::Protection;
use super::script::Event;
use super::{State, Surface};
use crate::{Buffer, BufferId, Command, Memory, Packing, Rect, Route, SurfaceId};

const WHOLE: Rect = Rect::new(0, 0, i32::MAX, i32::MAX);

impl State {
    pub(super) fn execute(&mut self, command: Command) -> Result<()> {
        match command {
            Command::Sync => {}
            Command::Surface { surface } => self.create_surface(surface),
            Command::Destroy { surface } => self.destroy_surface(surface)?,
            Command::Toplevel { surface, parent } => self.make_toplevel(surface, parent)?,
            Command::Popup { surface, parent, place, grab } => {
                self.make_popup(surface, parent, place, grab)?;
            }
            Command::Subsurface { surface, parent } => {
                let (child, parent) = (&self.surface(surface)?.wl, &self.surface(parent)?.wl);
                let role = self.globals.subcompositor.get_subsurface(child, parent, &self.handle, ());
                self.surface_mut(surface)?.subsurface = Some(role);
            }
            Command::Cursor { surface, hotspot: (x, y) } => {
                let (_, serial) = self.seat.pointer_focus.context("the pointer is elsewhere")?;
                let pointer = self.seat.pointer.as_ref().context("there is no pointer")?;
                pointer.set_cursor(serial, Some(&self.surface(surface)?.wl), x, y);
            }
            Command::Desync { surface } => self.subsurface(surface)?.set_desync(),
            Command::Move { surface, x, y } => self.subsurface(surface)?.set_position(x, y),
            Command::PlaceBelow { surface, sibling } => {
                self.subsurface(surface)?.place_below(&self.surface(sibling)?.wl);
            }
            Command::Viewport { surface, source, size } => {
                let viewport = &self.surface(surface)?.viewport;
                if let Some(Rect { x, y, width, height }) = source {
                    viewport.set_source(x.into(), y.into(), width.into(), height.into());
                }
                viewport.set_destination(size.0, size.1);
            }
            Command::Transform { surface, transform } => {
                let transform = Transform::try_from(transform).map_err(|()| anyhow!("no such transform"))?;
                self.surface(surface)?.wl.set_buffer_transform(transform);
            }
            Command::Scale { surface, scale } => self.surface(surface)?.wl.set_buffer_scale(scale),
            Command::Attach { surface, buffer, damage } => {
                let buffer = buffer.map(|id| self.buffers.get(&id).context("no such buffer")).transpose()?;
                let Rect { x, y, width, height } = damage.unwrap_or(WHOLE);
                let surface = &self.surface(surface)?.wl;
                surface.attach(buffer.map(|(buffer, _)| buffer), 0, 0);
                surface.damage_buffer(x, y, width, height);
            }
            Command::Damage { surface, area: Rect { x, y, width, height } } => {
                self.surface(surface)?.wl.damage_buffer(x, y, width, height);
            }
            Command::Commit { surface: id } => {
                let surface = &self.surface(id)?.wl;
                surface.frame(&self.handle, id);
                self.globals.presentation.feedback(surface, &self.handle, id);
                surface.commit();
            }
            Command::Feedback { surface: id } => {
                self.globals.dmabuf.get_surface_feedback(&self.surface(id)?.wl, &self.handle, id);
            }
            Command::Buffer { buffer, description } => self.create_buffer(buffer, &description)?,
            Command::Paint { buffer, area, colour } => self.pixels(buffer)?.paint(area, colour.into()),
            Command::Fence { buffer } => self.fence = Some(Fence::attach(self.pixels(buffer)?)?),
            Command::SyncPoints { surface, card, point } => {
                self.timelines.set_points(&self.surfaces[&surface].wl, card, point, &self.handle)?
            }
            Command::SignalAcquire { point } => self.timelines.signal_acquire(point)?,
            Command::QueryRelease => self.events.push(Event::ReleasePoint { point: self.timelines.released()? }),
            Command::SignalFence => self.fence.take().context("there is no fence")?.signal()?,
            Command::Protect { surface, kind, enforced } => {
                let wl = self.surface(surface)?.wl.clone();
                self.protection.protect(surface, &wl, kind, enforced, &self.handle);
            }
            Command::Unprotect { surface } => self.protection.unprotect(surface),
            Command::Listen => self.protection.listen()?,
            Command::HandOver { buffer } => Protection::hand_over(self.pixels(buffer)?)?,
            Command::Copy { text } => self.copy(text),
            Command::Paste => self.paste()?,
            Command::Nibble => self.nibble()?,
            Command::Video(video) => self.play(video)?,
            Command::Extension(extension) => self.extend(extension)?,
        }
        Ok(())
    }

    fn surface(&self, id: SurfaceId) -> Result<&Surface> {
        self.surfaces.get(&id).context("no such surface")
    }

    fn surface_mut(&mut self, id: SurfaceId) -> Result<&mut Surface> {
        self.surfaces.get_mut(&id).context("no such surface")
    }

    fn subsurface(&self, id: SurfaceId) -> Result<&WlSubsurface> {
        self.surface(id)?.subsurface.as_ref().context("not a subsurface")
    }

    fn pixels(&mut self, id: BufferId) -> Result<&mut Pixels> {
        let pixels = self.buffers.get_mut(&id).and_then(|(_, pixels)| pixels.as_mut());
        pixels.context("no such buffer in memory")
    }

    fn create_surface(&mut self, id: SurfaceId) {
        let wl = self.globals.compositor.create_surface(&self.handle, id);
        let viewport = self.globals.viewporter.get_viewport(&wl, &self.handle, ());
        let surface = Surface { wl, viewport, xdg: None, toplevel: None, popup: None, subsurface: None };
        self.surfaces.insert(id, surface);
    }

    fn destroy_surface(&mut self, id: SurfaceId) -> Result<()> {
        let surface = self.surfaces.remove(&id).context("no such surface")?;
        if let Some((toplevel, decoration)) = surface.toplevel {
            decoration.destroy();
            toplevel.destroy();
        }
        surface.popup.inspect(|popup| popup.destroy());
        surface.xdg.inspect(|xdg| xdg.destroy());
        surface.subsurface.inspect(|subsurface| subsurface.destroy());
        self.protection.unprotect(id);
        surface.viewport.destroy();
        surface.wl.destroy();
        Ok(())
    }

    fn make_toplevel(&mut self, id: SurfaceId, parent: Option<SurfaceId>) -> Result<()> {
        let xdg = self.globals.shell.get_xdg_surface(&self.surface(id)?.wl, &self.handle, id);
        let toplevel = xdg.get_toplevel(&self.handle, id);
        toplevel.set_app_id("hwcd.test".into());
        toplevel.set_title(format!("window {}", id.0));
        if let Some(parent) = parent {
            let (parent, _) = self.surface(parent)?.toplevel.as_ref().context("not a toplevel")?;
            toplevel.set_parent(Some(parent));
        }
        let decoration = self.globals.decorations.get_toplevel_decoration(&toplevel, &self.handle, id);
        decoration.set_mode(Mode::ClientSide);

        let surface = self.surface_mut(id)?;
        surface.xdg = Some(xdg);
        surface.toplevel = Some((toplevel, decoration));
        surface.wl.commit();
        Ok(())
    }

    fn make_popup(&mut self, id: SurfaceId, parent: SurfaceId, place: Rect, grab: bool) -> Result<()> {
        let positioner = self.globals.shell.create_positioner(&self.handle, ());
        positioner.set_size(place.width, place.height);
        positioner.set_anchor_rect(place.x, place.y, 1, 1);
        positioner.set_anchor(Anchor::TopLeft);
        positioner.set_gravity(Gravity::BottomRight);
        positioner.set_constraint_adjustment(ConstraintAdjustment::SlideX | ConstraintAdjustment::SlideY);
        let xdg = self.globals.shell.get_xdg_surface(&self.surface(id)?.wl, &self.handle, id);
        let popup = xdg.get_popup(self.surface(parent)?.xdg.as_ref(), &positioner, &self.handle, id);
        positioner.destroy();
        if grab {
            popup.grab(&self.globals.seat, self.seat.serial);
        }

        let surface = self.surface_mut(id)?;
        surface.xdg = Some(xdg);
        surface.popup = Some(popup);
        surface.wl.commit();
        Ok(())
    }

    fn create_buffer(&mut self, id: BufferId, description: &Buffer) -> Result<()> {
        let (globals, handle) = (&self.globals, &self.handle);
        let (width, height) = description.size;
        if description.memory == Memory::SinglePixel {
            let colour = description.pattern.at(0, 0, (1, 1));
            let [r, g, b, a] = colour.0.map(|channel| u32::from(channel) * (u32::MAX / 255));
            let buffer = globals.single_pixel.create_u32_rgba_buffer(r, g, b, a, handle, id);
            self.buffers.insert(id, (buffer, None));
            return Ok(());
        }

        let (pixels, route) = match description.memory {
            Memory::Protected(route) => {
                (Pixels::in_memory(self.protection.allocate(description.size, false)?, description)?, route)
            }
            Memory::Secure => {
                (Pixels::in_memory(self.protection.allocate(description.size, true)?, description)?, Route::Dmabuf)
            }
            Memory::SecureHeap(route) => (Pixels::new(description)?, route),
            Memory::Received(route) => (Pixels::in_memory(self.protection.receive()?, description)?, route),
            Memory::Shm => (Pixels::new(description)?, Route::Shm),
            _ => (Pixels::new(description)?, Route::Dmabuf),
        };
        let shm_format = match description.packing {
            Packing::Bgr => wl_shm::Format::Xbgr8888,
            _ if description.alpha => wl_shm::Format::Argb8888,
            _ => wl_shm::Format::Xrgb8888,
        };
        let fourcc = description.fourcc();
        let buffer;
        if route == Route::Shm {
            let pool = globals.shm.create_pool(pixels.fd.as_fd(), pixels.length(), handle, ());
            buffer = pool.create_buffer(0, width, height, pixels.stride, shm_format, handle, id);
            pool.destroy();
        } else if route == Route::Tbm {
            buffer = self.protection.tbm_buffer(&pixels, description.size, fourcc, handle, id);
        } else if route == Route::Drm {
            buffer = self.protection.drm_buffer(&pixels, description.size, fourcc, handle, id)?;
        } else {
            let params = globals.dmabuf.create_params(handle, ());
            let modifier = description.modifier();
            for (index, (offset, stride)) in (0..).zip(description.planes(pixels.stride)) {
                params.add(pixels.fd.as_fd(), index, offset, stride, (modifier >> 32) as u32, modifier as u32);
            }
            self.protection.restrict(&params, description.readers);
            buffer = params.create_immed(width, height, fourcc as u32, Flags::empty(), handle, id);
            params.destroy();
        }
        self.buffers.insert(id, (buffer, Some(pixels)));
        Ok(())
    }
}
