/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* There is no JVM, so a conversion gives NULL. */

#ifndef HWCD_ANDROID_ASSET_MANAGER_JNI_H
#define HWCD_ANDROID_ASSET_MANAGER_JNI_H

#include <android/asset_manager.h>
#include <hwcd/ndk/jni.h>

#ifdef __cplusplus
extern "C" {
#endif

AAssetManager *AAssetManager_fromJava(JNIEnv *env, jobject object);

#ifdef __cplusplus
}
#endif

#endif
