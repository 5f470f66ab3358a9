/* What a swap asks of a driver that imports the window's buffers. It needs driver-spy.so preloaded. */

#include <dlfcn.h>

#include "suite.h"

#define FRAMES 20

TEST(a_swap_sends_a_fence_and_each_buffer_is_imported_once) {
    static const char *never[] = {"glFinish",     "glClientWaitSync", "eglClientWaitSyncKHR", "glBlitFramebuffer",
                                  "glReadPixels", "glDrawArrays",     "glCopyTexSubImage2D",  "eglCreateImageKHR"};
    int (*calls)(const char *) = dlsym(RTLD_DEFAULT, "driver_calls");
    CHECK(calls);
    ANativeWindow *window = hwcd_window_create(40, 30, NULL);
    EGLSurface surface = enter_window(window);
    int switches = calls("eglMakeCurrent");
    CHECK(switches > 0);
    for (int frame = 0; frame < FRAMES; frame++) {
        glClear(GL_COLOR_BUFFER_BIT);
        CHECK(eglSwapBuffers(display(), surface));
    }
    EACH(name, never) {
        AT("%s", *name);
        EQUAL(calls(*name), 0);
    }
    EQUAL(calls("eglMakeCurrent"), switches);
    EQUAL(calls("eglDupNativeFenceFDANDROID"), FRAMES);
    CHECK(calls("gbm_bo_import") >= 2 && calls("gbm_bo_import") <= 4);
    leave_window(window, surface);
}
