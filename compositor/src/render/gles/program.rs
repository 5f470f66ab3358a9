//! The shader that draws one layer.

use std::rc::Rc;

use anyhow::{Result, anyhow, ensure};
use glow::HasContext;
use hwc::{Layer, RectF, Size};

use super::gl::Gl;

const VERTEX: &str = "
attribute vec4 corner;
varying vec2 at;
void main() {
    gl_Position = vec4(corner.xy, 0.0, 1.0);
    at = corner.zw;
}";

const FRAGMENT: &str = "
#ifdef GL_FRAGMENT_PRECISION_HIGH
precision highp float;
#else
precision mediump float;
#endif
uniform SAMPLER image;
uniform vec4 crop;
uniform vec4 color;
uniform float opaque;
varying vec2 at;
void main() {
    vec4 pixel = FETCH;
    gl_FragColor = vec4(pixel.rgb, max(pixel.a, opaque)) * color;
}";

/// Where a program takes its pixels from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sampler {
    Solid,
    Rgba,
    /// Uploaded as RGBA, though blue comes first in memory.
    Bgra,
    External,
}

impl Sampler {
    fn prelude(self) -> String {
        let fetch = "texture2D(image, clamp(at, crop.xy, crop.zw))";
        let (extension, sampler, fetch) = match self {
            Sampler::Solid => ("", "sampler2D", "vec4(1.0)".to_owned()),
            Sampler::Rgba => ("", "sampler2D", fetch.to_owned()),
            Sampler::Bgra => ("", "sampler2D", format!("{fetch}.bgra")),
            Sampler::External => {
                ("#extension GL_OES_EGL_image_external : require", "samplerExternalOES", fetch.to_owned())
            }
        };
        format!("{extension}\n#define SAMPLER {sampler}\n#define FETCH {fetch}\n")
    }
}

pub struct Program {
    gl: Rc<Gl>,
    name: glow::Program,
    corners: glow::Buffer,
    crop: Option<glow::UniformLocation>,
    color: Option<glow::UniformLocation>,
    opaque: Option<glow::UniformLocation>,
}

impl Program {
    /// Programs last as long as their context, which frees them.
    pub fn new(gl: &Rc<Gl>, sampler: Sampler) -> Result<Program> {
        let api = &gl.api;
        // SAFETY: the context is current, and each name is used only while it is alive.
        unsafe {
            let name = api.create_program().map_err(|e| anyhow!(e))?;
            for (kind, source) in
                [(glow::VERTEX_SHADER, VERTEX), (glow::FRAGMENT_SHADER, &(sampler.prelude() + FRAGMENT))]
            {
                let shader = api.create_shader(kind).map_err(|e| anyhow!(e))?;
                api.shader_source(shader, source);
                api.compile_shader(shader);
                ensure!(
                    api.get_shader_compile_status(shader),
                    "cannot compile a shader: {}",
                    api.get_shader_info_log(shader)
                );
                api.attach_shader(name, shader);
                api.delete_shader(shader);
            }
            api.bind_attrib_location(name, 0, "corner");
            api.link_program(name);
            ensure!(api.get_program_link_status(name), "cannot link a shader: {}", api.get_program_info_log(name));
            let [crop, color, opaque] =
                ["crop", "color", "opaque"].map(|uniform| api.get_uniform_location(name, uniform));
            Ok(Program {
                gl: gl.clone(),
                name,
                corners: api.create_buffer().map_err(|e| anyhow!(e))?,
                crop,
                color,
                opaque,
            })
        }
    }

    /// Draws `layer` from the bound texture, multiplied by `color`, on a framebuffer of `screen`.
    pub fn draw(&self, layer: &Layer, color: [f32; 4], screen: Size) {
        let (image, screen, dst) = (RectF::from(layer.content.size()), RectF::from(screen), RectF::from(layer.dst));
        let to_source = layer.to_source();
        let corners = [(0.0, 0.0), (dst.width, 0.0), (0.0, dst.height), (dst.width, dst.height)].map(|(x, y)| {
            let (x, y) = (dst.x + x, dst.y + y);
            let (u, v) = to_source.point(x, y);
            [2.0 * x / screen.width - 1.0, 2.0 * y / screen.height - 1.0, u / image.width, v / image.height]
                .map(|n| n as f32)
        });
        // Stopping at the centres of the outermost pixels keeps the filter inside the crop.
        let inner = RectF::from(layer.source_pixels().unwrap_or_default()).grown(-0.5);
        let (right, bottom) = (inner.x + inner.width, inner.y + inner.height);
        let crop = [inner.x / image.width, inner.y / image.height, right / image.width, bottom / image.height]
            .map(|n| n as f32);
        let lacks_alpha = layer.content.buffer().is_some_and(|buffer| !buffer.format().has_alpha());

        let api = &self.gl.api;
        // SAFETY: the context is current, and the buffer holds the four vertices that are drawn.
        unsafe {
            api.use_program(Some(self.name));
            api.uniform_4_f32_slice(self.crop.as_ref(), &crop);
            api.uniform_4_f32_slice(self.color.as_ref(), &color.map(|channel| channel * layer.alpha));
            api.uniform_1_f32(self.opaque.as_ref(), f32::from(lacks_alpha || layer.is_opaque()));
            if layer.is_opaque() {
                api.disable(glow::BLEND)
            } else {
                api.enable(glow::BLEND)
            }
            api.blend_func(glow::ONE, glow::ONE_MINUS_SRC_ALPHA);
            api.bind_buffer(glow::ARRAY_BUFFER, Some(self.corners));
            api.buffer_data_u8_slice(glow::ARRAY_BUFFER, bytemuck::cast_slice(&corners), glow::STREAM_DRAW);
            api.vertex_attrib_pointer_f32(0, 4, glow::FLOAT, false, 0, 0);
            api.enable_vertex_attrib_array(0);
            api.draw_arrays(glow::TRIANGLE_STRIP, 0, 4);
        }
    }
}
