/* Buffer age, partial update and swaps with damage. The last test's requests are checked from outside. */

#include "suite.h"

static EGLint age(EGLSurface surface) {
    EGLint value;
    CHECK(eglQuerySurface(display(), surface, EGL_BUFFER_AGE_EXT, &value));
    return value;
}

TEST(the_back_buffer_holds_the_frame_that_its_age_says) {
    CHECK(has_extension(display(), "EGL_EXT_buffer_age"));
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    EGLSurface surface = enter_window(window);
    EQUAL(age(surface), 0);
    int unknown = 0;
    for (int frame = 0; frame < 14; frame++) {
        AT("frame %d", frame);
        bool preserves = frame == 7 || frame == 8;
        CHECK(eglSurfaceAttrib(display(), surface, EGL_SWAP_BEHAVIOR, preserves ? EGL_BUFFER_PRESERVED : EGL_BUFFER_DESTROYED));
        uint8_t pixel[4];
        glReadPixels(39, 29, 1, 1, GL_RGBA, GL_UNSIGNED_BYTE, pixel);
        if (age(surface))
            EQUAL(pixel[0], 100 + frame - age(surface));
        unknown += !age(surface);
        glClearColor((100 + frame) / 255.0, 0, 0, 1);
        glClear(GL_COLOR_BUFFER_BIT);
        CHECK(eglSwapBuffers(display(), surface));
        CHECK(!preserves || age(surface) == 1);
    }
    CHECK(unknown <= 4);
    CHECK(ANativeWindow_setBuffersGeometry(window, 20, 10, 0) == 0 && eglSwapBuffers(display(), surface));
    EQUAL(age(surface), 0);
    CHECK(eglMakeCurrent(display(), EGL_NO_SURFACE, EGL_NO_SURFACE, context()));
    REFUSED(eglQuerySurface(display(), surface, EGL_BUFFER_AGE_EXT, &(EGLint){0}), EGL_BAD_SURFACE);
    leave_window(window, surface);
}

TEST(a_damage_region_is_set_once_a_frame_after_the_age_is_known) {
    CHECK(has_extension(display(), "EGL_KHR_partial_update"));
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    EGLSurface surface = enter_window(window);
    EGLint rect[] = {1, 2, 3, 4};
    for (int frame = 0; frame < 2; frame++) {
        REFUSED(eglSetDamageRegionKHR(display(), surface, rect, 1), EGL_BAD_ACCESS);
        age(surface);
        CHECK(eglSetDamageRegionKHR(display(), surface, rect, 1));
        REFUSED(eglSetDamageRegionKHR(display(), surface, rect, 1), EGL_BAD_ACCESS);
        CHECK(eglSwapBuffers(display(), surface));
    }
    CHECK(eglSurfaceAttrib(display(), surface, EGL_SWAP_BEHAVIOR, EGL_BUFFER_PRESERVED));
    REFUSED(eglSetDamageRegionKHR(display(), surface, rect, 1), EGL_BAD_MATCH);
    REFUSED(eglSetDamageRegionKHR(display(), EGL_NO_SURFACE, rect, 1), EGL_BAD_SURFACE);
    leave_window(window, surface);
}

TEST(a_swap_takes_rectangles_from_the_bottom_left_and_refuses_a_bad_array) {
    CHECK(has_extension(display(), "EGL_KHR_swap_buffers_with_damage"));
    PFNEGLSWAPBUFFERSWITHDAMAGEEXTPROC swap_ext = (void *)eglGetProcAddress("eglSwapBuffersWithDamageEXT");
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    EGLSurface surface = enter_window(window);
    tbm_surface_h tizen = tbm_surface_create(40, 30, TBM_FORMAT_XRGB8888);
    EGLint rects[] = {1, 2, 3, 4, 30, 25, INT_MAX, INT_MAX};
    REFUSED(eglSwapBuffersWithDamageKHR(display(), surface, rects, -1), EGL_BAD_PARAMETER);
    REFUSED(eglSwapBuffersWithDamageKHR(display(), surface, NULL, 1), EGL_BAD_PARAMETER);
    AHardwareBuffer *other = hwcd_buffer_from_tbm_surface(tizen);
    CHECK(eglSwapBuffers(display(), surface) && hwcd_window_present(window, other, -1) == 0);
    AHardwareBuffer_release(other);
    tbm_surface_destroy(tizen);
    /* A frame after another buffer, and the first of another size, are all new whatever the program says. */
    CHECK(eglSwapBuffersWithDamageKHR(display(), surface, rects, 2));
    CHECK(eglSwapBuffersWithDamageKHR(display(), surface, rects, 2));
    CHECK(eglSwapBuffersWithDamageKHR(display(), surface, NULL, 0));
    EQUAL(ANativeWindow_setBuffersGeometry(window, 50, 30, 0), 0);
    CHECK(swap_ext(display(), surface, rects, 1));
    CHECK(swap_ext(display(), surface, rects, 1));
    leave_window(window, surface);
}
