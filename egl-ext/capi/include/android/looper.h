/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* A thread's wait for descriptors. Link with -landroid. */

#ifndef HWCD_ANDROID_LOOPER_H
#define HWCD_ANDROID_LOOPER_H

#include <android/api-level.h>
#include <sys/cdefs.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ALooper ALooper;

enum { ALOOPER_PREPARE_ALLOW_NON_CALLBACKS = 1 };
enum { ALOOPER_POLL_WAKE = -1, ALOOPER_POLL_CALLBACK = -2, ALOOPER_POLL_TIMEOUT = -3, ALOOPER_POLL_ERROR = -4 };
enum {
    ALOOPER_EVENT_INPUT = 1, ALOOPER_EVENT_OUTPUT = 2, ALOOPER_EVENT_ERROR = 4, ALOOPER_EVENT_HANGUP = 8,
    ALOOPER_EVENT_INVALID = 16
};

/* Gives 0 to have its descriptor removed, and 1 to keep it. */
typedef int (*ALooper_callbackFunc)(int fd, int events, void *data);

/* This thread's, which it keeps until it ends. Only `prepare` makes one. Neither gives a reference. */
ALooper *ALooper_forThread(void);
ALooper *ALooper_prepare(int options);
void ALooper_acquire(ALooper *looper);
void ALooper_release(ALooper *looper);

/* Runs the callbacks that are due. Gives the ident of a ready descriptor that has none, or an ALOOPER_POLL_ value.
 * A negative time is no limit, and the three results may be NULL. `pollAll` goes on after callbacks. */
int ALooper_pollOnce(int milliseconds, int *fd, int *events, void **data);
int ALooper_pollAll(int milliseconds, int *fd, int *events, void **data);

/* The rest may be called from any thread. */
void ALooper_wake(ALooper *looper);

/* 1 or -1. With no callback, `ident` must not be negative and the looper must allow that. */
int ALooper_addFd(ALooper *looper, int fd, int ident, int events, ALooper_callbackFunc callback, void *data);

/* 1, or 0 if it was not there, or -1. */
int ALooper_removeFd(ALooper *looper, int fd);

#ifdef __cplusplus
}
#endif

#endif
