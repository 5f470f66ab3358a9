//! The answers of a system that has no Java, no tracer and one property.

use std::ffi::c_int;

use super::API_LEVEL;
use crate::ffi::{Array, Text, answers};
use crate::registry::Handle;

answers! {
    Handle = Handle::default() => AAssetManager_fromJava, AHardwareBuffer_fromHardwareBuffer,
        AHardwareBuffer_toHardwareBuffer, AInputEvent_toJava, AInputQueue_fromJava, AKeyEvent_fromJava,
        AMotionEvent_fromJava, ANativeWindow_fromSurface, ANativeWindow_toSurface;
    c_int = -1 => ASharedMemory_dupFromJava;
    bool = false => ATrace_isEnabled;
    () = () => ATrace_beginSection, ATrace_endSection, ATrace_beginAsyncSection, ATrace_endAsyncSection,
        ATrace_setCounter;
    c_int = API_LEVEL => android_get_device_api_level, android_get_application_target_sdk_version;
}

#[unsafe(no_mangle)]
extern "C" fn __system_property_get(name: Text, out: Array<u8>) -> c_int {
    let value: String = if name.get() == Some(c"ro.build.version.sdk") { API_LEVEL.to_string() } else { String::new() };
    // SAFETY: the header asks for more room than this.
    unsafe { out.fill(&[value.as_bytes(), b"\0"].concat()) };
    value.len() as c_int
}
