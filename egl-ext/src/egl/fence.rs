//! Sync files for a context's commands, through `EGL_ANDROID_native_fence_sync`.

use std::ffi::c_void;
use std::os::fd::{FromRawFd, OwnedFd};
use std::sync::Arc;

use super::sys::{self, Boolean, Enum, Handle, Int};
use crate::{Display, EglError, entry_points};

const NATIVE_FENCE: Enum = 0x3144;

entry_points! {
    Functions:
    create = c"eglCreateSyncKHR"(Handle, Enum, *const Int) -> Handle;
    destroy = c"eglDestroySyncKHR"(Handle, Handle) -> Boolean;
    export = c"eglDupNativeFenceFDANDROID"(Handle, Handle) -> Int;
}

pub struct Fences {
    display: Arc<Display>,
    functions: Functions,
}

impl Fences {
    pub fn new(display: &Arc<Display>) -> Result<Fences, EglError> {
        display.require("EGL_ANDROID_native_fence_sync")?;
        // SAFETY: the display has the extension, which defines these functions.
        let functions = unsafe { Functions::load(|name| display.egl.proc_address(name)) }?;
        Ok(Fences { display: display.clone(), functions })
    }

    /// A sync file that signals when the current context's commands so far are done. `flush`
    /// must call glFlush: the fence has no file before that.
    pub fn after(&self, flush: impl FnOnce()) -> Option<OwnedFd> {
        let (display, Functions { create, destroy, export }) = (self.display.raw, &self.functions);
        // SAFETY: the display is initialised, and the list ends with EGL_NONE.
        let sync = unsafe { create(display, NATIVE_FENCE, [sys::NONE].as_ptr()) };
        flush();
        if sync.is_null() {
            return None;
        }
        // SAFETY: the sync object is alive until it is destroyed here, and the descriptor is a new one.
        unsafe {
            let fd = export(display, sync);
            destroy(display, sync);
            (fd >= 0).then(|| OwnedFd::from_raw_fd(fd))
        }
    }
}
