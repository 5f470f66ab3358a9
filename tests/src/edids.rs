//! Made-up EDIDs that keep to the standard, with each way that it has of naming a mode.

use crate::kiosk::{edid, with_checksum};

/// Descriptors of detailed timings: 1280x800 at 59.81 Hz, and CTA's 1080p at 59.94 Hz and 1080i at 50 Hz.
pub const WXGA: [u8; 18] = [0x9e, 0x20, 0, 0x90, 0x51, 0x20, 0x1f, 0x30, 72, 128, 0x36, 0, 0, 0, 0, 0, 0, 0x1c];
pub const FULL_HD: [u8; 18] = [0xf3, 0x39, 0x80, 0x18, 0x71, 0x38, 0x2d, 0x40, 88, 44, 0x45, 0, 0, 0, 0, 0, 0, 0x1e];
pub const INTERLACED: [u8; 18] = [1, 0x1d, 0x80, 0xd0, 0x72, 0x1c, 0x16, 0x20, 16, 44, 0x25, 0x80, 0, 0, 0, 0, 0, 0x9e];

/// A digital display of version 1.`revision` that prefers its first detailed timing, and has none yet.
#[derive(Clone)]
pub struct Sink(Vec<u8>);

impl Sink {
    pub fn new(revision: u8) -> Sink {
        let mut bytes = edid(b"");
        bytes[38..54].fill(1);
        bytes[54..126].fill(0);
        Sink(bytes).with(18, &[1, revision, 0x80]).with(24, &[2])
    }

    #[must_use]
    pub fn with(mut self, at: usize, bytes: &[u8]) -> Sink {
        self.0[at..][..bytes.len()].copy_from_slice(bytes);
        self
    }

    #[must_use]
    pub fn established(self, bits: [u8; 3]) -> Sink {
        self.with(35, &bits)
    }

    /// Each is a width, a ratio (16:10, 4:3, 5:4 or 16:9, from 0) and a rate.
    #[must_use]
    pub fn standard(self, timings: &[(u16, u8, u8)]) -> Sink {
        let code = |&(width, ratio, hertz): &(u16, u8, u8)| [(width / 8 - 31) as u8, ratio << 6 | (hertz - 60)];
        self.with(38, &timings.iter().flat_map(code).collect::<Vec<u8>>())
    }

    /// Fills the first descriptor that is free.
    #[must_use]
    pub fn descriptor(self, bytes: &[u8]) -> Sink {
        let free = self.0[54..126].chunks(18).position(|descriptor| descriptor == [0; 18]).unwrap();
        self.with(54 + 18 * free, bytes)
    }

    /// Takes 50 to 85 Hz, 30 to 95 kHz and 210 MHz, by the formula that the descriptor's last 8 bytes give.
    #[must_use]
    pub fn continuous(self, formula: [u8; 8]) -> Sink {
        self.with(24, &[3]).descriptor(&[&[0, 0, 0, 0xfd, 0, 50, 85, 30, 95, 21], &formula[..]].concat())
    }

    /// Each data block is a tag and a payload.
    #[must_use]
    pub fn cta(self, blocks: &[(u8, &[u8])], descriptors: &[[u8; 18]]) -> Sink {
        let data = blocks.iter().map(|&(tag, payload)| [&[tag << 5 | payload.len() as u8], payload].concat());
        let data: Vec<u8> = data.flatten().collect();
        self.extension([&[2, 3, 4 + data.len() as u8, 0], &data[..], descriptors.as_flattened()].concat())
    }

    #[must_use]
    pub fn display_id(self, tag: u8, payload: &[u8]) -> Sink {
        let mut section = [&[0x12, 3 + payload.len() as u8, 0, 0, tag, 0, payload.len() as u8], payload].concat();
        section.push(section.iter().fold(0, |sum: u8, byte| sum.wrapping_sub(*byte)));
        self.extension([&[0x70], &section[..]].concat())
    }

    #[must_use]
    pub fn extension(mut self, mut block: Vec<u8>) -> Sink {
        block.resize(128, 0);
        self.0[126] += 1;
        self.0.extend(block);
        self
    }

    pub fn bytes(&self) -> Vec<u8> {
        self.0.chunks(128).flat_map(|block| with_checksum(block.to_vec())).collect()
    }
}
