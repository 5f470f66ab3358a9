//! What a buffer is asked to be, and whether it can be that.

use hwc_buffer::{Format, Shape};
use nix::errno::Errno;

use crate::{Result, android_format};

/// The most bytes in a BLOB or a tbm buffer object.
pub(crate) const MAX_BYTES: u32 = 1 << 30;

/// The stride and the length of an image that is laid over plain bytes, if it is not too long.
/// Its rows are aligned and padded as the compositor's are, so that a GPU can import it.
pub(crate) fn plain_layout(Shape { width, height, format, .. }: Shape) -> Option<(u32, u32)> {
    let stride: u32 = (width * format.bytes_per_pixel()).next_multiple_of(256);
    let len: u64 = format.packed(height.next_multiple_of(4), stride).1;
    (len <= MAX_BYTES.into()).then_some((stride, len as u32))
}

bitflags::bitflags! {
    /// The usage bits that can be served, with Android's values. Cube maps and mipmaps cannot,
    /// so they are missing.
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    pub struct Usage: u64 {
        /// A field, not a bit: any value in it but zero asks for the access.
        const CPU_READ = 0xf;
        const CPU_WRITE = 0xf0;
        const GPU_SAMPLED_IMAGE = 1 << 8;
        const GPU_FRAMEBUFFER = 1 << 9;
        const COMPOSER_OVERLAY = 1 << 11;
        const PROTECTED_CONTENT = 1 << 14;
        const VIDEO_ENCODE = 1 << 16;
        const SENSOR_DIRECT_DATA = 1 << 23;
        const GPU_DATA_BUFFER = 1 << 24;
        const FRONT_BUFFER = 1 << 32;
        const VENDOR = 0xffff_0000_f000_0000;
    }
}

impl Usage {
    pub const CPU: Usage = Usage::CPU_READ.union(Usage::CPU_WRITE);
    /// For tbm surfaces and window buffers, which are made without saying what for.
    pub const ANY: Usage = Usage::from_bits_retain(0x33)
        .union(Usage::GPU_SAMPLED_IMAGE)
        .union(Usage::GPU_FRAMEBUFFER)
        .union(Usage::COMPOSER_OVERLAY);

    /// This usage as it applies to memory that has the protected mark, or has not.
    pub(crate) fn with_mark(self, marked: bool) -> Usage {
        if marked { (self - Usage::CPU) | Usage::PROTECTED_CONTENT } else { self - Usage::PROTECTED_CONTENT }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Description {
    pub width: u32,
    pub height: u32,
    /// One of [`android_format`].
    pub format: u32,
    pub usage: Usage,
}

impl Description {
    /// Applies Android's rules and this library's limits. Gives the layout, or `None` for a BLOB.
    pub fn check(&self) -> Result<Option<Format>> {
        let require = |holds: bool| if holds { Ok(()) } else { Err(Errno::EINVAL) };
        require(Usage::all().contains(self.usage))?;
        require(!(self.usage.contains(Usage::PROTECTED_CONTENT) && self.usage.intersects(Usage::CPU)))?;
        if self.format == android_format::BLOB {
            require(self.height == 1 && (1..=MAX_BYTES).contains(&self.width))?;
            require(!self.usage.intersects(Usage::GPU_SAMPLED_IMAGE | Usage::GPU_FRAMEBUFFER | Usage::VIDEO_ENCODE))?;
            return Ok(None);
        }
        let format = android_format::to_drm(self.format).ok_or(Errno::EINVAL)?;
        require(Shape::linear(self.width, self.height, format).check_size().is_ok())?;
        require(
            Format::ALL.contains(&format) || plain_layout(Shape::linear(self.width, self.height, format)).is_some(),
        )?;
        require(!self.usage.intersects(Usage::SENSOR_DIRECT_DATA | Usage::GPU_DATA_BUFFER))?;
        require(!(format.is_yuv() && self.usage.contains(Usage::GPU_FRAMEBUFFER)))?;
        Ok(Some(format))
    }
}
