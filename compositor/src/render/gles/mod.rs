//! The GLES renderer.
//!
//! It draws straight into targets that the driver can import. Any other target (on a virtual
//! board, or a screenshot) is drawn off screen and read back.

mod gl;
mod program;
mod textures;

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use anyhow::{Result, ensure};
use egl_ext::{Allocator, Config, Device, Display, Egl, Purpose};
use hwc::buffer::{Access, Buffer, BufferId, Format, Modifier};
use hwc::{Composition, Content, Layer, LayerId, Lease, Rect, Region};

use self::gl::{Framebuffer, Gl, Texture};
use self::program::{Program, Sampler};
use self::textures::Textures;
use super::{Renderer, TargetFormat};
use crate::control::status::RendererStatus;

/// What stands in for a target buffer.
struct Canvas {
    buffer: Weak<Buffer>,
    framebuffer: Framebuffer,
    off_screen: bool,
}

/// A layer that is ready to be drawn.
struct Quad<'a> {
    layer: &'a Layer,
    texture: Option<Rc<Texture>>,
    sampler: Sampler,
    color: [f32; 4],
}

pub struct Gles {
    gl: Rc<Gl>,
    name: String,
    on_gpu: bool,
    is_lost: bool,
    programs: HashMap<Sampler, Program>,
    textures: Textures,
    canvases: HashMap<BufferId, Canvas>,
}

impl Gles {
    /// Starts on the display's device, which Mesa pairs with the board's GPU where it knows how.
    /// Failing that it takes `gpu`, and last of all renders on the CPU.
    pub fn start(allocator: &Allocator, gpu: Option<Device>) -> Result<Gles> {
        let egl = Egl::system()?;
        let on_device = |device: Arc<Device>| Gles::new(Display::on_device(egl, device)?);
        match (allocator.device().cloned().map(on_device), gpu) {
            (Some(Ok(paired)), gpu) if paired.on_gpu || gpu.is_none() => Ok(paired),
            (unpaired, Some(gpu)) => {
                drop(unpaired);
                on_device(Arc::new(gpu))
            }
            _ => Gles::new(Display::surfaceless(egl)?),
        }
    }

    fn new(display: Arc<Display>) -> Result<Gles> {
        let gl = Gl::new(display)?;
        let name = gl.renderer_name();
        let on_gpu = !egl_ext::is_cpu_renderer(&name);
        Ok(Gles {
            textures: Textures::new(&gl, on_gpu),
            gl,
            name,
            on_gpu,
            is_lost: false,
            programs: HashMap::new(),
            canvases: HashMap::new(),
        })
    }

    /// Whether the driver runs on the device that `allocator` allocates from.
    fn shares_device(&self, allocator: &Allocator) -> bool {
        self.gl.display().device().zip(allocator.device()).is_some_and(|(ours, theirs)| Arc::ptr_eq(ours, theirs))
    }

    /// Whether a framebuffer target can be drawn, allocated and shown in `format`.
    fn can_target(&self, allocator: &Allocator, plane_takes: &dyn Fn(Format) -> bool, format: Format) -> bool {
        plane_takes(format)
            && if self.shares_device(allocator) {
                allocator.can_render_for_scanout(format)
            } else {
                can_read_back(format)
            }
    }

    /// Every EGLConfig, flagged for a target on such a plane.
    pub fn configs(&self, allocator: &Allocator, plane_takes: &dyn Fn(Format) -> bool) -> Vec<Config> {
        self.gl.display().configs(|format| self.can_target(allocator, plane_takes, format))
    }

    fn add_canvas(&mut self, target: &Arc<Buffer>) -> Result<()> {
        let Entry::Vacant(entry) = self.canvases.entry(target.id()) else { return Ok(()) };
        let size = Lease::from(target.clone()).size();
        let shared = self.textures.import(target, false).and_then(|texture| Framebuffer::new(texture, size));
        let off_screen = shared.is_err();
        let framebuffer = shared.or_else(|_| Framebuffer::new(Texture::empty(&self.gl, size)?, size))?;
        entry.insert(Canvas { buffer: Arc::downgrade(target), framebuffer, off_screen });
        Ok(())
    }

    /// A layer that cannot be read, or is too large for the driver, is left out.
    fn quad<'a>(&mut self, layer: &'a Layer) -> Result<Option<Quad<'a>>> {
        let (texture, sampler, color) = match &layer.content {
            Content::Solid(color) => (None, Sampler::Solid, color.to_rgba()),
            Content::Buffer(_) => match self.textures.get(layer) {
                Ok((texture, sampler)) => (Some(texture), sampler, [1.0; 4]),
                Err(_) => return Ok(None),
            },
        };
        if let Entry::Vacant(entry) = self.programs.entry(sampler) {
            entry.insert(Program::new(&self.gl, sampler)?);
        }
        Ok(Some(Quad { layer, texture, sampler, color }))
    }

    fn paint(&mut self, composition: &Composition<'_>, target: &Arc<Buffer>, damage: &Region) -> Result<()> {
        let mut quads: Vec<Quad<'_>> = Vec::new();
        for layer in
            composition.layers().iter().filter(|layer| damage.rects().iter().any(|rect| rect.overlaps(layer.dst)))
        {
            quads.extend(self.quad(layer)?);
        }
        self.add_canvas(target)?;
        let canvas = &self.canvases[&target.id()];
        let screen = Lease::from(target.clone()).size();
        canvas.framebuffer.bind();
        for &rect in damage.rects() {
            self.gl.clear(rect, composition.background());
            let base = quads.iter().rposition(|quad| quad.layer.is_opaque() && quad.layer.dst.contains(rect));
            for quad in quads[base.unwrap_or(0)..].iter().filter(|quad| quad.layer.dst.overlaps(rect)) {
                quad.texture.iter().for_each(|texture| texture.bind(quad.layer.is_resampled()));
                self.programs[&quad.sampler].draw(quad.layer, quad.color, screen);
            }
        }
        if canvas.off_screen {
            damage.rects().iter().try_for_each(|&rect| read_back(&canvas.framebuffer, target, rect))?;
        }
        self.gl.submit(!self.on_gpu);
        self.gl.check("compose")
    }
}

fn can_read_back(format: Format) -> bool {
    format == Format::XRGB8888 || format == Format::ARGB8888
}

fn read_back(framebuffer: &Framebuffer, target: &Buffer, rect: Rect) -> Result<()> {
    ensure!(can_read_back(target.format()), "cannot read {} back from the GPU", target.format());
    let plane = &target.planes()[0];
    let mut view = plane.memory.view(Access::ReadWrite)?;
    let rows = view.bytes_mut()[plane.offset as usize..].chunks_mut(plane.stride as usize).skip(rect.y as usize);
    for (row, pixels) in rows.zip(framebuffer.read(rect).chunks_exact(rect.width as usize)) {
        for (out, &[red, green, blue, alpha]) in row[rect.x as usize * 4..].as_chunks_mut().0.iter_mut().zip(pixels) {
            *out = [blue, green, red, alpha];
        }
    }
    Ok(())
}

impl Renderer for Gles {
    fn status(&self) -> RendererStatus {
        RendererStatus { kind: "gles".to_owned(), description: self.name.clone() }
    }

    fn target_format(&self, allocator: &Allocator, plane_takes: &dyn Fn(Format) -> bool) -> Option<TargetFormat> {
        let config =
            self.gl.display().choose_framebuffer_target(|format| self.can_target(allocator, plane_takes, format))?;
        // Two devices have only the linear layout in common.
        let is_own = self.shares_device(allocator);
        let purpose = if self.on_gpu && is_own { Purpose::GpuScanout } else { Purpose::CpuScanout };
        let allocator = if is_own { allocator.clone() } else { allocator.without_gbm() };
        Some(TargetFormat { format: config.format?, purpose, egl_config: Some(config), allocator })
    }

    fn gpu(&self) -> Option<&Arc<Device>> {
        self.gl.display().device().filter(|_| self.on_gpu)
    }

    fn has_imported(&self, buffer: &Buffer) -> bool {
        self.textures.is_shared(buffer)
    }

    fn tiled_modifiers(&self, format: Format) -> Vec<Modifier> {
        if !self.on_gpu {
            return Vec::new();
        }
        let explicit = self.gl.display().modifiers(format).into_iter().filter(|modifier| *modifier != Modifier::Linear);
        explicit.chain([Modifier::Invalid]).collect()
    }

    fn can_read(&mut self, buffer: &Arc<Buffer>) -> bool {
        self.textures.shared(buffer).is_some() || buffer.read_at_once().is_ok()
    }

    fn draw(&mut self, composition: &Composition<'_>, target: &Arc<Buffer>, damage: &Region) -> Result<()> {
        let drawn = self.paint(composition, target, damage);
        self.is_lost |= self.gl.has_been_reset();
        ensure!(!self.is_lost, "the GL context is lost");
        drawn
    }

    fn is_lost(&self) -> bool {
        self.is_lost
    }

    fn retain(&mut self, is_live: &dyn Fn(LayerId) -> bool) {
        self.canvases.retain(|_, canvas| canvas.buffer.strong_count() > 0);
        self.textures.retain(is_live);
    }
}
