//! Layers as textures: imported as EGLImages where the driver can, and uploaded where it cannot.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::{Arc, Weak};

use anyhow::{Result, ensure};
use egl_ext::Image;
use hwc::buffer::{Buffer, BufferId, Fourcc, Origin, Recipe, Transfer};
use hwc::{Layer, LayerId, Lease, Rect, Seen, Size};
use smallvec::{SmallVec, smallvec};

use super::gl::{Gl, Texture};
use super::mesh::Share;
use super::program::Sampler;
use super::video::{self, Video};
use crate::renderer::Omission;
use crate::sources::{Sources, stale_rects};

/// The textures of a layer: one, unless it is too large for that.
pub type Tiles = SmallVec<[(Rc<Texture>, Share); 1]>;

/// How to draw a layer.
pub struct Material {
    pub tiles: Tiles,
    /// With [`Sampler::Yuv`] the tile has luma, and these have Cb and Cr.
    pub chroma: Option<[Rc<Texture>; 2]>,
    pub sampler: Sampler,
    /// What the shader must still do to the colours.
    pub recipe: Option<Recipe>,
}

struct Upload {
    seen: Seen,
    size: Size,
    tiles: Tiles,
    sampler: Sampler,
}

pub struct Textures {
    gl: Rc<Gl>,
    on_gpu: bool,
    is_protected: bool,
    /// Older buffers may come from the GBM of a display device that has since gone.
    born: BufferId,
    /// `None` remembers a failure.
    imported: HashMap<BufferId, (Weak<Buffer>, Option<Rc<Texture>>)>,
    /// For each kind of target, since the CPU converts the colours of these.
    uploaded: HashMap<(LayerId, Transfer), Upload>,
    videos: HashMap<LayerId, Video>,
    sources: Sources,
}

impl Textures {
    pub fn new(gl: &Rc<Gl>, on_gpu: bool, is_protected: bool) -> Textures {
        Textures {
            gl: gl.clone(),
            on_gpu,
            is_protected,
            born: BufferId::next(),
            imported: HashMap::new(),
            uploaded: HashMap::new(),
            videos: HashMap::new(),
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
        ensure!(safe && !buffer.misreads_hosted_memory(), "the driver cannot share this memory");
        ensure!(!buffer.is_display_only() && (self.is_protected || !buffer.is_secure()), "it is not for this context");
        // Not every driver checks this, and its sampler would wrap.
        ensure!(self.gl.can_hold(Size::of(buffer)), "it is too large for the driver");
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

    /// The up-to-date textures of a layer that has a buffer, for a target with this `transfer` function.
    pub fn get(&mut self, layer: &Layer, lease: &Lease, transfer: Transfer) -> Result<Material, Omission> {
        let recipe = Recipe::new(&lease.colorimetry(), transfer);
        let whole = |texture: Rc<Texture>| smallvec![(texture, Share::whole(lease.size()))];
        if let Some(texture) = self.shared(lease.buffer()) {
            let sampler = if texture.is_external() { Sampler::External } else { Sampler::Rgba };
            return Ok(Material { tiles: whole(texture), chroma: None, sampler, recipe });
        }
        let Some(yuv) = video::layout_of(lease, &self.gl) else { return self.upload(layer, transfer) };
        let video = Video::upload(&self.gl, self.videos.remove(&layer.id), layer, lease, &yuv)?;
        let [luma, cb, cr] = video.textures.clone();
        self.videos.insert(layer.id, video);
        Ok(Material { tiles: whole(luma), chroma: Some([cb, cr]), sampler: Sampler::Yuv, recipe })
    }

    fn upload(&mut self, layer: &Layer, transfer: Transfer) -> Result<Material, Omission> {
        let size = layer.content.size();
        let old = self.uploaded.remove(&(layer.id, transfer)).filter(|old| old.size == size);
        self.sources.transfer = transfer;
        self.sources.prepare(layer);
        let unreadable = if self.gl.can_hold(size) { Omission::Layout } else { Omission::Size };
        let source = self.sources.open(layer).ok_or(unreadable)?;
        let blue_first = matches!(source.format.fourcc(), Fourcc::Xrgb8888 | Fourcc::Argb8888);
        let sampler = if blue_first { Sampler::Bgra } else { Sampler::Rgba };
        let old = old.filter(|old| old.sampler == sampler);
        let stale = stale_rects(old.as_ref().map(|old| &old.seen), layer);
        let allocate = |share: Share| Ok((Rc::new(Texture::empty(&self.gl, share.held.size(), 4)?), share));
        let tiles: Result<Tiles> = match old {
            Some(old) => Ok(old.tiles),
            None => Share::split(size, self.gl.max_side).into_iter().map(allocate).collect(),
        };
        let tiles = tiles.or(Err(Omission::Memory))?;
        for (texture, Share { held, .. }) in &tiles {
            for rect in stale.iter().filter_map(|rect| rect.intersection(*held)) {
                let within = Rect { x: rect.x - held.x, y: rect.y - held.y, ..rect };
                texture.upload(within, bytemuck::cast_slice(source.from(rect.x, rect.y)), source.stride);
            }
        }
        self.gl.check("upload a texture").or(Err(Omission::Memory))?;
        self.uploaded
            .insert((layer.id, transfer), Upload { seen: Seen::of(layer), size, tiles: tiles.clone(), sampler });
        Ok(Material { tiles, chroma: None, sampler, recipe: None })
    }

    pub fn retain(&mut self, is_live: &dyn Fn(LayerId) -> bool) {
        self.imported.retain(|_, (buffer, _)| buffer.strong_count() > 0);
        self.uploaded.retain(|(id, _), _| is_live(*id));
        self.videos.retain(|id, _| is_live(*id));
        self.sources.retain(is_live);
    }
}
