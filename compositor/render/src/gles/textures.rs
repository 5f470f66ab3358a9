//! Layers as textures: imported as EGLImages where the driver can, and uploaded where it cannot.

use std::rc::Rc;
use std::sync::{Arc, Weak};

use anyhow::{Result, ensure};
use egl_ext::Image;
use hwc::buffer::{Buffer, BufferId, Fourcc, Origin, Recipe, Transfer};
use hwc::{Layer, LayerId, Lease, Rect, Seen, Size};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::gl::{Gl, Texel, Texture};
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
    texel: Texel,
    sampler: Sampler,
}

/// Whether GL can take the 16-bit pixels of `buffer` where they lie.
fn is_plain_565(buffer: &Buffer, transfer: Transfer) -> bool {
    let plane = &buffer.planes()[0];
    buffer.format().fourcc() == Fourcc::Rgb565
        && (plane.offset | plane.stride).is_multiple_of(2)
        && buffer.colorimetry().suits(transfer)
}

pub struct Textures {
    gl: Rc<Gl>,
    on_gpu: bool,
    is_protected: bool,
    /// Older buffers may come from the GBM of a display device that has since gone.
    born: BufferId,
    /// `None` remembers a failure.
    imported: FxHashMap<BufferId, (Weak<Buffer>, Option<Rc<Texture>>)>,
    /// For each kind of target, since the CPU converts the colours of these.
    uploaded: FxHashMap<(LayerId, Transfer), Upload>,
    videos: FxHashMap<LayerId, Video>,
    sources: Sources,
}

impl Textures {
    pub fn new(gl: &Rc<Gl>, on_gpu: bool, is_protected: bool) -> Textures {
        Textures {
            gl: gl.clone(),
            on_gpu,
            is_protected,
            born: BufferId::next(),
            imported: FxHashMap::default(),
            uploaded: FxHashMap::default(),
            videos: FxHashMap::default(),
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
        let Some(yuv) = video::layout_of(lease, &self.gl) else { return self.upload(layer, lease, transfer) };
        let video = Video::upload(&self.gl, self.videos.remove(&layer.id), layer, lease, &yuv)?;
        let [luma, cb, cr] = video.textures.clone();
        self.videos.insert(layer.id, video);
        Ok(Material { tiles: whole(luma), chroma: Some([cb, cr]), sampler: Sampler::Yuv, recipe })
    }

    fn upload(&mut self, layer: &Layer, buffer: &Buffer, transfer: Transfer) -> Result<Material, Omission> {
        let (key, size) = ((layer.id, transfer), layer.content.size());
        let old = self.uploaded.remove(&key);
        let unreadable = if self.gl.can_hold(size) { Omission::Layout } else { Omission::Size };
        let upload = if is_plain_565(buffer, transfer) {
            let (pixels, stride) = (buffer.read_at_once().or(Err(unreadable))?, buffer.planes()[0].stride as usize / 2);
            let from = |x: i32, y: i32| &pixels.bytes_from(0, y as usize)[2 * x as usize..];
            self.refresh(old, layer, (Texel::Rgb565, Sampler::Rgba), stride, from)?
        } else {
            self.sources.transfer = transfer;
            self.sources.prepare(layer);
            let source = self.sources.open(layer).ok_or(unreadable)?;
            let blue_first = matches!(source.format.fourcc(), Fourcc::Xrgb8888 | Fourcc::Argb8888);
            let layout = (Texel::Bytes(4), if blue_first { Sampler::Bgra } else { Sampler::Rgba });
            self.refresh(old, layer, layout, source.stride, |x, y| bytemuck::cast_slice(source.from(x, y)))?
        };
        let material = Material { tiles: upload.tiles.clone(), chroma: None, sampler: upload.sampler, recipe: None };
        self.uploaded.insert(key, upload);
        Ok(material)
    }

    /// Uploads what `old` lacks. `from` gives the bytes from a pixel on, in rows `stride` texels apart.
    fn refresh<'a>(
        &self,
        old: Option<Upload>,
        layer: &Layer,
        (texel, sampler): (Texel, Sampler),
        stride: usize,
        from: impl Fn(i32, i32) -> &'a [u8],
    ) -> Result<Upload, Omission> {
        let size = layer.content.size();
        let old = old.filter(|old| (old.size, old.texel, old.sampler) == (size, texel, sampler));
        let stale = stale_rects(old.as_ref().map(|old| &old.seen), layer);
        let allocate = |share: Share| Ok((Rc::new(Texture::empty(&self.gl, share.held.size(), texel)?), share));
        let tiles: Result<Tiles> = match old {
            Some(old) => Ok(old.tiles),
            None => Share::split(size, self.gl.max_side).into_iter().map(allocate).collect(),
        };
        let tiles = tiles.or(Err(Omission::Memory))?;
        for (texture, Share { held, .. }) in &tiles {
            for rect in stale.rects().iter().filter_map(|rect| rect.intersection(*held)) {
                texture.upload(Rect { x: rect.x - held.x, y: rect.y - held.y, ..rect }, from(rect.x, rect.y), stride);
            }
        }
        self.gl.check("upload a texture").or(Err(Omission::Memory))?;
        Ok(Upload { seen: Seen::of(layer), size, tiles, texel, sampler })
    }

    pub fn retain(&mut self, is_live: &dyn Fn(LayerId) -> bool) {
        self.imported.retain(|_, (buffer, _)| buffer.strong_count() > 0);
        self.uploaded.retain(|(id, _), _| is_live(*id));
        self.videos.retain(|id, _| is_live(*id));
        self.sources.retain(is_live);
    }
}
