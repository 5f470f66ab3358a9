/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Tizen's buffer manager and buffer objects. Link with -ltbm. Failure is 0 or NULL unless noted. */

#ifndef HWCD_TBM_BUFMGR_H
#define HWCD_TBM_BUFMGR_H

#include <stdint.h>
#include <tbm_type.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct _tbm_bufmgr *tbm_bufmgr;
typedef struct _tbm_bo *tbm_bo;
typedef int32_t tbm_fd;
typedef uint32_t tbm_key;
typedef void (*tbm_data_free)(void *data);

/* CPU gives `ptr`. 3D and MM give the object's own descriptor in `u32`. The others are refused. */
#define TBM_DEVICE_DEFAULT 0
#define TBM_DEVICE_CPU 1
#define TBM_DEVICE_2D 2
#define TBM_DEVICE_3D 3
#define TBM_DEVICE_MM 4

#define TBM_OPTION_READ (1 << 0)
#define TBM_OPTION_WRITE (1 << 1)
#define TBM_OPTION_VENDOR 0xffff0000

typedef union _tbm_bo_handle {
    void *ptr;
    int32_t s32;
    uint32_t u32;
    int64_t s64;
    uint64_t u64;
} tbm_bo_handle;

/* They are kept, and change nothing: all memory is fit for scan-out where that can be had. */
__extension__ enum TBM_BO_FLAGS {
    TBM_BO_DEFAULT = 0,
    TBM_BO_SCANOUT = 1 << 0,
    TBM_BO_NONCACHABLE = 1 << 1,
    TBM_BO_WC = 1 << 2,
    TBM_BO_VENDOR = 0xffff0000
};

#define TBM_ERROR_BASE (-0x02830000)

typedef enum {
    TBM_ERROR_NONE = 0,
    TBM_BO_ERROR_GET_FD_FAILED = TBM_ERROR_BASE | 0x0101,
    TBM_BO_ERROR_HEAP_ALLOC_FAILED = TBM_ERROR_BASE | 0x0102,
    TBM_BO_ERROR_LOAD_MODULE_FAILED = TBM_ERROR_BASE | 0x0103,
    TBM_BO_ERROR_THREAD_INIT_FAILED = TBM_ERROR_BASE | 0x0104,
    TBM_BO_ERROR_BO_ALLOC_FAILED = TBM_ERROR_BASE | 0x0105,
    TBM_BO_ERROR_INIT_STATE_FAILED = TBM_ERROR_BASE | 0x0106,
    TBM_BO_ERROR_IMPORT_FAILED = TBM_ERROR_BASE | 0x0107,
    TBM_BO_ERROR_IMPORT_FD_FAILED = TBM_ERROR_BASE | 0x0108,
    TBM_BO_ERROR_EXPORT_FAILED = TBM_ERROR_BASE | 0x0109,
    TBM_BO_ERROR_GET_HANDLE_FAILED = TBM_ERROR_BASE | 0x0111,
    TBM_BO_ERROR_LOCK_FAILED = TBM_ERROR_BASE | 0x0112,
    TBM_BO_ERROR_MAP_FAILED = TBM_ERROR_BASE | 0x0113,
    TBM_BO_ERROR_UNMAP_FAILED = TBM_ERROR_BASE | 0x0114,
    TBM_BO_ERROR_SWAP_FAILED = TBM_ERROR_BASE | 0x0115,
    TBM_BO_ERROR_DUP_FD_FAILED = TBM_ERROR_BASE | 0x0116,
    TBM_BO_ERROR_EXPORT_FD_FAILED = TBM_ERROR_BASE | 0x1010
} tbm_error_e;

enum TBM_BUFMGR_CAPABILITY {
    TBM_BUFMGR_CAPABILITY_NONE = 0,
    TBM_BUFMGR_CAPABILITY_SHARE_KEY = 1 << 0,
    TBM_BUFMGR_CAPABILITY_SHARE_FD = 1 << 1,
    TBM_BUFMGR_CAPABILITY_TBM_SYNC = 1 << 2
};

/* The descriptor is ignored, since the compositor allocates. Pass -1. */
tbm_bufmgr tbm_bufmgr_init(int fd);
void tbm_bufmgr_deinit(tbm_bufmgr manager);
unsigned int tbm_bufmgr_get_capability(tbm_bufmgr manager);

/* 1; there is nothing to bind. */
int tbm_bufmgr_bind_native_display(tbm_bufmgr manager, void *display);

/* There are no traces or dumps. The first two do nothing, and the others fail. */
void tbm_bufmgr_debug_show(tbm_bufmgr manager);
void tbm_bufmgr_debug_trace(tbm_bufmgr manager, int is_on);
int tbm_bufmgr_debug_dump_all(char *path);
int tbm_bufmgr_debug_queue_dump(char *path, int count, int is_on);

/* How this thread's last allocation, import, export, swap, map, unmap or get_handle went. */
tbm_error_e tbm_get_last_error(void);

tbm_bo tbm_bo_alloc(tbm_bufmgr manager, int size, int flags);
tbm_bo tbm_bo_ref(tbm_bo bo);
void tbm_bo_unref(tbm_bo bo);

/* The CPU can have neither a mapping nor a handle of protected memory. */
tbm_bo_handle tbm_bo_map(tbm_bo bo, int device, int options);
int tbm_bo_unmap(tbm_bo bo);
tbm_bo_handle tbm_bo_get_handle(tbm_bo bo, int device);

/* A descriptor for the caller to close, or -1. */
tbm_fd tbm_bo_export_fd(tbm_bo bo);

/* The caller keeps `fd`. */
tbm_bo tbm_bo_import_fd(tbm_bufmgr manager, tbm_fd fd);

/* These always fail. Share by descriptor. */
tbm_key tbm_bo_export(tbm_bo bo);
tbm_bo tbm_bo_import(tbm_bufmgr manager, tbm_key key);
int tbm_bo_swap(tbm_bo one, tbm_bo other);

int tbm_bo_size(tbm_bo bo);
int tbm_bo_locked(tbm_bo bo);
int tbm_bo_get_flags(tbm_bo bo);

/* `destructor` runs on data that is replaced or deleted, or still there when the object goes. */
int tbm_bo_add_user_data(tbm_bo bo, unsigned long key, tbm_data_free destructor);
int tbm_bo_set_user_data(tbm_bo bo, unsigned long key, void *data);
int tbm_bo_get_user_data(tbm_bo bo, unsigned long key, void **data);
int tbm_bo_delete_user_data(tbm_bo bo, unsigned long key);

#ifdef __cplusplus
}
#endif

#endif
