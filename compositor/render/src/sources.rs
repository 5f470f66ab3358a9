//! A layer's pixels in a form that both renderers read: four aligned bytes each.
//!
//! Most buffers are that already, and are read where they lie. The software renderer has a [`Decoder`]
//! read most others on their way to the target. The rest (rare YUV, odd strides, other colours than the
//! target's) are converted, and then only where they change.

use std::collections::HashMap;

use hwc::buffer::{Conversion, Format, Fourcc, Pixels, Recipe, Transfer};
use hwc::{Color, Content, Layer, LayerId, Rect, Region, Seen};

use crate::decoder::Decoder;

struct Converted {
    seen: Seen,
    argb: Vec<u32>,
}

enum Storage<'a> {
    Shared(Pixels<'a>),
    Converted(&'a [u32]),
}

pub struct Source<'a> {
    storage: Storage<'a>,
    /// One of the four 8888 formats.
    pub format: Format,
    /// In pixels.
    pub stride: usize,
}

impl Source<'_> {
    /// The pixels from (x, y) to the end of the image, or further.
    pub fn from(&self, x: i32, y: i32) -> &[u32] {
        let all: &[u32] = match &self.storage {
            Storage::Converted(argb) => argb,
            Storage::Shared(pixels) => {
                let bytes = pixels.bytes_from(0, 0);
                bytemuck::cast_slice(&bytes[..bytes.len() / 4 * 4])
            }
        };
        &all[y as usize * self.stride + x as usize..]
    }
}

/// Either way of reading a layer.
pub enum Image<'a> {
    Words(Source<'a>),
    Coded(Decoder<'a>),
}

#[derive(Default)]
pub struct Sources {
    /// For each kind of target, since an HDR output may have an SDR mirror.
    converted: HashMap<(LayerId, Transfer), Converted>,
    /// There are under 80 recipes, of about 100 kB each.
    conversions: HashMap<Recipe, Conversion>,
    /// That of the target in hand.
    pub transfer: Transfer,
}

fn is_plain(layer: &Layer, transfer: Transfer) -> bool {
    layer.content.buffer().is_none_or(|buffer| {
        let plane = &buffer.planes()[0];
        let fourccs = [Fourcc::Xrgb8888, Fourcc::Argb8888, Fourcc::Xbgr8888, Fourcc::Abgr8888];
        fourccs.contains(&buffer.format().fourcc())
            && (plane.offset | plane.stride) % 4 == 0
            && buffer.colorimetry().suits(transfer)
    })
}

/// The content pixels of `layer` that differ from when it was `seen`.
pub fn stale_rects(seen: Option<&Seen>, layer: &Layer) -> Region {
    let whole = Rect::from(layer.content.size());
    match seen.and_then(|seen| seen.content_damage(layer)) {
        Some(changes) => changes.filter_map(|rect| rect.intersection(whole)).collect(),
        None => Region::from_iter([whole]),
    }
}

impl Sources {
    /// Brings the conversion of `layer` up to date, if it needs one.
    #[inline]
    pub fn prepare(&mut self, layer: &Layer) {
        if !is_plain(layer, self.transfer) {
            self.convert(layer);
        } else if !self.converted.is_empty() {
            self.forget(layer);
        }
    }

    #[inline(never)]
    fn forget(&mut self, layer: &Layer) {
        self.converted.remove(&(layer.id, self.transfer));
    }

    #[inline]
    fn has_decoder(&self, layer: &Layer) -> bool {
        !is_plain(layer, self.transfer)
            && layer.content.buffer().is_some_and(|buffer| Decoder::takes(buffer, self.transfer))
    }

    /// As [`prepare`](Self::prepare), for [`image`](Self::image).
    pub fn prepare_image(&mut self, layer: &Layer) {
        match self.has_decoder(layer) {
            true => self.forget(layer),
            false => self.prepare(layer),
        }
    }

    pub fn image<'a>(&'a self, layer: &'a Layer) -> Option<Image<'a>> {
        match self.has_decoder(layer) {
            true => Decoder::new(layer.content.buffer()?).map(Image::Coded),
            false => self.open(layer).map(Image::Words),
        }
    }

    /// The colour of a solid layer, as the target has it.
    pub fn color_of(&mut self, layer: &Layer) -> Option<Color> {
        let Content::Solid(Color(argb)) = layer.content else { return None };
        Some(Color(self.conversion_for(layer).map_or(argb, |conversion| conversion.solid(argb))))
    }

    fn conversion_for(&mut self, layer: &Layer) -> Option<&Conversion> {
        let recipe = Recipe::new(&layer.colorimetry(), self.transfer)?;
        Some(self.conversions.entry(recipe).or_insert_with(|| Conversion::new(recipe)))
    }

    #[inline(never)]
    fn convert(&mut self, layer: &Layer) {
        let old = self.converted.remove(&(layer.id, self.transfer));
        let Some(Ok(pixels)) = layer.content.buffer().map(|buffer| buffer.read_at_once()) else { return };
        let size = layer.content.size();
        let stale = stale_rects(old.as_ref().map(|old| &old.seen), layer);
        let mut argb = old.map(|old| old.argb).unwrap_or_default();
        argb.resize(Rect::from(size).area() as usize, 0);
        let decoder = layer.content.buffer().and_then(|buffer| Decoder::new(buffer)).filter(|it| !it.is_swapped);
        let conversion = self.conversion_for(layer);
        for rect in stale.rects() {
            for y in rect.y as usize..rect.bottom() as usize {
                let row = &mut argb[y * size.width as usize + rect.x as usize..][..rect.width as usize];
                match (conversion, &decoder) {
                    (Some(conversion), _) => pixels.convert_row(rect.x as usize, y, conversion, row),
                    (None, Some(decoder)) => decoder.row(rect.x as usize, y, row),
                    (None, None) => pixels.decode_row(rect.x as usize, y, row),
                }
            }
        }
        self.converted.insert((layer.id, self.transfer), Converted { seen: Seen::of(layer), argb });
    }

    /// The pixels of a prepared layer; `None` if it has no buffer that can be read.
    #[inline]
    pub fn open<'a>(&'a self, layer: &'a Layer) -> Option<Source<'a>> {
        let buffer = layer.content.buffer()?;
        Some(if is_plain(layer, self.transfer) {
            let stride = buffer.planes()[0].stride as usize / 4;
            Source { storage: Storage::Shared(buffer.read_at_once().ok()?), format: buffer.format(), stride }
        } else {
            let format = if buffer.format().has_alpha() { Format::ARGB8888 } else { Format::XRGB8888 };
            let storage = Storage::Converted(&self.converted.get(&(layer.id, self.transfer))?.argb);
            Source { storage, format, stride: buffer.size().width as usize }
        })
    }

    #[inline]
    pub fn retain(&mut self, is_live: &dyn Fn(LayerId) -> bool) {
        self.converted.retain(|(id, _), _| is_live(*id));
    }
}
