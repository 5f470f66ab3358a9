//! The `egl-ext` crate.

use std::error::Error;
use std::ffi::{CStr, c_char, c_void};
use std::fmt::{self, Debug};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::Path;
use std::sync::Arc;

use egl_ext::sys::{self, Boolean, Enum, Handle, Int};
use egl_ext::{
    Allocation, Allocator, Config, Context, Device, Display, Egl, EglError, FlaggedBy, Image, Purpose, Request, Source,
    Timeline,
};
use hwc_buffer::{Buffer, Format, Modifier};

literals! {
    Allocation { buffer: Buffer, source: Source }
    Egl {
        get_proc_address: unsafe extern "C" fn(*const c_char) -> *const c_void,
        get_error: unsafe extern "C" fn() -> Int,
        get_platform_display: unsafe extern "C" fn(Enum, *mut c_void, *const Int) -> Handle,
        initialize: unsafe extern "C" fn(Handle, *mut Int, *mut Int) -> Boolean,
        terminate: unsafe extern "C" fn(Handle) -> Boolean,
        query_string: unsafe extern "C" fn(Handle, Int) -> *const c_char,
        get_configs: unsafe extern "C" fn(Handle, *mut Handle, Int, *mut Int) -> Boolean,
        get_config_attrib: unsafe extern "C" fn(Handle, Handle, Int, *mut Int) -> Boolean,
        bind_api: unsafe extern "C" fn(Enum) -> Boolean,
        create_context: unsafe extern "C" fn(Handle, Handle, Handle, *const Int) -> Handle,
        destroy_context: unsafe extern "C" fn(Handle, Handle) -> Boolean,
        make_current: unsafe extern "C" fn(Handle, Handle, Handle, Handle) -> Boolean,
        create_image: unsafe extern "C" fn(Handle, Handle, Enum, Handle, *const Int) -> Handle,
        destroy_image: unsafe extern "C" fn(Handle, Handle) -> Boolean
    }
    Request { width: u32, height: u32, format: Format, purpose: Purpose }
}

fields! {
    Config { id: Int, bits: [u32; 4], format: Option<Format>, framebuffer_target: bool, flagged_by: FlaggedBy }
}

enums! {
    EglError { Library(String), Missing(&'static str), Call { call: &'static str, code: Int } }
    Purpose { GpuScanout, CpuScanout, Client { protected: bool } }
}

numbered_enums! {
    FlaggedBy { Driver = 0, Hwcd = 1 }
    Source { Gbm = 0, Dumb = 1, DmaHeap = 2, Udmabuf = 3, Memfd = 4 }
}

constants! {
    sys::ALPHA_SIZE: Int = 0x3021;
    sys::BLUE_SIZE: Int = 0x3022;
    sys::CONFIG_ID: Int = 0x3028;
    sys::CONTEXT_CLIENT_VERSION: Int = 0x3098;
    sys::DEPTH_SIZE: Int = 0x3025;
    sys::EXTENSIONS: Int = 0x3055;
    sys::FALSE: Boolean = 0;
    sys::FRAMEBUFFER_TARGET_ANDROID: Int = 0x3147;
    sys::GREEN_SIZE: Int = 0x3023;
    sys::HEIGHT: Int = 0x3056;
    sys::LOSE_CONTEXT_ON_RESET: Int = 0x31bf;
    sys::NATIVE_VISUAL_ID: Int = 0x302e;
    sys::NONE: Int = 0x3038;
    sys::OPENGL_ES2_BIT: Int = 0x0004;
    sys::OPENGL_ES_API: Enum = 0x30a0;
    sys::PLATFORM_GBM: Enum = 0x31d7;
    sys::PLATFORM_SURFACELESS: Enum = 0x31dd;
    sys::RED_SIZE: Int = 0x3024;
    sys::RENDERABLE_TYPE: Int = 0x3040;
    sys::RESET_NOTIFICATION_STRATEGY: Int = 0x3138;
    sys::SAMPLES: Int = 0x3031;
    sys::STENCIL_SIZE: Int = 0x3026;
    sys::TRUE: Boolean = 1;
    sys::WIDTH: Int = 0x3057;
}

functions! {
    Allocator {
        new: fn(Arc<Device>) -> Allocator;
        device: fn(&Allocator) -> Option<&Arc<Device>>;
        allocate: fn(&Allocator, Request) -> io::Result<Allocation>;
        can_render_for_scanout: fn(&Allocator, Format) -> bool;
    }
    Context {
        new: fn(Arc<Display>) -> Result<Context, EglError>;
        display: fn(&Context) -> &Arc<Display>;
        make_current: fn(&Context) -> Result<(), EglError>;
    }
    Device {
        open: fn(&Path) -> io::Result<Device>;
        without_gbm: fn(OwnedFd) -> Device;
        find_gpu: fn() -> Option<Device>;
        number: fn(&Device) -> u64;
    }
    Display {
        on_device: fn(&'static Egl, Arc<Device>) -> Result<Arc<Display>, EglError>;
        surfaceless: fn(&'static Egl) -> Result<Arc<Display>, EglError>;
        adopt: unsafe fn(&'static Egl, Handle) -> Option<Arc<Display>>;
        egl: fn(&Display) -> &'static Egl;
        device: fn(&Display) -> Option<&Arc<Device>>;
        has_extension: fn(&Display, &str) -> bool;
        modifiers: fn(&Display, Format) -> Vec<Modifier>;
    }
    Egl {
        system: fn() -> Result<&'static Egl, EglError>;
        proc_address: fn(&Egl, &CStr) -> *const c_void;
        error: fn(&Egl, &'static str) -> EglError;
    }
    Image {
        import: fn(&Arc<Display>, &Buffer) -> Result<Image, EglError>;
        as_raw: fn(&Image) -> Handle;
    }
    Source {
        name: fn(Source) -> &'static str;
    }
    Timeline {
        is_supported: fn(&Device) -> bool;
        import: fn(&Arc<Device>, BorrowedFd<'_>) -> io::Result<Timeline>;
        watch: fn(&Timeline, u64) -> io::Result<OwnedFd>;
        signal: fn(&Timeline, u64) -> io::Result<()>;
    }
    egl_ext {
        is_cpu_renderer: fn(&str) -> bool;
    }
}

fn display_configs(this: &Display, can_scan_out: impl FnMut(Format) -> bool) -> Vec<Config> {
    this.configs(can_scan_out)
}

fn display_choose_framebuffer_target(this: &Display, can_scan_out: impl FnMut(Format) -> bool) -> Option<Config> {
    this.choose_framebuffer_target(can_scan_out)
}

unsafe fn egl_load(find: impl Fn(&CStr) -> *const c_void) -> Result<Egl, EglError> {
    // SAFETY: nothing calls this.
    unsafe { Egl::load(find) }
}

implement! {
    Allocation, EglError: [Debug + Send + Sync];
    Allocator: [Clone + Default + Send + Sync];
    Config, FlaggedBy, Purpose, Source: [Clone + Copy + Debug + PartialEq + Eq + Send + Sync];
    Context: [];
    Device, Display, Egl, Image, Timeline: [Send + Sync];
    Request: [Clone + Copy + Debug + Send + Sync];
    Device: [AsFd + drm::Device + drm::control::Device];
    EglError: [Error + fmt::Display];
}

same_types! {
    sys::Egl = Egl;
    Boolean = u32;
    Enum = u32;
    Int = i32;
    Handle = *mut c_void;
}

egl_ext::entry_points! {
    /// A program's own table.
    Table:
    get_error = c"eglGetError"() -> Int;
    terminate = c"eglTerminate"(Handle) -> Boolean;
}

fields! { Table { terminate: unsafe extern "C" fn(Handle) -> Boolean } }

const _: unsafe fn(fn(&CStr) -> *const c_void) -> Result<Table, EglError> = Table::load;
