//! A bar code that says which frame a picture is, and whether it was protected.
//!
//! Each bit is a white bar and a black one, together three units wide: the wider one says which bit.
//! So it can be read at any scale, anywhere in a line, and from either end.

const NUMBER_BITS: u32 = 23;
const CHECK_BITS: u32 = 10;
const BITS: u32 = 1 + NUMBER_BITS + CHECK_BITS;

/// Too wide for a bit's black bar, so that nothing beside a stamp is read as a part of it.
const MARGIN: usize = 5;

/// The width of a stamp, with a closing bar and a black margin at each end.
pub const UNITS: usize = 3 * BITS as usize + 1 + 2 * MARGIN;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub is_protected: bool,
    pub number: u32,
}

impl Stamp {
    pub fn new(is_protected: bool, frame: u64) -> Stamp {
        Stamp { is_protected, number: (frame % (1 << NUMBER_BITS)) as u32 }
    }

    fn code(self) -> u64 {
        let payload = u32::from(self.is_protected) << NUMBER_BITS | self.number;
        let check = (payload + 1).wrapping_mul(0x9e37_79b1) >> (32 - CHECK_BITS);
        u64::from(payload) << CHECK_BITS | u64::from(check)
    }

    /// Whether each unit is white.
    pub fn units(self) -> impl Iterator<Item = bool> {
        let bars = (0..BITS).rev().flat_map(move |bit| [true, self.code() >> bit & 1 == 1, false]);
        [false; MARGIN].into_iter().chain(bars).chain([true]).chain([false; MARGIN])
    }

    /// The stamp in one line of brightnesses, if there is one.
    pub fn find(line: impl Iterator<Item = u8>) -> Option<Stamp> {
        let whites: Vec<bool> = line.map(|luma| luma >= 128).collect();
        let mut runs: Vec<(bool, usize)> = whites.chunk_by(PartialEq::eq).map(|run| (run[0], run.len())).collect();
        let search = |runs: &[(bool, usize)]| runs.windows(2 * BITS as usize).find_map(Stamp::read);
        search(&runs).or_else(|| {
            runs.reverse();
            search(&runs)
        })
    }

    fn read(runs: &[(bool, usize)]) -> Option<Stamp> {
        let bars = runs.chunks_exact(2).map(|pair| (pair[0].1, pair[1].1));
        let pitch = bars.clone().map(|(white, black)| white + black).sum::<usize>() / BITS as usize;
        let is_even = bars.clone().all(|(white, black)| (white + black).abs_diff(pitch) <= pitch / 4 + 1);
        let code = bars.fold(0, |code: u64, (white, black)| code << 1 | u64::from(white > black));
        let stamp = Stamp::new(code >> (BITS - 1) == 1, code >> CHECK_BITS);
        (runs[0].0 && is_even && stamp.code() == code).then_some(stamp)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Scaled to `width` with a box filter, in limited range.
    fn line(stamp: Stamp, width: usize) -> Vec<u8> {
        let units: Vec<bool> = stamp.units().collect();
        let cover = |x: usize| (0..8).filter(|part| units[(x * 8 + part) * UNITS / (width * 8)]).count();
        (0..width).map(|x| (16 + cover(x) * 219 / 8) as u8).collect()
    }

    #[test]
    fn a_stamp_is_read_at_any_scale_from_either_end_and_among_other_things() {
        for (frame, width) in [0, 1, 77_777, (1 << NUMBER_BITS) - 1].into_iter().zip([UNITS, 320, 721, 1920]) {
            for stamp in [false, true].map(|is_protected| Stamp::new(is_protected, frame)) {
                let line = [&[200, 0, 200, 200][..], &line(stamp, width), &[200, 0]].concat();
                assert_eq!(Stamp::find(line.iter().copied()), Some(stamp));
                assert_eq!(Stamp::find(line.into_iter().rev()), Some(stamp));
            }
        }
    }

    #[test]
    fn noise_has_no_stamp() {
        let mut noise =
            std::iter::successors(Some(1_u64), |x| Some(x.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1)));
        assert!((0..2000).all(|_| Stamp::find(noise.by_ref().take(640).map(|x| (x >> 56) as u8)).is_none()));
    }
}
