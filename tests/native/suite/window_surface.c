/* ANativeWindow, and EGL surfaces on it. What they show is checked from outside, with show.c. */

#include "suite.h"

static EGLConfig config(void) {
    EGLConfig config;
    EGLint count;
    CHECK(eglChooseConfig(display(), LIST(EGL_BUFFER_SIZE, 24), &config, 1, &count) && count == 1);
    return config;
}

static EGLint query(EGLSurface surface, EGLint name) {
    EGLint value;
    CHECK(eglQuerySurface(display(), surface, name, &value));
    return value;
}

TEST(geometry_is_set_and_restored_and_bad_values_are_refused) {
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    CHECK(ANativeWindow_getWidth(window) == 40 && ANativeWindow_getFormat(window) == WINDOW_FORMAT_RGBA_8888);
    EQUAL(ANativeWindow_setBuffersGeometry(window, 21, 11, WINDOW_FORMAT_RGB_565), 0);
    EQUAL(ANativeWindow_setBuffersGeometry(window, 0, 5, 0), -EINVAL);
    EQUAL(ANativeWindow_setBuffersGeometry(window, -5, -5, 0), -EINVAL);
    EQUAL(ANativeWindow_setBuffersGeometry(window, 5, 5, AHARDWAREBUFFER_FORMAT_BLOB), -EINVAL);
    EQUAL(ANativeWindow_setBuffersTransform(window, 8), -EINVAL);
    EQUAL(ANativeWindow_setBuffersDataSpace(window, 12345), -EINVAL);
    CHECK(ANativeWindow_getHeight(window) == 11 && ANativeWindow_getFormat(window) == WINDOW_FORMAT_RGB_565);
    CHECK(ANativeWindow_setBuffersGeometry(window, 0, 0, 0) == 0 && ANativeWindow_getHeight(window) == 30);
    CHECK(ANativeWindow_setBuffersDataSpace(window, ADATASPACE_BT709) == 0);
    EQUAL(ANativeWindow_getBuffersDataSpace(window), ADATASPACE_BT709);
    ANativeWindow_release(window);
    EQUAL(ANativeWindow_getWidth(window), -EINVAL);
    EQUAL(ANativeWindow_unlockAndPost(NULL), -EINVAL);
    CHECK(!hwcd_window_create(-1, 5, "") && errno == EINVAL);
}

TEST(a_lock_with_a_dirty_rectangle_starts_from_the_last_frame) {
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    ANativeWindow_Buffer buffer;
    EQUAL(ANativeWindow_unlockAndPost(window), -ENOSYS);
    EQUAL(ANativeWindow_lock(window, NULL, NULL), -EINVAL);
    for (uint32_t frame = 0; frame < 6; frame++) {
        ARect dirty = {2, 3, 99, 5};
        EQUAL(ANativeWindow_lock(window, &buffer, &dirty), 0);
        CHECK(memcmp(&dirty, frame ? &(ARect){2, 3, 40, 5} : &(ARect){0, 0, 40, 30}, sizeof dirty) == 0);
        uint32_t *last = (uint32_t *)buffer.bits + 29 * buffer.stride + 39;
        EQUAL((*last)++, frame);
        EQUAL(ANativeWindow_lock(window, &buffer, NULL), -ENOSYS);
        EQUAL(ANativeWindow_unlockAndPost(window), 0);
    }
    REFUSED(eglCreateWindowSurface(display(), config(), window, NULL), EGL_BAD_ALLOC);
    ANativeWindow_release(window);
}

TEST(a_presented_buffer_is_released_only_once_another_replaces_it) {
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    AHardwareBuffer *first = allocate(40, 30, RGBA, SAMPLED), *second = allocate(40, 30, RGBA, SAMPLED);
    AHardwareBuffer *blob = allocate(40, 1, AHARDWAREBUFFER_FORMAT_BLOB, 0);
    EQUAL(hwcd_window_present(window, blob, -1), -EINVAL);
    EQUAL(hwcd_window_present(window, first, -1), 0);
    EQUAL(hwcd_window_wait_for_release(window, first, 0), -ETIMEDOUT);
    EQUAL(hwcd_window_present(window, second, -1), 0);
    EQUAL(hwcd_window_wait_for_release(window, first, -1), 0);
    AHardwareBuffer_release(first);
    AHardwareBuffer_release(second);
    AHardwareBuffer_release(blob);
    ANativeWindow_release(window);
}

static struct {
    ANativeWindow *window;
    AHardwareBuffer *buffer;
} awaited;

static void *await_release(void *) {
    EQUAL(hwcd_window_wait_for_release(awaited.window, awaited.buffer, -1), 0);
    return NULL;
}

TEST(one_thread_can_wait_for_a_release_while_another_presents) {
    AHardwareBuffer *next = allocate(40, 30, RGBA, SAMPLED);
    pthread_t waiter;
    awaited.window = hwcd_window_create(40, 30, NULL);
    awaited.buffer = allocate(40, 30, RGBA, SAMPLED);
    EQUAL(hwcd_window_present(awaited.window, awaited.buffer, -1), 0);
    pthread_create(&waiter, NULL, await_release, NULL);
    EQUAL(hwcd_window_wait_for_release(awaited.window, awaited.buffer, 30), -ETIMEDOUT);
    EQUAL(hwcd_window_present(awaited.window, next, -1), 0);
    pthread_join(waiter, NULL);
    AHardwareBuffer_release(next);
    AHardwareBuffer_release(awaited.buffer);
    ANativeWindow_release(awaited.window);
}

TEST(platform_and_legacy_calls_both_make_a_surface_and_a_window_takes_one_at_a_time) {
    PFNEGLCREATEPLATFORMWINDOWSURFACEEXTPROC create =
        (PFNEGLCREATEPLATFORMWINDOWSURFACEEXTPROC)eglGetProcAddress("eglCreatePlatformWindowSurfaceEXT");
    ANativeWindow *window = hwcd_window_create(41, 31, NULL);
    for (int way = 0; way < 3; way++) {
        EGLSurface surface = way == 0   ? eglCreatePlatformWindowSurface(display(), config(), window, NULL)
                             : way == 1 ? create(display(), config(), window, LIST(EGL_RENDER_BUFFER, EGL_BACK_BUFFER))
                                        : eglCreateWindowSurface(display(), config(), window, NULL);
        CHECK(query(surface, EGL_WIDTH) == 41 && query(surface, EGL_HEIGHT) == 31);
        EQUAL(query(surface, EGL_RENDER_BUFFER), EGL_BACK_BUFFER);
        EQUAL(ANativeWindow_getFormat(window), config_attribute(config(), EGL_NATIVE_VISUAL_ID));
        REFUSED(eglCreateWindowSurface(display(), config(), window, NULL), EGL_BAD_ALLOC);
        EQUAL(ANativeWindow_lock(window, &(ANativeWindow_Buffer){0}, NULL), -EINVAL);
        REFUSED(eglSwapBuffers(display(), surface), EGL_BAD_SURFACE);
        CHECK(eglDestroySurface(display(), surface));
        REFUSED(eglDestroySurface(display(), surface), EGL_BAD_SURFACE);
    }
    REFUSED(eglCreateWindowSurface(display(), NULL, window, NULL), EGL_BAD_CONFIG);
    REFUSED(eglCreateWindowSurface(display(), config(), window, LIST(EGL_WIDTH, 5)), EGL_BAD_ATTRIBUTE);
    REFUSED(eglCreateWindowSurface(display(), config(), window, LIST(0x7777, 5)), EGL_BAD_ATTRIBUTE);
    ANativeWindow_release(window);
    void *bad[] = {NULL, &create, window};
    EACH(handle, bad)
        REFUSED(eglCreatePlatformWindowSurface(display(), config(), *handle, NULL), EGL_BAD_NATIVE_WINDOW);
}

TEST(a_surface_keeps_its_window_follows_its_geometry_and_leaves_gl_state_alone) {
    ANativeWindow *window = hwcd_window_create(41, 31, NULL);
    EGLSurface surface = eglCreateWindowSurface(display(), config(), window, NULL);
    ANativeWindow_release(window);
    CHECK(eglMakeCurrent(display(), surface, surface, context()) && eglSwapInterval(display(), 0));
    CHECK(eglSurfaceAttrib(display(), surface, EGL_SWAP_BEHAVIOR, EGL_BUFFER_PRESERVED));
    EQUAL(query(surface, EGL_SWAP_BEHAVIOR), EGL_BUFFER_PRESERVED);
    glClearColor(1, 0, 1, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glEnable(GL_SCISSOR_TEST);
    for (int frame = 0; frame < 10; frame++)
        CHECK(eglSwapBuffers(display(), surface));
    uint32_t pixel;
    glReadPixels(40, 30, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, &pixel);
    CHECK(pixel == 0xffff00ff && glIsEnabled(GL_SCISSOR_TEST) && glGetError() == GL_NO_ERROR);
    glDisable(GL_SCISSOR_TEST);

    CHECK(ANativeWindow_setBuffersGeometry(window, 20, 10, 0) == 0 && eglSwapBuffers(display(), surface));
    CHECK(query(surface, EGL_WIDTH) == 20 && eglSwapBuffers(display(), surface));
    EQUAL(eglGetCurrentSurface(EGL_DRAW), surface);
    CHECK(eglDestroySurface(display(), surface));
    CHECK(eglMakeCurrent(display(), EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT));
    EQUAL(ANativeWindow_getWidth(window), -EINVAL);
}

/* The near quad covers the lower half, and the stencil keeps the far one out of the left. */
TEST(a_window_is_framebuffer_zero_with_depth_stencil_and_its_origin_at_the_bottom) {
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    EGLSurface surface = enter_window(window);
    GLuint program = glCreateProgram(), other;
    add_shader(program, GL_VERTEX_SHADER, "attribute vec3 corner;", "void main() { gl_Position = vec4(corner, 1.0); }");
    add_shader(program, GL_FRAGMENT_SHADER, "precision mediump float;",
               "void main() { gl_FragColor = vec4(floor(gl_FragCoord.xy) / 255.0, gl_FragCoord.z, 1.0); }");
    glLinkProgram(program);
    glUseProgram(program);
    glGenFramebuffers(1, &other);
    glViewport(0, 0, 40, 30);
    glClearColor(0, 0, 0, 1);
    for (int frame = 0; frame < 5; frame++) {
        GLint binding;
        glBindFramebuffer(GL_FRAMEBUFFER, other);
        glBindFramebuffer(GL_FRAMEBUFFER, 0);
        glGetIntegerv(GL_FRAMEBUFFER_BINDING, &binding);
        EQUAL(binding, 0);
        glClearStencil(0);
        glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
        glEnable(GL_SCISSOR_TEST);
        glScissor(0, 0, 20, 30);
        glClearStencil(1);
        glClear(GL_STENCIL_BUFFER_BIT);
        glDisable(GL_SCISSOR_TEST);
        glEnable(GL_DEPTH_TEST);
        glEnableVertexAttribArray(0);
        glVertexAttribPointer(0, 3, GL_FLOAT, GL_FALSE, 0, (GLfloat[]){-1, -1, -.6, 1, -1, -.6, -1, 0, -.6, 1, 0, -.6});
        glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
        glEnable(GL_STENCIL_TEST);
        glStencilFunc(GL_EQUAL, 0, 1);
        glVertexAttribPointer(0, 3, GL_FLOAT, GL_FALSE, 0, (GLfloat[]){-1, -1, .6, 1, -1, .6, -1, 1, .6, 1, 1, .6});
        glDrawArrays(GL_TRIANGLE_STRIP, 0, 4);
        glDisable(GL_STENCIL_TEST);
        glDisable(GL_DEPTH_TEST);
        uint32_t pixels[30][40];
        glReadPixels(0, 0, 40, 30, GL_RGBA, GL_UNSIGNED_BYTE, pixels);
        EQUAL(pixels[2][35], 0xff330223);
        EQUAL(pixels[25][35], 0xffcc1923);
        EQUAL(pixels[25][5], 0xff000000);
        CHECK(eglSwapBuffers(display(), surface));
    }
    glDeleteFramebuffers(1, &other);
    glDeleteProgram(program);
    leave_window(window, surface);
}
