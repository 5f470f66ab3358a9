//! Kernels for rows of premultiplied `0xAARRGGBB` pixels.
//!
//! Each has a scalar form, and AVX2 and NEON forms that give the same bits. A vector form does
//! as many whole vectors as fit and says how far it got; the scalar form does the rest.

#[cfg(target_arch = "x86_64")]
#[path = "avx2/mod.rs"]
mod vector;
#[cfg(target_arch = "aarch64")]
#[path = "neon.rs"]
mod vector;
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
#[path = "none.rs"]
mod vector;

mod block;
mod scalar;
mod scanout;
#[cfg(test)]
mod tests;

pub use block::{Block, Sheet};
pub use scanout::{Row, Scanout};

/// The weight at which [`mix`] gives only its second row.
pub const WHOLE: u32 = 256;

/// The instruction set that the kernels use on this CPU.
pub fn instruction_set() -> &'static str {
    if vector::is_available() { vector::NAME } else { "scalar" }
}

/// Starts to fetch pixels that will soon be read.
#[inline]
pub fn prefetch(pixels: &[u32]) {
    pixels.iter().step_by(scanout::LINE).for_each(vector::prefetch);
}

/// Writes `top` blended over `under` to `out`, which it never reads.
///
/// # Panics
/// Like every kernel, if the rows differ in length.
pub fn over(out: &mut [u32], under: &[u32], top: &[u32]) {
    assert!(out.len() == top.len() && under.len() == top.len());
    // SAFETY: the CPU has the instructions, and all three rows are `top.len()` long.
    let done = if vector::is_available() { unsafe { vector::over(out.as_mut_ptr(), under.as_ptr(), top) } } else { 0 };
    for ((out, &under), &top) in out.iter_mut().zip(under).zip(top).skip(done) {
        *out = scalar::over(under, top);
    }
}

/// Blends `top` over `row`, in place.
pub fn over_in_place(row: &mut [u32], top: &[u32]) {
    assert_eq!(row.len(), top.len());
    let start = row.as_mut_ptr();
    // SAFETY: as in `over`; the kernel reads each vector before it writes it.
    let done = if vector::is_available() { unsafe { vector::over(start, start, top) } } else { 0 };
    for (pixel, &top) in row.iter_mut().zip(top).skip(done) {
        *pixel = scalar::over(*pixel, top);
    }
}

/// Goes `weight` 256ths of the way from `from` to `to`.
pub fn mix(out: &mut [u32], from: &[u32], to: &[u32], weight: u32) {
    assert!(out.len() == from.len() && out.len() == to.len() && weight <= WHOLE);
    // SAFETY: the CPU has the instructions, and the rows are equally long.
    let done = if vector::is_available() { unsafe { vector::mix(out, from, to, weight) } } else { 0 };
    for ((out, &from), &to) in out.iter_mut().zip(from).zip(to).skip(done) {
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

    /// These loops are simple enough for the compiler to vectorise.
    pub fn apply(self, out: &mut [u32], row: &[u32]) {
        assert!(out.len() == row.len() && self.strength <= WHOLE);
        let alpha: u32 = if self.make_opaque { 0xff00_0000 } else { 0 };
        let pairs = out.iter_mut().zip(row);
        match self.swap_red_and_blue {
            true => pairs
                .for_each(|(out, &pixel)| *out = alpha | (pixel & 0xff00_ff00) | (pixel & 0x00ff_00ff).rotate_left(16)),
            false => pairs.for_each(|(out, &pixel)| *out = alpha | pixel),
        }
        if self.strength != WHOLE {
            out.iter_mut().for_each(|pixel| *pixel = scalar::mix(0, *pixel, self.strength));
        }
    }
}

fn weight_pairs(second: u8) -> u32 {
    u32::from_le_bytes([second.wrapping_neg(), second, second.wrapping_neg(), second])
}

/// For each pixel of a row, two places in a source line and the weight of the second.
#[derive(Debug, Default)]
pub struct Taps {
    first: Vec<u32>,
    second: Vec<u32>,
    /// The weights of both, a byte each, twice over. Neither is 0, so neither is 256.
    weights: Vec<u32>,
    /// The length that a source line must have.
    reach: usize,
    is_exact: bool,
    /// Any eight neighbours come from eight that lie side by side, as when a row is stretched.
    is_dense: bool,
}

impl Taps {
    pub fn set(&mut self, taps: impl Iterator<Item = (u32, u32, u8)>) {
        [&mut self.first, &mut self.second, &mut self.weights].into_iter().for_each(Vec::clear);
        (self.reach, self.is_exact) = (0, true);
        for (first, second, weight) in taps {
            self.is_exact &= weight == 0;
            let (second, weight) = if weight == 0 { (first, 128) } else { (second, weight) };
            self.first.push(first);
            self.second.push(second);
            self.weights.push(weight_pairs(weight));
            self.reach = self.reach.max(first.max(second) as usize + 1);
        }
        let is_near =
            |(first, second): (&[u32], &[u32])| first.iter().chain(second).all(|at| at.wrapping_sub(first[0]) < 8);
        self.is_dense = self.first.windows(8).zip(self.second.windows(8)).all(is_near);
    }

    /// Fills `out` from `line`.
    pub fn resample(&self, out: &mut [u32], line: &[u32]) {
        assert!(out.len() == self.first.len() && self.reach <= line.len().min(i32::MAX as usize));
        if self.is_exact {
            return out.iter_mut().zip(&self.first).for_each(|(out, &first)| *out = line[first as usize]);
        }
        // SAFETY: the CPU has the instructions, there is a tap for each pixel, and all lie in `line`.
        let done = if vector::is_available() { unsafe { vector::resample(out, line, self) } } else { 0 };
        for (index, out) in out.iter_mut().enumerate().skip(done) {
            let [from, to] = [&self.first, &self.second].map(|places| line[places[index] as usize]);
            *out = scalar::mix(from, to, self.weights[index] >> 24);
        }
    }
}
