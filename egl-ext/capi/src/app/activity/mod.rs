//! `<android/native_activity.h>`, and the main thread that Android would give the activity.

mod record;
mod signals;

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use native_buffer::{Control, Result, Standing, Window, android_format};
use nix::errno::Errno;

use self::record::{Create, Record};
use self::signals::Signals;
use super::assets::{MANAGERS, Manager};
use super::life_cycle::steps;
use super::looper::{Looper, POLL_ERROR};
use crate::android::{NativeWindow, WINDOWS};
use crate::ffi::{Text, or_zero, status};
use crate::log;
use crate::registry::{Handle, Registry};

const FLAG_KEEP_SCREEN_ON: u32 = 0x80;
const FLAG_SECURE: u32 = 0x2000;

static ACTIVITIES: Registry<Running> = Registry::new();

struct Running {
    looper: Arc<Looper>,
    window: Arc<NativeWindow>,
    is_finishing: AtomicBool,
}

/// # Safety
/// `create` must be null or an activity's entry point.
#[unsafe(no_mangle)]
unsafe extern "C" fn hwcd_activity_run(create: Option<Create>, name: Text, assets: Text, data: Text) -> c_int {
    status(|| {
        let (create, (_, looper)) = (create.ok_or(Errno::EINVAL)?, Looper::prepare(false)?);
        let signals = Signals::catch(&looper.waker)?;
        let window = Window::open(0, 0, &name.get().unwrap_or_default().to_string_lossy())?;
        let window = WINDOWS.own(NativeWindow::new(window, true));
        let (control, waker): (&Control, _) = (&window.object.control, looper.clone());
        control.use_output_pixels();
        control.watch(move || waker.wake());
        let assets = MANAGERS.own(Manager::new(&assets, Some(control.clone()))?);
        let record = Record::new(assets.handle, &data);
        let running =
            Arc::new(Running { looper: looper.clone(), window: window.object.clone(), is_finishing: false.into() });
        let _known = ACTIVITIES.own_as(record.handle(), running.clone());

        let starting = control.health().chore();
        // SAFETY: the caller's promise.
        unsafe { record.create(create) };
        let input: Option<Handle> = record.takes_input().then(|| window.object.input().ok()).flatten();
        let mut told: Option<Standing> = None;
        let mut go = |to: Option<Standing>| {
            steps(std::mem::replace(&mut told, to), to)
                .into_iter()
                .for_each(|step| record.take(step, window.handle, input));
        };
        go(Some(control.standing()));
        drop(starting);

        looper.answer_for(control.health());
        let outcome: Result<()> = loop {
            match control.standing() {
                Standing { is_lost: true, .. } => break Err(Errno::EPIPE),
                now if now.is_closed || signals.has_come() || running.is_finishing.load(Ordering::SeqCst) => {
                    break Ok(());
                }
                now => go(Some(now)),
            }
            if looper.poll(None).0 == POLL_ERROR {
                break Err(Errno::EIO);
            }
        };
        go(None);
        looper.stop_answering_for(&control.health());
        outcome
    })
}

/// These calls have no result, so a failure goes to the log.
fn with(activity: Handle, what: &str, action: impl FnOnce(&Running) -> Result<()>) {
    or_zero(|| {
        let outcome = ACTIVITIES.get(activity).ok_or(Errno::EINVAL).and_then(|running| action(&running));
        outcome.inspect_err(|errno| log::complain(&format!("cannot {what}: {}", errno.desc()))).ok()
    })
}

#[unsafe(no_mangle)]
extern "C" fn ANativeActivity_finish(activity: Handle) {
    with(activity, "finish the activity", |running| {
        running.is_finishing.store(true, Ordering::SeqCst);
        running.looper.wake();
        Ok(())
    });
}

#[unsafe(no_mangle)]
extern "C" fn ANativeActivity_setWindowFormat(activity: Handle, format: u32) {
    with(activity, "set the window's format", |running| {
        android_format::to_drm(format).and_then(|format| format.channel_bits()).ok_or(Errno::EINVAL)?;
        running.window.window.lock().format = format;
        Ok(())
    });
}

/// The other flags are about Android's own bars and windows.
#[unsafe(no_mangle)]
extern "C" fn ANativeActivity_setWindowFlags(activity: Handle, added: u32, removed: u32) {
    let change = |flag: u32, what: &str, set: fn(&Control, bool) -> Result<()>| {
        if (added | removed) & flag != 0 {
            with(activity, what, |running| set(&running.window.control, added & flag != 0));
        }
    };
    change(FLAG_SECURE, "protect the window, so it will show nothing more", Control::set_secure);
    change(FLAG_KEEP_SCREEN_ON, "keep the screen on", Control::keep_screen_on);
}

fn want_text(activity: Handle, is_wanted: bool) {
    with(activity, "reach the on-screen keyboard", |Running { window, .. }| {
        window.input().and_then(|_| window.control.want_text(is_wanted))
    });
}

#[unsafe(no_mangle)]
extern "C" fn ANativeActivity_showSoftInput(activity: Handle, _flags: u32) {
    want_text(activity, true);
}

#[unsafe(no_mangle)]
extern "C" fn ANativeActivity_hideSoftInput(activity: Handle, _flags: u32) {
    want_text(activity, false);
}
