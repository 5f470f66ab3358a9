/* A tbm_surface_queue as an EGL window, on the dummy display. */

#include <tbm_dummy_display.h>
#include <tbm_surface_queue.h>

#include "suite.h"

static EGLConfig config(void) {
    EGLConfig config;
    EGLint count;
    CHECK(eglChooseConfig(display(), LIST(EGL_GREEN_SIZE, 8, EGL_BUFFER_SIZE, 32, EGL_ALPHA_SIZE, 8), &config, 1, &count));
    return config;
}

/* The top row is white, and the rest has `red`. */
static void draw(EGLSurface surface, int red) {
    EGLint height;
    CHECK(eglQuerySurface(display(), surface, EGL_HEIGHT, &height));
    glBindFramebuffer(GL_FRAMEBUFFER, 0);
    glClearColor(red / 255.0, 0, 0, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glEnable(GL_SCISSOR_TEST);
    glScissor(0, height - 1, 1000, 1);
    glClearColor(1, 1, 1, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glDisable(GL_SCISSOR_TEST);
    CHECK(eglSwapBuffers(display(), surface));
}

static void consume(tbm_surface_queue_h queue, int red, int width, int height) {
    tbm_surface_h surface;
    tbm_surface_info_s info;
    CHECK(tbm_surface_queue_acquire(queue, &surface) == 0 && tbm_surface_map(surface, TBM_SURF_OPTION_READ, &info) == 0);
    CHECK((int)info.width == width && (int)info.height == height);
    for (int y = 0; y < height; y++)
        EQUAL(((uint32_t *)(info.planes[0].ptr + y * info.planes[0].stride))[width - 1], y ? 0xff000000 | red << 16 : ~0u);
    CHECK(tbm_surface_unmap(surface) == 0 && tbm_surface_queue_release(queue, surface) == 0);
}

static void count(tbm_surface_queue_h, void *counter) {
    ++*(int *)counter;
}

TEST(each_swap_enqueues_its_frame_and_the_surface_follows_a_reset) {
    tbm_dummy_display *dummy = tbm_dummy_display_create();
    CHECK(eglGetDisplay(dummy) == display() && tbm_dummy_display_is_valid(dummy));
    tbm_dummy_display_destroy(dummy);
    CHECK(!tbm_dummy_display_is_valid(dummy) && !tbm_dummy_display_is_valid(NULL));

    tbm_surface_queue_h queue = tbm_surface_queue_create(2, 33, 17, TBM_FORMAT_ARGB8888, 0);
    int frames = 0;
    tbm_surface_queue_add_acquirable_cb(queue, count, &frames);
    EGLSurface surface = eglCreateWindowSurface(display(), config(), (EGLNativeWindowType)queue, NULL);
    CHECK(surface && eglMakeCurrent(display(), surface, surface, context()));
    for (int red = 10; red < 50; red += 20) {
        draw(surface, red), draw(surface, red + 10);
        consume(queue, red, 33, 17), consume(queue, red + 10, 33, 17);
    }
    EQUAL(tbm_surface_queue_reset(queue, 20, 40, TBM_FORMAT_ARGB8888), 0);
    draw(surface, 99);
    consume(queue, 99, 20, 40);
    EQUAL(frames, 5);

    REFUSED(eglCreateWindowSurface(display(), config(), (EGLNativeWindowType)queue, NULL), EGL_BAD_ALLOC);
    tbm_surface_queue_destroy(queue);
    REFUSED(eglSwapBuffers(display(), surface), EGL_BAD_NATIVE_WINDOW);
    REFUSED(eglCreateWindowSurface(display(), config(), (EGLNativeWindowType)queue, NULL), EGL_BAD_NATIVE_WINDOW);
    CHECK(eglMakeCurrent(display(), NULL, NULL, context()) && eglDestroySurface(display(), surface));
}

TEST(a_queue_cannot_be_yuv_or_protected) {
    tbm_surface_queue_h queue = tbm_surface_queue_create(2, 8, 8, TBM_FORMAT_NV12, 0);
    REFUSED(eglCreateWindowSurface(display(), config(), (EGLNativeWindowType)queue, NULL), EGL_BAD_MATCH);
    tbm_surface_queue_reset(queue, 8, 8, TBM_FORMAT_ARGB8888);
    const EGLint *protected = LIST(EGL_PROTECTED_CONTENT_EXT, EGL_TRUE);
    REFUSED(eglCreateWindowSurface(display(), config(), (EGLNativeWindowType)queue, protected), EGL_BAD_MATCH);
    tbm_surface_queue_destroy(queue);
}
