//! `<android/sensor.h>`, for a device that has no sensors. So no `ASensor` is ever valid.

use std::ffi::c_int;
use std::sync::LazyLock;

use nix::errno::Errno;

use super::looper::LOOPERS;
use crate::ffi::{Out, answers, or_zero, status};
use crate::registry::{Handle, Registry};

const INVALID: c_int = -(Errno::EINVAL as c_int);

static MANAGER: LazyLock<Handle> = LazyLock::new(Handle::unique);
static QUEUES: Registry<()> = Registry::new();

fn check(is_valid: bool) -> c_int {
    if is_valid { 0 } else { INVALID }
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_getSensorList(manager: Handle, list: Out<Handle>) -> c_int {
    crate::ffi::put(list, Handle::default());
    check(manager == *MANAGER)
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_getDynamicSensorList(manager: Handle, list: Out<Handle>) -> isize {
    ASensorManager_getSensorList(manager, list) as isize
}

/// It never has an event, so the looper need not know of it.
#[unsafe(no_mangle)]
extern "C" fn ASensorManager_createEventQueue(manager: Handle, looper: Handle) -> Handle {
    or_zero(|| LOOPERS.get(looper).filter(|_| manager == *MANAGER).map(|_| QUEUES.add(())))
}

#[unsafe(no_mangle)]
extern "C" fn ASensorManager_destroyEventQueue(_manager: Handle, queue: Handle) -> c_int {
    status(|| QUEUES.release(queue).map(drop).ok_or(Errno::EINVAL))
}

#[unsafe(no_mangle)]
extern "C" fn ASensorEventQueue_hasEvents(queue: Handle) -> c_int {
    check(QUEUES.get(queue).is_some())
}

answers! {
    Handle = *MANAGER => ASensorManager_getInstance, ASensorManager_getInstanceForPackage;
    Handle = Handle::default() => ASensorManager_getDefaultSensor, ASensorManager_getDefaultSensorEx,
        ASensor_getName, ASensor_getVendor, ASensor_getStringType;
    c_int = INVALID => ASensorEventQueue_registerSensor, ASensorEventQueue_enableSensor,
        ASensorEventQueue_disableSensor, ASensorEventQueue_setEventRate, ASensorManager_configureDirectReport;
    c_int = 0 => ASensorManager_createSharedMemoryDirectChannel, ASensorManager_createHardwareBufferDirectChannel,
        ASensor_getHighestDirectReportRateLevel;
    c_int = -1 => ASensor_getType, ASensor_getFifoMaxEventCount, ASensor_getFifoReservedEventCount,
        ASensor_getReportingMode, ASensor_getHandle;
    c_int = c_int::MIN => ASensor_getMinDelay;
    f32 = f32::NAN => ASensor_getResolution;
    bool = false => ASensor_isWakeUpSensor, ASensor_isDirectChannelTypeSupported;
    () = () => ASensorManager_destroyDirectChannel;
}

#[unsafe(no_mangle)]
extern "C" fn ASensorEventQueue_getEvents(queue: Handle) -> isize {
    ASensorEventQueue_hasEvents(queue) as isize
}

#[unsafe(no_mangle)]
extern "C" fn ASensorEventQueue_requestAdditionalInfoEvents(queue: Handle) -> c_int {
    ASensorEventQueue_hasEvents(queue)
}
