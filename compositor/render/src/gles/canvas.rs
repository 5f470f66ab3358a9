//! What stands in for a target buffer in GL.

use std::rc::Rc;
use std::sync::{Arc, Weak};

use anyhow::{Result, ensure};
use hwc::buffer::{Access, Buffer, Format};
use hwc::{Rect, Size};

use super::gl::{Framebuffer, Gl, Texel, Texture};
use super::textures::Textures;

pub struct Canvas {
    pub buffer: Weak<Buffer>,
    pub framebuffer: Framebuffer,
    /// The driver cannot draw in the buffer itself.
    pub is_off_screen: bool,
}

pub fn can_read_back(format: Format) -> bool {
    format == Format::XRGB8888 || format == Format::ARGB8888
}

impl Canvas {
    pub fn shared(textures: &Textures, target: &Arc<Buffer>) -> Result<Canvas> {
        let framebuffer = Framebuffer::new(textures.import(target, false)?, Size::of(target))?;
        Ok(Canvas { buffer: Arc::downgrade(target), framebuffer, is_off_screen: false })
    }

    pub fn off_screen(gl: &Rc<Gl>, target: &Arc<Buffer>) -> Result<Canvas> {
        let framebuffer = Framebuffer::new(Texture::empty(gl, Size::of(target), Texel::Bytes(4))?, Size::of(target))?;
        Ok(Canvas { buffer: Arc::downgrade(target), framebuffer, is_off_screen: true })
    }

    pub fn read_back(&self, target: &Buffer, rect: Rect) -> Result<()> {
        ensure!(can_read_back(target.format()), "cannot read {} back from the GPU", target.format());
        let plane = &target.planes()[0];
        let mut view = plane.memory.view(Access::ReadWrite)?;
        let rows = view.bytes_mut()[plane.offset as usize..].chunks_mut(plane.stride as usize).skip(rect.y as usize);
        for (row, pixels) in rows.zip(self.framebuffer.read(rect).chunks_exact(rect.width as usize)) {
            for (out, &[red, green, blue, alpha]) in row[rect.x as usize * 4..].as_chunks_mut().0.iter_mut().zip(pixels)
            {
                *out = [blue, green, red, alpha];
            }
        }
        Ok(())
    }
}
