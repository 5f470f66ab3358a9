//! liblog and libdlog. Both write to standard error, and give the journal each line's priority.

mod printf;

use std::ffi::{CStr, CString, c_char, c_int};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicI32, Ordering};

use nix::errno::Errno;
use parking_lot::Mutex;

use crate::ffi::{Text, guard, metadata_of};

const DEFAULT: c_int = 1;
const VERBOSE: c_int = 2;
const ERROR: c_int = 6;
const FATAL: c_int = 7;
const DEFAULT_BUFFER: c_int = c_int::MAX;
/// From verbose to fatal: logcat's letter and syslog's level.
const PRIORITIES: [(char, u8); 6] = [('V', 7), ('D', 7), ('I', 6), ('W', 4), ('E', 3), ('F', 2)];

type Logger = extern "C" fn(Option<&Message>);
type Aborter = extern "C" fn(Text);

static MINIMUM: AtomicI32 = AtomicI32::new(DEFAULT);
static LOGGER: Mutex<Logger> = Mutex::new(__android_log_stderr_logger);
static ABORTER: Mutex<Aborter> = Mutex::new(__android_log_default_aborter);
/// A logger may be using the old one, so each stays for good.
static DEFAULT_TAG: LazyLock<Mutex<&'static CStr>> = LazyLock::new(|| {
    let name: String = std::fs::read_to_string("/proc/self/comm").unwrap_or_default();
    Mutex::new(Box::leak(CString::new(name.trim_end()).unwrap_or_default().into_boxed_c_str()))
});
static IS_JOURNAL: LazyLock<bool> = LazyLock::new(|| {
    let stream = metadata_of(io::stderr().as_fd()).map(|it| format!("{}:{}", it.dev(), it.ino()));
    stream.is_some_and(|stream| std::env::var("JOURNAL_STREAM") == Ok(stream))
});

#[repr(C)]
struct Message {
    size: usize,
    buffer: c_int,
    priority: c_int,
    tag: Text,
    file: *const c_char,
    line: u32,
    text: Text,
}

/// For a failure of these libraries that the call has no way to return.
pub fn complain(text: &str) {
    print(ERROR, "hwcd", text);
}

/// One write for all its lines, so that another thread's do not come between them.
fn print(priority: c_int, tag: &str, text: &str) {
    let (letter, level) = PRIORITIES[(priority.clamp(VERBOSE, FATAL) - VERBOSE) as usize];
    let level: String = if *IS_JOURNAL { format!("<{level}>") } else { String::new() };
    let lines = text.trim_end_matches('\n').split('\n').map(|line| format!("{level}{letter}/{tag}: {line}\n"));
    let _ = io::stderr().write_all(lines.collect::<String>().as_bytes());
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_stderr_logger(message: Option<&Message>) {
    let Some(Message { priority, tag, text, .. }) = message else { return };
    let [tag, text] = [tag, text].map(|it| it.get().unwrap_or_default().to_string_lossy());
    guard((), || print(*priority, &tag, &text));
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_logd_logger(message: Option<&Message>) {
    __android_log_stderr_logger(message);
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_write_log_message(message: Option<&mut Message>) {
    let (Some(message), logger) = (message, *LOGGER.lock()) else { return };
    if message.tag.get().is_none() {
        message.tag = Text::lasting(*DEFAULT_TAG.lock());
    }
    logger(Some(message));
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_buf_write(buffer: c_int, priority: c_int, tag: Text, text: Text) -> c_int {
    if text.get().is_none() {
        return -(Errno::EINVAL as c_int);
    }
    if __android_log_is_loggable(priority, Text::NULL, VERBOSE) == 0 {
        return -(Errno::EPERM as c_int);
    }
    // A program often logs a failure, and then looks at its errno.
    let errno = Errno::last_raw();
    let mut message =
        Message { size: size_of::<Message>(), buffer, priority, tag, file: std::ptr::null(), line: 0, text };
    __android_log_write_log_message(Some(&mut message));
    Errno::set_raw(errno);
    1
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_write(priority: c_int, tag: Text, text: Text) -> c_int {
    __android_log_buf_write(DEFAULT_BUFFER, priority, tag, text)
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_is_loggable(priority: c_int, _tag: Text, default: c_int) -> c_int {
    let minimum: c_int = __android_log_get_minimum_priority();
    (priority >= if minimum == DEFAULT { default } else { minimum }).into()
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_is_loggable_len(priority: c_int, _tag: usize, _len: usize, default: c_int) -> c_int {
    __android_log_is_loggable(priority, Text::NULL, default)
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_set_minimum_priority(priority: c_int) -> c_int {
    MINIMUM.swap(priority, Ordering::Relaxed)
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_get_minimum_priority() -> c_int {
    MINIMUM.load(Ordering::Relaxed)
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_set_default_tag(tag: Text) {
    tag.get().inspect(|&tag| *DEFAULT_TAG.lock() = Box::leak(tag.into()));
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_set_logger(logger: Option<Logger>) {
    *LOGGER.lock() = logger.unwrap_or(__android_log_stderr_logger);
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_set_aborter(aborter: Option<Aborter>) {
    *ABORTER.lock() = aborter.unwrap_or(__android_log_default_aborter);
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_call_aborter(message: Text) {
    let aborter: Aborter = *ABORTER.lock();
    aborter(message);
}

#[unsafe(no_mangle)]
extern "C" fn __android_log_default_aborter(_message: Text) {
    std::process::abort();
}

/// There is no tombstone to keep it for.
#[unsafe(no_mangle)]
extern "C" fn android_set_abort_message(message: Text) {
    __android_log_write(FATAL, Text::NULL, message);
}
