//! The formats that a television names by their CTA codes.

use hwcd_config::Modeline;

use super::modes::{Offer, hertz, is_same};
use super::{CTA, EXTENDED, Edid, data_blocks, split_data_blocks};
use crate::timing::cta::{self, DOUBLED, FORMATS};

const VIDEO: u8 = 2;
const VENDOR: u8 = 3;
/// The further tag of the block whose formats are taken only as YCbCr 4:2:0.
const SUBSAMPLED_VIDEO: u8 = 14;
/// The tag of a DisplayID block that holds CTA's data blocks.
const CTA_IN_DISPLAY_ID: u8 = 0x81;

impl Offer {
    /// The code that it was named by, or else the first whose format it has, at either of its rates.
    pub fn cta_code(&self) -> Option<u8> {
        self.code.or_else(|| spelled_out().find(|(_, timing)| is_same(timing, &self.timing)).map(|(code, _)| code))
    }
}

/// Each format that a timing can describe, at both its rates.
fn spelled_out() -> impl Iterator<Item = (u8, Modeline)> {
    let formats = FORMATS.iter().filter(|(code, _)| !DOUBLED.contains(code));
    formats.flat_map(|&(code, format)| both_rates(format).map(|timing| (code, timing)))
}

/// A format of 24, 30 or 60 Hz or a multiple also runs at NTSC's 1000/1001 of that. Others are given twice.
fn both_rates(format: Modeline) -> [Modeline; 2] {
    let (times, by) = match format.vertical[0] {
        _ if !hertz(&format).is_multiple_of(6) => (1, 1),
        // These are listed at the slower rate.
        240 | 480 => (1001, 1000),
        _ => (1000, 1001),
    };
    // Above 4.29 GHz this wraps in Linux, which so lists a slow twin of the fastest 8K and 10K formats.
    [format, Modeline { clock: (format.clock.wrapping_mul(times) + by / 2) / by, ..format }]
}

/// A descriptor's clock has steps of 10 kHz, too coarse for the format that it means.
pub(super) fn with_exact_clock(offer: Offer) -> Offer {
    let is_meant = |format: &Modeline| {
        format.clock.abs_diff(offer.timing.clock) <= 5 && Modeline { clock: format.clock, ..offer.timing } == *format
    };
    Offer { timing: spelled_out().map(|(_, format)| format).find(is_meant).unwrap_or(offer.timing), ..offer }
}

fn blocks(edid: Edid<'_>) -> impl Iterator<Item = (u8, &[u8])> {
    let in_display_id = edid.display_id_blocks().filter(|(tag, _)| *tag == CTA_IN_DISPLAY_ID);
    let extensions = edid.extensions(CTA).filter(move |block| block[1] >= 3 || edid.is_sketch());
    extensions.flat_map(data_blocks).chain(in_display_id.flat_map(|(_, payload)| split_data_blocks(payload)))
}

fn has_video_blocks(edid: Edid) -> bool {
    (edid.revision() >= 3 && edid.is_digital()) || edid.is_sketch()
}

/// In the first 64 codes the top bit only marks a format as native.
fn codes(bytes: &[u8]) -> impl Iterator<Item = u8> {
    bytes.iter().map(|&code| if (129..=192).contains(&code) { code & 0x7f } else { code })
}

fn subsampled_codes(edid: Edid) -> impl Iterator<Item = u8> {
    let lists = blocks(edid).filter(|(tag, _)| *tag == EXTENDED);
    lists.filter_map(|(_, payload)| payload.strip_prefix(&[SUBSAMPLED_VIDEO])).flat_map(codes)
}

pub(super) fn only_subsampled(edid: Edid) -> Vec<u8> {
    subsampled_codes(edid).filter(|_| has_video_blocks(edid)).collect()
}

/// HDMI 1.4 had 4K before CTA did, and names it in its vendor block. These are CTA's codes for the same.
fn hdmi_codes(vendor_block: &[u8]) -> Option<impl Iterator<Item = u8>> {
    let [0x03, 0x0c, 0x00, _, _, _, _, present, rest @ ..] = vendor_block else { return None };
    let latencies = [0, 0, 2, 4][usize::from(present >> 6)];
    let [_, lengths, list @ ..] = rest.get(latencies..).filter(|_| present & 0x20 != 0)? else { return None };
    let list = list.iter().take((lengths >> 5).into());
    Some(list.filter_map(|&code| [95, 94, 93, 98].get(usize::from(code).checked_sub(1)?).copied()))
}

/// Adds the named formats, and then the other rate of every format among the offers.
pub(super) fn add_formats(edid: Edid, offers: &mut Vec<Offer>) {
    let of_kind = |kind: u8| blocks(edid).filter(move |(tag, _)| *tag == kind).map(|(_, payload)| payload);
    let video = of_kind(VIDEO).filter(|_| has_video_blocks(edid)).flat_map(codes);
    let named = video.chain(of_kind(VENDOR).filter_map(hdmi_codes).flatten()).chain(subsampled_codes(edid));
    offers.extend(named.filter_map(|code| Some(Offer { code: Some(code), ..cta::format(code)?.into() })));

    if edid.extensions(CTA).next().is_some() || edid.display_id_blocks().any(|(tag, _)| tag == CTA_IN_DISPLAY_ID) {
        let others: Vec<Offer> = offers.iter().filter_map(at_other_rate).collect();
        offers.extend(others);
    }
}

fn at_other_rate(offer: &Offer) -> Option<Offer> {
    let code = offer.cta_code()?;
    let rates = both_rates(cta::format(code)?);
    let own = rates.iter().position(|timing| timing.clock == offer.timing.clock)?;
    Some(Offer { code: Some(code), ..rates[1 - own].into() })
}
