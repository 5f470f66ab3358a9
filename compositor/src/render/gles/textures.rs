//! Layers as textures: imported as EGLImages where the driver can, and uploaded where it cannot.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use anyhow::{Context, Result, ensure};
use egl_ext::Image;
use hwc::buffer::{Buffer, BufferId, Fourcc, Origin};
use hwc::{Layer, LayerId, Seen};

use super::gl::{Gl, Texture};
use super::program::Sampler;
use crate::render::sources::{Sources, stale_rects};

struct Upload {
    seen: Seen,
    size: hwc::Size,
    texture: Rc<Texture>,
    sampler: Sampler,
}

pub struct Textures {
    gl: Rc<Gl>,
    on_gpu: bool,
    /// Older buffers may come from the GBM of a display device that has since gone.
    born: BufferId,
    /// `None` remembers a failure.
    imported: HashMap<BufferId, (Weak<Buffer>, Option<Rc<Texture>>)>,
    uploaded: HashMap<LayerId, Upload>,
    sources: Sources,
}

impl Textures {
    pub fn new(gl: &Rc<Gl>, on_gpu: bool) -> Textures {
        Textures {
            gl: gl.clone(),
            on_gpu,
            born: BufferId::next(),
            imported: HashMap::new(),
            uploaded: HashMap::new(),
            sources: Sources::default(),
        }
    }

    /// A new texture that shares the memory of `buffer`.
    pub fn import(&self, buffer: &Buffer, external: bool) -> Result<Texture> {
        let safe = match buffer.origin() {
            Origin::Gbm => self.on_gpu || buffer.id() > self.born,
            // Mesa's software drivers can crash on memory that they did not allocate.
            Origin::Foreign => self.on_gpu && buffer.planes().iter().all(|plane| plane.memory.is_dma_buf()),
            Origin::Shm => false,
        };
        ensure!(safe, "the driver cannot share this memory");
        Texture::of_image(&self.gl, &Image::import(self.gl.display(), buffer)?, external)
    }

    /// The texture that shares the memory of `buffer`, if there can be one.
    pub fn shared(&mut self, buffer: &Arc<Buffer>) -> Option<Rc<Texture>> {
        if !self.imported.contains_key(&buffer.id()) {
            let texture = self.import(buffer, self.gl.has_external_textures()).ok().map(Rc::new);
            self.imported.insert(buffer.id(), (Arc::downgrade(buffer), texture));
        }
        self.imported.get(&buffer.id())?.1.clone()
    }

    pub fn is_shared(&self, buffer: &Buffer) -> bool {
        self.imported.get(&buffer.id()).is_some_and(|(_, texture)| texture.is_some())
    }

    /// An up-to-date texture of a layer that has a buffer.
    pub fn get(&mut self, layer: &Layer) -> Result<(Rc<Texture>, Sampler)> {
        if let Some(texture) = layer.content.buffer().and_then(|lease| self.shared(lease.buffer())) {
            let sampler = if texture.is_external() { Sampler::External } else { Sampler::Rgba };
            return Ok((texture, sampler));
        }
        let size = layer.content.size();
        let old = self.uploaded.remove(&layer.id).filter(|old| old.size == size);
        self.sources.prepare(layer);
        let source = self.sources.open(layer).context("cannot read the buffer")?;
        let blue_first = matches!(source.format.fourcc(), Fourcc::Xrgb8888 | Fourcc::Argb8888);
        let sampler = if blue_first { Sampler::Bgra } else { Sampler::Rgba };
        let old = old.filter(|old| old.sampler == sampler);
        let stale = stale_rects(old.as_ref().map(|old| &old.seen), layer);
        let texture = match old {
            Some(old) => old.texture,
            None => Rc::new(Texture::empty(&self.gl, size)?),
        };
        for rect in stale {
            texture.upload(rect, source.from(rect.x, rect.y), source.stride);
        }
        self.gl.check("upload a texture")?;
        self.uploaded.insert(layer.id, Upload { seen: Seen::of(layer), size, texture: texture.clone(), sampler });
        Ok((texture, sampler))
    }

    pub fn retain(&mut self, is_live: &dyn Fn(LayerId) -> bool) {
        self.imported.retain(|_, (buffer, _)| buffer.strong_count() > 0);
        self.uploaded.retain(|id, _| is_live(*id));
        self.sources.retain(is_live);
    }
}
