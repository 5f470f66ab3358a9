//! A picture that is fit to leave the daemon.

use std::sync::Arc;

use anyhow::{Result, bail};
use hwc::buffer::{Access, Buffer, Format, Origin};
use hwc::{Censor, Layer, Rect, Region, Sink, Size, Swapchain};

use crate::renderer::Renderer;

/// An XRGB8888 picture of layers that have passed the gate as a capture.
pub struct Capture {
    size: Size,
    /// Nothing scans it out, so one buffer is enough.
    swapchain: Swapchain,
    picture: Option<Arc<Buffer>>,
}

impl Capture {
    pub fn new(size: Size) -> Result<Capture> {
        let buffer = Buffer::in_memory(size.width as u32, size.height as u32, Format::XRGB8888, Origin::Shm)?;
        Ok(Capture { size, swapchain: Swapchain::new(buffer), picture: None })
    }

    pub fn size(&self) -> Size {
        self.size
    }

    /// Brings the picture up to date, and returns what changed.
    pub fn update(&mut self, layers: Vec<Layer>, renderer: &mut dyn Renderer) -> Result<Region> {
        let cleared = hwc::clear(layers, Sink::Capture, Censor::Layer);
        let composition = cleared.composition();
        let mut changed = Region::default();
        self.swapchain.compose(
            &composition,
            || bail!("the capture's buffer is in use"),
            |buffer, damage| {
                (self.picture, changed) = (Some(buffer.clone()), damage.clone());
                renderer.draw(&composition, buffer, damage).map(drop)
            },
        )?;
        Ok(changed)
    }

    /// The picture, to be shown again.
    pub fn into_picture(self) -> Option<Arc<Buffer>> {
        self.picture
    }

    /// Copies `part` into a linear XRGB8888 buffer of the same size.
    pub fn copy_to(&self, part: Rect, into: &Buffer) -> Result<()> {
        let plane = &into.planes()[0];
        let mut view = plane.memory.view_at_once(Access::ReadWrite)?;
        let mut rows = view.bytes_mut()[plane.offset as usize..].chunks_mut(plane.stride as usize);
        self.read(part, |row| rows.next().into_iter().for_each(|out| out[..row.len()].copy_from_slice(row)))
    }

    /// Passes the bytes of each row of `part` to `row`.
    pub fn read(&self, part: Rect, row: impl FnMut(&[u8])) -> Result<()> {
        self.picture.as_ref().map_or(Ok(()), |picture| read_rows(picture, part, row))
    }
}

/// Passes the bytes of each row of `part` of a 32-bit picture to `row`.
pub fn read_rows(picture: &Buffer, part: Rect, mut row: impl FnMut(&[u8])) -> Result<()> {
    let pixels = picture.read()?;
    (part.y..part.bottom())
        .for_each(|y| row(&pixels.bytes_from(0, y as usize)[part.x as usize * 4..part.right() as usize * 4]));
    Ok(())
}
