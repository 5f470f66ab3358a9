//! The shader that draws one layer.

use std::ops::Range;
use std::rc::Rc;

use anyhow::{Result, anyhow, ensure};
use glow::HasContext;
use hwc::{Content, Layer};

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
        let fetch = "texture2D(image, at)";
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
            let [color, opaque] = ["color", "opaque"].map(|uniform| api.get_uniform_location(name, uniform));
            Ok(Program { gl: gl.clone(), name, color, opaque })
        }
    }

    /// Draws `layer` from the bound texture, with these of the frame's vertices.
    pub fn draw(&self, layer: &Layer, vertices: Range<usize>) {
        let (color, lacks_alpha) = match &layer.content {
            Content::Solid(color) => (color.to_rgba(), false),
            Content::Buffer(buffer) => ([1.0; 4], !buffer.format().has_alpha()),
        };
        let api = &self.gl.api;
        // SAFETY: the context is current, and the vertices are of the mesh that has been loaded.
        unsafe {
            api.use_program(Some(self.name));
            api.uniform_4_f32_slice(self.color.as_ref(), &color.map(|channel| channel * layer.alpha));
            api.uniform_1_f32(self.opaque.as_ref(), f32::from(lacks_alpha || layer.is_opaque()));
            if layer.is_opaque() {
                api.disable(glow::BLEND)
            } else {
                api.enable(glow::BLEND)
            }
            api.draw_arrays(glow::TRIANGLES, vertices.start as i32, vertices.len() as i32);
        }
    }
}
