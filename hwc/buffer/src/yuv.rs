//! Where a YUV format keeps its samples.

/// How one sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    Eight,
    /// In the high bits of a little-endian word.
    TenInSixteen,
    /// Four in five bytes, lowest bits first.
    TenPacked,
}

impl Depth {
    /// Of its value.
    pub fn bits(self) -> u32 {
        if self == Depth::Eight { 8 } else { 10 }
    }

    /// The bytes that so many samples take.
    pub fn bytes(self, samples: u64) -> u64 {
        match self {
            Depth::Eight => samples,
            Depth::TenInSixteen => samples * 2,
            Depth::TenPacked => (samples * 10).div_ceil(8),
        }
    }

    #[inline(always)]
    pub(crate) fn read(self, row: &[u8], index: usize) -> u16 {
        let word = |at: usize| u16::from_le_bytes([row[at], row[at + 1]]);
        match self {
            Depth::Eight => row[index].into(),
            Depth::TenInSixteen => word(index * 2) >> 6,
            Depth::TenPacked => word(index * 10 / 8) >> (index * 10 % 8) & 0x3ff,
        }
    }
}

/// One component: the samples `first`, `first + step` and so on of each row of a plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Samples {
    pub plane: u8,
    pub first: u8,
    pub step: u8,
    /// A sample is for two to the power of these pixels, across and down.
    pub shift: [u8; 2],
}

impl Samples {
    /// How many an image of this size has, across and down.
    pub fn count(self, width: u32, height: u32) -> [u32; 2] {
        [width.div_ceil(1 << self.shift[0]), height.div_ceil(1 << self.shift[1])]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Yuv {
    /// Luma, Cb and Cr.
    pub components: [Samples; 3],
    pub depth: Depth,
}

impl Yuv {
    /// `places` has the plane and the first sample of each component, and `steps` are of luma and chroma.
    pub(crate) const fn new(places: [[u8; 2]; 3], steps: [u8; 2], shift: [u8; 2], depth: Depth) -> Yuv {
        const fn samples([plane, first]: [u8; 2], step: u8, shift: [u8; 2]) -> Samples {
            Samples { plane, first, step, shift }
        }
        let [luma, cb, cr] = places;
        let components = [samples(luma, steps[0], [0, 0]), samples(cb, steps[1], shift), samples(cr, steps[1], shift)];
        Yuv { components, depth }
    }
}
