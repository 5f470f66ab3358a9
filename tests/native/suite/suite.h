/* What the suite's tests share. Each file is a group, and the command line names the groups to run. */

#pragma once

#define EGL_EGLEXT_PROTOTYPES
#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GLES2/gl2.h>
#include <GLES2/gl2ext.h>
#include <errno.h>
#include <hwcd/native.h>
#include <limits.h>
#include <pthread.h>
#include <string.h>
#include <sys/socket.h>
#include <tbm_surface_internal.h>
#include <unistd.h>

#include "../canvas.h"
#include "../check.h"

void add_test(const char *file, const char *name, void (*run)(void));

#define TEST(name) \
    static void name(void); \
    __attribute__((constructor)) static void add_##name(void) { add_test(__FILE__, #name, name); } \
    static void name(void)

/* The call must give zero or null, and leave exactly this error. */
#define REFUSED(call, error) \
    do { \
        CHECK(!(call)); \
        EQUAL(eglGetError(), error); \
    } while (0)

#define LIST(...) ((const EGLint[]){__VA_ARGS__, EGL_NONE})

int open_descriptors(void);

/* On CLOCK_MONOTONIC. */
int64_t nanoseconds(void);

/* Android's ANativeWindowBuffer, as far as programs look into it. */
struct window_buffer {
    int magic, version;
    void *reserved[4];
    void (*inc_ref)(struct window_buffer *);
    void (*dec_ref)(struct window_buffer *);
    int width, height, stride, format, usage;
};

/* Initialised, with a GLES context current. SUITE_PLATFORM may be "wayland", or a card's path for
 * GBM; otherwise it is the Android display. */
EGLDisplay display(void);
EGLContext context(void);
void terminate_display(void);

bool has_extension(EGLDisplay display, const char *name);
EGLint config_attribute(EGLConfig config, EGLint name);
EGLImageKHR image_of(const struct canvas *canvas);

/* Ten bits without alpha have no texture format in GLES. */
bool gl_takes(const struct format *format);

GLuint texture_of(EGLImageKHR image, GLenum target);

/* Draws the texture, and checks that it holds the noise of `seed`. */
void check_texture(GLuint texture, GLenum target, const struct canvas *shape, int seed);
void check_image(EGLImageKHR image, const struct canvas *shape, int seed);

/* Draws the noise of `seed` into the image, bound as GL_RENDERBUFFER or GL_TEXTURE_2D. Does not flush. */
void draw_into(EGLImageKHR image, GLenum target, const struct canvas *shape, int seed);

void add_shader(GLuint program, GLenum kind, const char *start, const char *rest);

/* Makes a surface with depth and stencil current on the window. Leaving releases both. */
EGLSurface enter_window(ANativeWindow *window);
void leave_window(ANativeWindow *window, EGLSurface surface);

/* The other process of the tests that share buffers. */
int run_peer(int socket);
