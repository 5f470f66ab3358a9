//! The little of an EDID that is needed: who made the sink, what HDR it takes, and for a virtual board its modes.
//!
//! Real EDIDs are often longer or shorter than they say, so this reads the blocks that are there.

mod detailed;
mod modes;
mod monitor;
mod television;

use hwc_buffer::Transfer;

pub(crate) use self::modes::listed_modes;
use crate::Size;

const BLOCK: usize = 128;
const HEADER: [u8; 8] = [0, 0xff, 0xff, 0xff, 0xff, 0xff, 0xff, 0];
/// The first byte of an extension.
const CTA: u8 = 0x02;
const DISPLAY_ID: u8 = 0x70;
/// The tag of a CTA data block whose first byte is a further tag.
const EXTENDED: u8 = 7;

#[derive(Clone, Copy, Debug)]
pub struct Edid<'a> {
    base: &'a [u8; BLOCK],
    extensions: &'a [[u8; BLOCK]],
}

impl<'a> Edid<'a> {
    /// `None` if `bytes` do not begin with an EDID's first block.
    pub fn new(bytes: &'a [u8]) -> Option<Edid<'a>> {
        let (base, rest) = bytes.as_chunks().0.split_first()?;
        // HDMI 2.1 has the true count in the first extension, where it does not upset old sources.
        let count = match rest
            .first()
            .filter(|block| base[126] > 0 && block[0] == CTA)
            .and_then(|block| data_blocks(block).next())
        {
            Some((EXTENDED, &[0x78, count, ..])) => count.max(base[126]),
            _ => base[126],
        };
        base.starts_with(&HEADER).then(|| Edid { base, extensions: &rest[..rest.len().min(count.into())] })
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
                CTA => anonymise_cta(block),
                DISPLAY_ID => anonymise_display_id(block),
                _ => block[1..].fill(0),
            }
        }
        blocks.iter_mut().for_each(|block| seal(block));
        blocks.concat()
    }

    /// Whether the sink takes RGB with this transfer function, and with BT.2020's primaries if that is HDR.
    pub fn takes(&self, transfer: Transfer) -> bool {
        let has = |kind: u8, bit: u8| {
            let mut blocks = self.extensions.iter().filter(|block| block[0] == CTA).flat_map(data_blocks);
            blocks.any(|block| matches!(block, (EXTENDED, &[tag, flags, ..]) if tag == kind && flags >> bit & 1 == 1))
        };
        // The colorimetry block, and that of HDR's static metadata.
        transfer == Transfer::Sdr || (has(5, 7) && has(6, if transfer == Transfer::Pq { 2 } else { 3 }))
    }

    /// In millimetres.
    pub(crate) fn physical_size(&self) -> Size {
        Size::new(i32::from(self.base[21]) * 10, i32::from(self.base[22]) * 10)
    }

    /// Whether Linux would keep it. If not, the sink counts as one with no EDID.
    pub(crate) fn is_sound(&self) -> bool {
        self.is_sketch() || (self.base[18] == 1 && is_sealed(self.base))
    }

    /// No display gives its version as 0, so such an EDID is hand-made, and is spared Linux's checks.
    fn is_sketch(&self) -> bool {
        self.base[18] == 0
    }

    /// The 4 of version 1.4.
    fn revision(&self) -> u8 {
        self.base[19]
    }

    fn is_digital(&self) -> bool {
        self.base[20] >= 0x80
    }

    /// Those of one kind. HDMI switches edit CTA blocks and leave the checksum, so there it is not held against them.
    fn extensions(&self, tag: u8) -> impl Iterator<Item = &'a [u8; BLOCK]> + use<'a> {
        let is_trusted = tag == CTA || self.is_sketch();
        self.extensions.iter().filter(move |block| block[0] == tag && (is_trusted || is_sealed(*block)))
    }

    /// Those of the first block.
    fn descriptors(&self) -> impl Iterator<Item = &'a [u8; 18]> + use<'a> {
        self.base[54..126].as_chunks().0.iter()
    }

    fn all_descriptors(&self) -> impl Iterator<Item = &'a [u8; 18]> + use<'a> {
        const VIDEO_TIMINGS: u8 = 0x10;
        let in_cta = self.extensions(CTA).flat_map(|block| cta_parts(block).1.as_chunks().0);
        let in_timings = self.extensions(VIDEO_TIMINGS).filter(|block| block[1] == 1);
        let in_timings = in_timings.flat_map(|block| block[5..].as_chunks().0.iter().take(block[2].into()));
        self.descriptors().chain(in_cta).chain(in_timings)
    }

    fn descriptors_of(&self, kind: u8) -> impl Iterator<Item = &'a [u8; 18]> + use<'a> {
        self.all_descriptors().filter(move |descriptor| descriptor.starts_with(&[0, 0, 0, kind]))
    }

    /// The tag and the payload of each DisplayID block, up to the first damaged section.
    fn display_id_blocks(&self) -> impl Iterator<Item = (u8, &'a [u8])> + use<'a> {
        let is_sketch = self.is_sketch();
        let sections = self.extensions(DISPLAY_ID).map_while(move |block| {
            let section = block[..BLOCK - 1].get(1..usize::from(block[2]) + 6);
            if is_sketch { block.get(1..BLOCK - 1) } else { section.filter(|section| is_sealed(section)) }
        });
        sections.flat_map(|section| {
            let mut data = &section[4..section.len() - 1];
            std::iter::from_fn(move || {
                let ([tag, _, len], rest) = data.split_first_chunk()?;
                let payload;
                (payload, data) = rest.split_at_checked((*len).into())?;
                Some((*tag, payload))
            })
        })
    }
}

fn is_sealed(bytes: &[u8]) -> bool {
    bytes.iter().fold(0, |sum: u8, byte| sum.wrapping_add(*byte)) == 0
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

/// A CTA extension's data blocks, and its detailed timings.
fn cta_parts(block: &[u8; BLOCK]) -> (&[u8], &[u8]) {
    block[4..BLOCK - 1].split_at_checked(usize::from(block[2]).wrapping_sub(4)).unwrap_or_default()
}

/// The tag and the payload of each.
fn data_blocks(block: &[u8; BLOCK]) -> impl Iterator<Item = (u8, &[u8])> {
    split_data_blocks(cta_parts(block).0)
}

fn split_data_blocks(mut data: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    std::iter::from_fn(move || {
        let (header, rest) = data.split_first()?;
        let (payload, rest) = rest.split_at_checked(usize::from(header & 0x1f))?;
        data = rest;
        Some((header >> 5, payload))
    })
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
            assert!(is_sealed(block));
        }
        assert_eq!(anonymised.len(), bytes.len());
    }

    proptest! {
        #[test]
        fn any_bytes_give_plain_names_and_usable_modes(
            mut bytes in prop::collection::vec(any::<u8>(), 2 * BLOCK..4 * BLOCK),
            tag in prop::sample::select(vec![CTA, DISPLAY_ID, 0x10]),
            version in (0..2u8, 0..5u8),
            kinds in prop::collection::vec(prop::sample::select(vec![0xf7, 0xf8, 0xfa, 0xfd]), 0..4),
            formula in 0..5u8,
        ) {
            bytes[..8].copy_from_slice(&HEADER);
            (bytes[BLOCK], (bytes[18], bytes[19])) = (tag, version);
            for (descriptor, kind) in bytes[72..126].chunks_mut(18).zip(kinds) {
                descriptor[..4].copy_from_slice(&[0, 0, 0, kind]);
                descriptor[10] = formula;
            }
            bytes.chunks_mut(BLOCK).for_each(seal);
            let edid = Edid::new(&bytes).unwrap();
            prop_assert!((edid.make() + &edid.model()).bytes().all(|byte| (b' '..=b'~').contains(&byte)));
            prop_assert!(listed_modes(Some(edid), false).iter().all(|mode| mode.size.width > 0 && mode.refresh > 0));
            prop_assert_eq!(Edid::new(&edid.anonymised()).unwrap().model(), edid.model());
        }
    }
}
