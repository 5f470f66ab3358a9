//! Stretching and shrinking a row, by mixing two source pixels for each of its own.

use crate::{scalar, vectors};

/// Both weights of a mix, a byte each, twice over. `second` must not be 0.
pub fn weight_pairs(second: u8) -> u32 {
    u32::from_le_bytes([second.wrapping_neg(), second, second.wrapping_neg(), second])
}

/// For each pixel of a row, two places in a source line and the weight of the second.
#[derive(Debug, Default)]
pub struct Taps {
    pub(crate) first: Vec<u32>,
    pub(crate) second: Vec<u32>,
    /// Their [`weight_pairs`]. A weight of 0 stands here as an even mix of the first place with itself.
    pub(crate) weights: Vec<u32>,
    /// The second weight as it was given, in all four bytes.
    pub(crate) shares: Vec<u32>,
    /// The length that a source line must have.
    pub(crate) reach: usize,
    is_exact: bool,
    is_halving: bool,
    /// They go forwards, and each has its two places side by side.
    is_paired: bool,
    /// So many neighbours, 8, 4 or 0, always come from eight pixels that lie side by side.
    pub(crate) density: usize,
}

impl Taps {
    pub fn set(&mut self, taps: impl Iterator<Item = (u32, u32, u8)>) {
        [&mut self.first, &mut self.second, &mut self.weights, &mut self.shares].into_iter().for_each(Vec::clear);
        (self.reach, self.is_exact, self.is_halving, self.is_paired) = (0, true, true, true);
        for (first, second, share) in taps {
            let (before, is_pair) = (self.first.last().copied(), second.checked_sub(first) == Some(1));
            self.is_exact &= share == 0;
            self.is_halving &=
                share == 128 && is_pair && before.is_none_or(|before| first.checked_sub(before) == Some(2));
            self.is_paired &= (share == 0 || is_pair) && before <= Some(first);
            let (second, weight) = if share == 0 { (first, 128) } else { (second, share) };
            self.first.push(first);
            self.second.push(second);
            self.weights.push(weight_pairs(weight));
            self.shares.push(u32::from_ne_bytes([share; 4]));
            self.reach = self.reach.max((first.max(second) as usize).saturating_add(1));
        }
        let are_near = |count: usize| {
            let mut groups = self.first.iter().zip(self.first.get(count - 1..).unwrap_or_default());
            self.is_paired && groups.all(|(first, last)| last - first < 7)
        };
        self.density = [8, 4].into_iter().find(|&count| are_near(count)).unwrap_or(0);
    }

    /// Whether [`Scanout::stretch`](crate::Scanout::stretch) may take them for its columns.
    pub fn can_stretch(&self) -> bool {
        cfg!(target_arch = "x86_64") && crate::has_vectors() && self.density == 8
    }

    /// Whether each pixel is the mean of the next two.
    pub fn is_halving(&self) -> bool {
        self.is_halving
    }

    /// How many from the start can be read as two pixels side by side, from a line of this length.
    pub(crate) fn pairs_within(&self, length: usize) -> usize {
        if self.is_paired { self.first.partition_point(|&first| (first as usize) + 1 < length) } else { 0 }
    }

    /// Fills `out` from `line`.
    pub fn resample(&self, out: &mut [u32], line: &[u32]) {
        assert!(out.len() == self.first.len() && self.reach <= line.len().min(i32::MAX as usize));
        if self.is_exact && self.density == 0 {
            return out.iter_mut().zip(&self.first).for_each(|(out, &first)| *out = line[first as usize]);
        }
        // SAFETY: there is a tap for each pixel, and all lie in `line`.
        let done = unsafe {
            match self.first.first().filter(|_| self.is_halving) {
                Some(&start) => vectors!(halve(out, &line[start as usize..])),
                None => vectors!(resample(out, line, self)),
            }
        };
        for (index, out) in out.iter_mut().enumerate().skip(done) {
            let [from, to] = [&self.first, &self.second].map(|places| line[places[index] as usize]);
            *out = scalar::mix(from, to, self.shares[index] & 0xff);
        }
    }
}
