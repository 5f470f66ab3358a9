/* The suite's display, and drawing that moves pixels one for one. */

#include <fcntl.h>
#include <gbm.h>
#include <wayland-client.h>

#include "suite.h"

static EGLDisplay the_display;
static EGLContext the_context;
static GLuint programs[2];

static EGLDisplay open_display(void) {
    const char *platform = getenv("SUITE_PLATFORM");
    if (!platform)
        return eglGetPlatformDisplay(EGL_PLATFORM_ANDROID_KHR, EGL_DEFAULT_DISPLAY, NULL);
    if (strcmp(platform, "wayland") == 0)
        return eglGetPlatformDisplay(EGL_PLATFORM_WAYLAND_KHR, wl_display_connect(NULL), NULL);
    return eglGetPlatformDisplay(EGL_PLATFORM_GBM_KHR, gbm_create_device(open(platform, O_RDWR | O_CLOEXEC)), NULL);
}

EGLDisplay display(void) {
    if (!the_context) {
        the_display = the_display ?: open_display();
        CHECK(eglInitialize(the_display, NULL, NULL));
        CHECK((the_context = eglCreateContext(the_display, NULL, NULL, LIST(EGL_CONTEXT_CLIENT_VERSION, 2))));
    }
    if (!eglGetCurrentContext())
        CHECK(eglMakeCurrent(the_display, EGL_NO_SURFACE, EGL_NO_SURFACE, the_context));
    return the_display;
}

EGLContext context(void) {
    display();
    return the_context;
}

void terminate_display(void) {
    CHECK(eglMakeCurrent(display(), EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT));
    CHECK(eglTerminate(the_display));
    the_context = EGL_NO_CONTEXT;
    programs[0] = programs[1] = 0;
}

bool has_extension(EGLDisplay display, const char *name) {
    const char *all = eglQueryString(display, EGL_EXTENSIONS);
    CHECK(all);
    for (const char *at = all; (at = strstr(at, name)); at++)
        if ((at == all || at[-1] == ' ') && (at[strlen(name)] == ' ' || at[strlen(name)] == '\0'))
            return true;
    return false;
}

EGLint config_attribute(EGLConfig config, EGLint name) {
    EGLint value;
    CHECK(eglGetConfigAttrib(display(), config, name, &value));
    return value;
}

bool gl_takes(const struct format *format) {
    return format->bits[0] != 10 || format->bits[3] != 0;
}

EGLImageKHR image_of(const struct canvas *canvas) {
    EGLenum target = canvas->surface ? EGL_NATIVE_SURFACE_TIZEN : EGL_NATIVE_BUFFER_ANDROID;
    EGLClientBuffer source = canvas->surface ?: eglGetNativeClientBufferANDROID(canvas->buffer);
    EGLImageKHR image = eglCreateImageKHR(display(), NULL, target, source, LIST(EGL_IMAGE_PRESERVED_KHR, EGL_TRUE));
    EQUAL(eglGetError(), EGL_SUCCESS);
    CHECK(image);
    return image;
}

static GLuint new_texture(GLenum target) {
    GLuint texture;
    glGenTextures(1, &texture);
    glBindTexture(target, texture);
    glTexParameteri(target, GL_TEXTURE_MIN_FILTER, GL_NEAREST);
    glTexParameteri(target, GL_TEXTURE_MAG_FILTER, GL_NEAREST);
    glTexParameteri(target, GL_TEXTURE_WRAP_S, GL_CLAMP_TO_EDGE);
    glTexParameteri(target, GL_TEXTURE_WRAP_T, GL_CLAMP_TO_EDGE);
    return texture;
}

GLuint texture_of(EGLImageKHR image, GLenum target) {
    GLuint texture = new_texture(target);
    glEGLImageTargetTexture2DOES(target, image);
    EQUAL(glGetError(), GL_NO_ERROR);
    return texture;
}

void add_shader(GLuint program, GLenum kind, const char *start, const char *rest) {
    GLuint shader = glCreateShader(kind);
    glShaderSource(shader, 2, (const char *[]){start, rest}, NULL);
    glCompileShader(shader);
    glAttachShader(program, shader);
    glDeleteShader(shader);
}

static void draw(GLuint texture, GLenum target, const struct canvas *shape) {
    static const GLfloat corners[] = {-1, -1, 1, -1, -1, 1, 1, 1};
    bool external = target == GL_TEXTURE_EXTERNAL_OES;
    if (!programs[external]) {
        GLuint program = programs[external] = glCreateProgram();
        add_shader(program, GL_VERTEX_SHADER, "attribute vec2 corner; varying vec2 at;",
                   "void main() { at = corner * 0.5 + 0.5; gl_Position = vec4(corner, 0.0, 1.0); }");
        add_shader(program, GL_FRAGMENT_SHADER,
                   external ? "#extension GL_OES_EGL_image_external : require\nuniform highp samplerExternalOES source;"
                            : "uniform highp sampler2D source;",
                   "varying highp vec2 at; void main() { gl_FragColor = texture2D(source, at); }");
        glBindAttribLocation(program, 0, "corner");
        glLinkProgram(program);
    }
    EQUAL(glCheckFramebufferStatus(GL_FRAMEBUFFER), GL_FRAMEBUFFER_COMPLETE);
    glDisable(GL_DITHER);
    glUseProgram(programs[external]);
    glBindTexture(target, texture);
    glViewport(0, 0, shape->width, shape->height);
    glVertexAttribPointer(0, 2, GL_FLOAT, GL_FALSE, 0, corners);
    glEnableVertexAttribArray(0);
    glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
    EQUAL(glGetError(), GL_NO_ERROR);
}

static GLuint new_framebuffer(void) {
    GLuint framebuffer;
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    return framebuffer;
}

void check_texture(GLuint texture, GLenum target, const struct canvas *shape, int seed) {
    int width = shape->width, height = shape->height;
    uint8_t(*pixels)[4] = malloc(width * height * 4);
    GLuint result = new_texture(GL_TEXTURE_2D), framebuffer = new_framebuffer();
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE, NULL);
    glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_TEXTURE_2D, result, 0);
    draw(texture, target, shape);
    glReadPixels(0, 0, width, height, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    for (int i = 0; i < width * height; i++) {
        struct colour colour = {{pixels[i][0], pixels[i][1], pixels[i][2], pixels[i][3]}};
        check_colour(shape->format, colour, i % width, i / width, seed);
    }
    glDeleteFramebuffers(1, &framebuffer);
    glDeleteTextures(1, &result);
    free(pixels);
}

void check_image(EGLImageKHR image, const struct canvas *shape, int seed) {
    GLuint texture = texture_of(image, GL_TEXTURE_EXTERNAL_OES);
    check_texture(texture, GL_TEXTURE_EXTERNAL_OES, shape, seed);
    glDeleteTextures(1, &texture);
}

void draw_into(EGLImageKHR image, GLenum target, const struct canvas *shape, int seed) {
    int width = shape->width, height = shape->height;
    uint8_t(*pixels)[4] = malloc(width * height * 4);
    for (int i = 0; i < width * height * 4; i++)
        pixels[i / 4][i % 4] = noise(shape->format, i / 4 % width, i / 4 / width, seed).channel[i % 4];
    GLuint source = new_texture(GL_TEXTURE_2D), framebuffer = new_framebuffer(), renderbuffer = 0, texture = 0;
    glTexImage2D(GL_TEXTURE_2D, 0, GL_RGBA, width, height, 0, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
    if (target == GL_RENDERBUFFER) {
        glGenRenderbuffers(1, &renderbuffer);
        glBindRenderbuffer(target, renderbuffer);
        glEGLImageTargetRenderbufferStorageOES(target, image);
        glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, target, renderbuffer);
    } else {
        texture = texture_of(image, target);
        glFramebufferTexture2D(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, target, texture, 0);
    }
    draw(source, GL_TEXTURE_2D, shape);
    glDeleteFramebuffers(1, &framebuffer);
    glDeleteRenderbuffers(1, &renderbuffer);
    glDeleteTextures(2, (GLuint[]){source, texture});
    free(pixels);
}

EGLSurface enter_window(ANativeWindow *window) {
    EGLConfig config;
    EGLint count;
    const EGLint *wanted = LIST(EGL_BUFFER_SIZE, 24, EGL_DEPTH_SIZE, 1, EGL_STENCIL_SIZE, 1);
    CHECK(eglChooseConfig(display(), wanted, &config, 1, &count) && count == 1);
    EGLSurface surface = eglCreateWindowSurface(display(), config, window, NULL);
    CHECK(surface && eglMakeCurrent(display(), surface, surface, context()));
    return surface;
}

void leave_window(ANativeWindow *window, EGLSurface surface) {
    CHECK(eglDestroySurface(display(), surface));
    CHECK(eglMakeCurrent(display(), EGL_NO_SURFACE, EGL_NO_SURFACE, context()));
    ANativeWindow_release(window);
}
