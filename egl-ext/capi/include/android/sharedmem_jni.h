/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* There is no JVM, so a conversion gives -1. */

#ifndef HWCD_ANDROID_SHAREDMEM_JNI_H
#define HWCD_ANDROID_SHAREDMEM_JNI_H

#include <android/sharedmem.h>
#include <hwcd/ndk/jni.h>

#ifdef __cplusplus
extern "C" {
#endif

int ASharedMemory_dupFromJava(JNIEnv *env, jobject object);

#ifdef __cplusplus
}
#endif

#endif
