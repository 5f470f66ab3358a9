/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* There is no JVM, so a conversion gives NULL. */

#ifndef HWCD_ANDROID_HARDWARE_BUFFER_JNI_H
#define HWCD_ANDROID_HARDWARE_BUFFER_JNI_H

#include <android/hardware_buffer.h>
#include <hwcd/ndk/jni.h>

#ifdef __cplusplus
extern "C" {
#endif

AHardwareBuffer *AHardwareBuffer_fromHardwareBuffer(JNIEnv *env, jobject object);
jobject AHardwareBuffer_toHardwareBuffer(JNIEnv *env, AHardwareBuffer *buffer);

#ifdef __cplusplus
}
#endif

#endif
