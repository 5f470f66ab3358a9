//! The modes that Linux lists for a sink, before a driver strikes out those that its hardware cannot send.
//!
//! The rules are those of `drm_edid.c` and `drm_probe_helper.c` in Linux 6.12, on a connector that can interlace
//! and cannot send YCbCr 4:2:0 or stereo. The corrections that Linux has for single models are left out.

use std::cmp::Reverse;

use hwcd_config::Modeline;

use super::{Edid, detailed, monitor, television};
use crate::timing::vesa::DMT;
use crate::{Mode, Size};

/// A timing that the sink says it takes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offer {
    pub timing: Modeline,
    pub preferred: bool,
    /// The CTA code that it was named by.
    pub code: Option<u8>,
}

impl From<Modeline> for Offer {
    fn from(timing: Modeline) -> Offer {
        Offer { timing, preferred: false, code: None }
    }
}

pub(super) fn size(timing: &Modeline) -> Size {
    Mode::from(*timing).size
}

/// Linux compares rates as whole numbers.
pub(super) fn hertz(timing: &Modeline) -> u32 {
    let pixels = (u64::from(timing.horizontal[3]) * u64::from(timing.vertical[3])).max(1);
    (((u64::from(timing.clock) << u32::from(timing.interlaced)) * 1000 + pixels / 2) / pixels) as u32
}

/// And clocks by the picoseconds of a pixel.
pub(super) fn is_same(one: &Modeline, other: &Modeline) -> bool {
    let picoseconds = |timing: &Modeline| 1_000_000_000u32.checked_div(timing.clock);
    Modeline { clock: other.clock, ..*one } == *other && picoseconds(one) == picoseconds(other)
}

/// The preferred ones first, then from the largest and fastest down. A size and rate is listed once.
pub(crate) fn listed_modes(edid: Option<Edid>, is_display_port: bool) -> Vec<Mode> {
    // Every DisplayPort sink must take this.
    const FAIL_SAFE: Size = Size::new(640, 480);
    let mut offers = edid.map(offers).unwrap_or_default();
    if offers.is_empty() {
        offers = guesses(Size::new(1024, 768));
        offers.iter_mut().for_each(|offer| offer.preferred = is_display_port && size(&offer.timing) == FAIL_SAFE);
    }
    let subsampled = edid.map(television::only_subsampled).unwrap_or_default();
    offers
        .retain(|offer| is_possible(&offer.timing) && !offer.cta_code().is_some_and(|code| subsampled.contains(&code)));
    if offers.is_empty() && is_display_port {
        offers = guesses(FAIL_SAFE);
    }

    let mut merged: Vec<Offer> = Vec::new();
    for offer in offers {
        // A code brings a picture aspect ratio, which keeps its format apart from a like timing.
        match merged.iter_mut().find(|known| known.code == offer.code && is_same(&known.timing, &offer.timing)) {
            Some(known) if offer.preferred && !known.preferred => *known = offer,
            Some(_) => {}
            None => merged.push(offer),
        }
    }
    merged.sort_by_key(|Offer { timing, preferred, .. }| {
        Reverse((
            *preferred,
            u32::from(timing.horizontal[0]) * u32::from(timing.vertical[0]),
            hertz(timing),
            timing.clock,
        ))
    });
    let mut modes: Vec<Mode> = Vec::new();
    for mode in merged.iter().map(|offer| Mode { preferred: offer.preferred, ..offer.timing.into() }) {
        if !modes.iter().any(|known| known.has_timing_of(mode)) {
            modes.push(mode);
        }
    }
    modes
}

/// The order matters: a vague kind of timing gives way to an exact one of its size and rate.
fn offers(edid: Edid) -> Vec<Offer> {
    let mut offers: Vec<Offer> = detailed::descriptors(edid).map(television::with_exact_clock).collect();
    offers.extend(monitor::cvt_codes(edid).map(Offer::from));
    monitor::add_standard(edid, &mut offers);
    offers.extend(monitor::established(edid).map(Offer::from));
    television::add_formats(edid, &mut offers);
    offers.extend(detailed::display_id(edid));
    monitor::add_those_in_range(edid, &mut offers);
    if edid.is_sketch() && !offers.iter().any(|offer| offer.preferred) {
        offers.iter_mut().take(1).for_each(|first| first.preferred = true);
    }
    offers
}

/// For a sink that has told nothing.
fn guesses(largest: Size) -> Vec<Offer> {
    let fits = |timing: &Modeline| size(timing).width <= largest.width && size(timing).height <= largest.height;
    DMT.into_iter().filter(|timing| fits(timing) && hertz(timing) <= 61).map(Offer::from).collect()
}

fn is_possible(timing: &Modeline) -> bool {
    [timing.horizontal, timing.vertical].iter().all(|axis| axis[0] > 0 && axis.is_sorted()) && timing.refresh() >= 1000
}
