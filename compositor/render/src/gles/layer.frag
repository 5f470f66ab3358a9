// Draws one layer. program.rs defines SAMPLER and FETCH, and for colours that need converting,
// FROM and TO. The steps are those of hwc/buffer/src/convert.rs.

#ifdef GL_FRAGMENT_PRECISION_HIGH
precision highp float;
#else
precision mediump float;
#endif

#define SDR 1
#define PQ 2
#define HLG 3

uniform SAMPLER image;
uniform vec4 solid;
uniform float alpha;
uniform float opaque;
varying vec2 at;

#ifdef YUV
uniform sampler2D cb_image;
uniform sampler2D cr_image;
// The first three columns make the codes of Y, Cb and Cr from their texels.
uniform mat4 codes;
uniform mat4 to_rgb;
varying vec2 chroma_at;

vec4 yuv() {
    float luma = dot(texture2D(image, at), codes[0]);
    float cb = dot(texture2D(cb_image, chroma_at), codes[1]);
    float cr = dot(texture2D(cr_image, chroma_at), codes[2]);
    return clamp(vec4(luma, cb, cr, 1.0) * to_rgb, 0.0, 1.0);
}
#endif

#ifdef FROM
// Light is counted in thousands of nits, which suits HLG and half floats.
const vec3 LUMINANCE = vec3(0.2627, 0.678, 0.0593);
const float TINY = 1e-7;
uniform mat4 gamut;
// The content's peak and the signal's, as PQ values. They are equal if nothing need come down.
uniform vec2 peaks;

vec3 pq_of(vec3 light) {
    vec3 power = pow(max(light / 10.0, TINY * TINY), vec3(0.1593017578));
    return pow((0.8359375 + 18.8515625 * power) / (1.0 + 18.6875 * power), vec3(78.84375));
}

vec3 light_of(vec3 pq) {
    vec3 root = pow(max(pq, TINY), vec3(1.0 / 78.84375));
    return 10.0 * pow(max(root - 0.8359375, TINY) / (18.8515625 - 18.6875 * root), vec3(1.0 / 0.1593017578));
}

vec3 decode(vec3 signal) {
#if FROM == SDR
    return WHITE * pow(max(signal, TINY), vec3(2.2));
#elif FROM == PQ
    return light_of(signal);
#else
    vec3 bright = (exp((signal - 0.55991073) / 0.17883277) + 0.28466892) / 12.0;
    vec3 scene = mix(signal * signal / 3.0, bright, step(0.5, signal));
    return scene * pow(max(dot(scene, LUMINANCE), TINY), 0.2);
#endif
}

vec3 compress(vec3 light) {
    if (peaks.x <= peaks.y) return light;
    float most = max(max(light.r, light.g), max(light.b, TINY));
    float signal = min(pq_of(vec3(most)).x / peaks.x, 1.0);
    float top = peaks.y / peaks.x;
    float knee = 1.5 * top - 0.5;
    if (signal <= knee) return light;
    float rest = (1.0 - signal) / (1.0 - knee);
    return light * light_of(vec3((top - (top - knee) * rest * rest * rest) * peaks.x)).x / most;
}

vec3 encode(vec3 light) {
#if TO == SDR
    return pow(max(light / WHITE, TINY), vec3(1.0 / 2.2));
#elif TO == PQ
    return pq_of(light);
#else
    vec3 scene = max(light, 0.0) * pow(max(dot(light, LUMINANCE), TINY), -0.2 / 1.2);
    vec3 bright = 0.17883277 * log(max(12.0 * scene - 0.28466892, TINY)) + 0.55991073;
    return mix(sqrt(3.0 * scene), bright, step(1.0 / 12.0, scene));
#endif
}
#endif

void main() {
    vec4 pixel = FETCH;
    pixel.a = max(pixel.a, opaque);
#ifdef FROM
    vec3 light = compress(decode(min(pixel.rgb / max(pixel.a, 0.001), 1.0)));
    pixel.rgb = min(encode((vec4(light, 0.0) * gamut).rgb), 1.0) * pixel.a;
#endif
    gl_FragColor = pixel * alpha;
}
