//! The little of an EDID that is needed: who made the sink, what HDR it takes, and for a virtual board its modes.
//!
//! Real EDIDs are often longer or shorter than they say, so this reads the blocks that are there.

use hwc_buffer::Transfer;

use crate::timing::{CTA, refresh};
use crate::{Mode, Size};

const BLOCK: usize = 128;
const HEADER: [u8; 8] = [0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];

#[derive(Clone, Copy, Debug)]
pub struct Edid<'a> {
    base: &'a [u8; BLOCK],
    extensions: &'a [[u8; BLOCK]],
}

impl<'a> Edid<'a> {
    /// `None` if `bytes` do not begin with an EDID's first block.
    pub fn new(bytes: &'a [u8]) -> Option<Edid<'a>> {
        let (base, rest) = bytes.as_chunks().0.split_first()?;
        base.starts_with(&HEADER).then(|| Edid { base, extensions: &rest[..rest.len().min(base[126].into())] })
    }

    /// The maker's three-letter PNP id, such as "SNY".
    pub fn make(&self) -> String {
        let id = u16::from_be_bytes([self.base[8], self.base[9]]);
        [10, 5, 0].map(|shift: u32| char::from(b'@' + (id >> shift & 0x1f) as u8)).iter().collect()
    }

    /// The product's name, or its code in hexadecimal if it has none. Only printable ASCII.
    pub fn model(&self) -> String {
        let name = self.descriptors().find(|descriptor| descriptor.starts_with(&[0, 0, 0, 0xfc])).map(|descriptor| {
            let text = descriptor[5..].iter().take_while(|&&byte| byte != b'\n' && byte != 0);
            text.map(|&byte| if (b' '..=b'~').contains(&byte) { char::from(byte) } else { '?' }).collect::<String>()
        });
        let name = name.map(|name| name.trim().to_owned()).filter(|name| !name.is_empty());
        name.unwrap_or_else(|| format!("0x{:04X}", u16::from_le_bytes([self.base[10], self.base[11]])))
    }

    /// The same blocks with nothing that tells this display from others of its model.
    ///
    /// Extensions of a kind that is not known here are emptied, since any of them may hold a serial.
    pub fn anonymised(&self) -> Vec<u8> {
        let mut blocks: Vec<[u8; BLOCK]> = [self.base].into_iter().chain(self.extensions).copied().collect();
        blocks[0][12..16].fill(0);
        blank_serial_text(&mut blocks[0][54..126]);
        for block in &mut blocks[1..] {
            match block[0] {
                0x02 => anonymise_cta(block),
                0x70 => anonymise_display_id(block),
                _ => block[1..].fill(0),
            }
        }
        blocks.iter_mut().for_each(|block| seal(block));
        blocks.concat()
    }

    /// Whether the sink takes RGB with this transfer function, and with BT.2020's primaries if that is HDR.
    pub fn takes(&self, transfer: Transfer) -> bool {
        const EXTENDED: u8 = 7;
        let has = |kind: u8, bit: u8| {
            let mut blocks = self.extensions.iter().filter(|block| block[0] == 0x02).flat_map(data_blocks);
            blocks.any(|block| matches!(block, (EXTENDED, &[tag, flags, ..]) if tag == kind && flags >> bit & 1 == 1))
        };
        // The colorimetry block, and that of HDR's static metadata.
        transfer == Transfer::Sdr || (has(5, 7) && has(6, if transfer == Transfer::Pq { 2 } else { 3 }))
    }

    /// In millimetres.
    pub(crate) fn physical_size(&self) -> Size {
        Size::new(i32::from(self.base[21]) * 10, i32::from(self.base[22]) * 10)
    }

    fn descriptors(&self) -> impl Iterator<Item = &'a [u8; 18]> + use<'a> {
        self.base[54..126].as_chunks().0.iter()
    }

    /// The detailed timings and the common CTA formats. The first is the preferred one.
    pub(crate) fn modes(&self) -> Vec<Mode> {
        let mut found: Vec<Mode> = self.descriptors().filter_map(detailed_timing).collect();
        for block in self.extensions {
            match block[0] {
                0x02 => read_cta(block, &mut found),
                0x70 => read_display_id(block, &mut found),
                _ => {}
            }
        }
        let mut modes: Vec<Mode> = Vec::new();
        for mode in found.into_iter().filter(|mode| mode.size.width > 0 && mode.size.height > 0 && mode.refresh >= 1000)
        {
            if !modes.iter().any(|known| known.has_timing_of(mode)) {
                modes.push(Mode { preferred: modes.is_empty(), ..mode });
            }
        }
        modes
    }
}

/// Makes the last byte the checksum of the others.
fn seal(bytes: &mut [u8]) {
    if let [rest @ .., last] = bytes {
        *last = rest.iter().fold(0, |sum: u8, byte| sum.wrapping_sub(*byte));
    }
}

fn blank_serial_text(descriptors: &mut [u8]) {
    for descriptor in descriptors.as_chunks_mut::<18>().0.iter_mut().filter(|bytes| bytes.starts_with(&[0, 0, 0, 0xff]))
    {
        descriptor[5..].copy_from_slice(b"\n            ");
    }
}

fn anonymise_cta(block: &mut [u8; BLOCK]) {
    const VENDOR: u8 = 3;
    const MICROSOFT: [u8; 3] = [0x5c, 0x12, 0xca];
    let end = usize::from(block[2]).wrapping_sub(4);
    let Some((mut data, descriptors)) = block[4..BLOCK - 1].split_at_mut_checked(end) else { return };
    blank_serial_text(descriptors);
    while let [header, rest @ ..] = data
        && let Some((payload, rest)) = rest.split_at_mut_checked(usize::from(*header & 0x1f))
    {
        if *header >> 5 == VENDOR && payload.starts_with(&MICROSOFT) {
            // Its container id is unique to the device.
            payload.iter_mut().skip(5).for_each(|byte| *byte = 0);
        }
        data = rest;
    }
}

fn anonymise_display_id(block: &mut [u8; BLOCK]) {
    let mut data = &mut block[5..BLOCK - 2];
    while let [tag, _, len, rest @ ..] = data
        && let Some((payload, rest)) = rest.split_at_mut_checked((*len).into())
    {
        let serial = match tag {
            // The product, the tiled display that it is part of, its serial as text, its container id.
            0x00 | 0x20 => 5..9,
            0x12 | 0x28 => 18..22,
            0x0a | 0x29 => 0..payload.len(),
            _ => 0..0,
        };
        payload.get_mut(serial).into_iter().for_each(|serial| serial.fill(0));
        data = rest;
    }
    let section_end = (usize::from(block[2]) + 6).min(BLOCK - 1);
    seal(&mut block[1..section_end]);
}

/// A mode from its clock in units of 10 kHz, and its active and blank pixels and lines.
fn mode(clock: u32, [width, h_blank, height, v_blank]: [u32; 4], interlaced: bool) -> Mode {
    let size = Size::new(width as i32, height as i32 * if interlaced { 2 } else { 1 });
    let pixels = u64::from(width + h_blank) * u64::from(height + v_blank);
    Mode { size, refresh: refresh(u64::from(clock) * 10, pixels), preferred: false, interlaced }
}

fn detailed_timing(bytes: &[u8; 18]) -> Option<Mode> {
    let clock = u16::from_le_bytes([bytes[0], bytes[1]]);
    let field =
        |low: usize, high: usize, shift: u32| u32::from(bytes[low]) | u32::from(bytes[high] >> shift & 0xf) << 8;
    (clock != 0).then(|| {
        mode(clock.into(), [field(2, 4, 4), field(3, 4, 0), field(5, 7, 4), field(6, 7, 0)], bytes[17] >= 0x80)
    })
}

/// A CTA extension's data blocks, and its detailed timings.
fn cta_parts(block: &[u8; BLOCK]) -> (&[u8], &[u8]) {
    block[4..BLOCK - 1].split_at_checked(usize::from(block[2]).wrapping_sub(4)).unwrap_or_default()
}

/// The tag and the payload of each.
fn data_blocks(block: &[u8; BLOCK]) -> impl Iterator<Item = (u8, &[u8])> {
    let (mut data, _) = cta_parts(block);
    std::iter::from_fn(move || {
        let (header, rest) = data.split_first()?;
        let (payload, rest) = rest.split_at_checked(usize::from(header & 0x1f))?;
        data = rest;
        Some((header >> 5, payload))
    })
}

fn read_cta(block: &[u8; BLOCK], modes: &mut Vec<Mode>) {
    const VIDEO: u8 = 2;
    let codes = data_blocks(block).filter(|(tag, _)| *tag == VIDEO).flat_map(|(_, payload)| payload);
    // In the first 64 codes the top bit only marks a format as native.
    let codes = codes.map(|&code| if (129..=192).contains(&code) { code & 0x7f } else { code });
    modes.extend(codes.filter_map(|code| CTA.iter().find(|known| known.0 == code)).map(|known| Mode::from(known.1)));
    modes.extend(cta_parts(block).1.as_chunks().0.iter().filter_map(detailed_timing));
}

fn read_display_id(block: &[u8; BLOCK], modes: &mut Vec<Mode>) {
    const TYPE_1_TIMINGS: u8 = 3;
    let mut data = &block[5..BLOCK - 2];
    while let [tag, _, len, rest @ ..] = data
        && let Some((payload, rest)) = rest.split_at_checked((*len).into())
    {
        for timing in payload.chunks_exact(20).filter(|_| *tag == TYPE_1_TIMINGS) {
            // Each number is stored less one.
            let field = |at: usize| u32::from(u16::from_le_bytes([timing[at], timing[at + 1]])) + 1;
            let clock = u32::from_le_bytes([timing[0], timing[1], timing[2], 0]) + 1;
            modes.push(mode(clock, [4, 6, 12, 14].map(field), false));
        }
        data = rest;
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_name_with_control_characters_stays_plain_text() {
        let mut bytes = [0; BLOCK];
        bytes[..8].copy_from_slice(&HEADER);
        bytes[8..10].copy_from_slice(&[0x4d, 0xd9]);
        bytes[54..66].copy_from_slice(b"\0\0\0\xfc\0TV\x1b[2J\n");
        let edid = Edid::new(&bytes).unwrap();
        assert_eq!((edid.make().as_str(), edid.model().as_str()), ("SNY", "TV?[2J"));
    }

    #[test]
    fn an_anonymised_edid_has_no_serial_in_any_block() {
        let mut bytes = [0; 4 * BLOCK];
        let mut put = |at: usize, part: &[u8]| bytes[at..at + part.len()].copy_from_slice(part);
        put(0, &HEADER);
        put(12, b"ZZZZ");
        put(72, b"\0\0\0\xff\0ZZZZZZZ\n");
        put(126, &[3]);
        put(BLOCK, b"\x02\x03\x1a\0\x75\x5c\x12\xca\x03\0ZZZZZZZZZZZZZZZZ\0\0\0\xff\0ZZZZ\n");
        put(2 * BLOCK, b"\x70\x13\x79\0\0\0\0\x0cLAB\x01\0ZZZZ\0\0\0\x0a\0\x04ZZZZ");
        put(3 * BLOCK, b"\x50\x01\0ZZZZ");
        let anonymised = Edid::new(&bytes).unwrap().anonymised();
        for block in anonymised.chunks(BLOCK) {
            assert!(!block.windows(2).any(|pair| pair == b"ZZ"), "{block:?}");
            assert_eq!(block.iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte)), 0);
        }
        assert_eq!(anonymised.len(), bytes.len());
    }

    proptest! {
        #[test]
        fn any_bytes_give_plain_names_and_usable_modes(
            mut bytes in prop::collection::vec(any::<u8>(), 2 * BLOCK..4 * BLOCK),
            tag in prop::sample::select(vec![0x02, 0x70]),
        ) {
            bytes[..8].copy_from_slice(&HEADER);
            bytes[BLOCK] = tag;
            let edid = Edid::new(&bytes).unwrap();
            prop_assert!((edid.make() + &edid.model()).bytes().all(|byte| (b' '..=b'~').contains(&byte)));
            prop_assert!(edid.modes().iter().all(|mode| mode.size.width > 0 && mode.refresh > 0));
            prop_assert_eq!(Edid::new(&edid.anonymised()).unwrap().model(), edid.model());
        }
    }
}
