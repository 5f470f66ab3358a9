/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Tizen's surface queue. Link with -ltbm. A producer dequeues and enqueues; a consumer acquires and
 * releases. Surfaces are allocated as they are needed, and belong to the queue. */

#ifndef HWCD_TBM_SURFACE_QUEUE_H
#define HWCD_TBM_SURFACE_QUEUE_H

#include <tbm_surface.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    TBM_SURFACE_QUEUE_ERROR_NONE = 0,
    TBM_SURFACE_QUEUE_ERROR_INVALID_SURFACE = -1,
    TBM_SURFACE_QUEUE_ERROR_INVALID_QUEUE = -2,
    TBM_SURFACE_QUEUE_ERROR_EMPTY = -3,
    TBM_SURFACE_QUEUE_ERROR_INVALID_PARAMETER = -4,
    TBM_SURFACE_QUEUE_ERROR_SURFACE_ALLOC_FAILED = -5,
    TBM_SURFACE_QUEUE_ERROR_ALREADY_EXIST = -6,
    TBM_SURFACE_QUEUE_ERROR_UNKNOWN_SURFACE = -7,
    TBM_SURFACE_QUEUE_ERROR_INVALID_SEQUENCE = -8,
    TBM_SURFACE_QUEUE_ERROR_TIMEOUT = -9
} tbm_surface_queue_error_e;

typedef enum {
    TBM_SURFACE_QUEUE_TRACE_NONE = 0,
    TBM_SURFACE_QUEUE_TRACE_DEQUEUE = 1,
    TBM_SURFACE_QUEUE_TRACE_ENQUEUE = 2,
    TBM_SURFACE_QUEUE_TRACE_ACQUIRE = 3,
    TBM_SURFACE_QUEUE_TRACE_RELEASE = 4,
    TBM_SURFACE_QUEUE_TRACE_CANCEL_DEQUEUE = 5,
    TBM_SURFACE_QUEUE_TRACE_CANCEL_ACQUIRE = 6
} tbm_surface_queue_trace;

typedef enum {
    TBM_SURFACE_QUEUE_MODE_NONE = 0,
    TBM_SURFACE_QUEUE_MODE_GUARANTEE_CYCLE = 1 /* surfaces that are out finish their round after a reset */
} tbm_surface_queue_mode;

typedef struct _tbm_surface_queue *tbm_surface_queue_h;

/* Callbacks run on the thread that caused them, and may call the queue. */
typedef void (*tbm_surface_queue_notify_cb)(tbm_surface_queue_h queue, void *data);
typedef void (*tbm_surface_queue_trace_cb)(tbm_surface_queue_h queue, tbm_surface_h surface,
                                           tbm_surface_queue_trace trace, void *data);
typedef tbm_surface_h (*tbm_surface_alloc_cb)(tbm_surface_queue_h queue, void *data);
typedef tbm_surface_h (*tbm_surface_alloc_cb2)(tbm_surface_queue_h queue, int width, int height, int format,
                                               int flags, void *data);
typedef void (*tbm_surface_free_cb)(tbm_surface_queue_h queue, void *data, tbm_surface_h surface);

/* Surfaces are acquired in the order in which they were enqueued. */
tbm_surface_queue_h tbm_surface_queue_create(int size, int width, int height, int format, int flags);

/* Surfaces are acquired in the order in which they were dequeued. */
tbm_surface_queue_h tbm_surface_queue_sequence_create(int size, int width, int height, int format, int flags);

void tbm_surface_queue_destroy(tbm_surface_queue_h queue);

/* None of the four waits. With nothing to give, the error is EMPTY. */
tbm_surface_queue_error_e tbm_surface_queue_dequeue(tbm_surface_queue_h queue, tbm_surface_h *surface);
tbm_surface_queue_error_e tbm_surface_queue_enqueue(tbm_surface_queue_h queue, tbm_surface_h surface);
tbm_surface_queue_error_e tbm_surface_queue_acquire(tbm_surface_queue_h queue, tbm_surface_h *surface);
tbm_surface_queue_error_e tbm_surface_queue_release(tbm_surface_queue_h queue, tbm_surface_h surface);

/* A surface whose acquiring is undone is the next to be acquired. INVALID_SEQUENCE at any other stage. */
tbm_surface_queue_error_e tbm_surface_queue_cancel_dequeue(tbm_surface_queue_h queue, tbm_surface_h surface);
tbm_surface_queue_error_e tbm_surface_queue_cancel_acquire(tbm_surface_queue_h queue, tbm_surface_h surface);

/* 1 or 0. With `wait` they block for as long as the other side has a surface that it could pass on. */
int tbm_surface_queue_can_dequeue(tbm_surface_queue_h queue, int wait);
int tbm_surface_queue_can_acquire(tbm_surface_queue_h queue, int wait);
tbm_surface_queue_error_e tbm_surface_queue_can_dequeue_wait_timeout(tbm_surface_queue_h queue, int milliseconds);

int tbm_surface_queue_get_width(tbm_surface_queue_h queue);
int tbm_surface_queue_get_height(tbm_surface_queue_h queue);
int tbm_surface_queue_get_format(tbm_surface_queue_h queue);
int tbm_surface_queue_get_size(tbm_surface_queue_h queue);

/* `surfaces` is NULL, or has room for every surface in the queue. */
tbm_surface_queue_error_e tbm_surface_queue_get_surfaces(tbm_surface_queue_h queue, tbm_surface_h *surfaces,
                                                         int *count);

/* A reset to another shape, and a flush, drop every surface, even those that are out, unless the mode
 * guarantees their cycle. A free flush drops only the free ones. */
tbm_surface_queue_error_e tbm_surface_queue_reset(tbm_surface_queue_h queue, int width, int height, int format);
tbm_surface_queue_error_e tbm_surface_queue_set_size(tbm_surface_queue_h queue, int size, int flush);
tbm_surface_queue_error_e tbm_surface_queue_flush(tbm_surface_queue_h queue);
tbm_surface_queue_error_e tbm_surface_queue_free_flush(tbm_surface_queue_h queue);
tbm_surface_queue_error_e tbm_surface_queue_set_modes(tbm_surface_queue_h queue, int modes);
tbm_surface_queue_error_e tbm_surface_queue_notify_reset(tbm_surface_queue_h queue);
tbm_surface_queue_error_e tbm_surface_queue_notify_dequeuable(tbm_surface_queue_h queue);

/* The queue takes a reference of its own to what `allocate` gives. `release` drops the program's. */
tbm_surface_queue_error_e tbm_surface_queue_set_alloc_cb(
    tbm_surface_queue_h queue, tbm_surface_alloc_cb allocate, tbm_surface_free_cb release, void *data);
tbm_surface_queue_error_e tbm_surface_queue_set_alloc_cb2(
    tbm_surface_queue_h queue, tbm_surface_alloc_cb2 allocate, tbm_surface_free_cb release, void *data);

tbm_surface_queue_error_e tbm_surface_queue_add_reset_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_remove_reset_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_add_destroy_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_remove_destroy_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_add_dequeuable_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_remove_dequeuable_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_add_dequeue_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_remove_dequeue_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_add_can_dequeue_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_remove_can_dequeue_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_add_acquirable_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_remove_acquirable_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_notify_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_add_trace_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_trace_cb callback, void *data);
tbm_surface_queue_error_e tbm_surface_queue_remove_trace_cb(
    tbm_surface_queue_h queue, tbm_surface_queue_trace_cb callback, void *data);

#ifdef __cplusplus
}
#endif

#endif
