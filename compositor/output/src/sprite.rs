//! Copies the cursor into a buffer that a cursor plane can scan out.

use std::sync::Arc;

use egl_ext::{Purpose, Request};
use hwc::buffer::{Access, Buffer, Format, Origin, Transfer};
use hwc::{Content, Layer, Lease, PlaneKind, Rect, Seen, Transform};

use crate::cards::Card;

#[derive(Default)]
pub struct Sprite {
    copy: Option<(Seen, Arc<Buffer>)>,
}

impl Sprite {
    /// Puts the copy in the place of a `wl_shm` cursor. A cursor that does not suit the plane
    /// stays as it is and gets composed, and a protected one is never copied.
    pub fn promote(&mut self, layer: &mut Layer, card: &Card) {
        if !layer.is_cursor {
            return;
        }
        let size = card.display.cursor_size();
        let Some(image) = layer.content.buffer().filter(|image| {
            image.colorimetry().suits(Transfer::Sdr)
                && layer.required_protection().is_none()
                && image.origin() == Origin::Shm
                && layer.transform == Transform::Normal
                && layer.src == image.size().into()
                && !layer.is_resampled()
                && Rect::from(size).contains(image.size().into())
                && card.display.all_planes().iter().any(|plane| plane.kind == PlaneKind::Cursor)
        }) else {
            return;
        };
        let is_current = |seen: &Seen| seen.content_damage(layer).is_some_and(|mut damage| damage.next().is_none());
        // The old copy may be on screen, so a new image gets a new buffer.
        let current = self.copy.take().map(|(seen, copy)| is_current(&seen).then_some(copy));
        let Some(copy) = current.flatten().or_else(|| copy_of(image, card).ok()) else { return };
        self.copy = Some((Seen::of(layer), copy.clone()));

        layer.content = Content::Buffer(copy.into());
        layer.src = size.into();
        layer.dst = Rect::new(layer.dst.x, layer.dst.y, size.width, size.height);
        layer.declared_opaque = false;
    }
}

fn copy_of(image: &Lease, card: &Card) -> std::io::Result<Arc<Buffer>> {
    let size = card.display.cursor_size();
    let request = Request {
        width: size.width as u32,
        height: size.height as u32,
        format: Format::ARGB8888,
        purpose: Purpose::CpuScanout,
    };
    let copy = card.allocator.without_gbm().allocate(request)?.buffer;
    let (plane, pixels) = (&copy.planes()[0], image.read_at_once()?);
    let mut view = plane.memory.view(Access::ReadWrite)?;
    view.bytes_mut().fill(0);
    let mut row: Vec<u32> = vec![0; image.size().width as usize];
    let rows = view.bytes_mut()[plane.offset as usize..].chunks_mut(plane.stride as usize);
    for (out, y) in rows.zip(0..image.size().height as usize) {
        pixels.decode_row(0, y, &mut row);
        out[..row.len() * 4].copy_from_slice(bytemuck::cast_slice(&row));
    }
    Ok(Arc::new(copy))
}
