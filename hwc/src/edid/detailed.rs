//! The timings that an EDID spells out in full.

use hwcd_config::Modeline;

use super::Edid;
use super::modes::Offer;
use crate::timing::progressive;

/// Those of the 18-byte descriptors. The first is preferred, unless an EDID before 1.4 says that it is not.
pub(super) fn descriptors(edid: Edid) -> impl Iterator<Item = Offer> {
    let prefers_first = edid.revision() >= 4 || edid.base[24] & 2 != 0 || edid.is_sketch();
    let timings = edid.all_descriptors().filter_map(move |bytes| descriptor(bytes, edid.is_sketch()));
    timings.enumerate().map(move |(index, timing)| Offer { preferred: index == 0 && prefers_first, ..timing.into() })
}

fn descriptor(bytes: &[u8; 18], is_sketch: bool) -> Option<Modeline> {
    let clock = u32::from(u16::from_le_bytes([bytes[0], bytes[1]])) * 10;
    let wide = |low: usize, high: usize, shift: u32| u16::from(bytes[low]) | u16::from(bytes[high] >> shift & 0xf) << 8;
    let top = |shift: u32| u16::from(bytes[11] >> shift & 3);
    let across = [wide(2, 4, 4), u16::from(bytes[8]) | top(6) << 8, u16::from(bytes[9]) | top(4) << 8, wide(3, 4, 0)];
    let down = [
        wide(5, 7, 4),
        u16::from(bytes[10] >> 4) | top(2) << 4,
        u16::from(bytes[10] & 0xf) | top(0) << 4,
        wide(6, 7, 0),
    ];
    let [interlaced, is_stereo, vsync_positive, hsync_positive] = [7, 5, 2, 1].map(|bit| bytes[17] >> bit & 1 == 1);
    let is_plausible = !is_stereo && [across, down].iter().all(|&[active, _, sync, _]| active >= 64 && sync > 0);
    if clock == 0 || !(is_plausible || is_sketch) {
        return None;
    }

    // Some sinks let the sync run past the blanking.
    let [horizontal, mut vertical] = [across, down]
        .map(|[active, porch, sync, blank]| [0, porch, (porch + sync).min(blank), blank].map(|after| active + after));
    // Television formats give the lines of one field.
    if interlaced && matches!((horizontal[0], vertical[0]), (1920, 540) | (720 | 1440 | 2880, 240 | 288)) {
        vertical = vertical.map(|lines| lines * 2);
        vertical[3] += 1;
    }
    Some(Modeline { interlaced, ..progressive(clock, horizontal, vertical, [hsync_positive, vsync_positive]) })
}

/// DisplayID's timings of type I, and of type VII, whose clock has finer steps.
pub(super) fn display_id(edid: Edid) -> impl Iterator<Item = Offer> {
    let blocks = edid.display_id_blocks().filter_map(|(tag, payload)| match (tag, payload.as_chunks()) {
        (0x03, (timings, [])) => Some((timings, 10)),
        (0x22, (timings, [])) => Some((timings, 1)),
        _ => None,
    });
    blocks.flat_map(|(timings, kilohertz)| timings.iter().filter_map(move |bytes| display_id_timing(bytes, kilohertz)))
}

/// Each number is stored less one.
fn display_id_timing(bytes: &[u8; 20], kilohertz: u32) -> Option<Offer> {
    let word = |at: usize| u16::from_le_bytes([bytes[at], bytes[at + 1]]);
    let axis = |at: usize| {
        let after = |start: u16, stored: u16| start.checked_add(stored)?.checked_add(1);
        let active = after(0, word(at))?;
        let sync = after(active, word(at + 4) & 0x7fff)?;
        Some([active, sync, after(sync, word(at + 6))?, after(active, word(at + 2))?])
    };
    let clock = (u32::from_le_bytes([bytes[0], bytes[1], bytes[2], 0]) + 1) * kilohertz;
    let timing = progressive(clock, axis(4)?, axis(12)?, [bytes[9] >= 0x80, bytes[17] >= 0x80]);
    Some(Offer { preferred: bytes[3] >= 0x80, ..timing.into() })
}
