//! `ANativeWindow`.

use std::ffi::c_int;

use hwc_buffer::{ColorEncoding, ColorRange, YuvColor};
use native_buffer::{Control, Description, Result, Transform, Window};
use nix::errno::Errno;
use parking_lot::Mutex;

use super::Rect;
use crate::app::InputQueue;
use crate::ffi::{Out, guard, number, status};
use crate::registry::{Handle, Held, Registry};

pub static WINDOWS: Registry<NativeWindow> = Registry::new();

pub struct NativeWindow {
    pub window: Mutex<Window>,
    pub control: Control,
    /// As on Android, it then reports its own size and not that of its buffers.
    is_activitys: bool,
    data_space: Mutex<i32>,
    input: Mutex<Option<Held<InputQueue>>>,
}

impl NativeWindow {
    pub fn new(window: Window, is_activitys: bool) -> NativeWindow {
        let (data_space, input) = Default::default();
        NativeWindow { control: window.control(), window: Mutex::new(window), is_activitys, data_space, input }
    }

    /// Its input queue, which the first call opens.
    pub fn input(&self) -> Result<Handle> {
        let mut input = self.input.lock();
        let queue = input.take().map_or_else(|| InputQueue::open(&self.control), Ok)?;
        Ok(input.insert(queue).handle)
    }
}

#[repr(C)]
struct LockedBuffer {
    width: i32,
    height: i32,
    stride: i32,
    format: i32,
    bits: *mut u8,
    reserved: [u32; 6],
}

/// By Android's bits: mirror left to right, mirror top to bottom, then turn clockwise.
const TRANSFORMS: [Transform; 8] = [
    Transform::Normal,
    Transform::Flipped,
    Transform::Flipped180,
    Transform::_180,
    Transform::_90,
    Transform::Flipped270,
    Transform::Flipped90,
    Transform::_270,
];

/// The data spaces that can be shown: unknown, sRGB, JFIF, BT.601 for 625 and 525 lines, and BT.709.
const DATA_SPACES: [(i32, ColorEncoding, ColorRange); 6] = [
    (0, ColorEncoding::Bt601, ColorRange::Limited),
    (0x0881_0000, ColorEncoding::Bt709, ColorRange::Full),
    (0x08c2_0000, ColorEncoding::Bt601, ColorRange::Full),
    (0x10c2_0000, ColorEncoding::Bt601, ColorRange::Limited),
    (0x10c4_0000, ColorEncoding::Bt601, ColorRange::Limited),
    (0x10c1_0000, ColorEncoding::Bt709, ColorRange::Limited),
];

pub(super) fn with<T>(window: Handle, action: impl FnOnce(&mut Window) -> Result<T>) -> Result<T> {
    action(&mut WINDOWS.get(window).ok_or(Errno::EINVAL)?.window.lock())
}

fn reported_size(window: Handle) -> Result<(u32, u32)> {
    let native = WINDOWS.get(window).ok_or(Errno::EINVAL)?;
    if native.is_activitys { Ok(native.control.standing().size) } else { native.window.lock().buffer_size() }
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_acquire(window: Handle) {
    guard((), || drop(WINDOWS.acquire(window)));
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_release(window: Handle) {
    guard((), || drop(WINDOWS.release(window)));
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_getWidth(window: Handle) -> c_int {
    number(|| Ok(reported_size(window)?.0 as c_int))
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_getHeight(window: Handle) -> c_int {
    number(|| Ok(reported_size(window)?.1 as c_int))
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_getFormat(window: Handle) -> c_int {
    number(|| with(window, |window| Ok(window.format as c_int)))
}

/// Negative numbers arrive as huge ones, and are refused as those are.
#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_setBuffersGeometry(window: Handle, width: u32, height: u32, format: u32) -> c_int {
    status(|| with(window, |window| window.set_geometry(width, height, format)))
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_setBuffersTransform(window: Handle, transform: u32) -> c_int {
    status(|| {
        with(window, |window| {
            window.transform = *TRANSFORMS.get(transform as usize).ok_or(Errno::EINVAL)?;
            Ok(())
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_setBuffersDataSpace(window: Handle, data_space: i32) -> c_int {
    status(|| {
        let native = WINDOWS.get(window).ok_or(Errno::EINVAL)?;
        let &(_, encoding, range) = DATA_SPACES.iter().find(|known| known.0 == data_space).ok_or(Errno::EINVAL)?;
        let mut window = native.window.lock();
        window.color = YuvColor { encoding, range };
        *native.data_space.lock() = data_space;
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_getBuffersDataSpace(window: Handle) -> c_int {
    number(|| Ok(*WINDOWS.get(window).ok_or(Errno::EINVAL)?.data_space.lock()))
}

/// The compositor has no wish, which is `ADATASPACE_UNKNOWN`.
#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_getBuffersDefaultDataSpace(window: Handle) -> c_int {
    status(|| WINDOWS.get(window).map(drop).ok_or(Errno::EINVAL))
}

/// It is only a hint, and hwcd measures the rate at which frames come.
#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_setFrameRateWithChangeStrategy(window: Handle, rate: f32, kind: i8, strategy: i8) -> c_int {
    let is_valid = rate.is_finite() && rate >= 0.0 && matches!((kind, strategy), (0 | 1, 0 | 1));
    status(|| WINDOWS.get(window).filter(|_| is_valid).map(drop).ok_or(Errno::EINVAL))
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_setFrameRate(window: Handle, rate: f32, kind: i8) -> c_int {
    ANativeWindow_setFrameRateWithChangeStrategy(window, rate, kind, 0)
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_clearFrameRate(window: Handle) -> c_int {
    ANativeWindow_setFrameRate(window, 0.0, 0)
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_tryAllocateBuffers(window: Handle) {
    status(|| with(window, Window::allocate_ahead));
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_lock(window: Handle, out: Out<LockedBuffer>, dirty: Option<&mut Rect>) -> c_int {
    status(|| {
        let out = out.ok_or(Errno::EINVAL)?;
        let (buffer, pixels, kept) = with(window, |window| window.lock(dirty.is_some()))?;
        let Description { width, height, format, .. } = buffer.description();
        let [width, height, format, stride] = [width, height, format, buffer.stride_in_pixels()].map(|it| it as i32);
        out.write(LockedBuffer { width, height, stride, format, bits: pixels.start, reserved: [0; 6] });
        match dirty {
            Some(dirty) if kept => {
                let (left, top) = (dirty.left.clamp(0, width), dirty.top.clamp(0, height));
                *dirty =
                    Rect { left, top, right: dirty.right.clamp(left, width), bottom: dirty.bottom.clamp(top, height) };
            }
            Some(dirty) => *dirty = Rect { left: 0, top: 0, right: width, bottom: height },
            None => {}
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn ANativeWindow_unlockAndPost(window: Handle) -> c_int {
    status(|| with(window, Window::unlock_and_post))
}
