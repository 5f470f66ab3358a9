/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Memory to share by descriptor, as a memfd of a fixed size. Link with -landroid. Failure is -1 and an errno. */

#ifndef HWCD_ANDROID_SHAREDMEM_H
#define HWCD_ANDROID_SHAREDMEM_H

#include <stddef.h>

#ifdef __cplusplus
extern "C" {
#endif

/* `name` may be NULL. */
int ASharedMemory_create(const char *name, size_t size);

/* 0 for any other kind of descriptor. */
size_t ASharedMemory_getSize(int fd);

/* Takes PROT_WRITE from later mappings, for good. PROT_READ cannot be taken. */
int ASharedMemory_setProt(int fd, int protection);

#ifdef __cplusplus
}
#endif

#endif
