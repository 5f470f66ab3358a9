//! The few GLES 2 operations that composition needs, made safe.
//!
//! Each object holds the [`Gl`] that made it, whose context stays current on this thread.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::rc::Rc;
use std::sync::Arc;

use anyhow::{Result, anyhow, ensure};
use egl_ext::{Context, Display, Fences, Image};
use glow::{HasContext, PixelPackData, PixelUnpackData};
use hwc::{Color, Fence, Rect, Size};

use super::mesh::Vertex;

const TEXTURE_EXTERNAL: u32 = 0x8d65;
/// GLES 2 promises textures of this size.
const LEAST_MAX_SIDE: i32 = 64;

type ResetStatus = unsafe extern "C" fn() -> u32;

pub struct Gl {
    pub(super) api: glow::Context,
    image_target_texture: unsafe extern "C" fn(u32, *mut c_void),
    reset_status: Option<ResetStatus>,
    fences: Option<Fences>,
    /// The longest side of a texture.
    pub max_side: i32,
    /// Whether texels of one and two bytes are red and green, and not luminance and alpha, which some
    /// drivers widen on the CPU.
    pub has_red_and_green: bool,
    /// What the vertex buffer holds.
    vertices: RefCell<Vec<Vertex>>,
    context: Context,
}

impl Gl {
    /// `context` has just been made, and so is current.
    pub fn new(context: Context) -> Result<Rc<Gl>> {
        let egl = context.display().egl();
        // SAFETY: the context is current, and EGL gives the addresses of its functions.
        let api = unsafe { glow::Context::from_loader_function_cstr(|name| egl.proc_address(name)) };
        for needed in ["GL_OES_EGL_image", "GL_EXT_unpack_subimage"] {
            ensure!(api.supported_extensions().contains(needed), "the GLES driver lacks {needed}");
        }
        // SAFETY: GL_OES_EGL_image defines this function, with this signature.
        let image_target_texture = unsafe {
            std::mem::transmute::<*const c_void, unsafe extern "C" fn(u32, *mut c_void)>(
                egl.proc_address(c"glEGLImageTargetTexture2DOES"),
            )
        };
        let names = [
            ("GL_KHR_robustness", c"glGetGraphicsResetStatusKHR"),
            ("GL_EXT_robustness", c"glGetGraphicsResetStatusEXT"),
        ];
        let name = names.into_iter().find(|(extension, _)| api.supported_extensions().contains(*extension));
        // SAFETY: each extension defines its function with this signature.
        let reset_status = name.and_then(|(_, name)| unsafe {
            std::mem::transmute::<*const c_void, Option<ResetStatus>>(egl.proc_address(name))
        });
        // SAFETY: the context is current. It keeps the one vertex buffer bound, and frees it.
        let max_side = unsafe {
            api.bind_buffer(glow::ARRAY_BUFFER, Some(api.create_buffer().map_err(|e| anyhow!(e))?));
            api.vertex_attrib_pointer_f32(0, 4, glow::FLOAT, false, 0, 0);
            api.enable_vertex_attrib_array(0);
            api.blend_func(glow::ONE, glow::ONE_MINUS_SRC_ALPHA);
            api.enable(glow::SCISSOR_TEST);
            api.pixel_store_i32(glow::UNPACK_ALIGNMENT, 1);
            api.get_parameter_i32(glow::MAX_TEXTURE_SIZE).max(LEAST_MAX_SIDE)
        };
        let fences = Fences::new(context.display()).ok();
        Ok(Rc::new(Gl {
            has_red_and_green: api.supported_extensions().contains("GL_EXT_texture_rg"),
            api,
            image_target_texture,
            reset_status,
            fences,
            max_side,
            vertices: RefCell::default(),
            context,
        }))
    }

    pub fn display(&self) -> &Arc<Display> {
        self.context.display()
    }

    pub fn renderer_name(&self) -> String {
        // SAFETY: the context is current.
        unsafe { self.api.get_parameter_string(glow::RENDERER) }
    }

    pub fn has_external_textures(&self) -> bool {
        self.api.supported_extensions().contains("GL_OES_EGL_image_external")
    }

    pub fn has_been_reset(&self) -> bool {
        // SAFETY: the context is current, and this call is allowed even on a lost one.
        self.reset_status.is_some_and(|status| unsafe { status() } != glow::NO_ERROR)
    }

    /// Fails if a call since the last check has.
    pub fn check(&self, action: &str) -> Result<()> {
        // SAFETY: the context is current.
        let code = unsafe { self.api.get_error() };
        if code != glow::NO_ERROR {
            // Loading them may be what failed.
            self.vertices.take();
        }
        ensure!(code == glow::NO_ERROR, "cannot {action}: GL error {code:#06x}");
        Ok(())
    }

    pub fn can_hold(&self, size: Size) -> bool {
        size.width.max(size.height) <= self.max_side
    }

    /// Limits drawing to `rect`, fills that if there is a `color`, and loads the frame's vertices.
    pub fn begin(&self, rect: Rect, color: Option<Color>, vertices: &[Vertex]) {
        // SAFETY: the context is current, and the vertex buffer is bound.
        unsafe {
            self.api.scissor(rect.x, rect.y, rect.width, rect.height);
            if let Some([red, green, blue, alpha]) = color.map(Color::to_rgba) {
                self.api.clear_color(red, green, blue, alpha);
                self.api.clear(glow::COLOR_BUFFER_BIT);
            }
            // Most frames have those of the last, and the driver would allocate a buffer for them.
            if *self.vertices.borrow() != vertices {
                self.api.buffer_data_u8_slice(glow::ARRAY_BUFFER, bytemuck::cast_slice(vertices), glow::STREAM_DRAW);
                vertices.clone_into(&mut self.vertices.borrow_mut());
            }
        }
    }

    /// Sends the commands off, and returns a fence for them if the driver makes any.
    pub fn submit(&self) -> Option<Fence> {
        // SAFETY: the context is current.
        let flush = || unsafe { self.api.flush() };
        let Some(fences) = &self.fences else {
            flush();
            return None;
        };
        fences.after(flush).map(Fence::from)
    }

    pub fn finish(&self) {
        // SAFETY: the context is current.
        unsafe { self.api.finish() }
    }
}

/// How the pixels that are uploaded to a texture lie in memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Texel {
    /// One, two or four, each a channel.
    Bytes(usize),
    Rgb565,
}

impl Texel {
    /// Its size, and GL's format and type for it.
    fn layout(self, gl: &Gl) -> (usize, u32, u32) {
        match self {
            Texel::Bytes(1) if gl.has_red_and_green => (1, glow::RED, glow::UNSIGNED_BYTE),
            Texel::Bytes(2) if gl.has_red_and_green => (2, glow::RG, glow::UNSIGNED_BYTE),
            Texel::Bytes(1) => (1, glow::LUMINANCE, glow::UNSIGNED_BYTE),
            Texel::Bytes(2) => (2, glow::LUMINANCE_ALPHA, glow::UNSIGNED_BYTE),
            Texel::Bytes(_) => (4, glow::RGBA, glow::UNSIGNED_BYTE),
            Texel::Rgb565 => (2, glow::RGB, glow::UNSIGNED_SHORT_5_6_5),
        }
    }
}

pub struct Texture {
    gl: Rc<Gl>,
    name: glow::Texture,
    kind: u32,
    texel: Texel,
    /// The filter that it has; `None` until it is first bound.
    is_bilinear: Cell<Option<bool>>,
}

impl Texture {
    fn new(gl: &Rc<Gl>, kind: u32, texel: Texel) -> Result<Texture> {
        // SAFETY: the context is current.
        unsafe {
            let name = gl.api.create_texture().map_err(|e| anyhow!(e))?;
            let texture = Texture { gl: gl.clone(), name, kind, texel, is_bilinear: Cell::new(None) };
            texture.bind(false);
            for wrap in [glow::TEXTURE_WRAP_S, glow::TEXTURE_WRAP_T] {
                gl.api.tex_parameter_i32(kind, wrap, glow::CLAMP_TO_EDGE as i32);
            }
            Ok(texture)
        }
    }

    /// A texture whose contents are undefined.
    pub fn empty(gl: &Rc<Gl>, Size { width, height }: Size, texel: Texel) -> Result<Texture> {
        let texture = Texture::new(gl, glow::TEXTURE_2D, texel)?;
        let ((_, layout, unit), none) = (texel.layout(gl), PixelUnpackData::Slice(None));
        // SAFETY: the texture is bound, and no pixels are passed.
        unsafe { gl.api.tex_image_2d(glow::TEXTURE_2D, 0, layout as i32, width, height, 0, layout, unit, none) };
        gl.check("allocate a texture").map(|()| texture)
    }

    /// A texture that shares the memory of `image`. An external one can be YUV, but cannot be drawn to.
    pub fn of_image(gl: &Rc<Gl>, image: &Image, external: bool) -> Result<Texture> {
        let texture = Texture::new(gl, if external { TEXTURE_EXTERNAL } else { glow::TEXTURE_2D }, Texel::Bytes(4))?;
        // SAFETY: the texture is bound, and the image belongs to this context's display.
        unsafe { (gl.image_target_texture)(texture.kind, image.as_raw()) };
        gl.check("bind an EGLImage").map(|()| texture)
    }

    pub fn is_external(&self) -> bool {
        self.kind == TEXTURE_EXTERNAL
    }

    pub fn bind(&self, bilinear: bool) {
        let filter = if bilinear { glow::LINEAR } else { glow::NEAREST } as i32;
        // SAFETY: the context is current and the texture is alive.
        unsafe {
            self.gl.api.bind_texture(self.kind, Some(self.name));
            if self.is_bilinear.replace(Some(bilinear)) != Some(bilinear) {
                self.gl.api.tex_parameter_i32(self.kind, glow::TEXTURE_MIN_FILTER, filter);
                self.gl.api.tex_parameter_i32(self.kind, glow::TEXTURE_MAG_FILTER, filter);
            }
        }
    }

    /// As [`bind`](Self::bind), on another texture unit than the first.
    pub fn bind_to(&self, unit: u32, bilinear: bool) {
        // SAFETY: the context is current, and GLES 2 has at least eight units.
        let select = |unit: u32| unsafe { self.gl.api.active_texture(glow::TEXTURE0 + unit) };
        select(unit);
        self.bind(bilinear);
        select(0);
    }

    /// Fills `rect` from `bytes`, whose rows are `stride` texels apart.
    pub fn upload(&self, Rect { x, y, width, height }: Rect, bytes: &[u8], stride: usize) {
        let (size, layout, unit) = self.texel.layout(&self.gl);
        let data = PixelUnpackData::Slice(Some(&bytes[..((height as usize - 1) * stride + width as usize) * size]));
        self.bind(self.is_bilinear.get() == Some(true));
        // SAFETY: the texture is bound, and the slicing above shows that all rows are there.
        unsafe {
            self.gl.api.pixel_store_i32(glow::UNPACK_ROW_LENGTH, stride as i32);
            self.gl.api.tex_sub_image_2d(self.kind, 0, x, y, width, height, layout, unit, data);
        }
    }
}

impl Drop for Texture {
    fn drop(&mut self) {
        // SAFETY: the context is current and the name is ours.
        unsafe { self.gl.api.delete_texture(self.name) };
    }
}

pub struct Framebuffer {
    name: glow::Framebuffer,
    texture: Texture,
    size: Size,
}

impl Framebuffer {
    pub fn new(texture: Texture, size: Size) -> Result<Framebuffer> {
        let gl = texture.gl.clone();
        // SAFETY: the context is current and the texture is alive.
        let (framebuffer, status) = unsafe {
            let framebuffer = Framebuffer { name: gl.api.create_framebuffer().map_err(|e| anyhow!(e))?, texture, size };
            framebuffer.bind();
            let color = Some(framebuffer.texture.name);
            gl.api.framebuffer_texture_2d(glow::FRAMEBUFFER, glow::COLOR_ATTACHMENT0, glow::TEXTURE_2D, color, 0);
            (framebuffer, gl.api.check_framebuffer_status(glow::FRAMEBUFFER))
        };
        ensure!(status == glow::FRAMEBUFFER_COMPLETE, "the driver cannot draw to the target: status {status:#06x}");
        Ok(framebuffer)
    }

    pub fn bind(&self) {
        // SAFETY: the context is current and the framebuffer is alive.
        unsafe {
            self.texture.gl.api.bind_framebuffer(glow::FRAMEBUFFER, Some(self.name));
            self.texture.gl.api.viewport(0, 0, self.size.width, self.size.height);
        }
    }

    /// The pixels of `rect`, as bytes of red, green, blue and alpha.
    pub fn read(&self, rect: Rect) -> Vec<[u8; 4]> {
        let mut pixels: Vec<[u8; 4]> = vec![[0; 4]; rect.area() as usize];
        let data = PixelPackData::Slice(Some(pixels.as_flattened_mut()));
        self.bind();
        // SAFETY: the framebuffer is bound, and `pixels` has room for the rectangle.
        unsafe {
            self.texture.gl.api.read_pixels(
                rect.x,
                rect.y,
                rect.width,
                rect.height,
                glow::RGBA,
                glow::UNSIGNED_BYTE,
                data,
            )
        };
        pixels
    }
}

impl Drop for Framebuffer {
    fn drop(&mut self) {
        // SAFETY: the context is current and the name is ours.
        unsafe { self.texture.gl.api.delete_framebuffer(self.name) };
    }
}
