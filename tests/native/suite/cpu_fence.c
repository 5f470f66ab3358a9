/* The vendor's own native fences, which take any descriptor that polls. A GPU's driver takes only sync files. */

#include "suite.h"

TEST(a_sync_follows_its_descriptor_and_closes_it) {
    int ends[2];
    EGLAttrib status;
    EQUAL(pipe(ends), 0);
    const EGLAttrib list[] = {EGL_SYNC_NATIVE_FENCE_FD_ANDROID, ends[0], EGL_NONE};
    EGLSync sync = eglCreateSync(display(), EGL_SYNC_NATIVE_FENCE_ANDROID, list);
    CHECK(eglGetSyncAttrib(display(), sync, EGL_SYNC_STATUS, &status) && status == EGL_UNSIGNALED);
    EQUAL(eglClientWaitSync(display(), sync, 0, 1000000), EGL_TIMEOUT_EXPIRED);
    EQUAL(write(ends[1], "", 1), 1);
    CHECK(eglWaitSync(display(), sync, 0) && eglGetSyncAttrib(display(), sync, EGL_SYNC_STATUS, &status));
    EQUAL(status, EGL_SIGNALED);
    REFUSED(eglWaitSync(display(), sync, 1), EGL_BAD_PARAMETER);
    REFUSED(eglGetSyncAttrib(display(), sync, EGL_WIDTH, &status), EGL_BAD_ATTRIBUTE);
    CHECK(eglDestroySync(display(), sync) && close(ends[1]) == 0);
    REFUSED(eglCreateSync(display(), EGL_SYNC_NATIVE_FENCE_ANDROID, list), EGL_BAD_ATTRIBUTE);

    EGLDisplay left = display();
    CHECK(eglMakeCurrent(left, NULL, NULL, NULL));
    REFUSED(eglCreateSync(left, EGL_SYNC_NATIVE_FENCE_ANDROID, NULL), EGL_BAD_MATCH);
}
