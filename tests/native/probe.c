/* An activity that prints each callback and each input event, and is green. Each line of input is a command.
 *
 *   animate, rest            draw at each vblank, or only when asked to
 *   vblanks N                print the refresh period, and the times of N vblanks
 *   flags ADDED REMOVED      keyboard 0|1      finish
 *   hang                     never return from this callback
 *   ignore                   leave all input in the queue;  read: take it again
 */

#include <android/choreographer.h>
#include <android/configuration.h>
#include <android/native_activity.h>
#include <inttypes.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "check.h"

char situation[200];

static ANativeActivity *activity;
static ANativeWindow *window;
static AInputQueue *queue;
static bool is_animated;
static int vblanks_left;

static void draw(void) {
    ANativeWindow_Buffer buffer;
    if (ANativeWindow_lock(window, &buffer, NULL) != 0)
        return;
    EQUAL(buffer.format, WINDOW_FORMAT_RGBX_8888);
    for (int i = 0; i < buffer.stride * buffer.height; i++)
        ((uint32_t *)buffer.bits)[i] = 0xff00ff00;
    ANativeWindow_unlockAndPost(window);
}

static void animate(long, void *) {
    if (is_animated) {
        AChoreographer_postFrameCallback(AChoreographer_getInstance(), animate, NULL);
        draw();
    }
}

static void print_vblank(const AChoreographerFrameCallbackData *frame, void *) {
    printf("vblank %" PRId64 " %" PRId64 "\n", AChoreographerFrameCallbackData_getFrameTimeNanos(frame),
           AChoreographerFrameCallbackData_getFrameTimelineExpectedPresentationTimeNanos(frame, 0));
    if (--vblanks_left > 0)
        AChoreographer_postVsyncCallback(AChoreographer_getInstance(), print_vblank, NULL);
}

static void print_period(int64_t period, void *) {
    printf("period %" PRId64 "\n", period);
}

static void check_times(int64_t down, int64_t event) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    int64_t age = now.tv_sec * 1000000000LL + now.tv_nsec - event;
    CHECK(age >= 0 && age < 120e9 && down <= event);
}

static void print_motion(const AInputEvent *event) {
    bool is_mouse = AInputEvent_getSource(event) == AINPUT_SOURCE_MOUSE;
    CHECK(is_mouse || AInputEvent_getSource(event) == AINPUT_SOURCE_TOUCHSCREEN);
    EQUAL(AMotionEvent_getToolType(event, 0), is_mouse ? AMOTION_EVENT_TOOL_TYPE_MOUSE : AMOTION_EVENT_TOOL_TYPE_FINGER);
    check_times(AMotionEvent_getDownTime(event), AMotionEvent_getEventTime(event));
    printf("%s %#x", is_mouse ? "mouse" : "touch", AMotionEvent_getAction(event));
    for (size_t i = 0; i < AMotionEvent_getPointerCount(event); i++)
        printf(" %d@%d,%d", AMotionEvent_getPointerId(event, i), (int)AMotionEvent_getX(event, i),
               (int)AMotionEvent_getY(event, i));
    for (size_t i = 0; i < AMotionEvent_getHistorySize(event); i++)
        printf(" after %d", (int)AMotionEvent_getHistoricalX(event, 0, i));
    if (AMotionEvent_getButtonState(event) || AMotionEvent_getActionButton(event))
        printf(" buttons %d/%d", AMotionEvent_getButtonState(event), AMotionEvent_getActionButton(event));
    if (AMotionEvent_getAction(event) == AMOTION_EVENT_ACTION_SCROLL)
        printf(" by %g", AMotionEvent_getAxisValue(event, AMOTION_EVENT_AXIS_VSCROLL, 0));
    putchar('\n');
    CHECK(!AMotionEvent_getX(event, 99) && !AMotionEvent_getHistoricalX(event, 0, 99) && !AKeyEvent_getKeyCode(event));
}

static int take_input(int, int, void *) {
    for (AInputEvent *event; AInputQueue_getEvent(queue, &event) == 0;) {
        EQUAL(AInputQueue_preDispatchEvent(queue, event), 0);
        if (AInputEvent_getType(event) == AINPUT_EVENT_TYPE_MOTION) {
            print_motion(event);
        } else {
            check_times(AKeyEvent_getDownTime(event), AKeyEvent_getEventTime(event));
            printf("key %s %d meta %#x%s\n", AKeyEvent_getAction(event) ? "up" : "down", AKeyEvent_getKeyCode(event),
                   AKeyEvent_getMetaState(event), AKeyEvent_getRepeatCount(event) ? " again" : "");
        }
        AInputQueue_finishEvent(queue, event, 1);
        EQUAL(AInputEvent_getType(event), 0);
    }
    return 1;
}

static void read_input(void) {
    AInputQueue_attachLooper(queue, ALooper_forThread(), ALOOPER_POLL_CALLBACK, take_input, NULL);
}

static int obey(int, int, void *) {
    int n[2];
    if (!fgets(situation, sizeof situation, stdin))
        return 0;
    if (strcmp(situation, "animate\n") == 0 || strcmp(situation, "rest\n") == 0) {
        is_animated = situation[0] == 'a';
        animate(0, NULL);
    } else if (sscanf(situation, "vblanks %d", &vblanks_left) == 1) {
        AChoreographer_registerRefreshRateCallback(AChoreographer_getInstance(), print_period, NULL);
        AChoreographer_postVsyncCallback(AChoreographer_getInstance(), print_vblank, NULL);
    } else if (sscanf(situation, "flags %i %i", &n[0], &n[1]) == 2) {
        ANativeActivity_setWindowFlags(activity, n[0], n[1]);
        draw();
    } else if (sscanf(situation, "keyboard %d", &n[0]) == 1) {
        (n[0] ? ANativeActivity_showSoftInput : ANativeActivity_hideSoftInput)(activity, 0);
    } else if (strcmp(situation, "ignore\n") == 0) {
        AInputQueue_detachLooper(queue);
    } else if (strcmp(situation, "read\n") == 0) {
        read_input();
    } else if (strcmp(situation, "hang\n") == 0) {
        while (true)
            pause();
    } else {
        CHECK(strcmp(situation, "finish\n") == 0);
        ANativeActivity_finish(activity);
    }
    puts("ok");
    return 1;
}

/* A program that halves its buffers whenever this size changes must not go on halving them. */
static void check_size(void) {
    int width = ANativeWindow_getWidth(window), format = ANativeWindow_getFormat(window);
    CHECK(ANativeWindow_setBuffersGeometry(window, 8, 8, format) == 0 && ANativeWindow_getWidth(window) == width);
    EQUAL(ANativeWindow_setBuffersGeometry(window, 0, 0, format), 0);
}

#define CALLBACK(name, parameters, ...) \
    static void on_##name parameters { \
        __VA_ARGS__; \
        puts(#name); \
    }
CALLBACK(start, (ANativeActivity *))
CALLBACK(resume, (ANativeActivity *))
CALLBACK(pause, (ANativeActivity *))
CALLBACK(stop, (ANativeActivity *))
CALLBACK(destroy, (ANativeActivity *))
CALLBACK(focus, (ANativeActivity *, int has_focus), printf("%s ", has_focus ? "gained" : "lost"))
CALLBACK(window, (ANativeActivity *, ANativeWindow *given), window = given, check_size())
CALLBACK(resized, (ANativeActivity *, ANativeWindow *), printf("%d ", ANativeWindow_getWidth(window)))
CALLBACK(redraw, (ANativeActivity *, ANativeWindow *), draw())
CALLBACK(no_window, (ANativeActivity *, ANativeWindow *), is_animated = false)
CALLBACK(input, (ANativeActivity *, AInputQueue *given), queue = given, read_input())
CALLBACK(no_input, (ANativeActivity *, AInputQueue *), AInputQueue_detachLooper(queue))
CALLBACK(content, (ANativeActivity *, const ARect *rect), printf("%dx%d ", rect->right, rect->bottom))

static void *on_save(ANativeActivity *, size_t *size) {
    puts("save");
    return malloc(*size = 8);
}

static void on_configuration(ANativeActivity *) {
    AConfiguration *config = AConfiguration_new();
    AConfiguration_fromAssetManager(config, activity->assetManager);
    printf("%dx%d dp at %d, %s\n", AConfiguration_getScreenWidthDp(config), AConfiguration_getScreenHeightDp(config),
           AConfiguration_getDensity(config),
           AConfiguration_getOrientation(config) == ACONFIGURATION_ORIENTATION_PORT ? "upright" : "wide");
    AConfiguration_delete(config);
}

/* As programs do, it calls Java without looking at the results. */
static void call_java(void) {
    JNIEnv *env = NULL;
    CHECK((*activity->vm)->AttachCurrentThread(activity->vm, &env, NULL) == JNI_OK && env == activity->env);
    jmethodID method = (*env)->GetMethodID(env, (*env)->FindClass(env, "android/app/Activity"), "getWindow", "()V");
    CHECK(!method && (*env)->CallFloatMethod(env, activity->clazz, method, 1.5) == 0 && !(*env)->ExceptionCheck(env));
    EQUAL((*activity->vm)->DetachCurrentThread(activity->vm), JNI_OK);
}

void ANativeActivity_onCreate(ANativeActivity *given, void *saved_state, size_t size) {
    setvbuf(stdin, NULL, _IONBF, 0);
    setvbuf(stdout, NULL, _IOLBF, 0);
    activity = given;
    CHECK(!saved_state && !size && access(activity->internalDataPath, W_OK) == 0);
    *activity->callbacks = (ANativeActivityCallbacks){
        on_start,  on_resume,    on_save,  on_pause,    on_stop,    on_destroy,       on_focus, on_window, on_resized,
        on_redraw, on_no_window, on_input, on_no_input, on_content, on_configuration, NULL};
    call_java();
    ANativeActivity_setWindowFormat(activity, WINDOW_FORMAT_RGBX_8888);
    ALooper_addFd(ALooper_forThread(), STDIN_FILENO, ALOOPER_POLL_CALLBACK, ALOOPER_EVENT_INPUT, obey, NULL);
    on_configuration(activity);
}
