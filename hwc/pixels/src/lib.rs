//! Kernels for rows of premultiplied `0xAARRGGBB` pixels.
//!
//! Each has a scalar form, and vector forms that give the same bits: AVX2 and SSSE3, and NEON for
//! both kinds of Arm. A vector form does as many whole vectors as fit and says how far it got;
//! the scalar form does the rest.

/// For a CPU that lacks those of `vector`.
#[cfg_attr(target_arch = "x86_64", path = "ssse3.rs")]
#[cfg_attr(not(target_arch = "x86_64"), path = "none.rs")]
mod lesser;
#[cfg_attr(target_arch = "x86_64", path = "avx2/mod.rs")]
#[cfg_attr(target_arch = "aarch64", path = "arm64.rs")]
#[cfg_attr(all(target_arch = "arm", target_os = "linux"), path = "arm.rs")]
#[cfg_attr(
    not(any(target_arch = "x86_64", target_arch = "aarch64", all(target_arch = "arm", target_os = "linux"))),
    path = "none.rs"
)]
mod vector;

mod block;
mod formats;
mod scalar;
mod scanout;
mod taps;
#[cfg(test)]
mod tests;
mod turn;

pub use block::{Block, Sheet};
pub use formats::{YuvMatrix, interleave, narrow, pack_565, split, unpack_565, unpack_888, unpack_2101010};
pub use scanout::{Row, Scanout};
pub use taps::Taps;
pub use turn::{reverse, transpose};

/// The weight at which [`mix`] gives only its second row.
pub const WHOLE: u32 = 256;

#[inline]
fn has_vectors() -> bool {
    #[cfg(test)]
    if tests::IS_LESSER.get() {
        return false;
    }
    vector::is_available()
}

/// Calls the best form of a kernel that the CPU has, and gives how far that got.
/// The caller vouches for the lengths, which none of them checks.
macro_rules! vectors {
    ($kernel:ident($($argument:expr),*)) => {
        match () {
            _ if $crate::has_vectors() => $crate::vector::$kernel($($argument),*),
            _ if $crate::lesser::is_available() => $crate::lesser::$kernel($($argument),*),
            _ => 0,
        }
    };
}
use vectors;

/// Defines vector forms that leave everything to the scalar ones.
macro_rules! without {
    ($($kernel:ident($($argument:ty),*)),*) => {$(
        pub unsafe fn $kernel($(_: $argument),*) -> usize {
            0
        }
    )*};
}
use without;

/// The instruction set that the kernels use on this CPU.
pub fn instruction_set() -> &'static str {
    match () {
        _ if has_vectors() => vector::NAME,
        _ if lesser::is_available() => lesser::NAME,
        _ => "scalar",
    }
}

/// Starts to fetch pixels that will soon be read.
#[inline]
pub fn prefetch(pixels: &[u32]) {
    pixels.iter().step_by(scanout::LINE).for_each(|pixel| vector::fetch(pixel));
}

/// Writes `top` blended over `under` to `out`, which it never reads.
///
/// # Panics
/// Like every kernel, if the rows differ in length.
pub fn over(out: &mut [u32], under: &[u32], top: &[u32]) {
    assert!(out.len() == top.len() && under.len() == top.len());
    // SAFETY: all three rows are `top.len()` long.
    let done = unsafe { vectors!(over(out.as_mut_ptr(), under.as_ptr(), top)) };
    for ((out, &under), &top) in out[done..].iter_mut().zip(&under[done..]).zip(&top[done..]) {
        *out = scalar::over(under, top);
    }
}

/// Blends `top` over `row`, in place.
pub fn over_in_place(row: &mut [u32], top: &[u32]) {
    assert_eq!(row.len(), top.len());
    let start = row.as_mut_ptr();
    // SAFETY: as in `over`; the kernel reads each vector before it writes it.
    let done = unsafe { vectors!(over(start, start, top)) };
    for (pixel, &top) in row[done..].iter_mut().zip(&top[done..]) {
        *pixel = scalar::over(*pixel, top);
    }
}

/// Goes `weight` 256ths of the way from `from` to `to`.
pub fn mix(out: &mut [u32], from: &[u32], to: &[u32], weight: u32) {
    assert!(out.len() == from.len() && out.len() == to.len() && weight <= WHOLE);
    let Ok(share @ 1..) = u8::try_from(weight) else { return out.copy_from_slice(if weight == 0 { from } else { to }) };
    // SAFETY: the rows are equally long.
    let done = unsafe { vectors!(mix(out, from, to, share)) };
    for ((out, &from), &to) in out[done..].iter_mut().zip(&from[done..]).zip(&to[done..]) {
        *out = scalar::mix(from, to, weight);
    }
}

/// What a row needs to become premultiplied ARGB at its layer's strength.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Adjustment {
    pub swap_red_and_blue: bool,
    pub make_opaque: bool,
    /// In 256ths.
    pub strength: u32,
}

impl Adjustment {
    pub const NONE: Adjustment = Adjustment { swap_red_and_blue: false, make_opaque: false, strength: WHOLE };

    pub fn apply(self, out: &mut [u32], row: &[u32]) {
        assert!(out.len() == row.len() && self.strength <= WHOLE);
        let alpha: u32 = if self.make_opaque { 0xff00_0000 } else { 0 };
        let order: [u8; 16] =
            std::array::from_fn(|byte| (byte ^ if self.swap_red_and_blue && byte % 2 == 0 { 2 } else { 0 }) as u8);
        // SAFETY: the rows are equally long.
        let done = unsafe { vectors!(adjust(out, row, &order, alpha, u8::try_from(self.strength).ok())) };
        for (out, &pixel) in out[done..].iter_mut().zip(&row[done..]) {
            let swapped = (pixel & 0xff00_ff00) | (pixel & 0x00ff_00ff).rotate_left(16);
            *out = scalar::mix(0, alpha | if self.swap_red_and_blue { swapped } else { pixel }, self.strength);
        }
    }
}
