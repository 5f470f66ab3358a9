/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* A native display for eglGetDisplay, on which a tbm_surface_queue_h is a window. Link with -ltbm. */

#ifndef HWCD_TBM_DUMMY_DISPLAY_H
#define HWCD_TBM_DUMMY_DISPLAY_H

#ifdef __cplusplus
extern "C" {
#endif

typedef void tbm_dummy_display;

/* All of them stand for the same EGLDisplay, which outlives them. */
tbm_dummy_display *tbm_dummy_display_create(void);
void tbm_dummy_display_destroy(tbm_dummy_display *display);
int tbm_dummy_display_is_valid(tbm_dummy_display *display);

#ifdef __cplusplus
}
#endif

#endif
