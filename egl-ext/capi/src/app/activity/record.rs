//! The `ANativeActivity` that the program sees and writes to, and the calls of its callbacks.

use std::ffi::{c_char, c_int, c_void};
use std::ptr::null_mut;

use nix::libc;

use crate::android::Rect;
use crate::app::API_LEVEL;
use crate::app::life_cycle::Step;
use crate::ffi::Text;
use crate::registry::Handle;

pub type Create = unsafe extern "C" fn(*mut Activity, *mut c_void, usize);
type Plain = Option<extern "C" fn(*mut Activity)>;
type With<T> = Option<extern "C" fn(*mut Activity, T)>;

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct Callbacks {
    start: Plain,
    resume: Plain,
    save_state: Option<extern "C" fn(*mut Activity, *mut usize) -> *mut c_void>,
    pause: Plain,
    stop: Plain,
    destroy: Plain,
    focus: With<c_int>,
    window_created: With<Handle>,
    window_resized: With<Handle>,
    redraw_needed: With<Handle>,
    window_destroyed: With<Handle>,
    input_created: With<Handle>,
    input_destroyed: With<Handle>,
    content_rect: With<*const Rect>,
    configuration: Plain,
    low_memory: Plain,
}

#[repr(C)]
pub struct Activity {
    callbacks: *mut Callbacks,
    vm: *mut c_void,
    env: *mut c_void,
    object: *mut c_void,
    internal_data: *const c_char,
    external_data: *const c_char,
    sdk_version: i32,
    instance: *mut c_void,
    assets: Handle,
    obb: *const c_char,
}

unsafe extern "C" {
    fn hwcd_no_jvm(vm: *mut *mut c_void, env: *mut *mut c_void);
}

/// Its memory is never freed, since a thread that the program has left running may still read it.
pub struct Record(*mut Activity);

impl Record {
    pub fn new(assets: Handle, data: &Text) -> Record {
        let data: *const c_char = data.get().unwrap_or(c".").to_owned().into_raw();
        let (mut vm, mut env) = (null_mut(), null_mut());
        // SAFETY: it writes the two pointers.
        unsafe { hwcd_no_jvm(&mut vm, &mut env) };
        Record(Box::into_raw(Box::new(Activity {
            callbacks: Box::into_raw(Box::default()),
            vm,
            env,
            object: null_mut(),
            internal_data: data,
            external_data: data,
            sdk_version: API_LEVEL,
            instance: null_mut(),
            assets,
            obb: data,
        })))
    }

    pub fn handle(&self) -> Handle {
        Handle(self.0.addr())
    }

    /// # Safety
    /// `create` must be an activity's entry point.
    pub unsafe fn create(&self, create: Create) {
        // SAFETY: the caller's promise. There is no saved state.
        unsafe { create(self.0, null_mut(), 0) };
    }

    fn callbacks(&self) -> Callbacks {
        // SAFETY: both structs live for ever, and the program sets its callbacks on this thread.
        unsafe { (*self.0).callbacks.as_ref() }.copied().unwrap_or_default()
    }

    pub fn takes_input(&self) -> bool {
        self.callbacks().input_created.is_some()
    }

    pub fn take(&self, step: Step, window: Handle, input: Option<Handle>) {
        let (it, activity) = (self.callbacks(), self.0);
        let plain = |call: Plain| call.map(|call| call(activity));
        let with = |call: With<Handle>, handle: Handle| call.map(|call| call(activity, handle));
        match step {
            Step::Start => plain(it.start),
            Step::Resume => plain(it.resume),
            Step::Pause => plain(it.pause),
            Step::Stop => plain(it.stop),
            Step::Destroy => plain(it.destroy),
            Step::Configuration => plain(it.configuration),
            Step::WindowCreated => with(it.window_created, window),
            Step::WindowResized => with(it.window_resized, window),
            Step::RedrawNeeded => with(it.redraw_needed, window),
            Step::WindowDestroyed => with(it.window_destroyed, window),
            Step::InputCreated => input.and_then(|input| with(it.input_created, input)),
            Step::InputDestroyed => input.and_then(|input| with(it.input_destroyed, input)),
            Step::Focus(has_focus) => it.focus.map(|call| call(activity, has_focus.into())),
            Step::ContentRect((width, height)) => {
                let rect = Rect { left: 0, top: 0, right: width as i32, bottom: height as i32 };
                it.content_rect.map(|call| call(activity, &rect))
            }
            // An activity is never made again in the same process, so nothing needs the state.
            // SAFETY: it is null, or from malloc and ours.
            Step::SaveState => it.save_state.map(|call| unsafe { libc::free(call(activity, &mut 0)) }),
        };
    }
}
