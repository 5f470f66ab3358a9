//! Hears from logind that the system is about to sleep, and holds that up until we are ready.
//!
//! libseat has loaded sd-bus wherever there is a logind, so this borrows it. A thread makes the
//! calls, since they block.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::io;
use std::os::fd::{BorrowedFd, OwnedFd};
use std::path::Path;
use std::ptr::{null, null_mut};

use anyhow::{Context, Result};
use calloop::channel::{self, Channel, Sender};
use egl_ext::entry_points;
use libloading::Library;

const SERVICE: &CStr = c"org.freedesktop.login1";
const OBJECT: &CStr = c"/org/freedesktop/login1";
const MANAGER: &CStr = c"org.freedesktop.login1.Manager";
const ANNOUNCEMENTS: &CStr = c"type='signal',sender='org.freedesktop.login1',member='PrepareForSleep'";

/// A bus, a message, or an argument that is left null.
type Object = *mut c_void;
type Text = *const c_char;

entry_points! {
    SdBus:
    open_system = c"sd_bus_open_system"(*mut Object) -> c_int;
    add_match = c"sd_bus_add_match"(Object, Object, Text, Object, Object) -> c_int;
    process = c"sd_bus_process"(Object, Object) -> c_int;
    wait = c"sd_bus_wait"(Object, u64) -> c_int;
    get_property = c"sd_bus_get_property_trivial"(Object, Text, Text, Text, Text, Object, c_char, *mut c_int) -> c_int;
    new_call = c"sd_bus_message_new_method_call"(Object, *mut Object, Text, Text, Text, Text) -> c_int;
    append = c"sd_bus_message_append_basic"(Object, c_char, Text) -> c_int;
    call = c"sd_bus_call"(Object, Object, u64, Object, *mut Object) -> c_int;
    read = c"sd_bus_message_read_basic"(Object, c_char, *mut c_int) -> c_int;
    unref = c"sd_bus_message_unref"(Object) -> Object;
}

pub enum News {
    /// logind waits until the lock is dropped, for a few seconds at most.
    Sleeping(OwnedFd),
    Awake,
    Lost(anyhow::Error),
}

/// `None` on a machine with no logind.
pub fn listen() -> Option<Channel<News>> {
    Path::new("/run/systemd/seats").exists().then(|| {
        let (sender, news) = channel::channel();
        std::thread::spawn(move || relay(&sender).map_err(|cause| sender.send(News::Lost(cause)).is_ok()));
        news
    })
}

fn relay(sender: &Sender<News>) -> Result<()> {
    let bus = Bus::open()?;
    loop {
        let lock = bus.delay_sleep().context("it gives no lock")?;
        bus.wait_until_preparing(true)?;
        let _ = sender.send(News::Sleeping(lock));
        let woken = bus.wait_until_preparing(false);
        let _ = sender.send(News::Awake);
        woken?;
    }
}

fn check(result: c_int) -> io::Result<c_int> {
    if result < 0 { Err(io::Error::from_raw_os_error(-result)) } else { Ok(result) }
}

/// It stays open for as long as the process runs.
struct Bus {
    api: SdBus,
    raw: Object,
}

impl Bus {
    fn open() -> Result<Bus> {
        let mut raw: Object = null_mut();
        // SAFETY: both libraries give these functions these signatures, and the one that loads is
        // leaked. A match needs neither a slot nor a callback.
        unsafe {
            let library = Library::new("libsystemd.so.0").or_else(|_| Library::new("libelogind.so.0"))?;
            let library: &Library = Box::leak(Box::new(library));
            let api = SdBus::load(|name| library.get(name.to_bytes_with_nul()).map_or(null(), |symbol| *symbol))?;
            check((api.open_system)(&mut raw)).context("there is no system bus")?;
            check((api.add_match)(raw, null_mut(), ANNOUNCEMENTS.as_ptr(), null_mut(), null_mut()))?;
            Ok(Bus { api, raw })
        }
    }

    fn delay_sleep(&self) -> io::Result<OwnedFd> {
        let (api, mut request, mut reply, mut fd): (_, Object, Object, c_int) = (&self.api, null_mut(), null_mut(), -1);
        let [service, object, manager, method] = [SERVICE, OBJECT, MANAGER, c"Inhibit"].map(CStr::as_ptr);
        // SAFETY: the bus is open, the strings outlive the calls, and the reply keeps `fd` open
        // until it is let go. Null may be let go too.
        unsafe {
            let mut ask = || {
                check((api.new_call)(self.raw, &mut request, service, object, manager, method))?;
                for argument in [c"sleep", c"hwcd", c"Protected content must leave the screen", c"delay"] {
                    check((api.append)(request, b's' as c_char, argument.as_ptr()))?;
                }
                check((api.call)(self.raw, request, 0, null_mut(), &mut reply))?;
                let has_lock = check((api.read)(reply, b'h' as c_char, &mut fd))? > 0;
                BorrowedFd::borrow_raw(has_lock.then_some(fd).ok_or(io::ErrorKind::InvalidData)?).try_clone_to_owned()
            };
            let lock = ask();
            [request, reply].into_iter().for_each(|message| _ = (api.unref)(message));
            lock
        }
    }

    /// Anyone can send us a signal, so one is only the cue to ask logind.
    fn wait_until_preparing(&self, wanted: bool) -> io::Result<()> {
        let [service, object, manager, name] = [SERVICE, OBJECT, MANAGER, c"PreparingForSleep"].map(CStr::as_ptr);
        let (Bus { api, raw }, mut is_preparing): (_, c_int) = (self, 0);
        // SAFETY: the bus is open, and a boolean is read into an int.
        unsafe {
            loop {
                while check((api.process)(*raw, null_mut()))? > 0 {}
                let (kind, error) = (b'b' as c_char, null_mut());
                check((api.get_property)(*raw, service, object, manager, name, error, kind, &mut is_preparing))?;
                if (is_preparing != 0) == wanted {
                    return Ok(());
                }
                check((api.wait)(*raw, u64::MAX))?;
            }
        }
    }
}
