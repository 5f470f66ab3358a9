/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* The surface calls that Tizen's own programs use. Link with -ltbm. Failure is 0 or NULL. */

#ifndef HWCD_TBM_SURFACE_INTERNAL_H
#define HWCD_TBM_SURFACE_INTERNAL_H

#include <tbm_bufmgr.h>
#include <tbm_surface.h>

#ifdef __cplusplus
extern "C" {
#endif

int tbm_surface_internal_query_supported_formats(uint32_t **formats, uint32_t *count);
tbm_surface_h tbm_surface_internal_create_with_flags(int width, int height, int format, int flags);

/* A surface over one buffer object, or one for each plane; it takes references of its own. `info`
 * gives the size, format, plane count, offsets and strides. Every plane must lie inside its object. */
tbm_surface_h tbm_surface_internal_create_with_bos(tbm_surface_info_s *info, tbm_bo *bos, int count);

int tbm_surface_internal_is_valid(tbm_surface_h surface);
void tbm_surface_internal_ref(tbm_surface_h surface);
void tbm_surface_internal_unref(tbm_surface_h surface);
void tbm_surface_internal_destroy(tbm_surface_h surface);

/* The objects are lent, with no new reference. */
int tbm_surface_internal_get_num_bos(tbm_surface_h surface);
tbm_bo tbm_surface_internal_get_bo(tbm_surface_h surface, int index);
int tbm_surface_internal_get_plane_bo_idx(tbm_surface_h surface, int plane);

unsigned int tbm_surface_internal_get_size(tbm_surface_h surface);

/* Any of the three results may be NULL. */
int tbm_surface_internal_get_plane_data(tbm_surface_h surface, int plane, uint32_t *size, uint32_t *offset,
                                        uint32_t *pitch);

/* For any format that <tbm_surface.h> names. */
int tbm_surface_internal_get_num_planes(tbm_format format);
int tbm_surface_internal_get_bpp(tbm_format format);

/* There are no dumps. Those that have a result fail, and the others do nothing. */
void tbm_surface_internal_set_debug_pid(tbm_surface_h surface, unsigned int pid);
int tbm_surface_internal_set_debug_data(tbm_surface_h surface, char *key, char *value);
void tbm_surface_internal_dump_start(char *path, int width, int height, int count);
void tbm_surface_internal_dump_end(void);
void tbm_surface_internal_dump_buffer(tbm_surface_h surface, const char *name);
void tbm_surface_internal_dump_shm_buffer(void *pixels, int width, int height, int stride, const char *name);
int tbm_surface_internal_capture_buffer(tbm_surface_h surface, const char *path, const char *name, const char *type);
int tbm_surface_internal_capture_shm_buffer(void *pixels, int width, int height, int stride, const char *path,
                                            const char *name, const char *type);

/* As for buffer objects. */
int tbm_surface_internal_add_user_data(tbm_surface_h surface, unsigned long key, tbm_data_free destructor);
int tbm_surface_internal_set_user_data(tbm_surface_h surface, unsigned long key, void *data);
int tbm_surface_internal_get_user_data(tbm_surface_h surface, unsigned long key, void **data);
int tbm_surface_internal_delete_user_data(tbm_surface_h surface, unsigned long key);

#ifdef __cplusplus
}
#endif

#endif
