/* Puts native buffers on the screen. Each line of input is a command, and is answered with "ok".
 * Every picture is four quadrants, whose colours the Rust tests know too.
 *
 *   window W H               open an ANativeWindow
 *   geometry W H FORMAT      transform BITS      space 601|709 limited|full
 *   buffer FORMAT W H        make and paint the current buffer
 *   protected W H            the same, protected, painted by GL
 *   unpainted W H            the same, protected, as it is allocated
 *   repaint                  swap its left and right, and tell nobody
 *   present                  show it in the window
 *   post                     draw with ANativeWindow_lock
 *   egl R G B A SAMPLES      draw with GLES
 *   protect                  make later EGL surfaces protected
 *   fence, signal            make an acquire fence for the next present or tile; signal it
 *   tile X Y                 show it on a wl_surface of the program's own; the first is the toplevel
 */

#define EGL_EGLEXT_PROTOTYPES
#define GL_GLEXT_PROTOTYPES
#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GLES2/gl2.h>
#include <GLES2/gl2ext.h>
#include <hwcd/native.h>
#include <string.h>
#include <unistd.h>

#include "canvas.h"
#include "check.h"
#include "tiles.h"

static const struct colour quadrants[4] = {
    {{200, 40, 40, 255}}, {{40, 200, 40, 255}}, {{40, 40, 200, 255}}, {{220, 220, 60, 255}}};

static ANativeWindow *window;
static struct canvas current;
static bool bt709, full_range, protects;
static int fence[2] = {-1, -1};

static void paint(struct canvas *canvas, int swapped) {
    for (int y = 0; y < canvas->height; y++)
        for (int x = 0; x < canvas->width; x++)
            canvas_put(canvas, x, y, quadrants[(2 * (y >= canvas->height / 2) + (x >= canvas->width / 2)) ^ swapped]);
}

static void repaint(int swapped) {
    canvas_lock(&current);
    paint(&current, swapped);
    canvas_unlock(&current);
}

/* A window's first row is at the top, and GL's last. A buffer's first row is GL's first. */
static void paint_with_gl(int width, int height, bool is_window) {
    glEnable(GL_SCISSOR_TEST);
    for (int i = 0; i < 4; i++) {
        const int *colour = quadrants[i].channel;
        int top = i / 2 ? height / 2 : 0, rows = i / 2 ? height - height / 2 : height / 2;
        glScissor(i % 2 ? width / 2 : 0, is_window ? height - top - rows : top, i % 2 ? width : width / 2, rows);
        glClearColor(colour[0] / 255.0, colour[1] / 255.0, colour[2] / 255.0, 1);
        glClear(GL_COLOR_BUFFER_BIT);
    }
}

static EGLDisplay start_gl(EGLConfig config, EGLSurface surface) {
    EGLDisplay display = eglGetPlatformDisplay(EGL_PLATFORM_ANDROID_KHR, EGL_DEFAULT_DISPLAY, NULL);
    CHECK(eglInitialize(display, NULL, NULL));
    EGLContext context = eglCreateContext(display, config, NULL, (EGLint[]){EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE});
    CHECK(eglMakeCurrent(display, surface, surface, context));
    return display;
}

static void draw_window(const int wanted[5]) {
    static const EGLint names[] = {EGL_RED_SIZE, EGL_GREEN_SIZE, EGL_BLUE_SIZE, EGL_ALPHA_SIZE, EGL_SAMPLES};
    static EGLSurface surface;
    EGLDisplay display = start_gl(NULL, NULL);
    EGLConfig configs[1000];
    EGLint count, value, matching = 0;
    CHECK(eglGetConfigs(display, configs, COUNT(configs), &count));
    while (matching < COUNT(names)) {
        CHECK(count-- > 0);
        for (matching = 0; matching < COUNT(names); matching++)
            if (eglGetConfigAttrib(display, configs[count], names[matching], &value), value != wanted[matching])
                break;
    }
    CHECK(!surface || eglDestroySurface(display, surface));
    const EGLint protection[] = {EGL_PROTECTED_CONTENT_EXT, EGL_TRUE, EGL_NONE};
    CHECK((surface = eglCreateWindowSurface(display, configs[count], window, protects ? protection : NULL)));
    start_gl(configs[count], surface);
    paint_with_gl(ANativeWindow_getWidth(window), ANativeWindow_getHeight(window), true);
    CHECK(eglSwapBuffers(display, surface));
}

static void make_protected(int width, int height) {
    current = (struct canvas){.buffer = allocate(width, height, RGBA, PROTECTED | RENDERED)};
    EGLDisplay display = start_gl(NULL, NULL);
    GLuint renderbuffer, framebuffer;
    glGenRenderbuffers(1, &renderbuffer);
    glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
    glEGLImageTargetRenderbufferStorageOES(
        GL_RENDERBUFFER, eglCreateImageKHR(display, NULL, EGL_NATIVE_BUFFER_ANDROID, current.buffer, NULL));
    glGenFramebuffers(1, &framebuffer);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, GL_COLOR_ATTACHMENT0, GL_RENDERBUFFER, renderbuffer);
    paint_with_gl(width, height, false);
    glFinish();
}

static void post(void) {
    ANativeWindow_Buffer locked;
    EQUAL(ANativeWindow_lock(window, &locked, NULL), 0);
    struct canvas canvas = {.width = locked.width, .height = locked.height};
    EACH(format, formats)
        if (format->code == (uint32_t)locked.format)
            canvas.format = format;
    canvas.planes[0] = (AHardwareBuffer_Plane){locked.bits, canvas.format->bytes, locked.stride * canvas.format->bytes};
    paint(&canvas, 0);
    EQUAL(ANativeWindow_unlockAndPost(window), 0);
}

static int take_fence(void) {
    int taken = fence[0];
    fence[0] = -1;
    return taken;
}

static void obey(const char *line) {
    char word[40];
    int n[5];
    if (sscanf(line, "window %d %d", &n[0], &n[1]) == 2) {
        CHECK((window = hwcd_window_create(n[0], n[1], "show")));
    } else if (sscanf(line, "geometry %d %d %39s", &n[0], &n[1], word) == 3) {
        EQUAL(ANativeWindow_setBuffersGeometry(window, n[0], n[1], format_named(word)->code), 0);
    } else if (sscanf(line, "transform %d", &n[0]) == 1) {
        EQUAL(ANativeWindow_setBuffersTransform(window, n[0]), 0);
    } else if (sscanf(line, "space %d %39s", &n[0], word) == 2) {
        const int spaces[2][2] = {{ADATASPACE_BT601_625, ADATASPACE_JFIF}, {ADATASPACE_BT709, ADATASPACE_SRGB}};
        bt709 = n[0] == 709;
        full_range = strcmp(word, "full") == 0;
        EQUAL(ANativeWindow_setBuffersDataSpace(window, spaces[bt709][full_range]), 0);
    } else if (sscanf(line, "buffer %39s %d %d", word, &n[0], &n[1]) == 3) {
        current = canvas_create(format_named(word), n[0], n[1]);
        current.bt709 = bt709;
        current.full_range = full_range;
        repaint(0);
    } else if (sscanf(line, "protected %d %d", &n[0], &n[1]) == 2) {
        make_protected(n[0], n[1]);
    } else if (sscanf(line, "unpainted %d %d", &n[0], &n[1]) == 2) {
        current = (struct canvas){.buffer = allocate(n[0], n[1], RGBA, PROTECTED | SAMPLED)};
    } else if (sscanf(line, "egl %d %d %d %d %d", &n[0], &n[1], &n[2], &n[3], &n[4]) == 5) {
        draw_window(n);
    } else if (sscanf(line, "tile %d %d", &n[0], &n[1]) == 2) {
        add_tile(&current, n[0], n[1], take_fence());
    } else if (strcmp(line, "repaint\n") == 0) {
        repaint(1);
    } else if (strcmp(line, "present\n") == 0) {
        EQUAL(hwcd_window_present(window, current.buffer ?: hwcd_buffer_from_tbm_surface(current.surface), take_fence()), 0);
    } else if (strcmp(line, "post\n") == 0) {
        post();
    } else if (strcmp(line, "protect\n") == 0) {
        protects = true;
    } else if (strcmp(line, "fence\n") == 0) {
        EQUAL(pipe(fence), 0);
    } else if (strcmp(line, "signal\n") == 0) {
        EQUAL(write(fence[1], "", 1), 1);
    } else {
        FAIL("no such command");
    }
}

int main(void) {
    while (fgets(situation, sizeof situation, stdin)) {
        obey(situation);
        puts("ok");
        fflush(stdout);
    }
    return 0;
}
