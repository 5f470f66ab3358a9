/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Tizen's public surface API. Link with -ltbm. A null, foreign or destroyed handle is an invalid
 * parameter. All functions may be called from any thread. */

#ifndef HWCD_TBM_SURFACE_H
#define HWCD_TBM_SURFACE_H

#include <errno.h>
#include <tbm_type.h>
#include <tizen.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    TBM_SURFACE_ERROR_NONE = 0,
    TBM_SURFACE_ERROR_INVALID_PARAMETER = -EINVAL,
    TBM_SURFACE_ERROR_INVALID_OPERATION = -ENOSYS
} tbm_surface_error_e;

#define TBM_SURF_PLANE_MAX 4
#define TBM_SURF_OPTION_READ (1 << 0)
#define TBM_SURF_OPTION_WRITE (1 << 1)

typedef struct _tbm_surface_plane {
    unsigned char *ptr; /* the plane's first byte */
    uint32_t size;      /* all three in bytes */
    uint32_t offset;
    uint32_t stride;
    void *reserved1;
    void *reserved2;
    void *reserved3;
} tbm_surface_plane_s;

typedef struct _tbm_surface_info {
    uint32_t width;
    uint32_t height;
    tbm_format format;
    uint32_t bpp;  /* bits a pixel, over all planes */
    uint32_t size; /* bytes, over all planes */
    uint32_t num_planes;
    tbm_surface_plane_s planes[TBM_SURF_PLANE_MAX];
    void *reserved4;
    void *reserved5;
    void *reserved6;
} tbm_surface_info_s;

#define __tbm_fourcc_code(a, b, c, d) \
    ((uint32_t)(a) | (uint32_t)(b) << 8 | (uint32_t)(c) << 16 | (uint32_t)(d) << 24)

#define TBM_FORMAT_XRGB8888 __tbm_fourcc_code('X', 'R', '2', '4')
#define TBM_FORMAT_ARGB8888 __tbm_fourcc_code('A', 'R', '2', '4')
#define TBM_FORMAT_XBGR8888 __tbm_fourcc_code('X', 'B', '2', '4')
#define TBM_FORMAT_ABGR8888 __tbm_fourcc_code('A', 'B', '2', '4')
#define TBM_FORMAT_RGB888 __tbm_fourcc_code('R', 'G', '2', '4')
#define TBM_FORMAT_BGR888 __tbm_fourcc_code('B', 'G', '2', '4')
#define TBM_FORMAT_RGB565 __tbm_fourcc_code('R', 'G', '1', '6')
#define TBM_FORMAT_XRGB2101010 __tbm_fourcc_code('X', 'R', '3', '0')
#define TBM_FORMAT_ARGB2101010 __tbm_fourcc_code('A', 'R', '3', '0')
#define TBM_FORMAT_XBGR2101010 __tbm_fourcc_code('X', 'B', '3', '0')
#define TBM_FORMAT_ABGR2101010 __tbm_fourcc_code('A', 'B', '3', '0')
#define TBM_FORMAT_NV12 __tbm_fourcc_code('N', 'V', '1', '2')
#define TBM_FORMAT_NV21 __tbm_fourcc_code('N', 'V', '2', '1')
#define TBM_FORMAT_YUV420 __tbm_fourcc_code('Y', 'U', '1', '2')
#define TBM_FORMAT_YVU420 __tbm_fourcc_code('Y', 'V', '1', '2')

/* These cannot be created. They are here so that programs which name them compile. */
#define TBM_FORMAT_C8 __tbm_fourcc_code('C', '8', ' ', ' ')
#define TBM_FORMAT_RGB332 __tbm_fourcc_code('R', 'G', 'B', '8')
#define TBM_FORMAT_BGR233 __tbm_fourcc_code('B', 'G', 'R', '8')
#define TBM_FORMAT_XRGB4444 __tbm_fourcc_code('X', 'R', '1', '2')
#define TBM_FORMAT_XBGR4444 __tbm_fourcc_code('X', 'B', '1', '2')
#define TBM_FORMAT_RGBX4444 __tbm_fourcc_code('R', 'X', '1', '2')
#define TBM_FORMAT_BGRX4444 __tbm_fourcc_code('B', 'X', '1', '2')
#define TBM_FORMAT_ARGB4444 __tbm_fourcc_code('A', 'R', '1', '2')
#define TBM_FORMAT_ABGR4444 __tbm_fourcc_code('A', 'B', '1', '2')
#define TBM_FORMAT_RGBA4444 __tbm_fourcc_code('R', 'A', '1', '2')
#define TBM_FORMAT_BGRA4444 __tbm_fourcc_code('B', 'A', '1', '2')
#define TBM_FORMAT_XRGB1555 __tbm_fourcc_code('X', 'R', '1', '5')
#define TBM_FORMAT_XBGR1555 __tbm_fourcc_code('X', 'B', '1', '5')
#define TBM_FORMAT_RGBX5551 __tbm_fourcc_code('R', 'X', '1', '5')
#define TBM_FORMAT_BGRX5551 __tbm_fourcc_code('B', 'X', '1', '5')
#define TBM_FORMAT_ARGB1555 __tbm_fourcc_code('A', 'R', '1', '5')
#define TBM_FORMAT_ABGR1555 __tbm_fourcc_code('A', 'B', '1', '5')
#define TBM_FORMAT_RGBA5551 __tbm_fourcc_code('R', 'A', '1', '5')
#define TBM_FORMAT_BGRA5551 __tbm_fourcc_code('B', 'A', '1', '5')
#define TBM_FORMAT_BGR565 __tbm_fourcc_code('B', 'G', '1', '6')
#define TBM_FORMAT_RGBX8888 __tbm_fourcc_code('R', 'X', '2', '4')
#define TBM_FORMAT_BGRX8888 __tbm_fourcc_code('B', 'X', '2', '4')
#define TBM_FORMAT_RGBA8888 __tbm_fourcc_code('R', 'A', '2', '4')
#define TBM_FORMAT_BGRA8888 __tbm_fourcc_code('B', 'A', '2', '4')
#define TBM_FORMAT_RGBX1010102 __tbm_fourcc_code('R', 'X', '3', '0')
#define TBM_FORMAT_BGRX1010102 __tbm_fourcc_code('B', 'X', '3', '0')
#define TBM_FORMAT_RGBA1010102 __tbm_fourcc_code('R', 'A', '3', '0')
#define TBM_FORMAT_BGRA1010102 __tbm_fourcc_code('B', 'A', '3', '0')
#define TBM_FORMAT_YUYV __tbm_fourcc_code('Y', 'U', 'Y', 'V')
#define TBM_FORMAT_YVYU __tbm_fourcc_code('Y', 'V', 'Y', 'U')
#define TBM_FORMAT_UYVY __tbm_fourcc_code('U', 'Y', 'V', 'Y')
#define TBM_FORMAT_VYUY __tbm_fourcc_code('V', 'Y', 'U', 'Y')
#define TBM_FORMAT_AYUV __tbm_fourcc_code('A', 'Y', 'U', 'V')
#define TBM_FORMAT_NV16 __tbm_fourcc_code('N', 'V', '1', '6')
#define TBM_FORMAT_NV61 __tbm_fourcc_code('N', 'V', '6', '1')
#define TBM_FORMAT_YUV410 __tbm_fourcc_code('Y', 'U', 'V', '9')
#define TBM_FORMAT_YVU410 __tbm_fourcc_code('Y', 'V', 'U', '9')
#define TBM_FORMAT_YUV411 __tbm_fourcc_code('Y', 'U', '1', '1')
#define TBM_FORMAT_YVU411 __tbm_fourcc_code('Y', 'V', '1', '1')
#define TBM_FORMAT_YUV422 __tbm_fourcc_code('Y', 'U', '1', '6')
#define TBM_FORMAT_YVU422 __tbm_fourcc_code('Y', 'V', '1', '6')
#define TBM_FORMAT_YUV444 __tbm_fourcc_code('Y', 'U', '2', '4')
#define TBM_FORMAT_YVU444 __tbm_fourcc_code('Y', 'V', '2', '4')
#define TBM_FORMAT_NV12MT __tbm_fourcc_code('T', 'M', '1', '2')

/* The formats that can be created, in an array for the caller to free(). */
int tbm_surface_query_formats(uint32_t **formats, uint32_t *count);

/* A zeroed surface with one reference, or NULL. It sets the result that get_last_result gives. */
tbm_surface_h tbm_surface_create(int width, int height, tbm_format format);

/* Drops one reference. */
int tbm_surface_destroy(tbm_surface_h surface);

/* Begins CPU access. It is an invalid operation on protected memory. */
int tbm_surface_map(tbm_surface_h surface, int options, tbm_surface_info_s *info);
int tbm_surface_unmap(tbm_surface_h surface);

/* As tbm_surface_map, but begins no access. The pointers are NULL for protected memory. */
int tbm_surface_get_info(tbm_surface_h surface, tbm_surface_info_s *info);

int tbm_surface_get_width(tbm_surface_h surface);
int tbm_surface_get_height(tbm_surface_h surface);

/* 0 for an invalid handle. It sets the last result too. */
tbm_format tbm_surface_get_format(tbm_surface_h surface);

#ifdef __cplusplus
}
#endif

#endif
