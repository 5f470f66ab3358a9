/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* There is no JVM, so a conversion gives NULL. */

#ifndef HWCD_ANDROID_NATIVE_WINDOW_JNI_H
#define HWCD_ANDROID_NATIVE_WINDOW_JNI_H

#include <android/native_window.h>
#include <hwcd/ndk/jni.h>

#ifdef __cplusplus
extern "C" {
#endif

ANativeWindow *ANativeWindow_fromSurface(JNIEnv *env, jobject surface);
jobject ANativeWindow_toSurface(JNIEnv *env, ANativeWindow *window);

#ifdef __cplusplus
}
#endif

#endif
