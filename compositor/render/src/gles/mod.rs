//! The GLES renderer.
//!
//! It draws straight into targets that the driver can import. Any other target (on a virtual
//! board, or a screenshot) is drawn off screen and read back, and one that is too large for the
//! driver is left to the software renderer. So is every ordinary target of a protected context,
//! which can write only to secure ones.

mod canvas;
mod gl;
mod mesh;
mod program;
mod targets;
mod textures;
mod video;

use std::collections::hash_map::Entry;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Result, ensure};
use egl_ext::{Allocator, Context, Device, Display, Egl, SecureHeap};
use hwc::buffer::{Buffer, BufferId, Format, Modifier, Recipe, Transfer};
use hwc::{Composition, Content, Layer, LayerId, Plane, Rect, Region, Size};
use rustc_hash::FxHashMap;

use self::canvas::Canvas;
use self::gl::{Gl, Texture};
use self::mesh::{Mesh, Share};
use self::program::{Kind, Program, Sampler};
use self::textures::{Material, Textures};
use crate::gpu;
use crate::renderer::{Drawn, Omission, Renderer, TargetFormat};
use crate::software::Software;

/// One draw call.
struct Draw<'a> {
    layer: &'a Layer,
    texture: Option<Rc<Texture>>,
    chroma: Option<[Rc<Texture>; 2]>,
    kind: Kind,
    recipe: Option<Recipe>,
    vertices: Range<usize>,
}

pub struct Gles {
    gl: Rc<Gl>,
    name: String,
    /// `None` if the driver renders on the CPU.
    gpu: Option<Arc<Device>>,
    /// Where its targets come from if its context is protected; otherwise empty.
    secure_heaps: Vec<SecureHeap>,
    is_lost: bool,
    programs: FxHashMap<Kind, Program>,
    textures: Textures,
    canvases: FxHashMap<BufferId, Canvas>,
    /// The layers that their last draw had to leave out.
    omitted: FxHashMap<LayerId, Omission>,
    software: Software,
}

impl Gles {
    /// Starts on the display's device, which Mesa pairs with the board's GPU where it knows how.
    /// Failing that it takes `gpu`, and last of all renders on the CPU.
    pub fn start(allocator: &Allocator, gpu: Option<Device>) -> Result<Gles> {
        Gles::start_with(allocator, gpu, false)
    }

    /// The same with a protected context, if it can draw in the memory of any of `heaps`.
    pub fn start_protected(allocator: &Allocator, gpu: Option<Device>, heaps: &[SecureHeap]) -> Result<Gles> {
        let mut gles = Gles::start_with(allocator, gpu, true)?;
        gles.secure_heaps = heaps.iter().filter(|heap| gles.can_draw_in(allocator, heap)).cloned().collect();
        ensure!(!gles.secure_heaps.is_empty(), "a protected context has no secure memory to draw in");
        gles.name += ", protected";
        Ok(gles)
    }

    fn start_with(allocator: &Allocator, gpu: Option<Device>, is_protected: bool) -> Result<Gles> {
        let (egl, gpu) = (Egl::system()?, gpu.map(Arc::new));
        let on_device = |device: Arc<Device>| Gles::new(Display::on_device(egl, device)?, gpu.as_ref(), is_protected);
        match (allocator.device().cloned().map(on_device), &gpu) {
            (Some(Ok(paired)), _) if paired.gpu.is_some() || gpu.is_none() => Ok(paired),
            (unpaired, Some(gpu)) => {
                drop(unpaired);
                on_device(gpu.clone())
            }
            _ => Gles::new(Display::surfaceless(egl)?, None, is_protected),
        }
    }

    fn new(display: Arc<Display>, found: Option<&Arc<Device>>, is_protected: bool) -> Result<Gles> {
        let gl = Gl::new(if is_protected { Context::protected(display) } else { Context::new(display) }?)?;
        let name = gl.renderer_name();
        let gpu = if egl_ext::is_cpu_renderer(&name) { None } else { gpu::behind(gl.display(), found) };
        Ok(Gles {
            textures: Textures::new(&gl, gpu.is_some(), is_protected),
            gl,
            name,
            gpu,
            secure_heaps: Vec::new(),
            is_lost: false,
            programs: FxHashMap::default(),
            canvases: FxHashMap::default(),
            omitted: FxHashMap::default(),
            software: Software::default(),
        })
    }

    /// Adds the draws that show `layer` within `rects`: one, unless it takes several textures.
    fn prepare<'a>(
        &mut self,
        layer: &'a Layer,
        transfer: Transfer,
        rects: &[Rect],
        mesh: &mut Mesh,
        draws: &mut Vec<Draw<'a>>,
    ) {
        let Some(lease) = layer.content.buffer() else {
            let vertices = mesh.add(layer, Share::whole(layer.content.size()), rects.iter().copied());
            let recipe = Recipe::new(&layer.colorimetry(), transfer);
            let kind = Kind::new(Sampler::Solid, recipe);
            return draws.push(Draw { layer, texture: None, chroma: None, kind, recipe, vertices });
        };
        self.omitted.remove(&layer.id);
        let Material { tiles, chroma, sampler, recipe } = match self.textures.get(layer, lease, transfer) {
            Ok(material) => material,
            Err(omission) => {
                self.omitted.insert(layer.id, omission);
                return;
            }
        };
        for (texture, share) in tiles {
            let (kind, vertices) = (Kind::new(sampler, recipe), mesh.add(layer, share, rects.iter().copied()));
            if !vertices.is_empty() {
                draws.push(Draw { layer, texture: Some(texture), chroma: chroma.clone(), kind, recipe, vertices });
            }
        }
    }

    fn paint(&mut self, composition: &Composition<'_>, target: &Arc<Buffer>, damage: &Region) -> Result<Drawn> {
        let screen = Size::of(target);
        let background = Content::Solid(composition.background());
        let background = Layer { declared_opaque: true, ..Layer::new(LayerId(0), background, screen.into()) };
        // A GPU that renders by tiles need not load those that have been cleared.
        let is_cleared = damage.rects() == [background.dst];
        let count = composition.layers().len() + 1;
        let (mut mesh, mut draws): (Mesh, Vec<Draw<'_>>) = (Mesh::new(screen, 2 * count), Vec::with_capacity(count));
        let mut open: Vec<Rect> = damage.rects().to_vec();
        for layer in composition.layers().iter().copied().rev().chain((!is_cleared).then_some(&background)) {
            if open.iter().any(|rect| rect.overlaps(layer.dst)) {
                self.prepare(layer, target.colorimetry().transfer, &open, &mut mesh, &mut draws);
            }
            if layer.is_opaque() && !self.omitted.contains_key(&layer.id) {
                open.retain(|&rect| !layer.dst.contains(rect));
            }
        }
        for draw in &draws {
            if let Entry::Vacant(entry) = self.programs.entry(draw.kind) {
                entry.insert(Program::new(&self.gl, draw.kind)?);
            }
        }
        let canvas = match self.canvases.entry(target.id()) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => {
                entry.insert(Canvas::shared(&self.textures, target).or_else(|_| Canvas::off_screen(&self.gl, target))?)
            }
        };
        canvas.framebuffer.bind();
        let hull = damage.rects().iter().copied().reduce(Rect::hull).unwrap_or_default();
        self.gl.begin(hull, is_cleared.then_some(composition.background()), mesh.vertices());
        for Draw { layer, texture, chroma, kind, recipe, vertices } in draws.into_iter().rev() {
            texture.iter().for_each(|texture| texture.bind(layer.is_resampled()));
            chroma.iter().flatten().zip(1..).for_each(|(texture, unit)| texture.bind_to(unit, layer.is_resampled()));
            self.programs[&kind].draw(layer, recipe, vertices);
        }
        let drawn = if canvas.is_off_screen {
            damage.rects().iter().try_for_each(|&rect| canvas.read_back(target, rect)).map(|()| Drawn::Finished)?
        } else if self.gpu.is_some() {
            Drawn::Submitted(self.gl.submit())
        } else {
            // A driver on the CPU puts no fence in the buffer.
            self.gl.finish();
            Drawn::Finished
        };
        self.gl.check("compose").map(|()| drawn)
    }
}

impl Renderer for Gles {
    fn kind(&self) -> &'static str {
        "gles"
    }

    fn description(&self) -> &str {
        &self.name
    }

    fn target_formats(&self, allocator: &Allocator, primary: &Plane, size: Size) -> Vec<TargetFormat> {
        match self.gl.can_hold(size) {
            true => self.choices(allocator, primary, false).unwrap_or_default(),
            false => self.software.target_formats(allocator, primary, size),
        }
    }

    fn deep_target_formats(&self, allocator: &Allocator, primary: &Plane, size: Size) -> Vec<TargetFormat> {
        let choices = self.gl.can_hold(size).then(|| self.choices(allocator, primary, true)).flatten();
        // Nothing reads ten bits back, so the driver must draw in them itself.
        choices.into_iter().flatten().map(|choice| TargetFormat { must_share: true, ..choice }).collect()
    }

    fn can_share(&mut self, target: &Arc<Buffer>) -> bool {
        Canvas::shared(&self.textures, target).map(|canvas| self.canvases.insert(target.id(), canvas)).is_ok()
    }

    fn gpu(&self) -> Option<&Arc<Device>> {
        self.gpu.as_ref()
    }

    fn has_protected_contexts(&self) -> bool {
        self.gpu.is_some() && self.gl.display().has_protected_content()
    }

    fn has_imported(&self, buffer: &Buffer) -> bool {
        self.textures.is_shared(buffer)
    }

    fn omission(&self, layer: &Layer) -> Option<Omission> {
        self.omitted.get(&layer.id).copied()
    }

    fn layouts(&self) -> Vec<(Format, Modifier)> {
        let (display, mut layouts) = (self.gl.display(), Vec::<(Format, Modifier)>::new());
        let imported = self.gpu.iter().flat_map(|_| display.formats()).filter(|format| !format.is_readable());
        for format in Format::readable().chain(imported) {
            let mut modifiers = self.gpu.as_ref().map(|_| display.modifiers(format)).unwrap_or_default();
            let has_linear = format.is_readable() || modifiers.contains(&Modifier::Linear);
            modifiers.retain(|modifier| ![Modifier::Linear, Modifier::Invalid].contains(modifier));
            modifiers.extend(self.gpu.iter().map(|_| Modifier::Invalid).chain(has_linear.then_some(Modifier::Linear)));
            layouts.extend(modifiers.into_iter().map(|modifier| (format, modifier)));
        }
        layouts
    }

    fn can_read(&mut self, buffer: &Arc<Buffer>) -> bool {
        self.textures.shared(buffer).is_some() || buffer.read_at_once().is_ok()
    }

    fn draw(&mut self, composition: &Composition<'_>, target: &Arc<Buffer>, damage: &Region) -> Result<Drawn> {
        if !self.gl.can_hold(Size::of(target)) || (!self.secure_heaps.is_empty() && !target.is_secure()) {
            for layer in composition.layers() {
                self.omitted.remove(&layer.id);
                self.omitted.extend(self.software.omission(layer).map(|omission| (layer.id, omission)));
            }
            return self.software.draw(composition, target, damage);
        }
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
        self.omitted.retain(|id, _| is_live(*id));
        self.textures.retain(is_live);
        self.software.retain(is_live);
    }
}
