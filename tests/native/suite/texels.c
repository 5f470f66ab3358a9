/* The formats that are for GL alone, P010, sRGB images and data buffers, from the CPU to GL and back. */

#include <GLES3/gl3.h>
#include <math.h>

#include "suite.h"

#define WIDTH 33
#define HEIGHT 67
#define FORMAT(name) AHARDWAREBUFFER_FORMAT_##name
#define EACH_PIXEL(x, y) for (int y = 0; y < HEIGHT; y++) for (int x = 0; x < WIDTH; x++)
#define PLAIN "uniform highp sampler2D source; out highp vec4 result;"
#define UNSIGNED "uniform highp usampler2D source; out highp uvec4 result;"

static AHardwareBuffer *new_buffer(uint32_t format, uint64_t usage) {
    return allocate(WIDTH, HEIGHT, format, CPU_READ | CPU_WRITE | SAMPLED | usage);
}

static AHardwareBuffer_Planes lock(AHardwareBuffer *buffer) {
    AHardwareBuffer_Planes locked;
    EQUAL(AHardwareBuffer_lockPlanes(buffer, CPU_READ | CPU_WRITE, -1, NULL, &locked), 0);
    return locked;
}

static void *at(const AHardwareBuffer_Plane *plane, int x, int y) {
    return (char *)plane->data + y * plane->rowStride + x * plane->pixelStride;
}

static EGLImageKHR image_in(AHardwareBuffer *buffer, EGLint space) {
    return eglCreateImageKHR(display(), NULL, EGL_NATIVE_BUFFER_ANDROID, buffer, LIST(EGL_GL_COLORSPACE, space));
}

/* Draws `result` into `to` at each pixel, where `value` is what `from` has there. Both images then go. */
static void run(EGLImageKHR from, GLenum target, EGLImageKHR to, const char *declarations, const char *result) {
    char fragment[500];
    snprintf(fragment, sizeof fragment, "%s\n#define value texelFetch(source, ivec2(gl_FragCoord.xy), 0)\n"
             "void main() { result = %s; }", declarations, result);
    GLuint program = glCreateProgram(), textures[] = {texture_of(to, GL_TEXTURE_2D), texture_of(from, target)}, framebuffer;
    add_shader(program, GL_VERTEX_SHADER, "#version 300 es\n",
               "void main() { gl_Position = vec4(vec2(gl_VertexID & 1, gl_VertexID >> 1) * 2.0 - 1.0, 0.0, 1.0); }");
    add_shader(program, GL_FRAGMENT_SHADER, "#version 300 es\n", fragment);
    glLinkProgram(program);
    glUseProgram(program);
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, textures[0], 0);
    glViewport(0, 0, WIDTH, HEIGHT);
    glDisable(GL_DITHER);
    glDisableVertexAttribArray(0);
    glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
    glFinish();
    EQUAL(glGetError(), GL_NO_ERROR);
    glDeleteFramebuffers(1, &framebuffer);
    glDeleteTextures(2, textures);
    glDeleteProgram(program);
    CHECK(eglDestroyImageKHR(display(), from) && eglDestroyImageKHR(display(), to));
}

/* Never an infinity or a NaN as a half-float, even when it is doubled. */
static uint16_t code(int x, int y, int channel) {
    return (x * 7919u + y * 104729u + channel * 31u) * 2654435761u >> 16 & 0xbfff;
}

TEST(each_format_reaches_gl_with_its_meaning_and_comes_back) {
    const struct {
        uint32_t format;
        int channels, bytes;
        const char *declarations, *result;
        uint16_t flipped; /* the bits of each channel that `result` changes */
    } cases[] = {
        {FORMAT(R8_UNORM), 1, 1, PLAIN, "vec4(value.a - value.r + value.g)", 0xff},
        {FORMAT(R16_UINT), 1, 2, UNSIGNED, "value ^ 0x1234u", 0x1234},
        {FORMAT(R16G16_UINT), 2, 2, UNSIGNED, "value ^ 0x8421u", 0x8421},
        {FORMAT(R16G16B16A16_FLOAT), 4, 2, PLAIN, "-value", 0x8000},
    };
    EACH(it, cases) {
        AT("format %#x", it->format);
        int ends[2], mask = (1 << 8 * it->bytes) - 1;
        AHardwareBuffer *from = new_buffer(it->format, 0), *to = new_buffer(it->format, RENDERED), *received;
        EGLImageKHR source = image_in(from, EGL_GL_COLORSPACE_DEFAULT_EXT);
        AHardwareBuffer_Plane plane = lock(from).planes[0];
        EQUAL(plane.pixelStride, it->channels * it->bytes);
        EACH_PIXEL(x, y)
            for (int i = 0; i < it->channels; i++)
                memcpy((char *)at(&plane, x, y) + i * it->bytes, &(uint16_t){code(x, y, i) | 0x400}, it->bytes);
        AHardwareBuffer_unlock(from, NULL);
        run(source, GL_TEXTURE_2D, image_in(to, EGL_GL_COLORSPACE_LINEAR), it->declarations, it->result);

        EQUAL(socketpair(AF_UNIX, SOCK_STREAM, 0, ends), 0);
        EQUAL(AHardwareBuffer_sendHandleToUnixSocket(to, ends[0]), 0);
        EQUAL(AHardwareBuffer_recvHandleFromUnixSocket(ends[1], &received), 0);
        plane = lock(received).planes[0];
        EACH_PIXEL(x, y)
            for (int i = 0; i < it->channels; i++) {
                uint16_t seen = 0;
                memcpy(&seen, (char *)at(&plane, x, y) + i * it->bytes, it->bytes);
                EQUAL(seen, ((code(x, y, i) | 0x400) ^ it->flipped) & mask);
            }
        AHardwareBuffer_unlock(received, NULL);
        AHardwareBuffer_release(from), AHardwareBuffer_release(to), AHardwareBuffer_release(received);
        close(ends[0]), close(ends[1]);
    }
}

TEST(a_mirror_keeps_the_half_floats_at_the_ends_of_the_range) {
    const uint16_t edges[] = {0x0000, 0x8000, 0x0001, 0x03ff, 0x0400, 0x7bff, 0xfbff, 0x3c00};
    AHardwareBuffer *buffer = new_buffer(FORMAT(R16G16B16A16_FLOAT), RENDERED);
    memcpy(lock(buffer).planes[0].data, edges, sizeof edges);
    AHardwareBuffer_unlock(buffer, NULL);
    CHECK(eglDestroyImageKHR(display(), image_in(buffer, EGL_GL_COLORSPACE_LINEAR)));
    EQUAL(memcmp(lock(buffer).planes[0].data, edges, sizeof edges), 0);
    AHardwareBuffer_unlock(buffer, NULL);
    AHardwareBuffer_release(buffer);
}

TEST(p010_is_three_planes_of_ten_bits_that_gl_reads_as_rgb) {
    AHardwareBuffer *from = new_buffer(FORMAT(YCbCr_P010), 0), *to = new_buffer(RGBA, RENDERED);
    AHardwareBuffer_Planes yuv = lock(from);
    CHECK(yuv.planeCount == 3 && yuv.planes[0].pixelStride == 2 && yuv.planes[2].pixelStride == 4);
    EACH_PIXEL(x, y) {
        *(uint16_t *)at(&yuv.planes[0], x, y) = (300 + 5 * x + 3 * y) << 6;
        *(uint16_t *)at(&yuv.planes[1], x / 2, y / 2) = 450 << 6;
        *(uint16_t *)at(&yuv.planes[2], x / 2, y / 2) = 600 << 6;
    }
    AHardwareBuffer_unlock(from, NULL);
    run(image_in(from, EGL_GL_COLORSPACE_LINEAR), GL_TEXTURE_EXTERNAL_OES, image_in(to, EGL_GL_COLORSPACE_LINEAR),
        "#extension GL_OES_EGL_image_external_essl3 : require\n"
        "uniform highp samplerExternalOES source; out highp vec4 result;",
        "texture(source, gl_FragCoord.xy / vec2(33.0, 67.0))");
    AHardwareBuffer_Plane plane = lock(to).planes[0];
    EACH_PIXEL(x, y) {
        const uint8_t *pixel = at(&plane, x, y);
        double luma = (300 + 5 * x + 3 * y - 64) / 876.0, cb = (450 - 512) / 896.0, cr = (600 - 512) / 896.0;
        CHECK(fabs(pixel[0] - 255 * (luma + 1.402 * cr)) < 1.5 && fabs(pixel[2] - 255 * (luma + 1.772 * cb)) < 1.5);
    }
    AHardwareBuffer_unlock(to, NULL);
    AHardwareBuffer_release(from), AHardwareBuffer_release(to);
}

static double decoded(int code) {
    return 255 * (code <= 10 ? code / 255.0 / 12.92 : pow((code / 255.0 + 0.055) / 1.055, 2.4));
}

TEST(an_srgb_image_is_decoded_when_read_and_encoded_when_drawn) {
    CHECK(has_extension(display(), "EGL_EXT_image_gl_colorspace"));
    const uint32_t sources[] = {RGBA, FORMAT(R8G8B8X8_UNORM), FORMAT(R8G8B8_UNORM)};
    EACH(format, sources) {
        AT("format %#x", *format);
        AHardwareBuffer *from = new_buffer(*format, 0), *linear = new_buffer(RGBA, RENDERED), *again = new_buffer(RGBA, RENDERED);
        EGLImageKHR other_view = image_in(from, EGL_GL_COLORSPACE_LINEAR);
        AHardwareBuffer_Plane plane = lock(from).planes[0];
        EACH_PIXEL(x, y)
            memset(at(&plane, x, y), 128 + x + y, plane.pixelStride);
        AHardwareBuffer_unlock(from, NULL);
        run(image_in(from, EGL_GL_COLORSPACE_SRGB), GL_TEXTURE_2D, image_in(linear, EGL_GL_COLORSPACE_LINEAR), PLAIN, "value");
        run(image_in(linear, EGL_GL_COLORSPACE_LINEAR), GL_TEXTURE_2D, image_in(again, EGL_GL_COLORSPACE_SRGB), PLAIN, "value");
        AHardwareBuffer_Plane planes[] = {lock(linear).planes[0], lock(again).planes[0]};
        EACH_PIXEL(x, y) {
            CHECK(fabs(*(uint8_t *)at(&planes[0], x, y) - decoded(128 + x + y)) < 1.5);
            CHECK(abs(*(uint8_t *)at(&planes[1], x, y) - (128 + x + y)) <= 2);
        }
        CHECK(eglDestroyImageKHR(display(), other_view));
        AHardwareBuffer_unlock(linear, NULL), AHardwareBuffer_unlock(again, NULL);
        AHardwareBuffer_release(from), AHardwareBuffer_release(linear), AHardwareBuffer_release(again);
    }
    AHardwareBuffer *narrow = new_buffer(FORMAT(R5G6B5_UNORM), 0);
    REFUSED(image_in(narrow, EGL_GL_COLORSPACE_SRGB), EGL_BAD_MATCH);
    REFUSED(image_in(narrow, 0x7777), EGL_BAD_PARAMETER);
    AHardwareBuffer_release(narrow);
}

TEST(an_image_can_be_a_textures_immutable_storage) {
    struct canvas canvas = canvas_create(&formats[0], 9, 5);
    EGLImageKHR image = image_of(&canvas);
    GLuint texture = texture_of(image, GL_TEXTURE_2D);
    glEGLImageTargetTexStorageEXT(GL_TEXTURE_2D, image, NULL);
    canvas_paint(&canvas, 1);
    check_texture(texture, GL_TEXTURE_2D, &canvas, 1);
    glDeleteTextures(1, &texture);
    CHECK(eglDestroyImageKHR(display(), image));
    canvas_destroy(&canvas);
}
