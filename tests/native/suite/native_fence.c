/* EGL_ANDROID_native_fence_sync, be it the driver's or the vendor's. */

#include <poll.h>

#include "suite.h"

#define NATIVE EGL_SYNC_NATIVE_FENCE_ANDROID

static EGLint attribute(EGLSyncKHR sync, EGLint name) {
    EGLint value;
    CHECK(eglGetSyncAttribKHR(display(), sync, name, &value));
    return value;
}

TEST(a_fence_has_a_descriptor_that_a_lock_and_another_sync_can_wait_for) {
    CHECK(has_extension(display(), "EGL_ANDROID_native_fence_sync"));
    struct canvas canvas = canvas_create(&formats[0], 33, 17);
    EGLImageKHR image = image_of(&canvas);
    draw_into(image, GL_RENDERBUFFER, &canvas, 1);
    EGLSyncKHR sync = eglCreateSyncKHR(display(), NATIVE, NULL);
    glFlush();
    struct pollfd fence = {eglDupNativeFenceFDANDROID(display(), sync), POLLIN, 0};
    CHECK(poll(&fence, 1, -1) == 1 && fence.revents == POLLIN);
    EQUAL(attribute(sync, EGL_SYNC_TYPE_KHR), NATIVE);
    EQUAL(attribute(sync, EGL_SYNC_CONDITION_KHR), EGL_SYNC_PRIOR_COMMANDS_COMPLETE_KHR);

    EGLSyncKHR copy = eglCreateSyncKHR(display(), NATIVE, LIST(EGL_SYNC_NATIVE_FENCE_FD_ANDROID, dup(fence.fd)));
    EQUAL(attribute(copy, EGL_SYNC_CONDITION_KHR), EGL_SYNC_NATIVE_FENCE_SIGNALED_ANDROID);
    EQUAL(eglWaitSyncKHR(display(), copy, 0), EGL_TRUE);
    EQUAL(eglClientWaitSyncKHR(display(), copy, 0, EGL_FOREVER_KHR), EGL_CONDITION_SATISFIED_KHR);
    CHECK(AHardwareBuffer_lock(canvas.buffer, CPU_READ, fence.fd, NULL, &(void *){0}) == 0);
    canvas_check(&canvas, 1);
    AHardwareBuffer_unlock(canvas.buffer, NULL);
    CHECK(eglDestroySyncKHR(display(), copy) && eglDestroySyncKHR(display(), sync) && eglDestroyImageKHR(display(), image));
    canvas_destroy(&canvas);

    REFUSED(eglDestroySyncKHR(display(), sync), EGL_BAD_PARAMETER);
    REFUSED(eglDupNativeFenceFDANDROID(display(), sync) != EGL_NO_NATIVE_FENCE_FD_ANDROID, EGL_BAD_PARAMETER);
    REFUSED(eglCreateSyncKHR(display(), NATIVE, LIST(EGL_WIDTH, 1)), EGL_BAD_ATTRIBUTE);
}

TEST(the_drivers_own_fences_still_work) {
    EGLSync sync = eglCreateSync(display(), EGL_SYNC_FENCE, NULL);
    EQUAL(eglClientWaitSync(display(), sync, EGL_SYNC_FLUSH_COMMANDS_BIT, EGL_FOREVER), EGL_CONDITION_SATISFIED);
    CHECK(attribute(sync, EGL_SYNC_TYPE) == EGL_SYNC_FENCE && eglDestroySync(display(), sync));
}
