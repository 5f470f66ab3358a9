/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* ANativeWindow, with the ABI of Android's NDK. Link with -lnativewindow. An activity is given one, and
 * hwcd_window_create, in <hwcd/native.h>, makes one. Errors are negative errnos; -EPIPE means that the compositor
 * has gone. */

#ifndef HWCD_ANDROID_NATIVE_WINDOW_H
#define HWCD_ANDROID_NATIVE_WINDOW_H

#include <android/data_space.h>
#include <android/hardware_buffer.h>
#include <android/rect.h>
#include <stdbool.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum ANativeWindow_LegacyFormat {
    WINDOW_FORMAT_RGBA_8888 = AHARDWAREBUFFER_FORMAT_R8G8B8A8_UNORM,
    WINDOW_FORMAT_RGBX_8888 = AHARDWAREBUFFER_FORMAT_R8G8B8X8_UNORM,
    WINDOW_FORMAT_RGB_565 = AHARDWAREBUFFER_FORMAT_R5G6B5_UNORM
};

/* Bits. The mirrors are applied first, and the turn is clockwise. */
enum ANativeWindowTransform {
    ANATIVEWINDOW_TRANSFORM_IDENTITY = 0,
    ANATIVEWINDOW_TRANSFORM_MIRROR_HORIZONTAL = 1,
    ANATIVEWINDOW_TRANSFORM_MIRROR_VERTICAL = 2,
    ANATIVEWINDOW_TRANSFORM_ROTATE_90 = 4,
    ANATIVEWINDOW_TRANSFORM_ROTATE_180 = 3,
    ANATIVEWINDOW_TRANSFORM_ROTATE_270 = 7
};

enum ANativeWindow_FrameRateCompatibility {
    ANATIVEWINDOW_FRAME_RATE_COMPATIBILITY_DEFAULT = 0,
    ANATIVEWINDOW_FRAME_RATE_COMPATIBILITY_FIXED_SOURCE = 1
};

enum ANativeWindow_ChangeFrameRateStrategy {
    ANATIVEWINDOW_CHANGE_FRAME_RATE_ONLY_IF_SEAMLESS = 0,
    ANATIVEWINDOW_CHANGE_FRAME_RATE_ALWAYS = 1
};

typedef struct ANativeWindow ANativeWindow;

typedef struct ANativeWindow_Buffer {
    int32_t width;
    int32_t height;
    int32_t stride; /* in pixels */
    int32_t format;
    void *bits;
    uint32_t reserved[6];
} ANativeWindow_Buffer;

/* The window closes with its last reference. An EGL surface holds one. */
void ANativeWindow_acquire(ANativeWindow *window);
void ANativeWindow_release(ANativeWindow *window);

/* Of the next buffer. But an activity's window gives its own size whatever its buffers' is, as on Android. */
int32_t ANativeWindow_getWidth(ANativeWindow *window);
int32_t ANativeWindow_getHeight(ANativeWindow *window);
int32_t ANativeWindow_getFormat(ANativeWindow *window);

/* Buffers get this size and RGB format, and are scaled to the window. Zeros restore the defaults;
 * the width and the height must be zero together or not at all. */
int32_t ANativeWindow_setBuffersGeometry(ANativeWindow *window, int32_t width, int32_t height, int32_t format);

int32_t ANativeWindow_setBuffersTransform(ANativeWindow *window, int32_t transform);
int32_t ANativeWindow_setBuffersDataSpace(ANativeWindow *window, int32_t data_space);
int32_t ANativeWindow_getBuffersDataSpace(ANativeWindow *window);
int32_t ANativeWindow_getBuffersDefaultDataSpace(ANativeWindow *window);

/* The hint is checked, and no more: hwcd measures the rate at which frames come. */
int32_t ANativeWindow_setFrameRate(ANativeWindow *window, float rate, int8_t compatibility);
int32_t ANativeWindow_setFrameRateWithChangeStrategy(ANativeWindow *window, float rate, int8_t compatibility,
                                                     int8_t strategy);
int32_t ANativeWindow_clearFrameRate(ANativeWindow *window);

/* Allocates the buffers that ANativeWindow_lock would come to need. */
void ANativeWindow_tryAllocateBuffers(ANativeWindow *window);

/* Gives the next buffer to draw in. If `dirty` is not NULL it says what the caller wants to redraw,
 * and comes back as what it must redraw; the rest holds the last frame. -ENOSYS if the window is
 * locked already, and -EINVAL if it has an EGL surface. */
int32_t ANativeWindow_lock(ANativeWindow *window, ANativeWindow_Buffer *buffer, ARect *dirty);

/* Shows that buffer, at the display's pace. -ENOSYS if the window is not locked. */
int32_t ANativeWindow_unlockAndPost(ANativeWindow *window);

#ifdef __cplusplus
}
#endif

#endif
