//! The shader that draws one layer.

use std::ops::Range;
use std::rc::Rc;

use anyhow::{Result, anyhow, ensure};
use glow::HasContext;
use hwc::buffer::{Buffer, Depth, REFERENCE_WHITE, Recipe, Samples, Transfer, Yuv};
use hwc::{Content, Layer};

use super::gl::Gl;

const VERTEX: &str = "
attribute vec4 corner;
uniform vec2 chroma_scale;
varying vec2 at;
varying vec2 chroma_at;
void main() {
    gl_Position = vec4(corner.xy, 0.0, 1.0);
    at = corner.zw;
    chroma_at = at * chroma_scale;
}";

/// Where a program takes its pixels from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sampler {
    Solid,
    Rgba,
    /// Uploaded as RGBA, though blue comes first in memory.
    Bgra,
    External,
    /// The bytes of Y, Cb and Cr, on the first three texture units.
    Yuv,
}

/// What tells programs apart: the sampler, and the transfer functions from and to which they convert.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Kind(Sampler, Option<[Transfer; 2]>);

impl Kind {
    pub fn new(sampler: Sampler, recipe: Option<Recipe>) -> Kind {
        Kind(sampler, recipe.map(|recipe| [recipe.from, recipe.to]))
    }

    fn prelude(self) -> String {
        let (first, sampler, fetch) = match self.0 {
            Sampler::Solid => ("", "sampler2D", "solid"),
            Sampler::Rgba => ("", "sampler2D", "texture2D(image, at)"),
            Sampler::Bgra => ("", "sampler2D", "texture2D(image, at).bgra"),
            Sampler::External => {
                ("#extension GL_OES_EGL_image_external : require", "samplerExternalOES", "texture2D(image, at)")
            }
            Sampler::Yuv => ("#define YUV", "sampler2D", "yuv()"),
        };
        let conversion = self.1.map(|transfers| {
            let ([from, to], white) =
                (transfers.map(|transfer| transfer.name().to_uppercase()), REFERENCE_WHITE / 1000.0);
            format!("#define FROM {from}\n#define TO {to}\n#define WHITE {white}\n")
        });
        format!("{first}\n#define SAMPLER {sampler}\n#define FETCH {fetch}\n{}", conversion.unwrap_or_default())
    }
}

/// The factors that make a component's code from the channels of its texel.
fn code_weights(samples: Samples, depth: Depth, gl: &Gl) -> [f32; 4] {
    let [first, texel] = [samples.first, samples.step].map(|count| depth.bytes(count.into()) as usize);
    // A texel of two bytes may be luminance and alpha.
    let channel = |byte: usize| if texel == 2 && !gl.has_red_and_green { byte * 3 } else { byte };
    let mut weights = [0.0; 4];
    if depth == Depth::Eight {
        weights[channel(first)] = 255.0;
    } else {
        (weights[channel(first)], weights[channel(first + 1)]) = (255.0 / 64.0, 255.0 * 4.0);
    }
    weights
}

const UNIFORMS: [&str; 10] =
    ["solid", "alpha", "opaque", "cb_image", "cr_image", "codes", "to_rgb", "chroma_scale", "gamut", "peaks"];

pub struct Program {
    gl: Rc<Gl>,
    name: glow::Program,
    sampler: Sampler,
    /// In the order of [`UNIFORMS`].
    uniforms: [Option<glow::UniformLocation>; 10],
}

impl Program {
    /// Programs last as long as their context, which frees them.
    pub fn new(gl: &Rc<Gl>, kind: Kind) -> Result<Program> {
        let (api, fragment) = (&gl.api, kind.prelude() + include_str!("layer.frag"));
        // SAFETY: the context is current, and each name is used only while it is alive.
        unsafe {
            let name = api.create_program().map_err(|e| anyhow!(e))?;
            for (stage, source) in [(glow::VERTEX_SHADER, VERTEX), (glow::FRAGMENT_SHADER, &fragment)] {
                let shader = api.create_shader(stage).map_err(|e| anyhow!(e))?;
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
            let uniforms = UNIFORMS.map(|uniform| api.get_uniform_location(name, uniform));
            Ok(Program { gl: gl.clone(), name, sampler: kind.0, uniforms })
        }
    }

    /// Draws `layer` from the bound textures, with these of the frame's vertices.
    pub fn draw(&self, layer: &Layer, recipe: Option<Recipe>, vertices: Range<usize>) {
        let (api, [solid, alpha, opaque, .., gamut, peaks]) =
            (&self.gl.api, self.uniforms.each_ref().map(Option::as_ref));
        // SAFETY: the context is current, and the vertices are of the mesh that has been loaded.
        unsafe {
            api.use_program(Some(self.name));
            api.uniform_1_f32(alpha, layer.alpha);
            match &layer.content {
                Content::Solid(color) => api.uniform_4_f32_slice(solid, &color.to_rgba()),
                Content::Buffer(buffer) => {
                    api.uniform_1_f32(opaque, f32::from(!buffer.format().has_alpha() || layer.is_opaque()));
                    buffer
                        .format()
                        .yuv()
                        .filter(|_| self.sampler == Sampler::Yuv)
                        .inspect(|yuv| self.describe(buffer, yuv));
                }
            }
            if let Some(recipe) = recipe {
                self.set_matrix(gamut, recipe.gamut().map(|[red, green, blue]| [red, green, blue, 0.0]));
                api.uniform_2_f32_slice(peaks, &recipe.peaks().unwrap_or([1.0; 2]));
            }
            if layer.is_opaque() {
                api.disable(glow::BLEND)
            } else {
                api.enable(glow::BLEND)
            }
            api.draw_arrays(glow::TRIANGLES, vertices.start as i32, vertices.len() as i32);
        }
    }

    /// Tells the program, which is in use, how to read `buffer`.
    fn describe(&self, buffer: &Buffer, yuv: &Yuv) {
        let [_, _, _, cb_image, cr_image, codes, to_rgb, chroma_scale, ..] =
            self.uniforms.each_ref().map(Option::as_ref);
        self.set_matrix(codes, yuv.components.map(|samples| code_weights(samples, yuv.depth, &self.gl)));
        self.set_matrix(to_rgb, buffer.colorimetry().yuv_matrix(yuv.depth.bits()));
        // The last sample of an image with an odd side is only half used.
        let (sides, chroma) = ([buffer.shape().width, buffer.shape().height], yuv.components[1]);
        let scale =
            [0, 1].map(|axis| sides[axis] as f32 / sides[axis].next_multiple_of(1 << chroma.shift[axis]) as f32);
        // SAFETY: the context is current.
        unsafe {
            self.gl.api.uniform_1_i32(cb_image, 1);
            self.gl.api.uniform_1_i32(cr_image, 2);
            self.gl.api.uniform_2_f32_slice(chroma_scale, &scale);
        }
    }

    /// The fourth column is that of the identity.
    fn set_matrix(&self, uniform: Option<&glow::UniformLocation>, [first, second, third]: [[f32; 4]; 3]) {
        let columns = [first, second, third, [0.0, 0.0, 0.0, 1.0]];
        // SAFETY: the context is current.
        unsafe { self.gl.api.uniform_matrix_4_f32_slice(uniform, false, columns.as_flattened()) };
    }
}
