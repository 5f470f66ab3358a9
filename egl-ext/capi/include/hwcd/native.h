/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* What Android and Tizen leave to their window systems: making a window, and showing a buffer.
 * Link with -lnativewindow or -ltbm. Functions that return int give 0, or a negative errno. */

#ifndef HWCD_HWCD_NATIVE_H
#define HWCD_HWCD_NATIVE_H

#include <android/native_window.h>
#include <tbm_type.h>

#ifdef __cplusplus
extern "C" {
#endif

/* Opens a window in the compositor that WAYLAND_DISPLAY names, with one reference. A size of 0 by 0
 * follows what the compositor offers. `title` may be NULL. On failure gives NULL and sets errno. */
ANativeWindow *hwcd_window_create(int32_t width, int32_t height, const char *title);

/* The window's touches, keys and mouse, from the first call on; see <android/input.h>. The queue goes with the
 * window. On failure gives NULL and sets errno. */
struct AInputQueue *hwcd_window_get_input_queue(ANativeWindow *window);

/* Shows `buffer` without a copy, scaled to the window, at the display's pace. `fence` is -1, or a
 * descriptor that polls as readable once the pixels are ready; the compositor waits for it, and this
 * call closes it. The window holds the buffer until the compositor has finished with it. */
int hwcd_window_present(ANativeWindow *window, AHardwareBuffer *buffer, int fence);

/* Waits until `buffer` may be drawn in again, which is after another has replaced it. A negative
 * time is no limit. -ETIMEDOUT if it is still in use. */
int hwcd_window_wait_for_release(ANativeWindow *window, AHardwareBuffer *buffer, int milliseconds);

/* The same pixels as an AHardwareBuffer with one reference, or NULL. Where Android has no code for
 * an RGB format, the buffer is described by its fourcc. */
AHardwareBuffer *hwcd_buffer_from_tbm_surface(tbm_surface_h surface);

typedef struct hwcd_buffer_layout {
    uint32_t width;
    uint32_t height;
    uint32_t drm_format; /* 0 for a BLOB; the modifier is always DRM_FORMAT_MOD_LINEAR */
    uint32_t plane_count;
    struct {
        int fd; /* the buffer's own: do not close it */
        uint32_t offset;
        uint32_t stride;
    } planes[4];
} hwcd_buffer_layout;

/* What zwp_linux_dmabuf_v1 needs to make a wl_buffer of `buffer`. */
int hwcd_buffer_get_layout(AHardwareBuffer *buffer, hwcd_buffer_layout *layout);

#ifdef __cplusplus
}
#endif

#endif
