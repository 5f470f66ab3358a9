/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* An activity without Java, which hwcd-activity runs. Link with -landroid. */

#ifndef HWCD_ANDROID_NATIVE_ACTIVITY_H
#define HWCD_ANDROID_NATIVE_ACTIVITY_H

#include <android/asset_manager.h>
#include <android/input.h>
#include <android/native_window.h>
#include <hwcd/ndk/jni.h>
#include <stdint.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct ANativeActivity {
    struct ANativeActivityCallbacks *callbacks; /* for the entry point to fill in */
    JavaVM *vm;                                 /* threads can attach, and every JNI call gives null or zero */
    JNIEnv *env;
    jobject clazz;                /* NULL */
    const char *internalDataPath; /* all three paths are the data folder */
    const char *externalDataPath;
    int32_t sdkVersion;
    void *instance; /* the program's own */
    AAssetManager *assetManager;
    const char *obbPath;
} ANativeActivity;

/* They run on the main thread, which has a looper. Any may be NULL. */
typedef struct ANativeActivityCallbacks {
    void (*onStart)(ANativeActivity *activity);
    void (*onResume)(ANativeActivity *activity);
    void *(*onSaveInstanceState)(ANativeActivity *activity, size_t *size); /* from malloc; it is not kept */
    void (*onPause)(ANativeActivity *activity);
    void (*onStop)(ANativeActivity *activity);
    void (*onDestroy)(ANativeActivity *activity);
    void (*onWindowFocusChanged)(ANativeActivity *activity, int has_focus);
    void (*onNativeWindowCreated)(ANativeActivity *activity, ANativeWindow *window);
    void (*onNativeWindowResized)(ANativeActivity *activity, ANativeWindow *window);
    void (*onNativeWindowRedrawNeeded)(ANativeActivity *activity, ANativeWindow *window);
    void (*onNativeWindowDestroyed)(ANativeActivity *activity, ANativeWindow *window);
    void (*onInputQueueCreated)(ANativeActivity *activity, AInputQueue *queue);
    void (*onInputQueueDestroyed)(ANativeActivity *activity, AInputQueue *queue);
    void (*onContentRectChanged)(ANativeActivity *activity, const ARect *rect);
    void (*onConfigurationChanged)(ANativeActivity *activity);
    void (*onLowMemory)(ANativeActivity *activity); /* never called */
} ANativeActivityCallbacks;

/* The program defines the entry point. There is never any saved state. */
typedef void ANativeActivity_createFunc(ANativeActivity *activity, void *saved_state, size_t size);
extern ANativeActivity_createFunc ANativeActivity_onCreate;

/* The rest may be called from any thread, and log their failures. */
void ANativeActivity_finish(ANativeActivity *activity);
void ANativeActivity_setWindowFormat(ANativeActivity *activity, int32_t format);

/* The flags are in <android/window.h>. */
void ANativeActivity_setWindowFlags(ANativeActivity *activity, uint32_t added, uint32_t removed);

/* They make no difference. */
enum {
    ANATIVEACTIVITY_SHOW_SOFT_INPUT_IMPLICIT = 1, ANATIVEACTIVITY_SHOW_SOFT_INPUT_FORCED = 2,
    ANATIVEACTIVITY_HIDE_SOFT_INPUT_IMPLICIT_ONLY = 1, ANATIVEACTIVITY_HIDE_SOFT_INPUT_NOT_ALWAYS = 2
};

/* The on-screen keyboard's text comes as the keys of a US keyboard. Other letters are lost. */
void ANativeActivity_showSoftInput(ANativeActivity *activity, uint32_t flags);
void ANativeActivity_hideSoftInput(ANativeActivity *activity, uint32_t flags);

#ifdef __cplusplus
}
#endif

#endif
