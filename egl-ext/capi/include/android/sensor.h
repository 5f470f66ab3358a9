/* SPDX-License-Identifier: MIT OR Apache-2.0 */
/* Android's sensors, of which there are none: the lists are empty, and a queue never has an event. A call that
 * needs a sensor gives its invalid value, or -EINVAL. Link with -landroid. */

#ifndef HWCD_ANDROID_SENSOR_H
#define HWCD_ANDROID_SENSOR_H

#include <android/hardware_buffer.h>
#include <android/looper.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

#ifdef __cplusplus
extern "C" {
#endif

enum {
    ASENSOR_TYPE_INVALID = -1, ASENSOR_TYPE_ACCELEROMETER = 1, ASENSOR_TYPE_MAGNETIC_FIELD = 2,
    ASENSOR_TYPE_GYROSCOPE = 4, ASENSOR_TYPE_LIGHT = 5, ASENSOR_TYPE_PRESSURE = 6, ASENSOR_TYPE_PROXIMITY = 8,
    ASENSOR_TYPE_GRAVITY = 9, ASENSOR_TYPE_LINEAR_ACCELERATION = 10, ASENSOR_TYPE_ROTATION_VECTOR = 11,
    ASENSOR_TYPE_RELATIVE_HUMIDITY = 12, ASENSOR_TYPE_AMBIENT_TEMPERATURE = 13,
    ASENSOR_TYPE_MAGNETIC_FIELD_UNCALIBRATED = 14, ASENSOR_TYPE_GAME_ROTATION_VECTOR = 15,
    ASENSOR_TYPE_GYROSCOPE_UNCALIBRATED = 16, ASENSOR_TYPE_SIGNIFICANT_MOTION = 17, ASENSOR_TYPE_STEP_DETECTOR = 18,
    ASENSOR_TYPE_STEP_COUNTER = 19, ASENSOR_TYPE_GEOMAGNETIC_ROTATION_VECTOR = 20, ASENSOR_TYPE_HEART_RATE = 21,
    ASENSOR_TYPE_POSE_6DOF = 28, ASENSOR_TYPE_STATIONARY_DETECT = 29, ASENSOR_TYPE_MOTION_DETECT = 30,
    ASENSOR_TYPE_HEART_BEAT = 31, ASENSOR_TYPE_DYNAMIC_SENSOR_META = 32, ASENSOR_TYPE_ADDITIONAL_INFO = 33,
    ASENSOR_TYPE_LOW_LATENCY_OFFBODY_DETECT = 34, ASENSOR_TYPE_ACCELEROMETER_UNCALIBRATED = 35,
    ASENSOR_TYPE_HINGE_ANGLE = 36, ASENSOR_TYPE_HEAD_TRACKER = 37, ASENSOR_TYPE_ACCELEROMETER_LIMITED_AXES = 38,
    ASENSOR_TYPE_GYROSCOPE_LIMITED_AXES = 39, ASENSOR_TYPE_ACCELEROMETER_LIMITED_AXES_UNCALIBRATED = 40,
    ASENSOR_TYPE_GYROSCOPE_LIMITED_AXES_UNCALIBRATED = 41, ASENSOR_TYPE_HEADING = 42
};
enum {
    ASENSOR_STATUS_NO_CONTACT = -1, ASENSOR_STATUS_UNRELIABLE = 0, ASENSOR_STATUS_ACCURACY_LOW = 1,
    ASENSOR_STATUS_ACCURACY_MEDIUM = 2, ASENSOR_STATUS_ACCURACY_HIGH = 3
};
enum {
    AREPORTING_MODE_INVALID = -1, AREPORTING_MODE_CONTINUOUS = 0, AREPORTING_MODE_ON_CHANGE = 1,
    AREPORTING_MODE_ONE_SHOT = 2, AREPORTING_MODE_SPECIAL_TRIGGER = 3
};
enum {
    ASENSOR_DIRECT_RATE_STOP = 0, ASENSOR_DIRECT_RATE_NORMAL = 1, ASENSOR_DIRECT_RATE_FAST = 2,
    ASENSOR_DIRECT_RATE_VERY_FAST = 3
};
enum { ASENSOR_DIRECT_CHANNEL_TYPE_SHARED_MEMORY = 1, ASENSOR_DIRECT_CHANNEL_TYPE_HARDWARE_BUFFER = 2 };
enum {
    ASENSOR_ADDITIONAL_INFO_BEGIN = 0, ASENSOR_ADDITIONAL_INFO_END = 0x1,
    ASENSOR_ADDITIONAL_INFO_UNTRACKED_DELAY = 0x10000, ASENSOR_ADDITIONAL_INFO_INTERNAL_TEMPERATURE = 0x10001,
    ASENSOR_ADDITIONAL_INFO_VEC3_CALIBRATION = 0x10002, ASENSOR_ADDITIONAL_INFO_SENSOR_PLACEMENT = 0x10003,
    ASENSOR_ADDITIONAL_INFO_SAMPLING = 0x10004
};

#define ASENSOR_INVALID (-1)
#define ASENSOR_FIFO_COUNT_INVALID (-1)
#define ASENSOR_DELAY_INVALID INT32_MIN
#define ASENSOR_RESOLUTION_INVALID NAN
#define ASENSOR_STANDARD_GRAVITY 9.80665f
#define ASENSOR_MAGNETIC_FIELD_EARTH_MIN 30.0f
#define ASENSOR_MAGNETIC_FIELD_EARTH_MAX 60.0f

typedef struct ASensorVector {
    union { float v[3]; struct { float x, y, z; }; struct { float azimuth, pitch, roll; }; };
    int8_t status;
    uint8_t reserved[3];
} ASensorVector;

typedef struct AUncalibratedEvent {
    union { float uncalib[3]; struct { float x_uncalib, y_uncalib, z_uncalib; }; };
    union { float bias[3]; struct { float x_bias, y_bias, z_bias; }; };
} AUncalibratedEvent;

typedef struct ALimitedAxesImuEvent {
    union { float calib[3]; struct { float x, y, z; }; };
    union { float supported[3]; struct { float x_supported, y_supported, z_supported; }; };
} ALimitedAxesImuEvent;

typedef struct ALimitedAxesImuUncalibratedEvent {
    union { float uncalib[3]; struct { float x_uncalib, y_uncalib, z_uncalib; }; };
    union { float bias[3]; struct { float x_bias, y_bias, z_bias; }; };
    union { float supported[3]; struct { float x_supported, y_supported, z_supported; }; };
} ALimitedAxesImuUncalibratedEvent;

typedef struct AAdditionalInfoEvent {
    int32_t type, serial;
    union { int32_t data_int32[14]; float data_float[14]; };
} AAdditionalInfoEvent;

typedef struct AMetaDataEvent { int32_t what, sensor; } AMetaDataEvent;
typedef struct AHeartRateEvent { float bpm; int8_t status; } AHeartRateEvent;
typedef struct ADynamicSensorEvent { int32_t connected, handle; } ADynamicSensorEvent;
typedef struct AHeadTrackerEvent { float rx, ry, rz, vx, vy, vz; int32_t discontinuity_count; } AHeadTrackerEvent;
typedef struct AHeadingEvent { float heading, accuracy; } AHeadingEvent;

typedef struct ASensorEvent {
    int32_t version, sensor, type, reserved0;
    int64_t timestamp;
    union {
        float data[16], temperature, distance, light, pressure, relative_humidity;
        ASensorVector vector, acceleration, gyro, magnetic;
        AUncalibratedEvent uncalibrated_acceleration, uncalibrated_gyro, uncalibrated_magnetic;
        AMetaDataEvent meta_data;
        AHeartRateEvent heart_rate;
        ADynamicSensorEvent dynamic_sensor_meta;
        AAdditionalInfoEvent additional_info;
        AHeadTrackerEvent head_tracker;
        ALimitedAxesImuEvent limited_axes_imu;
        ALimitedAxesImuUncalibratedEvent limited_axes_imu_uncalibrated;
        AHeadingEvent heading;
        union { uint64_t data[8], step_counter; } u64;
    };
    uint32_t flags;
    int32_t reserved1[3];
} ASensorEvent;

typedef struct ASensorManager ASensorManager;
typedef struct ASensorEventQueue ASensorEventQueue;
typedef struct ASensor ASensor;
typedef const ASensor *ASensorRef;
typedef const ASensorRef *ASensorList;

ASensorManager *ASensorManager_getInstance(void);
ASensorManager *ASensorManager_getInstanceForPackage(const char *package);
int ASensorManager_getSensorList(ASensorManager *manager, ASensorList *list);
ssize_t ASensorManager_getDynamicSensorList(ASensorManager *manager, ASensorList *list);
const ASensor *ASensorManager_getDefaultSensor(ASensorManager *manager, int type);
const ASensor *ASensorManager_getDefaultSensorEx(ASensorManager *manager, int type, bool wakes);

ASensorEventQueue *ASensorManager_createEventQueue(ASensorManager *manager, ALooper *looper, int ident,
                                                   ALooper_callbackFunc callback, void *data);
int ASensorManager_destroyEventQueue(ASensorManager *manager, ASensorEventQueue *queue);
int ASensorEventQueue_registerSensor(ASensorEventQueue *queue, const ASensor *sensor, int32_t period, int64_t latency);
int ASensorEventQueue_enableSensor(ASensorEventQueue *queue, const ASensor *sensor);
int ASensorEventQueue_disableSensor(ASensorEventQueue *queue, const ASensor *sensor);
int ASensorEventQueue_setEventRate(ASensorEventQueue *queue, const ASensor *sensor, int32_t period);
int ASensorEventQueue_requestAdditionalInfoEvents(ASensorEventQueue *queue, bool are_wanted);
int ASensorEventQueue_hasEvents(ASensorEventQueue *queue);
ssize_t ASensorEventQueue_getEvents(ASensorEventQueue *queue, ASensorEvent *events, size_t count);

/* Making a channel gives 0, which is failure. */
int ASensorManager_createSharedMemoryDirectChannel(ASensorManager *manager, int fd, size_t size);
int ASensorManager_createHardwareBufferDirectChannel(ASensorManager *manager, const AHardwareBuffer *buffer,
                                                     size_t size);
void ASensorManager_destroyDirectChannel(ASensorManager *manager, int channel);
int ASensorManager_configureDirectReport(ASensorManager *manager, const ASensor *sensor, int channel, int rate);

const char *ASensor_getName(const ASensor *sensor);
const char *ASensor_getVendor(const ASensor *sensor);
const char *ASensor_getStringType(const ASensor *sensor);
int ASensor_getType(const ASensor *sensor);
int ASensor_getHandle(const ASensor *sensor);
int ASensor_getMinDelay(const ASensor *sensor);
int ASensor_getReportingMode(const ASensor *sensor);
int ASensor_getFifoMaxEventCount(const ASensor *sensor);
int ASensor_getFifoReservedEventCount(const ASensor *sensor);
int ASensor_getHighestDirectReportRateLevel(const ASensor *sensor);
float ASensor_getResolution(const ASensor *sensor);
bool ASensor_isWakeUpSensor(const ASensor *sensor);
bool ASensor_isDirectChannelTypeSupported(const ASensor *sensor, int type);

#ifdef __cplusplus
}
#endif

#endif
