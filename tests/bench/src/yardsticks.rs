//! The CPU time of a frame's pixel work alone, done as a compositor must do it: once a period,
//! between shared buffers that take turns.

use std::ffi::c_int;
use std::hint::black_box;
use std::thread::sleep;
use std::time::Duration;

use anyhow::Result;
use hwc::buffer::Access;
use nix::time::ClockId;

use crate::pattern::draw;
use crate::sample::WARM_UP;
use crate::scenes::Part;
use crate::{PERIOD, clock, millis};

type Nv12ToArgb = unsafe extern "C" fn(*const u8, c_int, *const u8, c_int, *mut u8, c_int, c_int, c_int) -> c_int;

fn time_ms(part: &Part, frames: usize, work: impl Fn(&[u8], &mut [u8])) -> Result<f64> {
    let pair = |part: &Part| -> Result<Vec<_>> {
        (0..2).map(|variant: u32| Ok(draw(part, variant)?.planes()[0].memory.view(Access::ReadWrite)?)).collect()
    };
    let (sources, mut targets) = (pair(part)?, pair(&Part::still(part.area))?);
    let mut total = Duration::ZERO;
    for frame in 0..WARM_UP + frames {
        sleep(PERIOD);
        let started = clock(ClockId::CLOCK_THREAD_CPUTIME_ID)?;
        work(sources[frame % 2].bytes(), black_box(targets[frame % 2].bytes_mut()));
        total += (clock(ClockId::CLOCK_THREAD_CPUTIME_ID)? - started) * u32::from(frame >= WARM_UP);
    }
    Ok(millis(total) / frames as f64)
}

pub fn memcpy_ms(part: &Part, frames: usize) -> Result<f64> {
    time_ms(part, frames, |source, target| target.copy_from_slice(source))
}

/// `part` is in NV12, with no padding.
pub fn libyuv_ms(part: &Part, frames: usize) -> Result<f64> {
    // SAFETY: libyuv has no initialisers.
    let library = unsafe { libloading::Library::new("libyuv.so")? };
    // SAFETY: this is the signature in libyuv's convert_argb.h.
    let convert = unsafe { library.get::<Nv12ToArgb>(b"NV12ToARGB")? };
    let (width, height) = (part.buffer.width, part.buffer.height);
    time_ms(part, frames, |source, target| {
        let (luma, chroma) = source.split_at((width * height) as usize);
        assert!(chroma.len() >= luma.len() / 2 && target.len() >= luma.len() * 4);
        // SAFETY: the three planes have room for these strides and sizes, as checked above.
        unsafe { convert(luma.as_ptr(), width, chroma.as_ptr(), width, target.as_mut_ptr(), 4 * width, width, height) };
    })
}
