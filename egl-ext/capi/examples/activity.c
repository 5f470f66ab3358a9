/* A NativeActivity that draws a square under each finger, and under the mouse while a button is held.
 *
 *   cc -shared -fPIC activity.c -o libsquares.so $(pkg-config --cflags --libs android egl glesv2)
 *   hwcd -- hwcd-activity ./libsquares.so
 *
 * The file assets/background beside the library may hold three numbers up to 255. Escape ends it.
 */

#include <EGL/egl.h>
#include <GLES2/gl2.h>
#include <android/choreographer.h>
#include <android/configuration.h>
#include <android/log.h>
#include <android/native_activity.h>
#include <stdio.h>

#define MOST_FINGERS 16

static struct {
    ANativeActivity *activity;
    EGLDisplay display;
    EGLSurface surface;
    EGLContext context;
    int background[3], side, fingers;
    float x[MOST_FINGERS], y[MOST_FINGERS];
    bool is_frame_due;
} app = {.background = {0, 0, 80}};

static void draw(int64_t vblank, void *data) {
    (void)vblank, (void)data;
    app.is_frame_due = false;
    EGLint height;
    if (!app.surface || !eglQuerySurface(app.display, app.surface, EGL_HEIGHT, &height))
        return;
    glDisable(GL_SCISSOR_TEST);
    glClearColor(app.background[0] / 255.0, app.background[1] / 255.0, app.background[2] / 255.0, 1);
    glClear(GL_COLOR_BUFFER_BIT);
    glEnable(GL_SCISSOR_TEST);
    glClearColor(1, 1, 1, 1);
    for (int i = 0; i < app.fingers; i++) {
        glScissor((int)app.x[i] - app.side / 2, height - (int)app.y[i] - app.side / 2, app.side, app.side);
        glClear(GL_COLOR_BUFFER_BIT);
    }
    eglSwapBuffers(app.display, app.surface);
}

static void draw_at_next_vblank(void) {
    if (!app.is_frame_due)
        AChoreographer_postFrameCallback64(AChoreographer_getInstance(), draw, NULL);
    app.is_frame_due = true;
}

static void follow(const AInputEvent *event) {
    int action = AMotionEvent_getAction(event) & AMOTION_EVENT_ACTION_MASK;
    size_t changed = AMotionEvent_getAction(event) >> AMOTION_EVENT_ACTION_POINTER_INDEX_SHIFT;
    bool one_lifts = action == AMOTION_EVENT_ACTION_UP || action == AMOTION_EVENT_ACTION_POINTER_UP;
    app.fingers = 0;
    for (size_t i = 0; i < AMotionEvent_getPointerCount(event) && action != AMOTION_EVENT_ACTION_CANCEL; i++) {
        app.x[app.fingers] = AMotionEvent_getX(event, i);
        app.y[app.fingers] = AMotionEvent_getY(event, i);
        app.fingers += AMotionEvent_getPressure(event, i) > 0 && !(one_lifts && i == changed);
    }
    draw_at_next_vblank();
}

static int take_input(int fd, int events, void *queue) {
    (void)fd, (void)events;
    for (AInputEvent *event; AInputQueue_getEvent(queue, &event) == 0; AInputQueue_finishEvent(queue, event, 1)) {
        if (AInputEvent_getType(event) == AINPUT_EVENT_TYPE_MOTION)
            follow(event);
        else if (AKeyEvent_getKeyCode(event) == AKEYCODE_ESCAPE)
            ANativeActivity_finish(app.activity);
    }
    return 1;
}

static void on_input_created(ANativeActivity *activity, AInputQueue *queue) {
    (void)activity;
    AInputQueue_attachLooper(queue, ALooper_forThread(), ALOOPER_POLL_CALLBACK, take_input, queue);
}

static void on_window_created(ANativeActivity *activity, ANativeWindow *window) {
    EGLConfig config;
    EGLint count;
    app.display = eglGetDisplay(EGL_DEFAULT_DISPLAY);
    eglInitialize(app.display, NULL, NULL);
    eglChooseConfig(app.display, (EGLint[]){EGL_RENDERABLE_TYPE, EGL_OPENGL_ES2_BIT, EGL_BUFFER_SIZE, 24, EGL_NONE},
                    &config, 1, &count);
    app.surface = eglCreateWindowSurface(app.display, config, window, NULL);
    app.context = eglCreateContext(app.display, config, NULL, (EGLint[]){EGL_CONTEXT_CLIENT_VERSION, 2, EGL_NONE});
    if (!eglMakeCurrent(app.display, app.surface, app.surface, app.context)) {
        __android_log_print(ANDROID_LOG_ERROR, "squares", "cannot draw (EGL error %#x)", eglGetError());
        ANativeActivity_finish(activity);
    }
}

static void on_redraw_needed(ANativeActivity *activity, ANativeWindow *window) {
    (void)window;
    AConfiguration *config = AConfiguration_new();
    AConfiguration_fromAssetManager(config, activity->assetManager);
    app.side = 40 * AConfiguration_getDensity(config) / ACONFIGURATION_DENSITY_MEDIUM;
    AConfiguration_delete(config);
    draw(0, NULL);
}

static void on_window_destroyed(ANativeActivity *activity, ANativeWindow *window) {
    (void)activity, (void)window;
    eglMakeCurrent(app.display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
    eglTerminate(app.display);
    app.surface = EGL_NO_SURFACE;
}

JNIEXPORT void ANativeActivity_onCreate(ANativeActivity *activity, void *saved_state, size_t size) {
    (void)saved_state, (void)size;
    app.activity = activity;
    activity->callbacks->onInputQueueCreated = on_input_created;
    activity->callbacks->onNativeWindowCreated = on_window_created;
    activity->callbacks->onNativeWindowRedrawNeeded = on_redraw_needed;
    activity->callbacks->onNativeWindowDestroyed = on_window_destroyed;

    AAsset *asset = AAssetManager_open(activity->assetManager, "background", AASSET_MODE_STREAMING);
    if (asset) {
        char text[32] = "";
        AAsset_read(asset, text, sizeof text - 1);
        sscanf(text, "%d %d %d", &app.background[0], &app.background[1], &app.background[2]);
        AAsset_close(asset);
    }
}
