/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* A window's touches, keys and mouse. Places are in the window's pixels, and times are nanoseconds on
 * CLOCK_MONOTONIC. A getter gives 0 for a finished event, one of the other type, or an index out of range. Link
 * with -landroid. */

#ifndef HWCD_ANDROID_INPUT_H
#define HWCD_ANDROID_INPUT_H

#include <android/keycodes.h>
#include <android/looper.h>
#include <hwcd/ndk/jni.h>
#include <stdint.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct AInputQueue AInputQueue;
typedef struct AInputEvent AInputEvent;

enum {
    AINPUT_EVENT_TYPE_KEY = 1, AINPUT_EVENT_TYPE_MOTION = 2, AINPUT_EVENT_TYPE_FOCUS = 3,
    AINPUT_EVENT_TYPE_CAPTURE = 4, AINPUT_EVENT_TYPE_DRAG = 5, AINPUT_EVENT_TYPE_TOUCH_MODE = 6
};
enum {
    AINPUT_SOURCE_CLASS_MASK = 0xff, AINPUT_SOURCE_CLASS_NONE = 0, AINPUT_SOURCE_CLASS_BUTTON = 0x1,
    AINPUT_SOURCE_CLASS_POINTER = 0x2, AINPUT_SOURCE_CLASS_NAVIGATION = 0x4, AINPUT_SOURCE_CLASS_POSITION = 0x8,
    AINPUT_SOURCE_CLASS_JOYSTICK = 0x10
};
__extension__ enum {
    AINPUT_SOURCE_UNKNOWN = 0, AINPUT_SOURCE_KEYBOARD = 0x101, AINPUT_SOURCE_DPAD = 0x201,
    AINPUT_SOURCE_GAMEPAD = 0x401, AINPUT_SOURCE_TOUCHSCREEN = 0x1002, AINPUT_SOURCE_MOUSE = 0x2002,
    AINPUT_SOURCE_STYLUS = 0x4002, AINPUT_SOURCE_BLUETOOTH_STYLUS = 0xc002, AINPUT_SOURCE_TRACKBALL = 0x10004,
    AINPUT_SOURCE_MOUSE_RELATIVE = 0x20004, AINPUT_SOURCE_TOUCHPAD = 0x100008,
    AINPUT_SOURCE_TOUCH_NAVIGATION = 0x200000, AINPUT_SOURCE_JOYSTICK = 0x1000010, AINPUT_SOURCE_HDMI = 0x2000001,
    AINPUT_SOURCE_SENSOR = 0x4000000, AINPUT_SOURCE_ROTARY_ENCODER = 0x400000, AINPUT_SOURCE_ANY = 0xffffff00
};
enum { AINPUT_KEYBOARD_TYPE_NONE = 0, AINPUT_KEYBOARD_TYPE_NON_ALPHABETIC = 1, AINPUT_KEYBOARD_TYPE_ALPHABETIC = 2 };
enum {
    AINPUT_MOTION_RANGE_X = 0, AINPUT_MOTION_RANGE_Y = 1, AINPUT_MOTION_RANGE_PRESSURE = 2,
    AINPUT_MOTION_RANGE_SIZE = 3, AINPUT_MOTION_RANGE_TOUCH_MAJOR = 4, AINPUT_MOTION_RANGE_TOUCH_MINOR = 5,
    AINPUT_MOTION_RANGE_TOOL_MAJOR = 6, AINPUT_MOTION_RANGE_TOOL_MINOR = 7, AINPUT_MOTION_RANGE_ORIENTATION = 8
};
enum {
    AMETA_NONE = 0, AMETA_ALT_ON = 0x2, AMETA_ALT_LEFT_ON = 0x10, AMETA_ALT_RIGHT_ON = 0x20, AMETA_SHIFT_ON = 0x1,
    AMETA_SHIFT_LEFT_ON = 0x40, AMETA_SHIFT_RIGHT_ON = 0x80, AMETA_SYM_ON = 0x4, AMETA_FUNCTION_ON = 0x8,
    AMETA_CTRL_ON = 0x1000, AMETA_CTRL_LEFT_ON = 0x2000, AMETA_CTRL_RIGHT_ON = 0x4000, AMETA_META_ON = 0x10000,
    AMETA_META_LEFT_ON = 0x20000, AMETA_META_RIGHT_ON = 0x40000, AMETA_CAPS_LOCK_ON = 0x100000,
    AMETA_NUM_LOCK_ON = 0x200000, AMETA_SCROLL_LOCK_ON = 0x400000
};
enum { AKEY_STATE_UNKNOWN = -1, AKEY_STATE_UP = 0, AKEY_STATE_DOWN = 1, AKEY_STATE_VIRTUAL = 2 };
enum { AKEY_EVENT_ACTION_DOWN = 0, AKEY_EVENT_ACTION_UP = 1, AKEY_EVENT_ACTION_MULTIPLE = 2 };
enum {
    AKEY_EVENT_FLAG_WOKE_HERE = 0x1, AKEY_EVENT_FLAG_SOFT_KEYBOARD = 0x2, AKEY_EVENT_FLAG_KEEP_TOUCH_MODE = 0x4,
    AKEY_EVENT_FLAG_FROM_SYSTEM = 0x8, AKEY_EVENT_FLAG_EDITOR_ACTION = 0x10, AKEY_EVENT_FLAG_CANCELED = 0x20,
    AKEY_EVENT_FLAG_VIRTUAL_HARD_KEY = 0x40, AKEY_EVENT_FLAG_LONG_PRESS = 0x80,
    AKEY_EVENT_FLAG_CANCELED_LONG_PRESS = 0x100, AKEY_EVENT_FLAG_TRACKING = 0x200, AKEY_EVENT_FLAG_FALLBACK = 0x400
};
enum { AMOTION_EVENT_ACTION_MASK = 0xff, AMOTION_EVENT_ACTION_POINTER_INDEX_MASK = 0xff00 };
enum {
    AMOTION_EVENT_ACTION_DOWN = 0, AMOTION_EVENT_ACTION_UP = 1, AMOTION_EVENT_ACTION_MOVE = 2,
    AMOTION_EVENT_ACTION_CANCEL = 3, AMOTION_EVENT_ACTION_OUTSIDE = 4, AMOTION_EVENT_ACTION_POINTER_DOWN = 5,
    AMOTION_EVENT_ACTION_POINTER_UP = 6, AMOTION_EVENT_ACTION_HOVER_MOVE = 7, AMOTION_EVENT_ACTION_SCROLL = 8,
    AMOTION_EVENT_ACTION_HOVER_ENTER = 9, AMOTION_EVENT_ACTION_HOVER_EXIT = 10, AMOTION_EVENT_ACTION_BUTTON_PRESS = 11,
    AMOTION_EVENT_ACTION_BUTTON_RELEASE = 12
};
enum { AMOTION_EVENT_FLAG_WINDOW_IS_OBSCURED = 0x1 };
enum {
    AMOTION_EVENT_EDGE_FLAG_NONE = 0, AMOTION_EVENT_EDGE_FLAG_TOP = 1, AMOTION_EVENT_EDGE_FLAG_BOTTOM = 2,
    AMOTION_EVENT_EDGE_FLAG_LEFT = 4, AMOTION_EVENT_EDGE_FLAG_RIGHT = 8
};
enum {
    AMOTION_EVENT_AXIS_X = 0, AMOTION_EVENT_AXIS_Y = 1, AMOTION_EVENT_AXIS_PRESSURE = 2, AMOTION_EVENT_AXIS_SIZE = 3,
    AMOTION_EVENT_AXIS_TOUCH_MAJOR = 4, AMOTION_EVENT_AXIS_TOUCH_MINOR = 5, AMOTION_EVENT_AXIS_TOOL_MAJOR = 6,
    AMOTION_EVENT_AXIS_TOOL_MINOR = 7, AMOTION_EVENT_AXIS_ORIENTATION = 8, AMOTION_EVENT_AXIS_VSCROLL = 9,
    AMOTION_EVENT_AXIS_HSCROLL = 10, AMOTION_EVENT_AXIS_Z = 11, AMOTION_EVENT_AXIS_RX = 12, AMOTION_EVENT_AXIS_RY = 13,
    AMOTION_EVENT_AXIS_RZ = 14, AMOTION_EVENT_AXIS_HAT_X = 15, AMOTION_EVENT_AXIS_HAT_Y = 16,
    AMOTION_EVENT_AXIS_LTRIGGER = 17, AMOTION_EVENT_AXIS_RTRIGGER = 18, AMOTION_EVENT_AXIS_THROTTLE = 19,
    AMOTION_EVENT_AXIS_RUDDER = 20, AMOTION_EVENT_AXIS_WHEEL = 21, AMOTION_EVENT_AXIS_GAS = 22,
    AMOTION_EVENT_AXIS_BRAKE = 23, AMOTION_EVENT_AXIS_DISTANCE = 24, AMOTION_EVENT_AXIS_TILT = 25,
    AMOTION_EVENT_AXIS_SCROLL = 26, AMOTION_EVENT_AXIS_RELATIVE_X = 27, AMOTION_EVENT_AXIS_RELATIVE_Y = 28,
    AMOTION_EVENT_AXIS_GENERIC_1 = 32, AMOTION_EVENT_AXIS_GENERIC_2 = 33, AMOTION_EVENT_AXIS_GENERIC_3 = 34,
    AMOTION_EVENT_AXIS_GENERIC_4 = 35, AMOTION_EVENT_AXIS_GENERIC_5 = 36, AMOTION_EVENT_AXIS_GENERIC_6 = 37,
    AMOTION_EVENT_AXIS_GENERIC_7 = 38, AMOTION_EVENT_AXIS_GENERIC_8 = 39, AMOTION_EVENT_AXIS_GENERIC_9 = 40,
    AMOTION_EVENT_AXIS_GENERIC_10 = 41, AMOTION_EVENT_AXIS_GENERIC_11 = 42, AMOTION_EVENT_AXIS_GENERIC_12 = 43,
    AMOTION_EVENT_AXIS_GENERIC_13 = 44, AMOTION_EVENT_AXIS_GENERIC_14 = 45, AMOTION_EVENT_AXIS_GENERIC_15 = 46,
    AMOTION_EVENT_AXIS_GENERIC_16 = 47, AMOTION_EVENT_AXIS_GESTURE_X_OFFSET = 48,
    AMOTION_EVENT_AXIS_GESTURE_Y_OFFSET = 49, AMOTION_EVENT_AXIS_GESTURE_SCROLL_X_DISTANCE = 50,
    AMOTION_EVENT_AXIS_GESTURE_SCROLL_Y_DISTANCE = 51, AMOTION_EVENT_AXIS_GESTURE_PINCH_SCALE_FACTOR = 52,
    AMOTION_EVENT_AXIS_GESTURE_SWIPE_FINGER_COUNT = 53, AMOTION_EVENT_MAXIMUM_VALID_AXIS_VALUE = 53
};
enum {
    AMOTION_EVENT_BUTTON_PRIMARY = 0x1, AMOTION_EVENT_BUTTON_SECONDARY = 0x2, AMOTION_EVENT_BUTTON_TERTIARY = 0x4,
    AMOTION_EVENT_BUTTON_BACK = 0x8, AMOTION_EVENT_BUTTON_FORWARD = 0x10, AMOTION_EVENT_BUTTON_STYLUS_PRIMARY = 0x20,
    AMOTION_EVENT_BUTTON_STYLUS_SECONDARY = 0x40
};
enum {
    AMOTION_EVENT_TOOL_TYPE_UNKNOWN = 0, AMOTION_EVENT_TOOL_TYPE_FINGER = 1, AMOTION_EVENT_TOOL_TYPE_STYLUS = 2,
    AMOTION_EVENT_TOOL_TYPE_MOUSE = 3, AMOTION_EVENT_TOOL_TYPE_ERASER = 4, AMOTION_EVENT_TOOL_TYPE_PALM = 5
};
enum AMotionClassification {
    AMOTION_EVENT_CLASSIFICATION_NONE = 0, AMOTION_EVENT_CLASSIFICATION_AMBIGUOUS_GESTURE = 1,
    AMOTION_EVENT_CLASSIFICATION_DEEP_PRESS = 2, AMOTION_EVENT_CLASSIFICATION_TWO_FINGER_SWIPE = 3,
    AMOTION_EVENT_CLASSIFICATION_MULTI_FINGER_SWIPE = 4, AMOTION_EVENT_CLASSIFICATION_PINCH = 5
};
#define AMOTION_EVENT_ACTION_POINTER_INDEX_SHIFT 8

/* As ALooper_addFd, for a descriptor that is ready while the queue has events. */
void AInputQueue_attachLooper(AInputQueue *queue, ALooper *looper, int ident, ALooper_callbackFunc callback,
                              void *data);
void AInputQueue_detachLooper(AInputQueue *queue);

/* 1 or 0, or -EINVAL. */
int32_t AInputQueue_hasEvents(AInputQueue *queue);

/* 0, or -EAGAIN if there is none. Each event must be finished; until then the program counts as busy. */
int32_t AInputQueue_getEvent(AInputQueue *queue, AInputEvent **event);
void AInputQueue_finishEvent(AInputQueue *queue, AInputEvent *event, int was_handled);
void AInputEvent_release(const AInputEvent *event);

/* Always 0: the input method has had its turn. */
int32_t AInputQueue_preDispatchEvent(AInputQueue *queue, AInputEvent *event);

int32_t AInputEvent_getType(const AInputEvent *event);
int32_t AInputEvent_getSource(const AInputEvent *event);
int32_t AInputEvent_getDeviceId(const AInputEvent *event);

/* The scan code is evdev's, and 0 for the text of an on-screen keyboard. */
int32_t AKeyEvent_getAction(const AInputEvent *event);
int32_t AKeyEvent_getFlags(const AInputEvent *event);
int32_t AKeyEvent_getKeyCode(const AInputEvent *event);
int32_t AKeyEvent_getMetaState(const AInputEvent *event);
int32_t AKeyEvent_getRepeatCount(const AInputEvent *event);
int32_t AKeyEvent_getScanCode(const AInputEvent *event);
int64_t AKeyEvent_getDownTime(const AInputEvent *event);
int64_t AKeyEvent_getEventTime(const AInputEvent *event);

int32_t AMotionEvent_getAction(const AInputEvent *event);
int32_t AMotionEvent_getActionButton(const AInputEvent *event);
int32_t AMotionEvent_getButtonState(const AInputEvent *event);
int32_t AMotionEvent_getClassification(const AInputEvent *event);
int32_t AMotionEvent_getEdgeFlags(const AInputEvent *event);
int32_t AMotionEvent_getFlags(const AInputEvent *event);
int32_t AMotionEvent_getMetaState(const AInputEvent *event);
int64_t AMotionEvent_getDownTime(const AInputEvent *event);
int64_t AMotionEvent_getEventTime(const AInputEvent *event);
float AMotionEvent_getXOffset(const AInputEvent *event);
float AMotionEvent_getYOffset(const AInputEvent *event);
float AMotionEvent_getXPrecision(const AInputEvent *event);
float AMotionEvent_getYPrecision(const AInputEvent *event);

/* The pressure is 0 or 1, a contact has no size, and raw places are the window's too. */
size_t AMotionEvent_getPointerCount(const AInputEvent *event);
int32_t AMotionEvent_getPointerId(const AInputEvent *event, size_t pointer);
int32_t AMotionEvent_getToolType(const AInputEvent *event, size_t pointer);
float AMotionEvent_getAxisValue(const AInputEvent *event, int32_t axis, size_t pointer);
float AMotionEvent_getX(const AInputEvent *event, size_t pointer);
float AMotionEvent_getY(const AInputEvent *event, size_t pointer);
float AMotionEvent_getRawX(const AInputEvent *event, size_t pointer);
float AMotionEvent_getRawY(const AInputEvent *event, size_t pointer);
float AMotionEvent_getPressure(const AInputEvent *event, size_t pointer);
float AMotionEvent_getSize(const AInputEvent *event, size_t pointer);
float AMotionEvent_getTouchMajor(const AInputEvent *event, size_t pointer);
float AMotionEvent_getTouchMinor(const AInputEvent *event, size_t pointer);
float AMotionEvent_getToolMajor(const AInputEvent *event, size_t pointer);
float AMotionEvent_getToolMinor(const AInputEvent *event, size_t pointer);
float AMotionEvent_getOrientation(const AInputEvent *event, size_t pointer);

/* Moves that have waited in the queue are one event, whose history has up to 64 of the earlier ones. */
size_t AMotionEvent_getHistorySize(const AInputEvent *event);
int64_t AMotionEvent_getHistoricalEventTime(const AInputEvent *event, size_t sample);
float AMotionEvent_getHistoricalAxisValue(const AInputEvent *event, int32_t axis, size_t pointer, size_t sample);
float AMotionEvent_getHistoricalX(const AInputEvent *event, size_t pointer, size_t sample);
float AMotionEvent_getHistoricalY(const AInputEvent *event, size_t pointer, size_t sample);
float AMotionEvent_getHistoricalRawX(const AInputEvent *event, size_t pointer, size_t sample);
float AMotionEvent_getHistoricalRawY(const AInputEvent *event, size_t pointer, size_t sample);
float AMotionEvent_getHistoricalPressure(const AInputEvent *event, size_t pointer, size_t sample);
float AMotionEvent_getHistoricalSize(const AInputEvent *event, size_t pointer, size_t sample);
float AMotionEvent_getHistoricalTouchMajor(const AInputEvent *event, size_t pointer, size_t sample);
float AMotionEvent_getHistoricalTouchMinor(const AInputEvent *event, size_t pointer, size_t sample);
float AMotionEvent_getHistoricalToolMajor(const AInputEvent *event, size_t pointer, size_t sample);
float AMotionEvent_getHistoricalToolMinor(const AInputEvent *event, size_t pointer, size_t sample);
float AMotionEvent_getHistoricalOrientation(const AInputEvent *event, size_t pointer, size_t sample);

/* There is no JVM, so these give NULL. */
AInputQueue *AInputQueue_fromJava(JNIEnv *env, jobject object);
const AInputEvent *AKeyEvent_fromJava(JNIEnv *env, jobject object);
const AInputEvent *AMotionEvent_fromJava(JNIEnv *env, jobject object);
jobject AInputEvent_toJava(JNIEnv *env, const AInputEvent *event);

#ifdef __cplusplus
}
#endif

#endif
