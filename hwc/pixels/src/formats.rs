//! Rows of other formats to and from `0xAARRGGBB`. Their bytes are little-endian, and need no alignment.

use crate::{scalar, vector, vectors};

/// From RGB565. Each channel's high bits are repeated below it, as displays do.
pub fn unpack_565(out: &mut [u32], bytes: &[u8]) {
    assert_eq!(bytes.len(), out.len() * 2);
    // SAFETY: there are two bytes for each pixel.
    let done = unsafe { vectors!(unpack_565(out, bytes)) };
    for (out, pixel) in out[done..].iter_mut().zip(&bytes.as_chunks().0[done..]) {
        let pixel = u32::from(u16::from_le_bytes(*pixel));
        let (outer, green) = ((pixel & 0xf800) << 8 | (pixel & 0x1f) << 3, (pixel & 0x07e0) << 5);
        *out = 0xff00_0000 | outer | (outer >> 5 & 0x07_0007) | green | (green >> 6 & 0x0300);
    }
}

/// To RGB565, by dropping the low bits.
pub fn pack_565(bytes: &mut [u8], row: &[u32]) {
    assert_eq!(bytes.len(), row.len() * 2);
    // SAFETY: there are two bytes for each pixel.
    let done = unsafe { vectors!(pack_565(bytes, row)) };
    vector::widely(|| {
        for (out, pixel) in bytes.as_chunks_mut().0[done..].iter_mut().zip(&row[done..]) {
            *out = ((pixel >> 8 & 0xf800 | pixel >> 5 & 0x07e0 | pixel >> 3 & 0x1f) as u16).to_le_bytes();
        }
    });
}

/// From three bytes a pixel.
pub fn unpack_888(out: &mut [u32], bytes: &[u8]) {
    assert_eq!(bytes.len(), out.len() * 3);
    // SAFETY: there are three bytes for each pixel.
    let done = unsafe { vectors!(unpack_888(out, bytes)) };
    for (out, &[blue, green, red]) in out[done..].iter_mut().zip(&bytes.as_chunks().0[done..]) {
        *out = u32::from_le_bytes([blue, green, red, 0xff]);
    }
}

/// From ten bits a colour and two of alpha, by dropping the low bits.
pub fn unpack_2101010(out: &mut [u32], bytes: &[u8]) {
    assert_eq!(bytes.len(), out.len() * 4);
    vector::widely(|| {
        for (out, pixel) in out.iter_mut().zip(bytes.as_chunks().0) {
            let pixel = u32::from_le_bytes(*pixel);
            *out = ((pixel >> 30) * 0x5500_0000) | pixel >> 6 & 0xff_0000 | pixel >> 4 & 0xff00 | pixel >> 2 & 0xff;
        }
    });
}

/// Deals out `bytes` in turn, as when YUYV is parted into luma and chroma.
pub fn split(even: &mut [u8], odd: &mut [u8], bytes: &[u8]) {
    assert!(even.len() == odd.len() && bytes.len() == odd.len() * 2);
    // SAFETY: there are two bytes for each pair.
    let done = unsafe { vectors!(split(even, odd, bytes)) };
    vector::widely(|| {
        for ((even, odd), pair) in even[done..].iter_mut().zip(&mut odd[done..]).zip(&bytes.as_chunks().0[done..]) {
            [*even, *odd] = *pair;
        }
    });
}

/// The opposite of [`split`], as when two planes of chroma are made one.
pub fn interleave(bytes: &mut [u8], even: &[u8], odd: &[u8]) {
    assert!(even.len() == odd.len() && bytes.len() == odd.len() * 2);
    // SAFETY: there are two bytes for each pair.
    let done = unsafe { vectors!(interleave(bytes, even, odd)) };
    vector::widely(|| {
        for ((pair, &even), &odd) in bytes.as_chunks_mut().0[done..].iter_mut().zip(&even[done..]).zip(&odd[done..]) {
            *pair = [even, odd];
        }
    });
}

/// Rounds samples of 16 bits to 8.
pub fn narrow(out: &mut [u8], bytes: &[u8]) {
    assert_eq!(bytes.len(), out.len() * 2);
    // SAFETY: there are two bytes for each sample.
    let done = unsafe { vectors!(narrow(out, bytes)) };
    vector::widely(|| {
        for (out, sample) in out[done..].iter_mut().zip(&bytes.as_chunks().0[done..]) {
            *out = (u16::from_le_bytes(*sample).saturating_add(0x80) >> 8) as u8;
        }
    });
}

/// From 8-bit Y, Cb and Cr to RGB, in 16 bits of which five are a fraction.
///
/// It holds the factors of Y, of Cr in red, of Cb and Cr in green and of Cb in blue, in 8192ths,
/// and then what is added to red, green and blue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct YuvMatrix(pub(crate) [i16; 8]);

impl YuvMatrix {
    /// For each of red, green and blue from 0 to 1: the factors of Y, Cb and Cr, and a term to add.
    /// As in every standard, Y must count the same in each, and Cb in red and Cr in blue not at all.
    pub fn new([red, green, blue]: [[f32; 4]; 3]) -> YuvMatrix {
        let factors =
            [red[0], red[2], green[1], green[2], blue[1]].map(|factor| (factor * 255.0 * 8192.0).round() as i16);
        let terms = [red[3], green[3], blue[3]].map(|term| ((term * 255.0 + 0.5) * 32.0).round() as i16);
        YuvMatrix(std::array::from_fn(|index| *factors.get(index).unwrap_or_else(|| &terms[index - factors.len()])))
    }

    /// Converts a row of NV12: `chroma` has Cb and Cr for every two pixels.
    pub fn convert(&self, out: &mut [u32], luma: &[u8], chroma: &[u8]) {
        assert!(luma.len() == out.len() && chroma.len() == out.len().next_multiple_of(2));
        // SAFETY: there is a byte of each for each pixel.
        let done = unsafe { vectors!(yuv(out, luma, chroma, &self.0)) };
        for (index, out) in out.iter_mut().enumerate().skip(done) {
            *out = scalar::yuv([luma[index], chroma[index & !1], chroma[index | 1]], &self.0);
        }
    }
}
