/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* The types that all of libtbm's headers share. */

#ifndef HWCD_TBM_TYPE_H
#define HWCD_TBM_TYPE_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct _tbm_surface *tbm_surface_h;

/* A DRM fourcc. */
typedef uint32_t tbm_format;

#ifdef __cplusplus
}
#endif

#endif
