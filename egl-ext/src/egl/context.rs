//! A GLES context that draws only into framebuffer objects.

use std::ptr::null_mut;
use std::sync::Arc;

use super::display::PROTECTED_CONTENT;
use super::sys::{self, Handle};
use crate::{Display, EglError};

/// It is bound to the thread that made it.
pub struct Context {
    display: Arc<Display>,
    raw: Handle,
}

impl Context {
    /// Makes a context for GLES 2 or later, and makes it current.
    pub fn new(display: Arc<Display>) -> Result<Context, EglError> {
        Context::with(display, &[])
    }

    /// The same, for a context that can read secure buffers, and can write to no others.
    pub fn protected(display: Arc<Display>) -> Result<Context, EglError> {
        display.require(PROTECTED_CONTENT)?;
        Context::with(display, &[sys::PROTECTED_CONTENT, sys::TRUE as sys::Int])
    }

    fn with(display: Arc<Display>, more: &[sys::Int]) -> Result<Context, EglError> {
        display.require("EGL_KHR_surfaceless_context")?;
        // With no config of its own, one context serves outputs whose targets differ in format.
        display.require("EGL_KHR_no_config_context")?;
        let list = |resets: &[sys::Int]| [&[sys::CONTEXT_CLIENT_VERSION, 2], resets, more, &[sys::NONE]].concat();
        let (plain, told_of_resets) =
            (list(&[]), list(&[sys::RESET_NOTIFICATION_STRATEGY, sys::LOSE_CONTEXT_ON_RESET]));
        // SAFETY: the display is initialised and the list ends with EGL_NONE.
        let create = |attributes: &[sys::Int]| unsafe {
            (display.egl.bind_api)(sys::OPENGL_ES_API);
            (display.egl.create_context)(display.raw, null_mut(), null_mut(), attributes.as_ptr())
        };
        let robust = display.has_extension("EGL_EXT_create_context_robustness").then(|| create(&told_of_resets));
        let raw = robust.filter(|raw| !raw.is_null()).unwrap_or_else(|| create(&plain));
        if raw.is_null() {
            return Err(display.egl.error("eglCreateContext"));
        }
        let context = Context { display, raw };
        context.make_current()?;
        Ok(context)
    }

    pub fn display(&self) -> &Arc<Display> {
        &self.display
    }

    pub fn make_current(&self) -> Result<(), EglError> {
        // SAFETY: the context is alive and belongs to this display.
        match unsafe { (self.display.egl.make_current)(self.display.raw, null_mut(), null_mut(), self.raw) } {
            sys::FALSE => Err(self.display.egl.error("eglMakeCurrent")),
            _ => Ok(()),
        }
    }
}

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: the context is alive and is not used again.
        unsafe {
            (self.display.egl.make_current)(self.display.raw, null_mut(), null_mut(), null_mut());
            (self.display.egl.destroy_context)(self.display.raw, self.raw);
        }
    }
}
