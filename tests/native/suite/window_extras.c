/* Presentation times, protection, hints and the input queue of a window that is no activity's. */

#include <android/input.h>

#include "suite.h"

TEST(a_frame_waits_for_its_time_unless_that_is_absurdly_far) {
    CHECK(has_extension(display(), "EGL_ANDROID_presentation_time"));
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    EGLSurface surface = enter_window(window);
    CHECK(eglSwapBuffers(display(), surface));
    int64_t due = nanoseconds() + 400000000;
    CHECK(eglPresentationTimeANDROID(display(), surface, due) && eglSwapBuffers(display(), surface));
    /* A swap waits for the frame before it, which is sent to the display within a period or two of its time. */
    CHECK(eglSwapBuffers(display(), surface) && nanoseconds() > due - 40000000);
    /* If these were held, the window would run out of buffers. */
    for (int frame = 0; frame < 6; frame++)
        CHECK(eglPresentationTimeANDROID(display(), surface, due + 3600e9) && eglSwapBuffers(display(), surface));
    REFUSED(eglPresentationTimeANDROID(display(), EGL_NO_SURFACE, due), EGL_BAD_SURFACE);
    REFUSED(eglPresentationTimeANDROID(EGL_NO_DISPLAY, surface, due), EGL_BAD_DISPLAY);
    leave_window(window, surface);
}

TEST(a_surface_says_whether_it_is_protected_and_leaves_the_window_as_it_was) {
    CHECK(has_extension(display(), "EGL_EXT_protected_surface"));
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    EGLConfig config;
    EGLint value;
    CHECK(eglChooseConfig(display(), LIST(EGL_BUFFER_SIZE, 24), &config, 1, &value));
    REFUSED(eglCreateWindowSurface(display(), config, window, LIST(EGL_PROTECTED_CONTENT_EXT, 2)), EGL_BAD_ATTRIBUTE);
    for (int is_protected = 0; is_protected < 2; is_protected++) {
        EGLSurface surface = eglCreateWindowSurface(display(), config, window, LIST(EGL_PROTECTED_CONTENT_EXT, is_protected));
        CHECK(eglQuerySurface(display(), surface, EGL_PROTECTED_CONTENT_EXT, &value) && value == is_protected);
        CHECK(eglMakeCurrent(display(), surface, surface, context()) && eglSwapBuffers(display(), surface));
        CHECK(eglMakeCurrent(display(), NULL, NULL, context()) && eglDestroySurface(display(), surface));
    }
    CHECK(ANativeWindow_lock(window, &(ANativeWindow_Buffer){0}, NULL) == 0 && ANativeWindow_unlockAndPost(window) == 0);
    ANativeWindow_release(window);
}

TEST(a_surface_takes_a_new_size_when_asked_for_it_but_not_within_a_frame) {
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    EGLSurface surface = enter_window(window);
    EGLint width;
    CHECK(eglSwapBuffers(display(), surface) && ANativeWindow_setBuffersGeometry(window, 20, 10, 0) == 0);
    CHECK(eglQuerySurface(display(), surface, EGL_WIDTH, &width) && width == 20);
    glClear(GL_COLOR_BUFFER_BIT);
    EQUAL(ANativeWindow_setBuffersGeometry(window, 30, 10, 0), 0);
    CHECK(eglQuerySurface(display(), surface, EGL_WIDTH, &width) && width == 20 && eglSwapBuffers(display(), surface));
    CHECK(eglQuerySurface(display(), surface, EGL_WIDTH, &width) && width == 30);
    leave_window(window, surface);
}

TEST(hints_are_checked_and_a_format_for_gl_alone_is_not_shown) {
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    AHardwareBuffer *texture = allocate(4, 4, AHARDWAREBUFFER_FORMAT_R8_UNORM, SAMPLED);
    CHECK(ANativeWindow_setFrameRate(window, 24, 1) == 0 && ANativeWindow_clearFrameRate(window) == 0);
    CHECK(ANativeWindow_setFrameRate(window, -1, 0) == -EINVAL && ANativeWindow_setFrameRate(window, 1, 9) == -EINVAL);
    EQUAL(ANativeWindow_getBuffersDefaultDataSpace(window), ADATASPACE_UNKNOWN);
    EQUAL(ANativeWindow_setBuffersGeometry(window, 0, 0, AHARDWAREBUFFER_FORMAT_R16G16B16A16_FLOAT), -EINVAL);
    EQUAL(hwcd_window_present(window, texture, -1), -EINVAL);
    int before = open_descriptors();
    ANativeWindow_tryAllocateBuffers(window);
    EQUAL(open_descriptors(), before + 3);
    AHardwareBuffer_release(texture);
    ANativeWindow_release(window);
}

TEST(a_window_has_one_input_queue_which_goes_with_it) {
    int before = open_descriptors();
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    AInputQueue *queue = hwcd_window_get_input_queue(window);
    CHECK(queue == hwcd_window_get_input_queue(window) && AInputQueue_hasEvents(queue) == 0);
    EQUAL(AInputQueue_getEvent(queue, &(AInputEvent *){0}), -EAGAIN);
    ANativeWindow_release(window);
    CHECK(AInputQueue_hasEvents(queue) == -EINVAL && !hwcd_window_get_input_queue(window) && errno == EINVAL);
    EQUAL(open_descriptors(), before);
}
