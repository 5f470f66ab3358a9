//! YUV that the driver cannot import, uploaded as it is for the shader to convert.

use std::rc::Rc;

use hwc::buffer::{Buffer, Depth, Samples, Shape, Yuv};
use hwc::{Layer, Rect, Seen, Size};

use super::gl::{Gl, Texel, Texture};
use crate::renderer::Omission;
use crate::sources::stale_rects;

pub struct Video {
    seen: Option<Seen>,
    shape: Shape,
    /// Those of Y, Cb and Cr. The last two are one where their samples lie side by side.
    pub textures: [Rc<Texture>; 3],
}

/// A component's texel reaches from one of its samples to the next.
fn texel_of(samples: Samples, yuv: &Yuv) -> usize {
    yuv.depth.bytes(samples.step.into()) as usize
}

/// Where the samples of `buffer` lie, if each is in whole bytes of a texel that GLES 2 has.
pub fn layout_of(buffer: &Buffer, gl: &Gl) -> Option<Yuv> {
    let yuv = buffer.format().yuv().filter(|yuv| yuv.depth != Depth::TenPacked)?;
    let has_whole_rows = |&samples: &Samples| {
        (buffer.planes()[usize::from(samples.plane)].stride as usize).is_multiple_of(texel_of(samples, &yuv))
    };
    (buffer.shape().is_readable() && gl.can_hold(Size::of(buffer)) && yuv.components.iter().all(has_whole_rows))
        .then_some(yuv)
}

impl Video {
    fn new(gl: &Rc<Gl>, shape: Shape, yuv: &Yuv) -> anyhow::Result<Video> {
        let texture = |samples: Samples| {
            let [width, height] = samples.count(shape.width, shape.height);
            Texture::empty(gl, Size::new(width as i32, height as i32), Texel::Bytes(texel_of(samples, yuv)))
                .map(Rc::new)
        };
        let ([luma, cb, cr], first) = (yuv.components, texture(yuv.components[1])?);
        let second = if cr.plane == cb.plane { first.clone() } else { texture(cr)? };
        Ok(Video { seen: None, shape, textures: [texture(luma)?, first, second] })
    }

    /// The textures of `layer`, whose buffer is `buffer`. Those that it had before are used again.
    pub fn upload(
        gl: &Rc<Gl>,
        old: Option<Video>,
        layer: &Layer,
        buffer: &Buffer,
        yuv: &Yuv,
    ) -> Result<Video, Omission> {
        let (shape, pixels) = (buffer.shape(), buffer.read_at_once().or(Err(Omission::Layout))?);
        let old = old.filter(|old| old.shape == shape);
        let video = old.map_or_else(|| Video::new(gl, shape, yuv), Ok).or(Err(Omission::Memory))?;
        if let Some(stale) = stale_rects(video.seen.as_ref(), layer).rects().iter().copied().reduce(Rect::hull) {
            let distinct = if Rc::ptr_eq(&video.textures[1], &video.textures[2]) { 2 } else { 3 };
            for (texture, samples) in video.textures.iter().zip(yuv.components).take(distinct) {
                let ([width, bottom], top) =
                    (samples.count(shape.width, stale.bottom() as u32), stale.y >> samples.shift[1]);
                let plane = usize::from(samples.plane);
                let stride = buffer.planes()[plane].stride as usize / texel_of(samples, yuv);
                texture.upload(
                    Rect::from_edges(0, top, width as i32, bottom as i32),
                    pixels.bytes_from(plane, top as usize),
                    stride,
                );
            }
        }
        gl.check("upload a texture").or(Err(Omission::Memory))?;
        Ok(Video { seen: Some(Seen::of(layer)), ..video })
    }
}
