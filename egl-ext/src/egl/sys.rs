//! EGL's types, tokens and entry points.

use std::ffi::{CStr, c_char, c_void};
use std::sync::OnceLock;

use super::EglError;

pub type Int = i32;
pub type Boolean = u32;
pub type Enum = u32;
/// An EGLDisplay, EGLConfig, EGLContext, EGLSurface or EGLImage.
pub type Handle = *mut c_void;

pub const FALSE: Boolean = 0;
pub const TRUE: Boolean = 1;

pub const ALPHA_SIZE: Int = 0x3021;
pub const BLUE_SIZE: Int = 0x3022;
pub const GREEN_SIZE: Int = 0x3023;
pub const RED_SIZE: Int = 0x3024;
pub const DEPTH_SIZE: Int = 0x3025;
pub const STENCIL_SIZE: Int = 0x3026;
pub const CONFIG_ID: Int = 0x3028;
pub const NATIVE_VISUAL_ID: Int = 0x302e;
pub const SAMPLES: Int = 0x3031;
pub const NONE: Int = 0x3038;
pub const RENDERABLE_TYPE: Int = 0x3040;
pub const OPENGL_ES2_BIT: Int = 0x0004;
pub const EXTENSIONS: Int = 0x3055;
pub const HEIGHT: Int = 0x3056;
pub const WIDTH: Int = 0x3057;
pub const CONTEXT_CLIENT_VERSION: Int = 0x3098;
pub const OPENGL_ES_API: Enum = 0x30a0;
pub const RESET_NOTIFICATION_STRATEGY: Int = 0x3138;
pub const LOSE_CONTEXT_ON_RESET: Int = 0x31bf;
pub const FRAMEBUFFER_TARGET_ANDROID: Int = 0x3147;
pub const PLATFORM_GBM: Enum = 0x31d7;
pub const PLATFORM_SURFACELESS: Enum = 0x31dd;
pub const PROTECTED_CONTENT: Int = 0x32c0;

/// Declares a struct of C function pointers, and a `load` that finds each by its name.
#[macro_export]
macro_rules! entry_points {
    ($(#[$doc:meta])* $table:ident: $($field:ident = $name:literal ($($argument:ty),*) -> $result:ty;)*) => {
        $(#[$doc])*
        pub struct $table {
            $(pub $field: unsafe extern "C" fn($($argument),*) -> $result,)*
        }

        impl $table {
            /// # Safety
            /// `find` must return null or the function of that name, valid for ever.
            pub unsafe fn load(find: impl Fn(&std::ffi::CStr) -> *const c_void) -> Result<$table, $crate::EglError> {
                Ok($table { $($field: {
                    let address = find($name);
                    if address.is_null() {
                        return Err($crate::EglError::Missing($name.to_str().unwrap_or_default()));
                    }
                    // SAFETY: by the caller's promise this is the function that has this signature.
                    unsafe { std::mem::transmute::<*const c_void, unsafe extern "C" fn($($argument),*) -> $result>(address) }
                },)* })
            }
        }
    };
}

entry_points! {
    /// A driver's entry points. Those of an extension may be called only if the display has it.
    Egl:
    get_proc_address = c"eglGetProcAddress"(*const c_char) -> *const c_void;
    get_error = c"eglGetError"() -> Int;
    get_platform_display = c"eglGetPlatformDisplayEXT"(Enum, *mut c_void, *const Int) -> Handle;
    initialize = c"eglInitialize"(Handle, *mut Int, *mut Int) -> Boolean;
    terminate = c"eglTerminate"(Handle) -> Boolean;
    query_string = c"eglQueryString"(Handle, Int) -> *const c_char;
    get_configs = c"eglGetConfigs"(Handle, *mut Handle, Int, *mut Int) -> Boolean;
    get_config_attrib = c"eglGetConfigAttrib"(Handle, Handle, Int, *mut Int) -> Boolean;
    bind_api = c"eglBindAPI"(Enum) -> Boolean;
    create_context = c"eglCreateContext"(Handle, Handle, Handle, *const Int) -> Handle;
    destroy_context = c"eglDestroyContext"(Handle, Handle) -> Boolean;
    make_current = c"eglMakeCurrent"(Handle, Handle, Handle, Handle) -> Boolean;
    create_image = c"eglCreateImageKHR"(Handle, Handle, Enum, Handle, *const Int) -> Handle;
    destroy_image = c"eglDestroyImageKHR"(Handle, Handle) -> Boolean;
}

impl Egl {
    /// The system's libEGL, which is loaded by the first call and never unloaded.
    pub fn system() -> Result<&'static Egl, EglError> {
        static SYSTEM: OnceLock<Result<Egl, String>> = OnceLock::new();
        let load = || -> Result<Egl, Box<dyn std::error::Error>> {
            // SAFETY: libEGL's initialisers have no preconditions. The library is leaked, so its
            // functions stay valid, and each is looked up under the name that EGL gives it.
            unsafe {
                let library = Box::leak(Box::new(libloading::Library::new("libEGL.so.1")?));
                let lookup =
                    *library.get::<unsafe extern "C" fn(*const c_char) -> *const c_void>(b"eglGetProcAddress")?;
                Ok(Egl::load(|name| match library.get::<*const c_void>(name.to_bytes_with_nul()) {
                    Ok(symbol) => *symbol,
                    Err(_) => lookup(name.as_ptr()),
                })?)
            }
        };
        let loaded = SYSTEM.get_or_init(|| load().map_err(|error| error.to_string()));
        loaded.as_ref().map_err(|cause| EglError::Library(cause.clone()))
    }

    /// The address of an EGL or GL function; null if the driver does not know it.
    pub fn proc_address(&self, name: &CStr) -> *const c_void {
        // SAFETY: `name` is a C string.
        unsafe { (self.get_proc_address)(name.as_ptr()) }
    }

    /// The error that `call` has just set.
    pub fn error(&self, call: &'static str) -> EglError {
        // SAFETY: eglGetError has no preconditions.
        EglError::Call { call, code: unsafe { (self.get_error)() } }
    }
}
