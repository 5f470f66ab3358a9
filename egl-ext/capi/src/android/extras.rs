//! `<hwcd/native.h>`: what Android and Tizen leave to their window systems.

use std::ffi::c_int;
use std::os::fd::{AsFd, AsRawFd};
use std::time::{Duration, Instant};

use native_buffer::{PlaneSource, Window};
use nix::errno::Errno;
use parking_lot::MutexGuard;

use super::hardware_buffer::find;
use super::window::{NativeWindow, with};
use super::{ClientBuffer, WINDOWS};
use crate::ffi::{Descriptor, Out, Text, or_errno, or_zero, status};
use crate::registry::Handle;
use crate::tbm;

/// How long a wait keeps the window to itself. What it waits for may be another thread's present.
const TURN: Duration = Duration::from_millis(2);

#[repr(C)]
struct PlaneLayout {
    fd: c_int,
    offset: u32,
    stride: u32,
}

#[repr(C)]
struct Layout {
    width: u32,
    height: u32,
    drm_format: u32,
    plane_count: u32,
    planes: [PlaneLayout; 4],
}

#[unsafe(no_mangle)]
extern "C" fn hwcd_window_create(width: u32, height: u32, title: Text) -> Handle {
    or_errno(Handle::default(), || {
        let title = title.get().unwrap_or_default().to_string_lossy();
        Window::open(width, height, &title).map(|window| WINDOWS.add(NativeWindow::new(window, false)))
    })
}

#[unsafe(no_mangle)]
extern "C" fn hwcd_window_get_input_queue(window: Handle) -> Handle {
    or_errno(Handle::default(), || WINDOWS.get(window).ok_or(Errno::EINVAL)?.input())
}

#[unsafe(no_mangle)]
extern "C" fn hwcd_window_present(window: Handle, buffer: Handle, fence: Descriptor) -> c_int {
    status(|| {
        let (fence, buffer) = (fence.into_fence()?, find(buffer)?);
        with(window, |window| window.present(&buffer, fence))
    })
}

#[unsafe(no_mangle)]
extern "C" fn hwcd_window_wait_for_release(window: Handle, buffer: Handle, milliseconds: c_int) -> c_int {
    status(|| {
        let (buffer, limit) = (find(buffer)?, u64::try_from(milliseconds).ok().map(Duration::from_millis));
        let (native, start) = (WINDOWS.get(window).ok_or(Errno::EINVAL)?, Instant::now());
        let mut window = native.window.lock();
        loop {
            let left: Duration = limit.map_or(Duration::MAX, |limit| limit.saturating_sub(start.elapsed()));
            match window.wait_for_release(&buffer, Some(left.min(TURN))) {
                Err(Errno::ETIMEDOUT) if left > TURN => MutexGuard::bump(&mut window),
                outcome => return outcome,
            }
        }
    })
}

#[unsafe(no_mangle)]
extern "C" fn hwcd_buffer_from_tbm_surface(surface: Handle) -> Handle {
    or_zero(|| Some(ClientBuffer::register(tbm::buffer_of(surface)?, 1)))
}

#[unsafe(no_mangle)]
extern "C" fn hwcd_buffer_get_layout(buffer: Handle, out: Out<Layout>) -> c_int {
    status(|| {
        let (buffer, out) = (find(buffer)?, out.ok_or(Errno::EINVAL)?);
        buffer.share();
        let plane = |index: usize| match buffer.planes().get(index) {
            Some(&PlaneSource { ref store, offset, stride }) => {
                PlaneLayout { fd: store.memory().as_fd().as_raw_fd(), offset, stride }
            }
            None => PlaneLayout { fd: -1, offset: 0, stride: 0 },
        };
        out.write(Layout {
            width: buffer.description().width,
            height: buffer.description().height,
            drm_format: buffer.format().map_or(0, |format| format.fourcc() as u32),
            plane_count: buffer.planes().len() as u32,
            planes: std::array::from_fn(plane),
        });
        Ok(())
    })
}
