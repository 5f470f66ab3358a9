/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Callbacks at the vblanks of the display that last showed one of the program's windows. Until one has, they come
 * 60 times a second. Times are nanoseconds on CLOCK_MONOTONIC. Link with -landroid. */

#ifndef HWCD_ANDROID_CHOREOGRAPHER_H
#define HWCD_ANDROID_CHOREOGRAPHER_H

#include <android/api-level.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct AChoreographer AChoreographer;
typedef struct AChoreographerFrameCallbackData AChoreographerFrameCallbackData;
typedef int64_t AVsyncId;

typedef void (*AChoreographer_frameCallback)(long vblank, void *data);
typedef void (*AChoreographer_frameCallback64)(int64_t vblank, void *data);
typedef void (*AChoreographer_vsyncCallback)(const AChoreographerFrameCallbackData *frame, void *data);
typedef void (*AChoreographer_refreshRateCallback)(int64_t period, void *data);

/* This thread's, or NULL if it has no looper. Its callbacks run when that is polled. */
AChoreographer *AChoreographer_getInstance(void);

/* Each asks for one call, at the first vblank after the delay. They may be called from any thread. */
void AChoreographer_postFrameCallback(AChoreographer *instance, AChoreographer_frameCallback call, void *data);
void AChoreographer_postFrameCallback64(AChoreographer *instance, AChoreographer_frameCallback64 call, void *data);
void AChoreographer_postVsyncCallback(AChoreographer *instance, AChoreographer_vsyncCallback call, void *data);
void AChoreographer_postFrameCallbackDelayed(AChoreographer *instance, AChoreographer_frameCallback call, void *data,
                                             long milliseconds);
void AChoreographer_postFrameCallbackDelayed64(AChoreographer *instance, AChoreographer_frameCallback64 call,
                                               void *data, uint32_t milliseconds);

/* It is called with the present period, and again at each change. */
void AChoreographer_registerRefreshRateCallback(AChoreographer *instance, AChoreographer_refreshRateCallback call,
                                                void *data);
void AChoreographer_unregisterRefreshRateCallback(AChoreographer *instance, AChoreographer_refreshRateCallback call,
                                                  void *data);

/* `frame` lasts for its callback. It has one timeline: the next vblank, with a deadline half a period before it. */
int64_t AChoreographerFrameCallbackData_getFrameTimeNanos(const AChoreographerFrameCallbackData *frame);
size_t AChoreographerFrameCallbackData_getFrameTimelinesLength(const AChoreographerFrameCallbackData *frame);
size_t AChoreographerFrameCallbackData_getPreferredFrameTimelineIndex(const AChoreographerFrameCallbackData *frame);
AVsyncId AChoreographerFrameCallbackData_getFrameTimelineVsyncId(
    const AChoreographerFrameCallbackData *frame, size_t index);
int64_t AChoreographerFrameCallbackData_getFrameTimelineExpectedPresentationTimeNanos(
    const AChoreographerFrameCallbackData *frame, size_t index);
int64_t AChoreographerFrameCallbackData_getFrameTimelineDeadlineNanos(
    const AChoreographerFrameCallbackData *frame, size_t index);

#ifdef __cplusplus
}
#endif

#endif
