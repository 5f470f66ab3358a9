//! An initialised EGLDisplay.

use std::ffi::{CStr, c_char, c_void};
use std::path::PathBuf;
use std::ptr;
use std::sync::Arc;

use gbm::AsRaw;

use super::sys::{self, Boolean, Egl, Handle, Int};
use crate::{Device, EglError, entry_points};

pub(super) const PROTECTED_CONTENT: &str = "EGL_EXT_protected_content";
const DEVICE: Int = 0x322c;
const RENDER_NODE_FILE: Int = 0x3377;

entry_points! {
    DeviceQuery:
    attribute = c"eglQueryDisplayAttribEXT"(Handle, Int, *mut isize) -> Boolean;
    string = c"eglQueryDeviceStringEXT"(Handle, Int) -> *const c_char;
}

pub struct Display {
    pub(super) egl: &'static Egl,
    pub(super) raw: Handle,
    extensions: String,
    /// A GBM display lives on its device, and is terminated before that goes.
    device: Option<Arc<Device>>,
}

// SAFETY: EGL displays may be used from any thread, and lock for themselves.
unsafe impl Send for Display {}
// SAFETY: as above.
unsafe impl Sync for Display {}

impl Display {
    /// The display of a DRM device, whose configs have DRM formats.
    pub fn on_device(egl: &'static Egl, device: Arc<Device>) -> Result<Arc<Display>, EglError> {
        let gbm = device.gbm().ok_or(EglError::Missing("GBM on this device"))?.as_raw_mut();
        Self::open(egl, sys::PLATFORM_GBM, gbm.cast(), Some(device))
    }

    /// The display for a machine with no DRM device.
    pub fn surfaceless(egl: &'static Egl) -> Result<Arc<Display>, EglError> {
        Self::open(egl, sys::PLATFORM_SURFACELESS, ptr::null_mut(), None)
    }

    /// A display that someone else has opened, and will terminate. `None` if it is not initialised.
    ///
    /// # Safety
    /// `raw` must be a display of `egl`'s, and nothing made from the result may be used once it is terminated.
    pub unsafe fn adopt(egl: &'static Egl, raw: Handle) -> Option<Arc<Display>> {
        // SAFETY: the result is null or a C string.
        let extensions = unsafe { CStr::from_ptr((egl.query_string)(raw, sys::EXTENSIONS).as_ref()?) };
        Some(Arc::new(Display { egl, raw, extensions: extensions.to_string_lossy().into_owned(), device: None }))
    }

    fn open(
        egl: &'static Egl,
        platform: sys::Enum,
        native: *mut c_void,
        device: Option<Arc<Device>>,
    ) -> Result<Arc<Display>, EglError> {
        // SAFETY: `native` is what `platform` takes, and `device` keeps it alive. An initialised
        // display's extension string is a C string.
        unsafe {
            let raw = (egl.get_platform_display)(platform, native, ptr::null());
            if (egl.initialize)(raw, ptr::null_mut(), ptr::null_mut()) == sys::FALSE {
                return Err(egl.error("eglInitialize"));
            }
            let extensions = CStr::from_ptr((egl.query_string)(raw, sys::EXTENSIONS)).to_string_lossy().into_owned();
            Ok(Arc::new(Display { egl, raw, extensions, device }))
        }
    }

    pub fn egl(&self) -> &'static Egl {
        self.egl
    }

    pub fn device(&self) -> Option<&Arc<Device>> {
        self.device.as_ref()
    }

    /// The render node of the GPU that draws, if the driver tells. Where Mesa has paired a display
    /// card with a GPU, that is no node of [`device`](Self::device).
    pub fn render_node(&self) -> Option<PathBuf> {
        let mut device: isize = 0;
        // SAFETY: EGL_EXT_device_query defines these functions. Each string is null or a C string,
        // and the device is the one that the display has named.
        unsafe {
            let text = |raw: *const c_char| Some(CStr::from_ptr(raw.as_ref()?).to_string_lossy());
            let offered = text((self.egl.query_string)(ptr::null_mut(), sys::EXTENSIONS))?;
            offered.split(' ').find(|name| ["EGL_EXT_device_query", "EGL_EXT_device_base"].contains(name))?;
            let query = DeviceQuery::load(|name| self.egl.proc_address(name)).ok()?;
            if (query.attribute)(self.raw, DEVICE, &mut device) == sys::FALSE {
                return None;
            }
            text((query.string)(device as Handle, RENDER_NODE_FILE)).map(|path| path.into_owned().into())
        }
    }

    pub fn has_extension(&self, name: &str) -> bool {
        self.extensions.split(' ').any(|extension| extension == name)
    }

    /// Whether its contexts and images can be protected, and so use secure memory.
    pub fn has_protected_content(&self) -> bool {
        self.has_extension(PROTECTED_CONTENT)
    }

    pub(super) fn require(&self, extension: &'static str) -> Result<(), EglError> {
        self.has_extension(extension).then_some(()).ok_or(EglError::Missing(extension))
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        // The surfaceless display is shared by the whole process, so it stays initialised.
        if self.device.is_some() {
            // SAFETY: contexts and images hold an `Arc` of their display, so none is left.
            unsafe { (self.egl.terminate)(self.raw) };
        }
    }
}
