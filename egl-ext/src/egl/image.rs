//! Imports buffers as EGLImages, through `EGL_EXT_image_dma_buf_import`.

use std::ffi::c_void;
use std::os::fd::{AsFd, AsRawFd};
use std::ptr::null_mut;
use std::sync::Arc;

use hwc_buffer::{Buffer, Coefficients, ColorRange, Format, Modifier, fourcc_of};

use super::display::PROTECTED_CONTENT;
use super::sys::{self, Boolean, Handle, Int};
use crate::{Display, EglError};

const IMPORT: &str = "EGL_EXT_image_dma_buf_import";
const IMPORT_MODIFIERS: &str = "EGL_EXT_image_dma_buf_import_modifiers";

const LINUX_DMA_BUF: sys::Enum = 0x3270;
const LINUX_DRM_FOURCC: Int = 0x3271;
const YUV_COLOR_SPACE_HINT: Int = 0x327b;
const SAMPLE_RANGE_HINT: Int = 0x327c;
/// For each plane, its descriptor's attribute; the offset's and the pitch's follow it.
const PLANE_FD: [Int; 4] = [0x3272, 0x3275, 0x3278, 0x3440];
/// For each plane, the attribute for its modifier's low half; the high half's follows it.
const PLANE_MODIFIER: [Int; 4] = [0x3443, 0x3445, 0x3447, 0x3449];

/// An EGLImage that shares a buffer's memory.
pub struct Image {
    display: Arc<Display>,
    raw: Handle,
}

// SAFETY: an EGLImage belongs to its display, not to a thread.
unsafe impl Send for Image {}
// SAFETY: as above.
unsafe impl Sync for Image {}

impl Image {
    /// Imports `buffer` without a copy.
    ///
    /// Mesa's software drivers can crash on memory that their own GBM device did not allocate.
    /// Give them only buffers whose origin is [`Gbm`](hwc_buffer::Origin::Gbm).
    pub fn import(display: &Arc<Display>, buffer: &Buffer) -> Result<Image, EglError> {
        display.require(IMPORT)?;
        if buffer.is_secure() {
            display.require(PROTECTED_CONTENT)?;
        }
        let explicit = match buffer.shape().modifier {
            Modifier::Invalid => false,
            Modifier::Linear => display.has_extension(IMPORT_MODIFIERS),
            _ => display.require(IMPORT_MODIFIERS).map(|()| true)?,
        };
        let attributes = attributes(buffer, explicit);
        // SAFETY: the display has the extension, and the list ends with EGL_NONE.
        let raw = unsafe {
            (display.egl.create_image)(display.raw, null_mut(), LINUX_DMA_BUF, null_mut(), attributes.as_ptr())
        };
        if raw.is_null() {
            return Err(display.egl.error("eglCreateImageKHR"));
        }
        Ok(Image { display: display.clone(), raw })
    }

    pub fn as_raw(&self) -> Handle {
        self.raw
    }
}

impl Drop for Image {
    fn drop(&mut self) {
        // SAFETY: the image is alive, and textures made from it keep their own reference.
        unsafe { (self.display.egl.destroy_image)(self.display.raw, self.raw) };
    }
}

fn attributes(buffer: &Buffer, with_modifier: bool) -> Vec<Int> {
    let shape = buffer.shape();
    let modifier = u64::from(shape.modifier);
    let mut list: Vec<Int> = vec![sys::WIDTH, shape.width as Int, sys::HEIGHT, shape.height as Int];
    list.extend([LINUX_DRM_FOURCC, shape.format.code() as Int]);
    for ((plane, fd), low) in buffer.planes().iter().zip(PLANE_FD).zip(PLANE_MODIFIER) {
        list.extend([fd, plane.memory.as_fd().as_raw_fd(), fd + 1, plane.offset as Int, fd + 2, plane.stride as Int]);
        if with_modifier {
            list.extend([low, modifier as Int, low + 1, (modifier >> 32) as Int]);
        }
    }
    if shape.format.is_yuv() {
        let space = match buffer.colorimetry().coefficients {
            Coefficients::Bt601 => 0x327f,
            Coefficients::Bt709 => 0x3280,
            _ => 0x3281,
        };
        let range = match buffer.color().range {
            ColorRange::Full => 0x3282,
            ColorRange::Limited => 0x3283,
        };
        list.extend([YUV_COLOR_SPACE_HINT, space, SAMPLE_RANGE_HINT, range]);
    }
    if buffer.is_secure() {
        list.extend([sys::PROTECTED_CONTENT, sys::TRUE as Int]);
    }
    list.push(sys::NONE);
    list
}

impl Display {
    /// The formats that the driver imports.
    pub fn formats(&self) -> Vec<Format> {
        type Query = unsafe extern "C" fn(Handle, Int, *mut u32, *mut Int) -> Boolean;
        let (address, mut count): (_, Int) = (self.egl.proc_address(c"eglQueryDmaBufFormatsEXT"), 0);
        if address.is_null() || !self.has_extension(IMPORT_MODIFIERS) {
            return Vec::new();
        }
        // SAFETY: the extension gives the function this signature, and the array has room for
        // `count` codes.
        unsafe {
            let query = std::mem::transmute::<*const c_void, Query>(address);
            query(self.raw, 0, null_mut(), &mut count);
            let mut codes: Vec<u32> = vec![0; count.max(0) as usize];
            query(self.raw, count, codes.as_mut_ptr(), &mut count);
            codes.into_iter().filter_map(fourcc_of).map(Format::any).collect()
        }
    }

    /// The explicit modifiers with which the driver imports `format`.
    pub fn modifiers(&self, format: Format) -> Vec<Modifier> {
        type Query = unsafe extern "C" fn(Handle, Int, Int, *mut u64, *mut Boolean, *mut Int) -> Boolean;
        let address = self.egl.proc_address(c"eglQueryDmaBufModifiersEXT");
        if address.is_null() || !self.has_extension(IMPORT_MODIFIERS) {
            return Vec::new();
        }
        let (code, mut count): (Int, Int) = (format.code() as Int, 0);
        // SAFETY: the extension gives the function this signature, and the array has room for
        // `count` modifiers.
        unsafe {
            let query = std::mem::transmute::<*const c_void, Query>(address);
            query(self.raw, code, 0, null_mut(), null_mut(), &mut count);
            let mut modifiers: Vec<u64> = vec![0; count.max(0) as usize];
            query(self.raw, code, count, modifiers.as_mut_ptr(), null_mut(), &mut count);
            modifiers.into_iter().map(Modifier::from).collect()
        }
    }
}
